//! Sends broadcasts to the app's `androidx.profileinstaller`.
//!
//! A broadcast starts the app's process, so the app must be stopped again before a cold start.

use super::adb::AdbReply;
use super::app::DeviceApp;
use super::error::Result;
use amsa_parsers::bugreport::value_of;

const RECEIVER: &str = "androidx.profileinstaller.ProfileInstallReceiver";
const ACTION_PREFIX: &str = "androidx.profileinstaller.action.";
/// The result codes for a missing receiver, and for one that does not support the operation.
const UNSUPPORTED: [&str; 2] = ["0", "16"];
/// The library does not know the profile format of this release.
const UNKNOWN_ART: &str = "3";

pub(super) struct Operation {
    action: &'static str,
    extra: Option<[&'static str; 2]>,
    success: &'static str,
}

pub(super) const INSTALL_PROFILE: Operation =
    Operation { action: "INSTALL_PROFILE", extra: None, success: "1" };
pub(super) const WRITE_SKIP_FILE: Operation = Operation {
    action: "SKIP_FILE",
    extra: Some(["EXTRA_SKIP_FILE_OPERATION", "WRITE_SKIP_FILE"]),
    success: "10",
};
pub(super) const DELETE_SKIP_FILE: Operation = Operation {
    action: "SKIP_FILE",
    extra: Some(["EXTRA_SKIP_FILE_OPERATION", "DELETE_SKIP_FILE"]),
    success: "11",
};
pub(super) const DROP_SHADER_CACHE: Operation = Operation {
    action: "BENCHMARK_OPERATION",
    extra: Some(["EXTRA_BENCHMARK_OPERATION", "DROP_SHADER_CACHE"]),
    success: "14",
};

/// The failure variants hold the device's reply.
#[derive(PartialEq, Eq)]
pub(super) enum BroadcastResult {
    Done,
    Unsupported(String),
    Failed(String),
}

impl Operation {
    pub fn command(&self, app: &DeviceApp<'_>) -> Vec<String> {
        let action = format!("{ACTION_PREFIX}{}", self.action);
        let receiver = format!("{}/{RECEIVER}", app.package);
        let extra = self.extra.into_iter().flat_map(|[key, value]| ["-e", key, value]);
        let words = ["am", "broadcast", "-a", &action].into_iter().chain(extra);
        words.chain(["-n", &receiver]).map(str::to_owned).collect()
    }

    pub fn result_in(&self, reply: &AdbReply) -> BroadcastResult {
        match value_of(&reply.output, "result") {
            Some(code) if code == self.success => BroadcastResult::Done,
            Some(code) if UNSUPPORTED.contains(&code) => {
                BroadcastResult::Unsupported(format!("result {code}"))
            }
            Some(UNKNOWN_ART) => BroadcastResult::Failed(format!(
                "result {UNKNOWN_ART}: its androidx.profileinstaller is too old for this Android release"
            )),
            Some(code) => BroadcastResult::Failed(format!("result {code}")),
            None => BroadcastResult::Failed(reply.excerpt()),
        }
    }

    pub fn send(&self, app: &DeviceApp<'_>) -> Result<BroadcastResult> {
        Ok(self.result_in(&app.adb.shell(&self.command(app))?))
    }
}
