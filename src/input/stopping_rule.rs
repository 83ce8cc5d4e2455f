//! Defines the rule that stops `record --until-decided`, as the manifest stores it.

use serde::{Deserialize, Serialize};

/// Field names are JSON keys that later versions must still read.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct StoppingRule {
    pub method: SequentialMethod,
    /// The maximum number of blocks. The error rates are spread over the checks after them.
    pub most_blocks: u32,
    /// The number of runs of each build in a block.
    pub runs_per_block: u32,
    /// Values of `--metric`. If this is empty, the default metric decides.
    pub metrics: Vec<String>,
    /// A value of `--tolerance`.
    pub tolerance: String,
    /// From 0 to 1.
    pub confidence: f64,
    /// Whether an inconclusive verdict fails.
    pub strict: bool,
    /// A value of `--ready`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub ready: Option<String>,
}

/// Any change to when the data is checked, or to how the checks share the error rate, needs a new
/// variant, so that an earlier recording keeps its verdict.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum SequentialMethod {
    #[default]
    RepeatedConfidenceInterval,
    /// The same, except that the checks of `owner:app` spend most of the risk of a wrong pass early.
    EarlyPass,
}

impl StoppingRule {
    /// The default of `--max-iterations`.
    pub const USUAL_MOST_RUNS: u32 = 60;
    pub const MOST_RUNS: u32 = 1000;
    /// Smaller blocks cancel drift better and decide sooner, but each costs an installation.
    pub const RUNS_PER_BLOCK: u32 = 2;
}
