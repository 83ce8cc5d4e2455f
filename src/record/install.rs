//! Putting a build on the device, and compiling it. The app's data is never touched.

use std::ffi::OsStr;
use std::path::Path;

use super::adb::{Adb, Reply};
use super::app::App;
use super::error::{Error, Result};

/// How the package manager begins to say that it could not install or compile.
const FAILURE: &str = "Failure";

const PROFILE_RECEIVER: &str = "androidx.profileinstaller.ProfileInstallReceiver";
const PROFILE_ACTION: &str = "androidx.profileinstaller.action.INSTALL_PROFILE";
const BROADCAST_RESULT_KEY: &str = "result";
const PROFILE_INSTALLED: &str = "1";

/// How ART compiles the app before it is measured.
#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Compile {
    /// Nothing ahead of time: the worst case
    #[value(alias = "none")]
    Verify,
    /// What the APK's baseline profile names, as after an installation from a store
    BaselineProfile,
    /// What the profile that the device now has names
    SpeedProfile,
    /// Everything: the steadiest times
    #[value(alias = "full")]
    Speed,
}

impl Compile {
    /// Before Android 7 an installation compiles everything, and nothing else can be had.
    pub(super) fn is_possible(self, api_level: u32) -> bool {
        api_level >= 24 || self == Self::Speed
    }

    pub(super) fn filter(self, api_level: u32) -> Option<&'static str> {
        Some(match self {
            _ if api_level < 24 => return None,
            Self::Verify if api_level < 26 => "interpret-only",
            Self::Verify => "verify",
            Self::BaselineProfile | Self::SpeedProfile => "speed-profile",
            Self::Speed => "speed",
        })
    }
}

const ADVICE: [(&str, &str); 4] = [
    ("VERSION_DOWNGRADE", "give both APKs one versionCode, no lower than the installed app's"),
    (
        "UPDATE_INCOMPATIBLE",
        "sign both APKs with the installed app's key, or uninstall it yourself, which erases its data",
    ),
    ("INSUFFICIENT_STORAGE", "free some space on the device"),
    ("USER_RESTRICTED", "allow installing over USB in Developer options"),
];

pub(super) fn install(adb: &Adb, apk: &Path) -> Result<()> {
    // Keep the data; allow a lower version where the device does, and a test-only build.
    let options = ["install", "-r", "-d", "-t"].map(OsStr::new);
    // Relative to `.`, no file's name can pass for an option.
    let file = Path::new(".").join(apk);
    // On old devices adb copies the APK first, and only it knows to remove that copy.
    let reply = adb
        .with_long_timeout()
        .uninterrupted()
        .run(&[&options[..], &[file.as_ref()]].concat(), "")?;
    let failure = reply.lines().find_map(|line| line.find(FAILURE).map(|at| &line[at..]));
    if reply.succeeded && failure.is_none() {
        return Ok(());
    }
    let reply = failure.map_or_else(|| reply.excerpt(), str::to_owned);
    let known = ADVICE.iter().find(|(code, _)| reply.contains(code));
    let advice = known.map_or("check that `adb install -r` takes it", |(_, advice)| advice);
    Err(Error::CannotInstall { apk: apk.to_owned(), reply, advice })
}

pub(super) fn compile(app: &App<'_>, mode: Compile) -> Result<()> {
    let Some(filter) = mode.filter(app.api_level) else { return Ok(()) };
    if mode == Compile::BaselineProfile {
        install_profile(app)?;
    }
    let words = ["cmd", "package", "compile", "-f", "-m", filter, app.package.as_str()];
    let has_compiled = |reply: &Reply| !reply.lines().any(|line| line.starts_with(FAILURE));
    app.adb.with_long_timeout().require(&words, has_compiled).map(drop)
}

/// adb installs no profile, so the app's ProfileInstaller is asked to.
fn install_profile(app: &App<'_>) -> Result<()> {
    let receiver = format!("{}/{PROFILE_RECEIVER}", app.package);
    let reply = app.adb.shell(&["am", "broadcast", "-a", PROFILE_ACTION, "-n", &receiver])?;
    match super::device::value_of(&reply.output, BROADCAST_RESULT_KEY) {
        Some(PROFILE_INSTALLED) => app.force_stop(),
        code => Err(Error::NoProfile {
            package: app.package.to_string(),
            reply: code.map_or_else(|| reply.excerpt(), |code| format!("result {code}")),
        }),
    }
}
