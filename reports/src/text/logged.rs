//! The launches of logs: a line for each, and more of those that failed or were slow.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};

use super::entry::Entry;
use super::launch::{self, Place};
use super::page::{FAINT, PLAIN, Page, WARNING};
use crate::answer::{Analysis, Nanos, Outcome};
use crate::wording::{Verbosity, counted, or_dash, shortened};

const MOST_SLOW: usize = 3;

/// What Android vitals allows a cold start, and so too long for a start of any type.
const ALWAYS_SLOW_MS: f64 = 5000.0;

/// A launch is slow among its like when it is both this many times their median and this far above it.
const SLOW_RATIO: f64 = 1.5;
const SLOW_EXCESS_MS: f64 = 200.0;
const FEWEST_ALIKE: usize = 3;

pub(super) fn write(
    page: &mut Page,
    analysis: &Analysis,
    entries: &[Entry<'_>],
    place: Place,
    out: &mut dyn Write,
) -> io::Result<()> {
    if let [only] = entries {
        launch::write(page, &only.launch.load()?, Verbosity::Normal, place);
        return Ok(());
    }
    let slow = slow(analysis, entries);
    let slowest: BTreeSet<_> = slow.iter().take(MOST_SLOW).copied().collect();
    list(page, entries, &BTreeSet::from_iter(slow), place);
    for (index, entry) in entries.iter().enumerate() {
        if entry.went_wrong || entry.has_notes || slowest.contains(&index) {
            launch::write(page, &entry.launch.load()?, Verbosity::Normal, place);
            page.flush(out)?;
        }
    }
    Ok(())
}

/// The one line that stands for the starts that are not listed.
pub(super) fn count_untimed(page: &mut Page, count: usize) {
    if count > 0 {
        let starts = counted(count, "start");
        let text = format!(
            "Not listed: {starts} with no time in the log, as after a Home press, a dialog or a hot start."
        );
        page.gap().line(FAINT, text);
    }
}

/// The one note that stands for that of each launch from before the main buffer begins.
pub(super) fn count_before_main_buffer(page: &mut Page, count: usize) {
    if count > 0 {
        let text = format!(
            "The log's main buffer begins after {}, so the Displayed lines up to there are lost.",
            counted(count, "start")
        );
        page.gap().paragraph((WARNING, "  Note: "), PLAIN, &text);
        page.gap();
    }
}

/// The positions of the slow launches, the slowest first.
fn slow(analysis: &Analysis, entries: &[Entry<'_>]) -> Vec<usize> {
    let medians = analysis.summary_by_variant().into_iter().filter_map(|row| {
        Some((
            (&row.cohort, &row.variant),
            row.duration.filter(|it| it.count >= FEWEST_ALIKE)?.median_ns.millis(),
        ))
    });
    let medians: BTreeMap<_, _> = medians.collect();
    let is_slow = |entry: &Entry<'_>| {
        let summary = &entry.launch.summary;
        let Some(millis) = summary.duration_ns.map(Nanos::millis) else { return false };
        let stands_out = |usual: &f64| millis >= (usual * SLOW_RATIO).max(usual + SLOW_EXCESS_MS);
        entry.has_findings
            || millis >= ALWAYS_SLOW_MS
            || medians.get(&(&summary.cohort, &summary.variant)).is_some_and(stands_out)
    };
    let mut slow: Vec<_> = (0..entries.len()).filter(|&it| is_slow(&entries[it])).collect();
    slow.sort_by_key(|&it| Reverse(entries[it].launch.summary.duration_ns));
    slow
}

fn list(page: &mut Page, entries: &[Entry<'_>], slow: &BTreeSet<usize>, place: Place) {
    let has_fully_drawn = entries.iter().any(|it| it.fully_drawn_ms.is_some());
    let is_shown = [place == Place::WithInput, true, true, true, has_fully_drawn, true];
    let headings = ["In", "At", "Type", ">Duration", ">Fully drawn", "Launch"];
    let rows = entries.iter().enumerate().map(|(index, entry)| {
        let it = &entry.launch.summary;
        let remark = match () {
            () if entry.mishap.is_some() => entry.mishap,
            () if entry.has_notes && !entry.went_wrong => Some("see its note"),
            () if slow.contains(&index) => Some("slow"),
            () => None,
        };
        let remark = remark.map(|it| format!("  ({it})")).unwrap_or_default();
        let cells = [
            shortened(&it.input, 36),
            or_dash(it.when.as_ref()),
            it.cohort.kind(),
            if it.outcome == Outcome::Anr { "ANR".to_owned() } else { it.result.clone() },
            or_dash(entry.fully_drawn_ms.map(Nanos::from_whole_millis)),
            shortened(&it.label, 70) + &remark,
        ];
        picked(cells, is_shown)
    });
    page.table(&picked(headings, is_shown), rows);
    let is_unexplained =
        |it: &Entry<'_>| it.launch.summary.outcome == Outcome::Unfinished && !it.went_wrong;
    if entries.iter().any(is_unexplained) {
        page.line(
            FAINT,
            "  An unfinished or unreported launch may have been drawn: the log does not say.",
        );
    }
    page.gap();
}

fn picked<T, const N: usize>(cells: [T; N], is_shown: [bool; N]) -> Vec<T> {
    cells
        .into_iter()
        .zip(is_shown)
        .filter_map(|(cell, is_shown)| is_shown.then_some(cell))
        .collect()
}
