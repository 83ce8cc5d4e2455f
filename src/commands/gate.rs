//! `amsa gate` checks a candidate against a baseline and budgets, and gives one verdict.

use amsa_reports::answer::{Gate, Judgement};
use anyhow::{Result, bail};

use super::compare::CompareRequest;
use super::{Reply, Status};
use crate::compare::gate::{self, budget::Budget};
use crate::engine::Engine;
use crate::input::Observer;

#[derive(Default)]
pub(crate) struct GateRequest {
    pub comparison: CompareRequest,
    /// These are checked in addition to the budgets of the settings file.
    pub budgets: Vec<Budget>,
}

/// If the status is `BadInput`, the answer's `error` has the reason.
pub(crate) fn run(request: &GateRequest, observer: &dyn Observer) -> Result<Reply<Gate>> {
    // A budget that the selected runs cannot measure is looked up in the other apps' runs.
    let diagnoses_all = !request.all_budgets().is_empty();
    request.judge(&request.comparison.engine(diagnoses_all)?, observer)
}

impl GateRequest {
    fn all_budgets(&self) -> Vec<Budget> {
        [&self.comparison.options.config.budgets[..], &self.budgets].concat()
    }

    pub fn judge(&self, engine: &Engine, observer: &dyn Observer) -> Result<Reply<Gate>> {
        let budgets = self.all_budgets();
        if budgets.is_empty() && self.comparison.effective_baseline().is_none() {
            bail!(
                "there is nothing to compare with; pass --baseline or --budget, or add budgets to amsa.toml"
            );
        }
        let (compared, candidate, _) = self.comparison.compare(engine, observer)?;
        for metric in budgets.iter().filter_map(|budget| budget.metric.as_ref()) {
            metric.check_cause(engine.model(), candidate.runs())?;
        }
        let answer = gate::gate(compared, &candidate, &budgets, engine.model());
        let status = match answer.verdict {
            _ if answer.error.is_some() => Status::BadInput,
            Judgement::Regression => Status::Negative,
            Judgement::Inconclusive if answer.strict => Status::Inconclusive,
            Judgement::Inconclusive | Judgement::Pass => Status::Done,
        };
        Ok(Reply { answer, status })
    }
}
