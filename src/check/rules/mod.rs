//! Applies the rules of order, place and presence to a launch, and collects the violations.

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
    /// How many apparent violations could be explained by lost data or a clock change.
    pub excused: usize,
}

impl RuleResults {
    fn add(&mut self, capture: CaptureView<'_>, found: Option<Violation>) {
        match found {
            Some(_) if capture.coverage.is_disturbed => self.excused += 1,
            Some(violation) => self.add_proven(capture.locate(violation)),
            None => {}
        }
    }

    fn add_proven(&mut self, violation: Violation) {
        if self.violations.iter().all(|known| known.rule != violation.rule) {
            self.violations.push(violation);
        }
    }
}

pub(super) fn apply(subject: &LaunchUnderCheck<'_>, walk: &[StepState<'_>]) -> RuleResults {
    let mut results = RuleResults::default();
    let start_type = subject.launch.answer.start_type;
    let orders = subject.model.orders().iter();
    for rule in orders.filter(|rule| rule.api.covers(subject.api) && rule.types.include(start_type))
    {
        let mut holds = false;
        for capture in subject.captures() {
            match order::check(subject, capture, rule) {
                Ok(is_shown) => holds |= is_shown,
                Err(violation) => results.add(capture, Some(violation)),
            }
        }
        results.orders_held += usize::from(holds);
    }
    for capture in subject.captures() {
        results.add(capture, place::wrong_thread(capture));
        results.add(capture, place::wrong_process(subject, capture));
    }
    // One fault can break several rules, so the remaining rules apply only if none is broken yet.
    for capture in subject.captures() {
        if results.violations.is_empty() {
            results.add(capture, presence::absent_step(subject, capture, walk));
        }
    }
    // These were found by checking the whole log, which already allows for lost lines.
    let record_faults = subject.captures().flat_map(|capture| {
        capture.coverage.record_faults.iter().map(move |it| capture.locate(it.clone()))
    });
    if results.violations.is_empty() {
        record_faults.for_each(|violation| results.add_proven(violation));
    }
    results
}
