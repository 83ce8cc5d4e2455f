//! Prints the launches found in logs: one line each, with details for failed and slow ones.

use std::cmp::Reverse;
use std::io::{self, Write};

use super::launch::{self, InputName};
use super::page::{FAINT, PLAIN, Page, WARNING};
use crate::answer::{LaunchHandle, Nanos, Outcome};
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
    let mut slowest =
        Vec::from_iter((0..launches.len()).filter(|&at| launches[at].summary.is_slow));
    slowest.sort_by_key(|&at| Reverse(launches[at].summary.duration_ns));
    slowest.truncate(MOST_SLOW);
    list(page, launches, input);
    for (index, listed) in launches.iter().enumerate() {
        if listed.summary.has_problem || listed.summary.has_own_notes || slowest.contains(&index) {
            launch::write(page, &listed.load()?, Verbosity::Normal, input);
            page.flush(out)?;
        }
    }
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
    let is_shown = [input == InputName::Shown, true, true, true, has_fully_drawn, true];
    let headings = ["File", "Time", "Type", ">Duration", ">Fully drawn", "Launch"];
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
