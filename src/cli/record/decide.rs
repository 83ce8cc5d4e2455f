//! `amsa record --until-decided`: its rule, its look after each block, and its verdict.

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use amsa_reports::answer::{Comparison, Judgement};
use amsa_reports::text::{self, Verbosity};
use amsa_reports::wording;
use anyhow::{Result, bail};

use super::progress::RecordProgress;
use crate::cli::builds::RuleArgs;
use crate::cli::gate;
use crate::cli::output::Output;
use crate::cli::reading::ReadingProgress;
use crate::commands::Status;
use crate::commands::gate::GateRequest;
use crate::compare::config::Config;
use crate::engine::Engine;
use crate::input::stopping_rule::{SequentialMethod, StoppingRule};
use crate::model::Model;
use crate::record::RecordRequest;

/// If this many blocks have given nothing to compare, more will not.
const BLOCKS_TO_FIND_A_METRIC: usize = 2;

#[derive(clap::Args)]
#[command(next_help_heading = "Recording until decided")]
#[group(skip)]
pub(super) struct DecideArgs {
    /// Record until the gate reports a pass or a regression, and exit with its exit code
    #[arg(long, requires = "baseline_apk", conflicts_with = "iterations")]
    until_decided: bool,
    /// The maximum number of runs of each build [default: 60]
    #[arg(long, value_name = "N", requires = "until_decided")]
    #[arg(value_parser = clap::value_parser!(u32).range(6..=RecordRequest::MOST_ITERATIONS.into()))]
    max_iterations: Option<u32>,
    #[command(flatten)]
    rules: RuleArgs,
    /// Exit with 3 if the verdict is still inconclusive after --max-iterations
    #[arg(long, requires = "until_decided")]
    strict: bool,
    /// The gate's settings and budgets [default: amsa.toml, if the working directory has one]
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
}

impl DecideArgs {
    pub fn stopping_rule(&self, model: &Model) -> Result<Option<StoppingRule>> {
        if !self.until_decided {
            if self.rules.is_given() || self.config.is_some() {
                bail!(
                    "the gate's settings require --until-decided; add that flag, or pass them to `amsa gate`"
                );
            }
            return Ok(None);
        }
        let config = Config::load(self.config.as_deref())?;
        let rules = self.rules.overrides(self.strict).apply_to(config.rules);
        rules.metrics.iter().try_for_each(|metric| metric.check_cause(model, [].into_iter()))?;
        let most_runs = self.max_iterations.unwrap_or(StoppingRule::USUAL_MOST_RUNS);
        Ok(Some(StoppingRule {
            method: SequentialMethod::RepeatedConfidenceInterval,
            most_blocks: most_runs / StoppingRule::RUNS_PER_BLOCK,
            runs_per_block: StoppingRule::RUNS_PER_BLOCK,
            metrics: rules.metrics.iter().map(ToString::to_string).collect(),
            tolerance: rules.tolerance.to_string(),
            confidence: rules.confidence,
            strict: rules.is_strict,
        }))
    }

    pub fn judge<'a>(&self, folder: &Path, engine: &'a Engine) -> Result<Judge<'a>> {
        let mut request = GateRequest::default();
        request.comparison.candidate.paths.push(folder.to_owned());
        request.comparison.options.config = Config::load(self.config.as_deref())?;
        Ok(Judge { request, engine })
    }
}

/// Reads the folder as `amsa gate` does, so that the two cannot disagree.
pub(super) struct Judge<'a> {
    request: GateRequest,
    engine: &'a Engine,
}

impl Judge<'_> {
    /// Breaks when more runs are needless. If the folder cannot be read, the verdict will say why.
    pub fn look(&self, blocks: usize, progress: &RecordProgress) -> ControlFlow<()> {
        let Ok((compared, ..)) = progress
            .suspend(|| self.request.comparison.compare(self.engine, &ReadingProgress::new()))
        else {
            return ControlFlow::Break(());
        };
        let deciding: Vec<&Comparison> =
            compared.answer.comparisons.iter().filter(|it| it.decides).collect();
        deciding.iter().for_each(|it| progress.say(&wording::standing(it)));
        if let Some(why) = compared.answer.notes.first().filter(|_| deciding.is_empty()) {
            progress.say(&format!("Nothing to compare yet. {}", why.message));
        }
        match deciding.iter().map(|it| it.verdict).max() {
            Some(Judgement::Inconclusive) => ControlFlow::Continue(()),
            None if blocks < BLOCKS_TO_FIND_A_METRIC => ControlFlow::Continue(()),
            _ => ControlFlow::Break(()),
        }
    }

    pub fn give_verdict(&self) -> Result<Status> {
        let reply = self.request.judge(self.engine, &ReadingProgress::new())?;
        Output::SCREEN.write(text::gate(&reply.answer, Verbosity::Normal))?;
        gate::exit(reply)
    }
}
