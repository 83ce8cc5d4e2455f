//! Prints what a launch was waiting for, who can shorten each cause, and how.

use super::Verbosity;
use super::page::{FAINT, PLAIN, Page, STRONG, WARNING};
use crate::answer::{Cause, CohortSummary, Launch, Path};
use crate::wording::causes as wording;
use crate::wording::{or_dash, shortened};

/// The indent of a cause's advice.
const INDENT: &str = "             ";

/// The columns available beside a cause's figures, and on the lines below them.
const ROOM_BESIDE: usize = 72;
const ROOM_BELOW: usize = 87;

const MOST_THREADS: usize = 8;
const MOST_MEDIANS: usize = 6;

/// Prints a launch's causes, and returns the ids of those that it printed.
pub(super) fn of_launch<'a>(
    page: &mut Page,
    launch: &'a Launch,
    verbosity: Verbosity,
) -> Vec<&'a str> {
    let mut ids = Vec::new();
    for (heading, path, usual) in wording::paths(launch) {
        page.gap().line(STRONG, format_args!("  {heading}"));
        let shown = if verbosity == Verbosity::All { wording::apps_first(path) } else { usual };
        let largest = path.causes.first().map(|cause| &cause.id);
        for cause in shown {
            // A platform or device cause gets advice only if it is the largest cause.
            let matters = verbosity == Verbosity::All
                || cause.is_apps()
                || largest == Some(&cause.id)
                || cause.owner.is_none();
            let is_repeat = ids.contains(&cause.id.as_str()) && has_same_advice(launch, cause);
            write(page, cause, path);
            if matters && !is_repeat {
                page.paragraph((PLAIN, INDENT), FAINT, &cause.advice);
            }
            ids.push(cause.id.as_str());
        }
        if verbosity == Verbosity::All {
            threads(page, path);
        }
    }
    ids
}

fn has_same_advice(launch: &Launch, cause: &Cause) -> bool {
    let mut earlier = launch.critical_path.iter().flat_map(|path| &path.causes);
    earlier.any(|it| it.id == cause.id && it.advice == cause.advice)
}

fn write(page: &mut Page, cause: &Cause, path: &Path) {
    let share = 100.0 * cause.duration_ns.share_of(path.duration());
    let (millis, owner) = (cause.duration_ns.millis(), wording::owner(cause));
    let figures = format!("  {millis:>7.1} ms {share:>3.0}%  {owner:<9}");
    page.put(if cause.is_apps() { WARNING } else { PLAIN }, figures).put(STRONG, &cause.title);
    let room = ROOM_BESIDE.saturating_sub(cause.title.len() + 2);
    // A dominant cause gets two lines, so that each of its large places is named.
    let room_below = if share >= 30.0 { 2 * ROOM_BELOW } else { ROOM_BELOW };
    match wording::measured_places(cause, room).zip(wording::measured_places(cause, room_below)) {
        Some((beside, below))
            if beside.chars().count() > room || share >= 30.0 && beside != below =>
        {
            page.line(PLAIN, ":").paragraph((PLAIN, INDENT), PLAIN, &below)
        }
        Some((beside, _)) => page.line(PLAIN, format_args!(": {beside}")),
        None => page.end_line(),
    };
    if let Some(methods) = wording::methods(cause, 2 * ROOM_BELOW) {
        page.paragraph((PLAIN, INDENT), PLAIN, &methods);
    }
}

fn threads(page: &mut Page, path: &Path) {
    let rows = path.threads.iter().take(MOST_THREADS).map(|it| {
        let name = it.name.as_deref().unwrap_or(if it.tid.is_some() { "unnamed" } else { "none" });
        vec![
            it.duration_ns.to_string(),
            or_dash(it.running_ns),
            or_dash(it.tid),
            name.to_owned(),
            or_dash(it.process.as_deref().map(|name| shortened(name, 48))),
        ]
    });
    page.gap().table(&[">Critical path", ">Running", ">Tid", "Thread", "Process"], rows);
}

/// Prints the median of each cause over many runs, and why the slowest runs are slow.
pub(super) fn of_cohort(page: &mut Page, summary: &CohortSummary, verbosity: Verbosity) {
    let Some(table) = wording::medians(summary, verbosity.limit(MOST_MEDIANS)) else { return };
    page.gap().line(STRONG, wording::medians_heading(summary)).gap();
    page.table(&table.headings, table.rows);
    if let Some(slow) = wording::slow_runs(summary) {
        page.gap().paragraph((PLAIN, "  "), PLAIN, &slow);
    }
    page.gap();
}
