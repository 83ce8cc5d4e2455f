//! Prints the launches found in logs: one line each, with details for failed and slow ones.

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::io::{self, Write};

use super::launch::{self, InputName};
use super::page::{FAINT, PLAIN, Page, WARNING};
use crate::answer::{LaunchHandle, LaunchSummary, Nanos, NoteId, Outcome};
use crate::wording::{self, Verbosity, counted, or_dash, shortened};

const MOST_SLOW: usize = 3;

pub(super) fn write(
    page: &mut Page,
    launches: &[&LaunchHandle],
    input: InputName,
    out: &mut dyn Write,
) -> io::Result<()> {
    if let [only] = launches {
        launch::write(page, &only.load()?, Verbosity::Normal, input);
        return Ok(());
    }
    let is_notable = |LaunchHandle { summary: launch, .. }: &LaunchHandle| {
        let has_delay = launch.fixes.iter().any(|fix| fix.duration_ns.is_some());
        launch.is_slow || launch.has_observations || has_delay
    };
    let mut slowest = Vec::from_iter((0..launches.len()).filter(|&at| is_notable(launches[at])));
    slowest.sort_by_key(|&at| Reverse(launches[at].summary.duration_ns));
    slowest.truncate(MOST_SLOW);
    list(page, launches, input);
    let (in_full, others): (Vec<_>, Vec<_>) = (0..launches.len()).partition(|at| {
        let launch = &launches[*at].summary;
        launch.has_problem || launch.has_own_notes || slowest.contains(at)
    });
    let at = |indices: &[usize]| Vec::from_iter(indices.iter().map(|&at| launches[at]));
    about_apps(page, &at(&others), &at(&in_full))?;
    for index in in_full {
        launch::write(page, &launches[index].load()?, Verbosity::Normal, input);
        page.flush(out)?;
    }
    Ok(())
}

/// Names each app's debug build and framework once, unless a launch that is `shown` in full does so.
fn about_apps(
    page: &mut Page,
    listed: &[&LaunchHandle],
    shown: &[&LaunchHandle],
) -> io::Result<()> {
    let (mut warned, mut explained) = (BTreeSet::new(), BTreeSet::new());
    for (index, launch) in shown.iter().chain(listed).enumerate() {
        let LaunchSummary { cohort, fixes, has_framework, .. } = &launch.summary;
        let (app, is_listed) = (cohort.app(), index >= shown.len());
        let debug_build = fixes.iter().find(|fix| fix.id == "debuggable_build");
        if let Some(fix) = debug_build.filter(|_| warned.insert(app) && is_listed) {
            page.paragraph((WARNING, "  Warning: "), PLAIN, &format!("{app}: {}.", fix.title));
        }
        if *has_framework && explained.insert(app) && is_listed {
            for note in launch.load()?.notes.iter().filter(|note| note.id == NoteId::Framework) {
                page.paragraph((WARNING, "  Note: "), PLAIN, &format!("{app}: {}", note.message));
            }
        }
    }
    page.gap();
    Ok(())
}

/// Prints the number of untimed starts that are not listed.
pub(super) fn count_untimed(page: &mut Page, count: usize) {
    if count > 0 {
        let starts = counted(count, "start");
        let text = format!(
            "Not listed: {starts} that the log does not time, such as a Home press, a dialog or a hot start."
        );
        page.gap().line(FAINT, text);
    }
}

/// Prints a single note for all launches that precede the log's main buffer.
pub(super) fn count_before_main_buffer(page: &mut Page, count: usize) {
    if count > 0 {
        let text = format!(
            "The log's main buffer begins after {}, so earlier Displayed lines are missing.",
            counted(count, "start")
        );
        page.gap().paragraph((WARNING, "  Note: "), PLAIN, &text);
        page.gap();
    }
}

fn list(page: &mut Page, launches: &[&LaunchHandle], input: InputName) {
    let has_fully_drawn = launches.iter().any(|launch| launch.summary.fully_drawn_ms.is_some());
    let has_reason = launches.iter().any(|launch| launch.summary.reason.is_some());
    let is_shown = [input == InputName::Shown, true, true, true, has_fully_drawn, true, has_reason];
    let headings = ["File", "Time", "Type", ">Duration", ">Fully drawn", "Launch", "Reason"];
    let rows = launches.iter().map(|LaunchHandle { summary: launch, .. }| {
        let remark = match launch.other_failure {
            Some(failure) => Some(wording::launch::failure(failure)),
            None if launch.has_own_notes && !launch.has_problem => Some("see note below"),
            None => launch.is_slow.then_some("slow"),
        };
        let remark = remark.map(|remark| format!("  ({remark})")).unwrap_or_default();
        let cells = [
            shortened(&launch.input, 36),
            or_dash(launch.when.as_ref()),
            launch.cohort.kind(),
            if launch.outcome == Outcome::Anr { "ANR".to_owned() } else { launch.result.clone() },
            or_dash(launch.fully_drawn_ms.map(Nanos::from_whole_millis)),
            format!("{}{remark}", launch.label),
            or_dash(launch.reason.as_ref()),
        ];
        picked(cells, is_shown)
    });
    page.table(&picked(headings, is_shown), rows);
    let mut summaries = launches.iter().map(|launch| &launch.summary);
    if summaries.any(|launch| launch.outcome == Outcome::Unfinished && !launch.has_problem) {
        page.line(
            FAINT,
            "  The log does not show whether an unfinished or unreported launch was drawn.",
        );
    }
    page.gap();
}

fn picked<T, const N: usize>(cells: [T; N], is_shown: [bool; N]) -> Vec<T> {
    let cells = cells.into_iter().zip(is_shown);
    cells.filter_map(|(cell, is_shown)| is_shown.then_some(cell)).collect()
}
