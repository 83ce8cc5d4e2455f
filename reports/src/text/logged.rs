//! Prints the launches found in logs: one line each, with details for failed and slow ones.

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashSet};
use std::io::{self, Write};

use super::launch::{self, InputName};
use super::page::{FAINT, PLAIN, Page, WARNING};
use crate::answer::{Analysis, LaunchHandle, LaunchSummary, Nanos, Outcome};
use crate::wording::{self, Verbosity, counted, or_dash, shortened};

const MOST_SLOW: usize = 3;

/// The Android vitals threshold for a cold start. A start of any type is slow from here on.
const ALWAYS_SLOW_MS: f64 = 5000.0;

/// A launch is also slow if it exceeds its cohort's median by both this ratio and this margin.
const SLOW_RATIO: f64 = 1.5;
const SLOW_EXCESS_MS: f64 = 200.0;
const FEWEST_ALIKE: usize = 3;

pub(super) fn write(
    page: &mut Page,
    analysis: &Analysis,
    launches: &[&LaunchHandle],
    input: InputName,
    out: &mut dyn Write,
) -> io::Result<()> {
    if let [only] = launches {
        launch::write(page, &only.load()?, Verbosity::Normal, input);
        return Ok(());
    }
    let slow = slow(analysis, launches);
    let slowest: HashSet<_> = slow.iter().take(MOST_SLOW).copied().collect();
    list(page, launches, &HashSet::from_iter(slow), input);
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

/// Returns the indexes of the slow launches, slowest first.
fn slow(analysis: &Analysis, launches: &[&LaunchHandle]) -> Vec<usize> {
    let medians = analysis.summary_by_variant().into_iter().filter_map(|row| {
        let duration = row.duration.filter(|duration| duration.count >= FEWEST_ALIKE)?;
        Some(((&row.cohort, &row.variant), duration.median_ns.millis()))
    });
    let medians: BTreeMap<_, _> = medians.collect();
    let is_slow = |summary: &LaunchSummary| {
        let Some(millis) = summary.duration_ns.map(Nanos::millis) else { return false };
        let stands_out = |usual: &f64| millis >= (usual * SLOW_RATIO).max(usual + SLOW_EXCESS_MS);
        summary.has_findings
            || millis >= ALWAYS_SLOW_MS
            || medians.get(&(&summary.cohort, &summary.variant)).is_some_and(stands_out)
    };
    let mut slow: Vec<_> =
        (0..launches.len()).filter(|&at| is_slow(&launches[at].summary)).collect();
    slow.sort_by_key(|&at| Reverse(launches[at].summary.duration_ns));
    slow
}

fn list(page: &mut Page, launches: &[&LaunchHandle], slow: &HashSet<usize>, input: InputName) {
    let has_fully_drawn = launches.iter().any(|launch| launch.summary.fully_drawn_ms.is_some());
    let is_shown = [input == InputName::Shown, true, true, true, has_fully_drawn, true];
    let headings = ["File", "Time", "Type", ">Duration", ">Fully drawn", "Launch"];
    let rows = launches.iter().enumerate().map(|(index, LaunchHandle { summary: launch, .. })| {
        let remark = match launch.other_failure {
            Some(failure) => Some(wording::launch::failure(failure)),
            None if launch.has_own_notes && !launch.has_problem => Some("see note below"),
            None => slow.contains(&index).then_some("slow"),
        };
        let remark = remark.map(|remark| format!("  ({remark})")).unwrap_or_default();
        let cells = [
            shortened(&launch.input, 36),
            or_dash(launch.when.as_ref()),
            launch.cohort.kind(),
            if launch.outcome == Outcome::Anr { "ANR".to_owned() } else { launch.result.clone() },
            or_dash(launch.fully_drawn_ms.map(Nanos::from_whole_millis)),
            shortened(&launch.label, 70) + &remark,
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
