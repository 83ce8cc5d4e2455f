//! Defines the rules by which a change is judged.

use super::metric::Metric;
use super::tolerance::Tolerance;
use crate::input::stopping_rule::StoppingRule;

#[derive(Debug, Clone)]
pub(crate) struct Rules {
    /// The metrics that decide the verdict. If empty, the first of [`Metric::WHOLE`] that both
    /// builds have is used.
    pub metrics: Vec<Metric>,
    pub tolerance: Tolerance,
    /// Two-sided, for all deciding comparisons together.
    pub confidence: f64,
    /// Whether an inconclusive verdict fails a gate.
    pub is_strict: bool,
    /// Whether the user chose a benchmark for one build, and so expects the names to differ.
    pub is_paired_by_hand: bool,
    /// The limit on blocks, if the runs come from a recording that could stop after any block.
    pub most_blocks: Option<u32>,
}

impl Default for Rules {
    fn default() -> Self {
        Self {
            metrics: Vec::new(),
            tolerance: Tolerance::Percent(2.0),
            confidence: 0.9,
            is_strict: false,
            is_paired_by_hand: false,
            most_blocks: None,
        }
    }
}

impl TryFrom<&StoppingRule> for Rules {
    type Error = String;

    fn try_from(rule: &StoppingRule) -> Result<Self, String> {
        let most_runs = rule.most_blocks.saturating_mul(rule.runs_per_block);
        if !(0.5..1.0).contains(&rule.confidence)
            || !(1..=StoppingRule::MOST_RUNS).contains(&most_runs)
        {
            return Err("its confidence or its number of runs is out of range".to_owned());
        }
        Ok(Self {
            metrics: rule.metrics.iter().map(|it| it.parse()).collect::<Result<_, _>>()?,
            tolerance: rule.tolerance.parse()?,
            confidence: rule.confidence,
            is_strict: rule.strict,
            is_paired_by_hand: false,
            most_blocks: Some(rule.most_blocks),
        })
    }
}
