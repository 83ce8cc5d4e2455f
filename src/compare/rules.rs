//! Defines the rules by which a change is judged.

use std::collections::BTreeSet;

use super::metric::Metric;
use super::tolerance::Tolerance;
use crate::input::stopping_rule::{SequentialMethod, StoppingRule};

#[derive(Debug, Clone)]
pub(crate) struct ComparisonRules {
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
    /// How such a recording was checked.
    pub method: SequentialMethod,
    /// Whether to build the stacks that a flame graph needs.
    pub builds_stacks: bool,
}

/// The rules that flags set explicitly.
#[derive(Debug, Clone, Default)]
pub(crate) struct RuleOverrides {
    pub metrics: Vec<Metric>,
    pub tolerance: Option<Tolerance>,
    pub confidence: Option<f64>,
    pub is_strict: bool,
}

impl RuleOverrides {
    pub fn apply_to(&self, mut rules: ComparisonRules) -> ComparisonRules {
        if !self.metrics.is_empty() {
            rules.metrics.clone_from(&self.metrics);
        }
        let mut seen = BTreeSet::new();
        rules.metrics.retain(|metric| seen.insert(metric.clone()));
        rules.tolerance = self.tolerance.unwrap_or(rules.tolerance);
        rules.confidence = self.confidence.unwrap_or(rules.confidence);
        rules.is_strict |= self.is_strict;
        rules
    }
}

impl ComparisonRules {
    /// Returns the method for a new recording.
    pub fn best_method(&self) -> SequentialMethod {
        match self.metrics.contains(&Metric::AppPart) {
            true => SequentialMethod::EarlyPass,
            false => SequentialMethod::RepeatedConfidenceInterval,
        }
    }

    /// Gives each of several tests an equal share of the risk (Bonferroni's correction).
    pub(super) fn confidence_of_each(&self, tests: usize) -> f64 {
        match tests {
            0 | 1 => self.confidence,
            _ => 1.0 - (1.0 - self.confidence) / tests as f64,
        }
    }
}

impl Default for ComparisonRules {
    fn default() -> Self {
        Self {
            metrics: Vec::new(),
            tolerance: Tolerance::Percent(2.0),
            confidence: 0.9,
            is_strict: false,
            is_paired_by_hand: false,
            most_blocks: None,
            method: SequentialMethod::default(),
            builds_stacks: false,
        }
    }
}

impl TryFrom<&StoppingRule> for ComparisonRules {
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
            most_blocks: Some(rule.most_blocks),
            method: rule.method,
            ..Self::default()
        })
    }
}
