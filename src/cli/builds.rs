//! Defines the flags that `compare`, `gate`, `trend` and `baseline` share.

use std::path::PathBuf;

use anyhow::Result;

use super::output::Outputs;
use super::reading::{ModelFileArgs, ReadyArgs};
use crate::commands::builds::{BuildInputs, BuildOptions};
use crate::commands::compare::CompareRequest;
use crate::compare::config::{Confidence, Config};
use crate::compare::selection::{LaunchKind, RunSelection};
use crate::compare::{Metric, RuleOverrides, Tolerance};

#[derive(clap::Args)]
#[command(next_help_heading = "Which runs")]
pub(super) struct SelectionArgs {
    /// Include only launches of this app; `*` matches any text. Can be repeated
    #[arg(short, long, value_name = "NAME")]
    package: Vec<String>,
    /// Include only cold, warm, hot, relaunch, unknown or in-app launches
    #[arg(long = "type", value_name = "TYPE")]
    kind: Option<LaunchKind>,
    /// Include only this Macrobenchmark test, written as `method`, `Class.method` or
    /// `package.Class.method`; `*` matches any text. Can be repeated
    #[arg(long, value_name = "NAME")]
    benchmark: Vec<String>,
    #[command(flatten)]
    ready: ReadyArgs,
    /// The settings file [default: amsa.toml, if the working directory has one]
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    #[command(flatten)]
    model: ModelFileArgs,
}

impl SelectionArgs {
    pub fn options(&self, outputs: &Outputs) -> Result<BuildOptions> {
        Ok(BuildOptions {
            config: Config::load(self.config.as_deref())?,
            selection: RunSelection::new(&self.package, self.kind, &self.benchmark)?,
            ready: self.ready.ready.clone(),
            model_files: self.model.model_files.clone(),
            outputs: outputs.files(),
            draws_flame_graphs: false,
        })
    }
}

#[derive(clap::Args)]
pub(super) struct RuleArgs {
    /// The metric that decides the verdict: ttid, ttfd, duration, displayed, fully_drawn,
    /// owner:app (the app's part of TTID, which decides sooner), phase:NAME, section:NAME, cause:ID
    /// or a Macrobenchmark metric. Can be repeated [default: ttid, else duration]
    #[arg(long, value_name = "METRIC")]
    metric: Vec<Metric>,
    /// The largest acceptable slowdown, such as 3% or 10ms [default: 2%]
    #[arg(long, value_name = "AMOUNT")]
    tolerance: Option<Tolerance>,
    /// The confidence level of the intervals [default: 90%, for at most 5% false alarms]
    #[arg(long, value_name = "PERCENT")]
    confidence: Option<Confidence>,
}

impl RuleArgs {
    pub fn is_given(&self) -> bool {
        !self.metric.is_empty() || self.tolerance.is_some() || self.confidence.is_some()
    }

    pub fn overrides(&self, is_strict: bool) -> RuleOverrides {
        let (metrics, confidence) = (self.metric.clone(), self.confidence.map(|level| level.0));
        RuleOverrides { metrics, tolerance: self.tolerance, confidence, is_strict }
    }
}

#[derive(clap::Args)]
pub(super) struct ComparisonArgs {
    /// The runs before the change: captures, Macrobenchmark's folder or JSON, or saved results
    #[arg(long, num_args = 1.., value_name = "PATH")]
    baseline: Vec<PathBuf>,
    /// The runs after the change, in any of the same forms
    #[arg(long, required = true, num_args = 1.., value_name = "PATH")]
    candidate: Vec<PathBuf>,
    #[command(flatten)]
    rules: RuleArgs,
    /// Show every section that was compared
    #[arg(long)]
    pub all: bool,
    #[command(flatten)]
    selection: SelectionArgs,
    /// The baseline's benchmark, for comparing two benchmarks with different names
    #[arg(long, value_name = "NAME", requires = "baseline")]
    baseline_benchmark: Option<String>,
    /// The candidate's benchmark
    #[arg(long, value_name = "NAME")]
    candidate_benchmark: Option<String>,
    /// R8's mapping.txt, to deobfuscate sampled methods, if it applies to both builds
    #[arg(long, value_name = "FILE", conflicts_with_all = ["baseline_mapping", "candidate_mapping"])]
    mapping: Option<PathBuf>,
    /// The baseline's own mapping.txt
    #[arg(long, value_name = "FILE")]
    baseline_mapping: Option<PathBuf>,
    /// The candidate's own mapping.txt
    #[arg(long, value_name = "FILE")]
    candidate_mapping: Option<PathBuf>,
}

impl ComparisonArgs {
    pub fn request(&self, outputs: &Outputs, draws_flame_graphs: bool) -> Result<CompareRequest> {
        let build = |paths: &[_], benchmark: &Option<_>, mapping: &Option<_>| BuildInputs {
            paths: paths.to_vec(),
            benchmark: benchmark.clone(),
            mapping: mapping.clone().or(self.mapping.clone()),
        };
        Ok(CompareRequest {
            baseline: build(&self.baseline, &self.baseline_benchmark, &self.baseline_mapping),
            candidate: build(&self.candidate, &self.candidate_benchmark, &self.candidate_mapping),
            rules: self.rules.overrides(false),
            options: BuildOptions { draws_flame_graphs, ..self.selection.options(outputs)? },
        })
    }
}
