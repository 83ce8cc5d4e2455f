//! What a launch was waiting for, who can shorten it, and how.

use super::Verbosity;
use super::page::{FAINT, PLAIN, Page, STRONG, WARNING, or_dash, shortened};
use crate::answer::{Cause, CohortSummary, Launch, Path};
use crate::wording::causes as wording;

/// Where a cause's title and advice begin.
const INDENT: usize = 28;

/// What is left of a line after that.
const ROOM: usize = 120 - INDENT;

const MOST_THREADS: usize = 8;
const MOST_MEDIANS: usize = 8;

/// Returns the ids of the causes that it shows.
pub(super) fn of_launch<'a>(
    page: &mut Page,
    launch: &'a Launch,
    verbosity: Verbosity,
) -> Vec<&'a str> {
    let mut ids = Vec::new();
    for (heading, path, usual) in wording::paths(launch) {
        page.gap().line(STRONG, format_args!("  {heading}"));
        let shown = if verbosity == Verbosity::All { wording::apps_first(path) } else { usual };
        for cause in shown {
            write(
                page,
                cause,
                path,
                ids.contains(&cause.id.as_str()) && has_same_advice(launch, cause),
            );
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

fn write(page: &mut Page, cause: &Cause, path: &Path, is_advised: bool) {
    let share = 100.0 * cause.duration_ns.share_of(path.duration());
    let figures = format!(
        "  {:>7.1} ms {share:>3.0}%  {:<9}",
        cause.duration_ns.millis(),
        wording::owner(cause)
    );
    page.put(if cause.is_apps() { WARNING } else { PLAIN }, figures).put(STRONG, &cause.title);
    let beside = wording::places(cause, ROOM.saturating_sub(cause.title.len() + 2));
    let below = wording::places(cause, ROOM);
    let fits = |places: &str| cause.title.len() + 2 + places.chars().count() <= ROOM;
    match beside.zip(below) {
        Some((beside, below)) if !fits(&beside) || share >= 30.0 && beside != below => {
            page.line(PLAIN, ":").put(PLAIN, " ".repeat(INDENT)).line(PLAIN, below)
        }
        Some((beside, _)) => page.line(PLAIN, format_args!(": {beside}")),
        None => page.end_line(),
    };
    if !is_advised {
        page.put(PLAIN, " ".repeat(INDENT)).line(FAINT, &cause.advice);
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
    page.gap().table(&[">On the path", ">Running", ">Tid", "Thread", "Process"], rows);
}

/// The median of each cause over many runs, and what makes the slow ones slow.
pub(super) fn of_cohort(page: &mut Page, summary: &CohortSummary, verbosity: Verbosity) {
    let most = if verbosity == Verbosity::All { usize::MAX } else { MOST_MEDIANS };
    let Some(table) = wording::medians(summary, most) else { return };
    page.gap().line(STRONG, wording::medians_heading(summary)).gap();
    page.table(&table.headings(), table.rows.iter().cloned());
    if let Some(slow) = wording::slow_runs(summary) {
        page.gap().paragraph((PLAIN, "  "), PLAIN, &slow);
    }
    page.gap();
}
