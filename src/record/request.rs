//! What the user asked to have recorded.

use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use amsa_reports::answer::StartType;
use clap::ValueEnum;

use super::install::Compile;
use super::names::{Activity, Package};
use super::tracer::TracerKind;
use crate::input::manifest::{Apks, Manifest, Side};

pub(crate) struct Request {
    pub package: Package,
    pub activity: Option<Activity>,
    pub mode: StartType,
    /// Of each build.
    pub iterations: u32,
    /// After each installation.
    pub warmups: u32,
    /// The baseline and the candidate.
    pub apks: Option<[PathBuf; 2]>,
    pub compile: Option<Compile>,
    pub tracer: Option<TracerKind>,
    pub serial: Option<String>,
    pub folder: PathBuf,
    pub settle: Duration,
    pub linger: Duration,
    pub timeout: Duration,
}

impl Request {
    pub(super) fn apk(&self, side: Side) -> Option<&Path> {
        self.apks.as_ref().map(|apks| apks[side as usize].as_path())
    }

    pub(super) fn blank_manifest(&self) -> Manifest {
        let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
        let apks =
            self.apks.as_ref().map(|both| both.each_ref().map(|it| it.display().to_string()));
        let compile = self.compile.and_then(|it| it.to_possible_value());
        Manifest {
            version: Manifest::VERSION,
            id: format!("{:x}-{:x}", now.as_millis(), std::process::id()),
            amsa_version: env!("CARGO_PKG_VERSION").to_owned(),
            started_unix_ms: now.as_millis() as u64,
            package: self.package.to_string(),
            mode: self.mode,
            iterations: self.iterations,
            warmups: self.warmups,
            compile: compile.map(|it| it.get_name().to_owned()),
            apks: apks.map(|[baseline, candidate]| Apks { baseline, candidate }),
            ..Manifest::default()
        }
    }
}
