//! The rules that a launch is held against, a kind to a file.

mod cite;
mod order;
mod place;
mod presence;

use amsa_reports::answer::Violation;

use super::subject::{CaptureView, LaunchUnderCheck};
use super::walk::StepState;

#[derive(Default)]
pub(super) struct RuleResults {
    pub violations: Vec<Violation>,
    /// How many of the model's orders were seen to hold.
    pub orders_held: usize,
    /// Rules that look broken where lost data or a clock step can explain it.
    pub excused: usize,
}

impl RuleResults {
    fn add(&mut self, capture: CaptureView<'_>, found: impl IntoIterator<Item = Violation>) {
        for violation in found {
            if capture.coverage.is_disturbed {
                self.excused += 1;
            } else {
                self.add_proven(violation);
            }
        }
    }

    fn add_proven(&mut self, violation: Violation) {
        if self.violations.iter().all(|known| known.rule != violation.rule) {
            self.violations.push(violation);
        }
    }
}

pub(super) fn apply(subject: &LaunchUnderCheck<'_>, walk: &[StepState<'_>]) -> RuleResults {
    let mut findings = RuleResults::default();
    let start_type = subject.launch.answer.start_type;
    let orders = subject.model.orders().iter();
    for rule in orders.filter(|it| it.api.covers(subject.api) && it.types.include(start_type)) {
        let mut holds = false;
        for capture in subject.captures() {
            match order::judge(subject, capture, rule) {
                order::OrderStatus::Unseen => {}
                order::OrderStatus::Holds => holds = true,
                order::OrderStatus::Broken(violation) => findings.add(capture, [violation]),
            }
        }
        findings.orders_held += usize::from(holds);
    }
    for capture in subject.captures() {
        findings.add(capture, place::wrong_thread(capture));
        findings.add(capture, place::wrong_process(subject, capture));
    }
    // One fault shows in several ways, and the first is the one to tell.
    for capture in subject.captures() {
        if findings.violations.is_empty() {
            findings.add(capture, presence::absent_step(subject, capture, walk));
        }
    }
    // These were judged over the whole log, with its losses in view.
    let record_faults = subject.captures().flat_map(|capture| &capture.coverage.record_faults);
    if findings.violations.is_empty() {
        record_faults.for_each(|violation| findings.add_proven(violation.clone()));
    }
    findings
}
