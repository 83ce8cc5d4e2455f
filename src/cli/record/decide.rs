//! Defines the flags of `amsa record --until-decided`.

use std::path::PathBuf;

use anyhow::{Result, ensure};

use crate::cli::builds::RuleArgs;
use crate::cli::reading::ReadyArgs;
use crate::commands::record::DecisionOptions;
use crate::record::RecordRequest;

#[derive(clap::Args)]
#[command(next_help_heading = "Recording until decided")]
#[group(skip)]
pub(super) struct DecideArgs {
    /// Record until the gate reports a pass or a regression, and exit with its exit code
    #[arg(long, conflicts_with = "iterations")]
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
    pub fn options(&self, resumes: bool, ready: &ReadyArgs) -> Result<DecisionOptions> {
        ensure!(
            self.until_decided || resumes || !self.rules.is_given() && self.config.is_none(),
            "the gate's settings require --until-decided; add that flag, or pass them to `amsa gate`"
        );
        Ok(DecisionOptions {
            until_decided: self.until_decided.then(|| self.rules.overrides(self.strict)),
            max_iterations: self.max_iterations,
            config: self.config.clone(),
            ready: ready.or_configured(self.config.as_deref())?,
        })
    }
}
