//! Prints what a launch was waiting for, who can shorten each cause, and how.

use super::page::{FAINT, PLAIN, Page, STRONG, WARNING};
use super::{Verbosity, fixes};
use crate::answer::{Cause, CohortSummary, Launch, LibraryTime, Path};
use crate::wording::causes as wording;
use crate::wording::{libraries, or_dash};

/// The indent of a cause's advice.
const INDENT: &str = "             ";

/// The columns available beside a cause's figures, and on the lines below them.
const ROOM_BESIDE: usize = 72;
const ROOM_BELOW: usize = 87;

const MOST_THREADS: usize = 8;
const MOST_BRIEFLY: usize = 6;

/// Prints where a launch's time went, with one line for each large cause.
pub(super) fn briefly(page: &mut Page, launch: &Launch) {
    let Some(table) = wording::largest_of(launch, MOST_BRIEFLY) else { return };
    page.gap().table(&table.headings, table.rows);
}

pub(super) fn libraries(page: &mut Page, all: &[LibraryTime], verbosity: Verbosity) {
    let text = match verbosity {
        Verbosity::Normal => libraries::briefly(all),
        Verbosity::All => libraries::in_full(all),
    };
    if let Some(text) = text {
        page.paragraph((FAINT, &format!("  {}", libraries::LABEL)), PLAIN, &text);
    }
}

/// Prints each of a launch's causes with its places and its advice, and the path's threads.
pub(super) fn in_full(page: &mut Page, launch: &Launch) {
    for (index, (heading, path)) in wording::paths(launch).enumerate() {
        page.gap().line(STRONG, format_args!("  {heading}"));
        for cause in wording::apps_first(path) {
            write(page, cause, path);
            if index == 0 || !has_same_advice(launch, cause) {
                page.paragraph((PLAIN, INDENT), FAINT, &cause.advice);
            }
        }
        threads(page, path);
    }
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
    if let Some(methods) =
        cause.sampled.as_ref().and_then(|it| wording::methods(it, 2 * ROOM_BELOW))
    {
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
            or_dash(it.process.as_ref()),
        ]
    });
    page.gap().table(&[">Critical path", ">Running", ">Tid", "Thread", "Process"], rows);
}

/// Prints the fixes and the median of each cause over many runs, and why the slowest runs are slow.
pub(super) fn of_cohort(page: &mut Page, summary: &CohortSummary, verbosity: Verbosity) {
    let Some(table) = wording::medians(summary, verbosity.limit(MOST_BRIEFLY)) else { return };
    page.gap().line(STRONG, wording::medians_heading(summary));
    fixes::of_cohort(page, summary, verbosity);
    page.gap().table(&table.headings, table.rows);
    libraries(page, &summary.libraries, verbosity);
    if let Some(slow) = wording::slow_runs(summary) {
        page.gap().paragraph((PLAIN, "  "), PLAIN, &slow);
    }
    page.gap();
}
