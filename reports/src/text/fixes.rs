//! Prints what to change, and what each change would save.

use super::Verbosity;
use super::page::{ACCENT, FAINT, GOOD, PLAIN, Page, STRONG};
use crate::answer::{CohortSummary, Fix, FixesTogether, Launch, Saving};
use crate::wording::fixes as wording;

/// The width of a column of savings.
const COLUMN: usize = 10;

pub(super) fn of_launch(page: &mut Page, launch: &Launch, verbosity: Verbosity) {
    if let Some(what_if) = &launch.what_if {
        let text = wording::what_if(what_if, [launch.ttid_ns, launch.ttfd_ns]);
        page.gap().paragraph((PLAIN, "  "), STRONG, &text);
    }
    list(page, &launch.fixes, launch.fixes_together.as_ref(), 1, verbosity);
}

pub(super) fn of_cohort(page: &mut Page, summary: &CohortSummary, verbosity: Verbosity) {
    if let Some(what_if) = &summary.what_if {
        let times = [summary.ttid, summary.ttfd].map(|times| Some(times?.median_ns));
        page.gap().paragraph((PLAIN, "  "), STRONG, &wording::what_if(what_if, times));
    }
    list(
        page,
        &summary.fixes,
        summary.fixes_together.as_ref(),
        summary.runs_with_causes,
        verbosity,
    );
}

pub(super) fn of_app(page: &mut Page, fixes: &[Fix], verbosity: Verbosity) {
    list(page, fixes, None, 1, verbosity);
}

fn list(
    page: &mut Page,
    fixes: &[Fix],
    together: Option<&FixesTogether>,
    runs: usize,
    verbosity: Verbosity,
) {
    let fixes = &fixes[..fixes.len().min(verbosity.limit(wording::MOST_SHOWN))];
    if fixes.is_empty() {
        return;
    }
    type Column = (&'static str, fn(&Fix) -> Option<Saving>);
    let columns: [Column; 2] =
        [("TTID", |fix| fix.ttid_saving_ns), ("TTFD", |fix| fix.ttfd_saving_ns)];
    let columns = Vec::from_iter(
        columns.into_iter().filter(|(_, of)| fixes.iter().any(|fix| of(fix).is_some())),
    );
    let cells = |first: &str, cell: &dyn Fn(&Column) -> String| {
        let cells = columns.iter().map(|column| format!("{:>COLUMN$}", cell(column)));
        format!("  {first:<2}{}  ", String::from_iter(cells))
    };
    page.gap()
        .put(FAINT, cells("", &|(metric, _)| (*metric).to_owned()))
        .line(STRONG, wording::heading(fixes));

    let mut caveats = Vec::new();
    for (number, fix) in (1..).zip(fixes) {
        let unknown = if fix.duration_ns.is_some() { "?" } else { "" };
        let savings = cells(&format!("{number}."), &|(_, of)| {
            of(fix).map_or(unknown.to_owned(), wording::saving)
        });
        page.paragraph((GOOD, &savings), STRONG, &wording::title(fix, runs));
        let ranges = cells("", &|(_, of)| of(fix).and_then(wording::range).unwrap_or_default());
        let action = match fixes.iter().position(|other| other.action == fix.action) {
            Some(first) if first + 1 < number => format!("The same action as for {}.", first + 1),
            _ => fix.action.clone(),
        };
        let caveat = wording::caveat(fix).filter(|caveat| !caveats.contains(caveat));
        caveats.extend(caveat);
        let action = caveat.map_or_else(|| action.clone(), |caveat| format!("{action} {caveat}"));
        page.paragraph((FAINT, &ranges), PLAIN, &action);
        if let Some(source) = wording::source(fix) {
            page.paragraph((PLAIN, &cells("", &|_| String::new())), ACCENT, &source);
        }
    }
    if let Some(text) = together.and_then(|it| wording::together(it, fixes.len())) {
        page.paragraph((PLAIN, "  "), PLAIN, &text);
    }
}
