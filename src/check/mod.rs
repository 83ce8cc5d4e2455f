//! Whether a launch followed the model, and the explanation of one that was odd.
//!
//! A false alarm costs more than a missed one: people stop reading the check. So a rule is
//! applied only where the capture rules out every innocent cause, and the verdict says
//! `unverifiable` where it cannot.

mod explain;
mod rules;
mod subject;
mod walk;

use amsa_reports::answer::{Conformance, StepStatus, Verdict};
use amsa_reports::text::counted;

use crate::evidence::Sighting;
use crate::launch::Launch;
use crate::model::{ApiRange, Model, Source};
use subject::LaunchUnderCheck;

/// With fewer orders seen to hold than this, a launch could be anything.
const FEWEST_ORDERS: usize = 2;

/// How much of the result is wanted.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Depth {
    #[default]
    Verdict,
    EveryStep,
}

pub(crate) fn launch(
    model: &Model,
    launch: &Launch,
    api_level: Option<u32>,
    depth: Depth,
) -> Conformance {
    let stated =
        api_level.or_else(|| launch.coverage.iter().find_map(|coverage| coverage.api_level));
    let subject = LaunchUnderCheck {
        model,
        launch,
        api: stated.map_or_else(|| api_shown_by(&launch.sightings), ApiRange::exactly),
    };
    let walk = walk::along(&subject);
    let findings = rules::apply(&subject, &walk);
    let observed = walk.iter().filter(|step| step.status == StepStatus::Observed).count();

    let (verdict, summary) = match &findings.violations[..] {
        [first, more @ ..] => {
            let more =
                if more.is_empty() { String::new() } else { format!(" and {} more", more.len()) };
            (Verdict::Violates, format!("breaks the rule `{}`{more}", first.rule))
        }
        [] if findings.excused > 0 => (
            Verdict::Unverifiable,
            "it looks out of order, but data was lost or the clock was set meanwhile; record it again"
                .to_owned(),
        ),
        [] if findings.orders_held < FEWEST_ORDERS => (
            Verdict::Unverifiable,
            format!(
                "too little evidence, with {} observed; {}",
                counted(observed, "step"),
                what_to_capture(&subject)
            ),
        ),
        [] => (
            Verdict::Conforms,
            format!(
                "{} observed, and {} hold",
                counted(observed, "step"),
                counted(findings.orders_held, "order")
            ),
        ),
    };
    let absent: Vec<_> =
        walk.iter().filter(|it| it.is_absent()).map(|it| format!("`{}`", it.step.id)).collect();
    let summary = match verdict {
        Verdict::Conforms if !absent.is_empty() => {
            format!("{summary}; no sign of {}", absent.join(", "))
        }
        _ => summary,
    };
    Conformance {
        verdict,
        summary,
        api: (subject.api != ApiRange::ANY).then(|| subject.api.to_string()),
        stopped: explain::where_it_stopped(&subject, &walk),
        detours: explain::detours(&subject),
        violations: findings.violations,
        steps: if depth == Depth::EveryStep {
            walk.iter().map(|step| step.to_answer(&subject)).collect()
        } else {
            Vec::new()
        },
    }
}

/// What would show more of its steps.
fn what_to_capture(subject: &LaunchUnderCheck<'_>) -> &'static str {
    let has_events =
        subject.launch.sightings.iter().any(|it| it.row.evidence.source == Source::Event);
    match (subject.launch.is_traced(), has_events) {
        (true, false) => "add the log of the same run (`adb logcat -b all -d`)",
        (false, false) => "take the log with its events buffer (`adb logcat -b all -d`)",
        (_, true) => "record all of it in a trace with the `am` and `wm` categories",
    }
}

/// The levels that could have written all of these. Where vendors have mixed old markers with new
/// ones, the new ones count.
fn api_shown_by(sightings: &[Sighting]) -> ApiRange {
    let range = sightings.iter().map(|it| it.row.api()).fold(ApiRange::ANY, ApiRange::intersection);
    if range.is_empty() { ApiRange { max: u32::MAX, ..range } } else { range }
}
