//! What the user asked to have recorded.

use std::path::PathBuf;
use std::time::{Duration, SystemTime};

use amsa_reports::answer::StartType;
use clap::ValueEnum;

use super::apk::Build;
use super::compile::Compile;
use super::names::Package;
use super::step::Step;
use super::tracer::TracerKind;
use crate::input::manifest::{Apks, Intent, Manifest, Options, Side};
use crate::input::stopping_rule::StoppingRule;

pub(crate) struct Request {
    pub package: Package,
    pub intent: Intent,
    pub mode: StartType,
    /// Of each build.
    pub iterations: u32,
    /// After each installation.
    pub warmups: u32,
    /// The baseline and the candidate.
    pub apks: Option<[Build; 2]>,
    pub compile: Option<Compile>,
    /// Permissions, or `all`.
    pub grant: Vec<String>,
    pub skip: Vec<Step>,
    pub tracer: Option<TracerKind>,
    /// How often in a second to sample the app's stacks.
    pub sample_hertz: Option<u32>,
    pub serial: Option<String>,
    pub folder: PathBuf,
    pub settle: Duration,
    pub linger: Duration,
    pub timeout: Duration,
    /// The longest wait for a throttled device.
    pub cool_down: Duration,
    /// With one, `iterations` is the most.
    pub stopping_rule: Option<StoppingRule>,
    /// The recording to go on with.
    pub earlier: Option<Manifest>,
}

impl Request {
    pub const MOST_ITERATIONS: u32 = StoppingRule::MOST_RUNS;
    pub const MOST_HERTZ: u32 = 1000;

    pub(super) fn build(&self, side: Side) -> Option<&Build> {
        self.apks.as_ref().map(|builds| &builds[side as usize])
    }

    fn options(&self) -> Options {
        let millis = |length: Duration| length.as_millis() as u64;
        Options {
            intent: self.intent.clone(),
            grant: self.grant.clone(),
            skip: self.skip.iter().map(|step| step.name()).collect(),
            settle_ms: millis(self.settle),
            linger_ms: millis(self.linger),
            timeout_ms: millis(self.timeout),
            cool_down_ms: millis(self.cool_down),
            sample_hertz: self.sample_hertz,
        }
    }

    pub(super) fn blank_manifest(&self) -> Manifest {
        let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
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
            options: Some(self.options()),
            stopping_rule: self.stopping_rule.clone(),
            apks: self.apks.as_ref().map(paths_of),
            ..Manifest::default()
        }
    }
}

fn paths_of([baseline, candidate]: &[Build; 2]) -> Apks {
    let text = |path: &PathBuf| path.display().to_string();
    let has_relative = baseline.files().chain(candidate.files()).any(|it| it.is_relative());
    Apks {
        baseline: text(&baseline.base),
        candidate: text(&candidate.base),
        baseline_splits: baseline.splits.iter().map(text).collect(),
        candidate_splits: candidate.splits.iter().map(text).collect(),
        relative_to: std::env::current_dir().ok().filter(|_| has_relative).as_ref().map(text),
        checksums: Some([baseline, candidate].map(Build::checksum)),
    }
}
