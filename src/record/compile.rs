//! Compiles the app with ART before it is measured.

use std::fmt;

use strum::{EnumMessage, EnumString, IntoStaticStr, VariantArray};

use super::adb::AdbReply;
use super::app::DeviceApp;
use super::error::{RecordError, Result};
use super::install::FAILURE;
use super::profile_installer::{BroadcastResult, INSTALL_PROFILE};
use crate::input::manifest::BuildRole;

/// The values of `--compile`. Each doc comment is also the help text.
#[derive(Clone, Copy, PartialEq, Eq, EnumMessage, EnumString, IntoStaticStr, VariantArray)]
#[strum(serialize_all = "kebab-case")]
pub(crate) enum CompileMode {
    /// Compile nothing ahead of time. It can also be written `none`
    #[strum(to_string = "verify", serialize = "none")]
    Verify,
    /// Compile the code in the APK's baseline profile, as an install from a store does
    BaselineProfile,
    /// Compile the code in the device's current profile of the app
    SpeedProfile,
    /// Compile everything, which gives the most stable times
    #[strum(to_string = "speed", serialize = "full")]
    Speed,
}

impl CompileMode {
    /// Before Android 7, installing an app always compiles all of it.
    fn is_possible(self, api_level: u32) -> bool {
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

/// What `--compile` asks for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Compilation {
    One(CompileMode),
    /// The modes of the baseline and of the candidate.
    Two([CompileMode; 2]),
}

impl Compilation {
    pub fn new(modes: &[CompileMode]) -> Result<Option<Self>> {
        use CompileMode::{BaselineProfile, SpeedProfile};
        match *modes {
            [] => Ok(None),
            [mode] => Ok(Some(Self::One(mode))),
            [BaselineProfile, SpeedProfile] | [SpeedProfile, BaselineProfile] => {
                Err(RecordError::ProfileModesClash)
            }
            [baseline, candidate] if baseline != candidate => {
                Ok(Some(Self::Two([baseline, candidate])))
            }
            _ => Err(RecordError::NotTwoModes),
        }
    }

    pub(super) fn of(self, side: Option<BuildRole>) -> CompileMode {
        match self {
            Self::One(mode) => mode,
            Self::Two(modes) => modes[side.unwrap_or(BuildRole::Candidate) as usize],
        }
    }

    pub(super) fn is_possible(self, api_level: u32) -> bool {
        BuildRole::BOTH.iter().all(|&side| self.of(Some(side)).is_possible(api_level))
    }
}

/// Writes the value of `--compile`, which is also what the manifest stores.
impl fmt::Display for Compilation {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::One(mode) => out.write_str(mode.into()),
            Self::Two(modes) => out.write_str(&modes.map(<&str>::from).join(",")),
        }
    }
}

pub(super) fn compile(app: &DeviceApp<'_>, mode: CompileMode) -> Result<()> {
    let Some(filter) = mode.filter(app.api_level) else { return Ok(()) };
    if mode == CompileMode::BaselineProfile {
        install_profile(app)?;
    }
    let words = ["cmd", "package", "compile", "-f", "-m", filter, app.package.as_str()];
    let has_compiled = |reply: &AdbReply| !reply.lines().any(|line| line.starts_with(FAILURE));
    app.adb.with_long_timeout().require(&words, has_compiled).map(drop)
}

/// `adb install` does not install the baseline profile, so the app's ProfileInstaller must.
fn install_profile(app: &DeviceApp<'_>) -> Result<()> {
    let result = INSTALL_PROFILE.send(app)?;
    app.stop()?;
    match result {
        BroadcastResult::Done => Ok(()),
        BroadcastResult::Unsupported(reply) | BroadcastResult::Failed(reply) => {
            Err(RecordError::NoProfile { package: app.package.to_string(), reply })
        }
    }
}
