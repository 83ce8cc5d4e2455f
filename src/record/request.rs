//! Defines what the user asked to record.

use std::path::PathBuf;
use std::time::SystemTime;

use amsa_reports::answer::StartType;

use super::apk::ApkSet;
use super::compile::{Compilation, CompileMode};
use super::names::PackageName;
use super::step::PrepStep;
use super::tracer::TracerKind;
use crate::input::manifest::{Apks, BuildRole, Manifest, RecordingOptions};
use crate::input::stopping_rule::StoppingRule;

pub(crate) struct RecordRequest {
    pub package: PackageName,
    pub mode: StartType,
    /// The number of runs of each build. With a stopping rule, this is the maximum.
    pub iterations: u32,
    /// The number of unrecorded launches at the start of each batch.
    pub warmups: u32,
    /// The baseline and the candidate. They are the same if only their compilation differs.
    pub apks: Option<[ApkSet; 2]>,
    pub compile: Option<Compilation>,
    pub tracer: Option<TracerKind>,
    pub serial: Option<String>,
    pub folder: PathBuf,
    pub options: RecordingOptions,
    pub stopping_rule: Option<StoppingRule>,
    /// The manifest of the recording to resume.
    pub earlier: Option<Manifest>,
}

impl RecordRequest {
    pub const MOST_ITERATIONS: u32 = StoppingRule::MOST_RUNS;
    pub const MOST_HERTZ: u32 = 1000;

    pub fn compares_modes(&self) -> bool {
        matches!(self.compile, Some(Compilation::Two(_)))
    }

    /// Whether it has a baseline and a candidate.
    pub fn has_two_sides(&self) -> bool {
        self.apks.is_some() || self.compares_modes()
    }

    pub(super) fn compile_mode(&self, side: Option<BuildRole>) -> Option<CompileMode> {
        self.compile.map(|it| it.of(side))
    }

    pub(super) fn skips(&self, step: PrepStep) -> bool {
        self.options.skip.iter().any(|name| name == step.name() || name == PrepStep::All.name())
    }

    /// Returns the manifest to resume, or one with no runs.
    pub fn initial_manifest(&self) -> Manifest {
        if let Some(earlier) = &self.earlier {
            return earlier.clone();
        }
        let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
        Manifest {
            version: Manifest::VERSION,
            id: format!("{:x}-{:x}", now.as_millis(), std::process::id()),
            amsa_version: env!("CARGO_PKG_VERSION").to_owned(),
            started_unix_ms: now.as_millis() as u64,
            package: self.package.to_string(),
            mode: self.mode,
            iterations: self.iterations,
            warmups: self.warmups,
            compile: self.compile.map(|it| it.to_string()),
            options: Some(self.options.clone()),
            stopping_rule: self.stopping_rule.clone(),
            apks: self.apks.as_ref().map(paths_of),
            ..Manifest::default()
        }
    }
}

fn paths_of([baseline, candidate]: &[ApkSet; 2]) -> Apks {
    let text = |path: &PathBuf| path.display().to_string();
    let has_relative = baseline.files().chain(candidate.files()).any(|it| it.is_relative());
    Apks {
        baseline: text(&baseline.base),
        candidate: text(&candidate.base),
        baseline_splits: baseline.splits.iter().map(text).collect(),
        candidate_splits: candidate.splits.iter().map(text).collect(),
        relative_to: std::env::current_dir().ok().filter(|_| has_relative).as_ref().map(text),
        checksums: Some([baseline, candidate].map(ApkSet::checksum)),
    }
}
