//! What the commands that work on runs share.

use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow};

use super::reading;
use crate::commands::Status;
use crate::compare::config::{Confidence, Config};
use crate::compare::selection::{LaunchKind, Selection};
use crate::compare::{self, Compared, Metric, Rules, Side, Tolerance, runs};
use crate::engine::{Engine, EngineOptions};
use crate::input::manifest::Side as Role;
use crate::input::results;
use crate::input::{Inputs, mapping::Mapping};
use crate::runs::filter::PackageFilter;

#[derive(clap::Args, Clone, Default)]
#[command(next_help_heading = "Which runs")]
pub(super) struct SelectionArgs {
    /// Only launches of this app; `*` stands for any text. Can be repeated
    #[arg(short, long, value_name = "NAME")]
    package: Vec<String>,
    /// Only cold, warm, hot, relaunch, unknown or in-app launches
    #[arg(long = "type", value_name = "TYPE")]
    kind: Option<LaunchKind>,
    /// Only this Macrobenchmark test, as `method`, `Class.method` or `package.Class.method`; `*`
    /// stands for any text. Can be repeated
    #[arg(long, value_name = "NAME")]
    benchmark: Vec<String>,
    /// The settings file [default: amsa.toml, if the working directory has one]
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    #[command(flatten)]
    model: reading::ModelFileArgs,
}

impl SelectionArgs {
    pub fn config(&self) -> Result<Config> {
        Ok(Config::load(self.config.as_deref())?)
    }

    pub fn engine(&self, builds_timelines: bool) -> Result<Engine> {
        let model_files = self.model.model_files.clone();
        Ok(Engine::new(EngineOptions {
            model_files,
            builds_timelines,
            ..EngineOptions::default()
        })?)
    }

    /// Reads one build's runs. `others` are the other build's paths, and `benchmark` takes the
    /// place of the names that both share.
    pub fn side(
        &self,
        paths: &[PathBuf],
        others: &[PathBuf],
        benchmark: Option<&String>,
        context: &Context<'_>,
    ) -> Result<(Side, Status)> {
        self.side_as(Role::Candidate, paths, others, benchmark, None, context)
    }

    /// `role` picks the build from a recording of two.
    fn side_as(
        &self,
        role: Role,
        paths: &[PathBuf],
        others: &[PathBuf],
        benchmark: Option<&String>,
        mapping: Option<&PathBuf>,
        context: &Context<'_>,
    ) -> Result<(Side, Status)> {
        let Context { config: Config { gate: standing, .. }, engine, outputs } = context;
        let shared = given_or(&self.benchmark, &standing.benchmark.0);
        let selection = Selection {
            packages: PackageFilter::new(given_or(&self.package, &standing.package.0))?,
            kind: self.kind.or(standing.kind.as_ref().map(|it| it.0)),
            benchmarks: PackageFilter::new(benchmark.map_or(shared, std::slice::from_ref))?,
        };
        let mapping = mapping.map(|file| Mapping::load(file)).transpose()?;
        let progress = reading::ReadingProgress::new();
        let excluded = &[others, outputs].concat();
        let inputs = Inputs {
            excluded,
            build: Some(role),
            mapping: mapping.as_ref(),
            ..Inputs::new(paths, &progress)
        };
        let readings = engine.read(&inputs)?;
        let status = Status::of(&readings);
        Ok((Side::new(runs::load(readings, role)?, selection), status))
    }
}

pub(super) struct Context<'a> {
    pub config: &'a Config,
    pub engine: &'a Engine,
    pub outputs: &'a [PathBuf],
}

fn given_or<'a, T>(flags: &'a [T], standing: &'a [T]) -> &'a [T] {
    if flags.is_empty() { standing } else { flags }
}

#[derive(clap::Args, Clone, Default)]
pub(super) struct RuleArgs {
    /// What decides: ttid, ttfd, duration, displayed, fully_drawn, phase:NAME, section:NAME,
    /// cause:ID or a Macrobenchmark metric. Can be repeated [default: ttid, else duration]
    #[arg(long, value_name = "METRIC")]
    metric: Vec<Metric>,
    /// A slowdown that does not matter, such as 3% or 10ms [default: 2%]
    #[arg(long, value_name = "AMOUNT")]
    tolerance: Option<Tolerance>,
    /// Of the intervals [default: 90%, for at most 5% false alarms]
    #[arg(long, value_name = "PERCENT")]
    confidence: Option<Confidence>,
}

impl RuleArgs {
    pub fn is_given(&self) -> bool {
        !self.metric.is_empty() || self.tolerance.is_some() || self.confidence.is_some()
    }

    pub fn over(&self, standing: Rules) -> Rules {
        let mut metrics = Vec::new();
        for metric in given_or(&self.metric, &standing.metrics) {
            if !metrics.contains(metric) {
                metrics.push(metric.clone());
            }
        }
        Rules {
            metrics,
            tolerance: self.tolerance.unwrap_or(standing.tolerance),
            confidence: self.confidence.map_or(standing.confidence, |it| it.0),
            ..standing
        }
    }
}

#[derive(clap::Args, Clone, Default)]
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
    pub selection: SelectionArgs,
    /// The baseline's benchmark, to compare two of different names
    #[arg(long, value_name = "NAME", requires = "baseline")]
    baseline_benchmark: Option<String>,
    /// The candidate's benchmark
    #[arg(long, value_name = "NAME")]
    candidate_benchmark: Option<String>,
    /// R8's mapping.txt, to give sampled methods their real names, if both sides are one build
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
    pub fn of_recording(folder: &Path) -> Self {
        Self { candidate: vec![folder.to_owned()], ..Self::default() }
    }

    /// For a candidate that was named without its flag.
    pub fn with_candidate(&self, path: Option<&PathBuf>) -> Self {
        let candidate = path.map_or_else(|| self.candidate.clone(), |it| vec![it.clone()]);
        Self { candidate, ..self.clone() }
    }

    pub fn paths(&self) -> Vec<PathBuf> {
        [&self.baseline[..], &self.candidate].concat()
    }

    /// A recording of two builds is its own baseline, unless another is given.
    pub fn baseline(&self) -> &[PathBuf] {
        let is_own = self.baseline.is_empty()
            && self
                .candidate
                .iter()
                .all(|path| results::recording_in(path).is_ok_and(|it| it.holds_two_builds()));
        if is_own { &self.candidate } else { &self.baseline }
    }

    /// The comparison, and the candidate's runs.
    pub fn compare(&self, context: &Context<'_>) -> Result<(Compared, Side, Status)> {
        let side = |role, paths, others, name: &Option<_>| {
            let own = match role {
                Role::Baseline => &self.baseline_mapping,
                Role::Candidate => &self.candidate_mapping,
            };
            let mapping = own.as_ref().or(self.mapping.as_ref());
            self.selection.side_as(role, paths, others, name.as_ref(), mapping, context)
        };
        let baseline = (!self.baseline().is_empty()).then(|| {
            side(Role::Baseline, self.baseline(), &self.candidate, &self.baseline_benchmark)
        });
        let (baseline, first_exit) = baseline.transpose()?.unzip();
        let (candidate, exit) =
            side(Role::Candidate, &self.candidate, &self.baseline, &self.candidate_benchmark)?;
        let standing = match baseline.as_ref().and_then(|it| it.stopping_rule_with(&candidate)) {
            Some(rule) => Rules::try_from(rule).map_err(|why| {
                anyhow!(
                    "the recording's stopping rule cannot be used: {why}; restore its manifest.json"
                )
            })?,
            None => context.config.rules(),
        };
        let is_paired_by_hand =
            self.baseline_benchmark.is_some() || self.candidate_benchmark.is_some();
        let rules = Rules { is_paired_by_hand, ..self.rules.over(standing) };
        for metric in &rules.metrics {
            metric.check_cause(
                context.engine.model(),
                baseline.iter().chain([&candidate]).flat_map(Side::runs),
            )?;
        }
        let mut compared =
            compare::compare(baseline.as_ref(), &candidate, &rules, context.engine.model());
        compared.answer.config = context.config.file.as_ref().map(|it| it.display().to_string());
        Ok((compared, candidate, first_exit.filter(|&it| it != Status::Done).unwrap_or(exit)))
    }
}
