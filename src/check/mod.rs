//! Checks whether a launch followed the model, and explains an unusual one.
//!
//! A false alarm costs more than a missed violation, because people stop reading the check. A rule
//! therefore applies only when the capture excludes every harmless explanation. Otherwise the
//! verdict is `unverifiable`.

mod explain;
mod rules;
mod subject;
#[cfg(test)]
mod tests;
mod walk;

use amsa_reports::answer::{Conformance, StepStatus, Verdict};
use amsa_reports::text::counted;

use crate::evidence::Sighting;
use crate::launch::LaunchRecord;
use crate::model::{ApiRange, Model, Source};
use subject::LaunchUnderCheck;

/// A launch is unverifiable unless at least this many orders are seen to hold.
const MIN_ORDERS: usize = 2;

/// Whether the result includes the status of every step.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Depth {
    #[default]
    Verdict,
    EveryStep,
}

pub(crate) fn launch(
    model: &Model,
    launch: &LaunchRecord,
    api_level: Option<u32>,
    depth: Depth,
) -> Conformance {
    let stated =
        api_level.or_else(|| launch.coverage.iter().find_map(|coverage| coverage.api_level));
    let api = stated.map_or_else(|| infer_api(&launch.sightings), ApiRange::exactly);
    let subject = LaunchUnderCheck { model, launch, api };
    let walk = walk::along(&subject);
    let results = rules::apply(&subject, &walk);
    let observed = walk.iter().filter(|step| step.status == StepStatus::Observed).count();
    let steps = counted(observed, "step");

    let (verdict, summary) = match &results.violations[..] {
        [first, more @ ..] => {
            let more =
                if more.is_empty() { String::new() } else { format!(" and {} more", more.len()) };
            (Verdict::Violates, format!("breaks the rule `{}`{more}", first.rule))
        }
        [] if results.excused > 0 => {
            let summary = "a rule appears to be broken, but data was lost or the clock changed \
                during the launch; record it again";
            (Verdict::Unverifiable, summary.to_owned())
        }
        [] if results.orders_held < MIN_ORDERS => {
            let advice = what_to_capture(&subject);
            (Verdict::Unverifiable, format!("too little evidence, with {steps} observed; {advice}"))
        }
        [] => {
            let orders = counted(results.orders_held, "ordering rule");
            let mut summary = format!("{steps} observed, and {orders} hold");
            let absent = walk.iter().filter(|state| state.is_absent());
            let absent: Vec<_> = absent.map(|state| format!("`{}`", state.step.id)).collect();
            if !absent.is_empty() {
                summary += &format!("; no sign of {}", absent.join(", "));
            }
            (Verdict::Conforms, summary)
        }
    };
    Conformance {
        verdict,
        summary,
        api: subject.api.label(),
        stopped: explain::where_it_stopped(&subject, &walk),
        detours: explain::detours(&subject),
        violations: results.violations,
        steps: if depth == Depth::EveryStep {
            walk.iter().map(|step| step.to_answer(&subject)).collect()
        } else {
            Vec::new()
        },
    }
}

/// Returns advice on how to capture more of the launch's steps.
fn what_to_capture(subject: &LaunchUnderCheck<'_>) -> &'static str {
    let has_events =
        subject.launch.sightings.iter().any(|it| it.row.evidence.source == Source::Event);
    match (subject.launch.is_traced(), has_events) {
        (true, false) => "add the log of the same run (`adb logcat -b all -d`)",
        (false, false) => "capture the log with the events buffer (`adb logcat -b all -d`)",
        (_, true) => "record the whole launch in a trace with the `am` and `wm` categories",
    }
}

/// Returns the API levels that could have written all of `sightings`. If a vendor mixes old and new
/// markers, the new ones decide.
fn infer_api(sightings: &[Sighting]) -> ApiRange {
    let range = sightings.iter().map(|it| it.row.api()).fold(ApiRange::ANY, ApiRange::intersection);
    if range.is_empty() { ApiRange { max: u32::MAX, ..range } } else { range }
}
