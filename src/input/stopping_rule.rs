//! The rule by which `record --until-decided` stops, as its manifest keeps it.

use serde::{Deserialize, Serialize};

/// Field names are JSON keys that later versions must go on reading.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct StoppingRule {
    pub method: SequentialMethod,
    /// The most blocks to record, over whose looks the risks are spread.
    pub most_blocks: u32,
    /// Of each build.
    pub runs_per_block: u32,
    /// As `--metric` takes them. With none, the usual one decides.
    pub metrics: Vec<String>,
    /// As `--tolerance` takes it.
    pub tolerance: String,
    /// From 0 to 1.
    pub confidence: f64,
    /// Whether an inconclusive verdict fails.
    pub strict: bool,
}

/// A change to the looks or to how they share the risk is a new method, so that an earlier
/// recording keeps its verdict.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum SequentialMethod {
    RepeatedConfidenceInterval,
}

impl StoppingRule {
    /// Of each build.
    pub const USUAL_MOST_RUNS: u32 = 60;
    pub const MOST_RUNS: u32 = 1000;
    /// Shorter turns cancel drift better and decide sooner, but each costs an installation.
    pub const RUNS_PER_BLOCK: u32 = 2;
}
