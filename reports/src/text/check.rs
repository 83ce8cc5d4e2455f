//! Renders the text of `amsa check`.

use std::io::{self, Write};

use super::launch::{self, InputName};
use super::page::{BAD, FAINT, GOOD, PLAIN, Page, STRONG, WARNING};
use super::verdict::{self, verdict};
use super::{Verbosity, counted, logged, notes};
use crate::answer::{Check, HierarchyCheck, StepCheck, StepStatus, Verdict};
use crate::wording::check::tally;
use crate::wording::shortened;

/// With more launches than this, steps are listed only for those that violate the model.
const MOST_WALKED: usize = 2;

pub fn check(check: &Check, verbosity: Verbosity, out: &mut dyn Write) -> io::Result<()> {
    let mut page = Page::default();
    check.notes.iter().for_each(|note| notes::note(&mut page, note));
    let (sound, faulty): (Vec<_>, Vec<_>) =
        check.hierarchy.iter().partition(|it| it.violations.is_empty());
    faulty.into_iter().for_each(|it| hierarchy(&mut page, it));
    let lone = match &check.inputs[..] {
        [only] if check.launches.len() > 1 => Some(only.name.as_str()),
        _ => None,
    };
    if check.launches.len() > 1 {
        let source = lone.map(|name| format!(" in {name}")).unwrap_or_default();
        let launches = counted(check.launches.len(), "launch") + &source;
        page.gap().line(STRONG, format_args!("{launches}: {}", tally(check)));
    }
    let is_brief = check.launches.len() > MOST_WALKED && verbosity == Verbosity::Normal;
    let input = if lone.is_some() { InputName::Omitted } else { InputName::Shown };
    let mut untimed = 0;
    for checked in &check.launches {
        if is_brief && checked.0.summary.is_untimed {
            untimed += 1;
            continue;
        }
        let (launch, conformance) = checked.load()?;
        page.gap();
        launch::headline(&mut page, &launch, input);
        if launch.outcome.is_failure() {
            launch::failure(&mut page, &launch);
        }
        verdict(&mut page, &conformance);
        if launch.has_own_notes() && (!launch.is_traced() || checked.0.summary.has_problem) {
            launch.notes.iter().for_each(|note| notes::note(&mut page, note));
        }
        if !is_brief || conformance.verdict == Verdict::Violates {
            list_steps(page.gap(), &conformance.steps, verbosity);
        }
        page.flush(out)?;
    }
    logged::count_untimed(&mut page, untimed);
    sound.into_iter().for_each(|it| hierarchy(&mut page, it));
    if verbosity == Verbosity::Normal && !check.launches.is_empty() {
        page.gap().line(FAINT, "--all lists the steps of every launch, including skipped steps.");
    }
    notes::of_inputs(&mut page, &check.inputs, check.skipped, lone);
    out.write_all(page.finish().as_bytes())
}

fn hierarchy(page: &mut Page, hierarchy: &HierarchyCheck) {
    page.gap().line(STRONG, format_args!("Task hierarchy of {}", hierarchy.input));
    let style = if hierarchy.violations.is_empty() { GOOD } else { BAD };
    page.line(style, format_args!("  {}", hierarchy_summary(hierarchy)));
    verdict::violations(page, &hierarchy.violations);
}

pub(crate) fn hierarchy_summary(hierarchy: &HierarchyCheck) -> String {
    let violations = counted(hierarchy.violations.len(), "violation");
    // The order of a log's callbacks is checked without counting either.
    if hierarchy.records + hierarchy.placements == 0 {
        return violations;
    }
    let states = hierarchy.states.map(|it| format!(" in {}", counted(it, "state")));
    format!(
        "{} and {} checked{}, {violations}",
        counted(hierarchy.records, "activity record"),
        counted(hierarchy.placements, "task placement"),
        states.unwrap_or_default()
    )
}

fn list_steps(page: &mut Page, steps: &[StepCheck], verbosity: Verbosity) {
    let is_notable = |step: &&StepCheck| {
        step.status != StepStatus::Skipped && !step.id.starts_with("from_")
            || step.status == StepStatus::Inferred
    };
    let width = steps.iter().map(|step| step.id.len()).max().unwrap_or(0);
    let mut logs = steps.iter().flat_map(|it| &it.evidence).filter(|it| it.line.is_some());
    let has_several_logs = logs.next().is_some_and(|first| logs.any(|it| it.input != first.input));
    for step in steps.iter().filter(|step| verbosity == Verbosity::All || is_notable(step)) {
        let offset = step.offset_ns.map(|it| format!("{:+.1} ms", it.millis())).unwrap_or_default();
        let style = match step.status {
            StepStatus::Observed => PLAIN,
            StepStatus::Missing => WARNING,
            _ => FAINT,
        };
        let detail = match &step.evidence {
            Some(evidence) => {
                let pid = evidence.pid.map(|pid| format!(", pid {pid}")).unwrap_or_default();
                let file =
                    if has_several_logs { format!(" of {}", evidence.input) } else { "".into() };
                let line =
                    evidence.line.map(|line| format!(", line {line}{file}")).unwrap_or_default();
                format!("{} ({}{pid}{line})", shortened(&evidence.text, 44), step.actor)
            }
            None => step.reason.clone().unwrap_or_default(),
        };
        let StepCheck { id, status, .. } = step;
        page.line(style, format_args!("  {offset:>10}  {id:<width$}  {status:<12}  {detail}"));
    }
}
