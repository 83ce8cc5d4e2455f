//! The rules that a launch is held against, a kind to a file.

mod cite;
mod lifecycle;
mod order;
mod place;
mod presence;

use amsa_reports::answer::Violation;

use super::subject::{Account, Case};
use super::walk::Stop;

#[derive(Default)]
pub(super) struct Findings {
    pub violations: Vec<Violation>,
    /// How many of the model's orders were seen to hold.
    pub orders_held: usize,
    /// Rules that look broken where lost data or a clock step can explain it.
    pub excused: usize,
}

impl Findings {
    fn add(&mut self, account: Account<'_, '_>, found: impl IntoIterator<Item = Violation>) {
        for violation in found {
            if account.coverage.is_disturbed {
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

pub(super) fn apply(case: &Case<'_, '_>, walk: &[Stop<'_, '_>]) -> Findings {
    let mut findings = Findings::default();
    let start_type = case.launch.answer.start_type;
    let orders = case.model.orders().iter();
    for rule in orders.filter(|it| it.api.covers(case.api) && it.types.include(start_type)) {
        let mut holds = false;
        for account in case.accounts() {
            match order::judge(case, account, rule) {
                order::Standing::Unseen => {}
                order::Standing::Holds => holds = true,
                order::Standing::Broken(violation) => findings.add(account, [violation]),
            }
        }
        findings.orders_held += usize::from(holds);
    }
    for account in case.accounts() {
        findings.add(account, place::wrong_thread(account));
        findings.add(account, place::wrong_process(case, account));
    }
    // One fault shows in several ways, and the first is the one to tell.
    for account in case.accounts() {
        if findings.violations.is_empty() {
            findings.add(account, presence::absent_step(case, account, walk));
        }
        if findings.violations.is_empty() {
            findings.add(account, lifecycle::illegal_transition(case, account));
        }
    }
    // These rest on what the log shows later, so no lost line can explain them.
    let misplacements = case.accounts().flat_map(|account| &account.coverage.misplacements);
    misplacements.for_each(|violation| findings.add_proven(violation.clone()));
    findings
}
