//! The text of `amsa check`.

use std::io::{self, Write};

use anstyle::Style;

use super::entry::is_untimed;
use super::launch::{self, Place};
use super::page::{BAD, FAINT, GOOD, PLAIN, Page, STRONG, WARNING};
use super::verdict::verdict;
use super::{Verbosity, counted, logged, notes};
use crate::answer::{Check, HierarchyCheck, StepCheck, StepStatus, Verdict};
use crate::wording::shortened;

/// Past this many launches, only those that violate the model are walked.
const MOST_WALKED: usize = 2;

pub fn check(check: &Check, verbosity: Verbosity, out: &mut dyn Write) -> io::Result<()> {
    let mut page = Page::default();
    check.notes.iter().for_each(|note| notes::note(&mut page, note));
    let lone = match &check.inputs[..] {
        [only] if check.launches.len() > 1 => Some(only.name.as_str()),
        _ => None,
    };
    if check.launches.len() > 1 {
        let count = |verdict| check.launches.iter().filter(|it| it.verdict() == verdict).count();
        let counts = [Verdict::Violates, Verdict::Conforms, Verdict::Unverifiable].map(count);
        let source = lone.map(|name| format!(" in {name}")).unwrap_or_default();
        let launches = counted(check.launches.len(), "launch") + &source;
        page.gap().line(
            STRONG,
            format_args!(
                "{launches}: {} with a violation, {} conforming, {} unverifiable",
                counts[0], counts[1], counts[2]
            ),
        );
    }
    let is_brief = check.launches.len() > MOST_WALKED && verbosity == Verbosity::Normal;
    let place = if lone.is_some() { Place::Alone } else { Place::WithInput };
    let mut untimed = 0;
    for checked in &check.launches {
        let (launch, conformance) = checked.load()?;
        let is_plain = conformance.verdict != Verdict::Violates && conformance.stopped.is_none();
        if is_brief && is_plain && is_untimed(&launch) {
            untimed += 1;
            continue;
        }
        page.gap();
        launch::headline(&mut page, &launch, place);
        verdict(&mut page, &conformance);
        if !is_brief || conformance.verdict == Verdict::Violates {
            walk(page.gap(), &conformance.steps, verbosity);
        }
        page.flush(out)?;
    }
    logged::count_untimed(&mut page, untimed);
    for hierarchy in &check.hierarchy {
        page.gap().line(STRONG, format_args!("Task hierarchy of {}", hierarchy.input));
        let style = if hierarchy.violations.is_empty() { GOOD } else { BAD };
        page.line(style, format_args!("  {}", hierarchy_summary(hierarchy)));
        hierarchy
            .violations
            .iter()
            .for_each(|it| _ = page.paragraph((BAD, "  Violation: "), PLAIN, &it.message));
    }
    if verbosity == Verbosity::Normal && !check.launches.is_empty() {
        page.gap().line(FAINT, "--all walks every launch, with the steps that were skipped.");
    }
    notes::of_inputs_after(&mut page, &check.inputs, check.skipped, lone);
    out.write_all(page.finish().as_bytes())
}

pub(crate) fn hierarchy_summary(hierarchy: &HierarchyCheck) -> String {
    format!(
        "{} and {} checked, {}",
        counted(hierarchy.records, "record"),
        counted(hierarchy.placements, "placement"),
        counted(hierarchy.violations.len(), "violation")
    )
}

fn walk(page: &mut Page, steps: &[StepCheck], verbosity: Verbosity) {
    let is_telling = |step: &&StepCheck| {
        step.status != StepStatus::Skipped && !step.id.starts_with("from_")
            || step.status == StepStatus::Inferred
    };
    let width = steps.iter().map(|step| step.id.len()).max().unwrap_or(0);
    for step in steps.iter().filter(|step| verbosity == Verbosity::All || is_telling(step)) {
        let offset = step.offset_ns.map(|it| format!("{:+.1} ms", it.millis())).unwrap_or_default();
        let style: Style = match step.status {
            StepStatus::Observed => PLAIN,
            StepStatus::Missing => WARNING,
            _ => FAINT,
        };
        let detail = match &step.evidence {
            Some(evidence) => {
                let pid = evidence.pid.map(|pid| format!(", pid {pid}")).unwrap_or_default();
                let line = evidence.line.map(|line| format!(", line {line}")).unwrap_or_default();
                format!("{} ({}{pid}{line})", shortened(&evidence.text, 44), step.actor)
            }
            None => step.reason.clone().unwrap_or_default(),
        };
        page.line(
            style,
            format_args!("  {offset:>10}  {:<width$}  {:<12}  {detail}", step.id, step.status),
        );
    }
}
