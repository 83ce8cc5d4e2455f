//! Installs a build on the device, and keeps the app's data.

use std::ffi::OsString;
use std::path::Path;

use super::apk::ApkSet;
use super::app::DeviceApp;
use super::error::{RecordError, Result};

/// The prefix of the package manager's installation and compilation errors.
pub(super) const FAILURE: &str = "Failure";

const FIRST_LEVEL_THAT_SKIPS_VERIFICATION: u32 = 30;

const ADVICE: [(&str, &str); 5] = [
    ("MISSING_SPLIT", "pass all of the build's APKs, or their folder"),
    (
        "VERSION_DOWNGRADE",
        "build both APKs with the same versionCode, no lower than the installed app's",
    ),
    (
        "UPDATE_INCOMPATIBLE",
        "sign both APKs with the installed app's key, or uninstall it yourself, which erases its data",
    ),
    ("INSUFFICIENT_STORAGE", "free some space on the device"),
    ("USER_RESTRICTED", "allow installing over USB in Developer options"),
];

pub(super) fn install(app: &DeviceApp<'_>, build: &ApkSet) -> Result<()> {
    let (apk, earlier_location) = (build.base.clone(), app.location()?);
    let verb = if build.splits.is_empty() { "install" } else { "install-multiple" };
    // Keep the data; allow a lower version where the device does, and a test-only build.
    let mut words = [verb, "-r", "-d", "-t"].map(OsString::from).to_vec();
    if app.api_level >= FIRST_LEVEL_THAT_SKIPS_VERIFICATION {
        words.push("--skip-verification".into());
    }
    // The prefix `./` keeps adb from reading a file name as an option.
    words.extend(build.files().map(|file| Path::new(".").join(file).into()));
    // On old devices adb pushes a copy of the APK, which it would not remove if it were killed.
    let reply = match app.adb.with_long_timeout().uninterrupted().run(&words, "") {
        Err(RecordError::TimedOut { limit, .. }) => {
            return Err(RecordError::InstallTimedOut { apk, limit });
        }
        reply => reply?,
    };
    let failure = reply.lines().find_map(|line| line.find(FAILURE).map(|at| &line[at..]));
    if reply.succeeded && failure.is_none() {
        if app.location()? == earlier_location {
            return Err(RecordError::NotReplaced { apk, package: app.package.to_string() });
        }
        return Ok(());
    }
    let reply = failure.map_or_else(|| reply.excerpt(), str::to_owned);
    let known = ADVICE.iter().find(|(code, _)| reply.contains(code));
    let advice = known.map_or("check that `adb install -r` accepts it", |(_, advice)| advice);
    Err(RecordError::CannotInstall { apk, reply, advice })
}
