//! Having ART compile the app.

use super::adb::Reply;
use super::app::App;
use super::error::{Error, Result};
use super::install::FAILURE;
use super::profile_installer::{Answer, INSTALL_PROFILE};

/// How ART compiles the app before it is measured.
#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Compile {
    /// Nothing ahead of time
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
    match INSTALL_PROFILE.send(app)? {
        Answer::Done => app.force_stop(),
        Answer::Unsupported(reply) | Answer::Failed(reply) => {
            Err(Error::NoProfile { package: app.package.to_string(), reply })
        }
    }
}
