//! Builds what a report leads with: the prediction, the fixes, and where the time went.

use super::block::{Cell, FixRow, Html, Link, Prose, Tone};
use super::timeline::{TimelineLinks, WhichPath};
use crate::answer::{
    CohortSummary, Fix, FixesTogether, Input, InputKind, Launch, LibraryTime, Nanos, WhatIf,
};
use crate::wording::{TextTable, causes, fixes as wording, libraries};

const MOST_CAUSES: usize = 6;

pub(super) fn of_launch(launch: &Launch, in_timeline: TimelineLinks<'_>) -> Vec<Html> {
    let mut blocks =
        Vec::from_iter(what_if(launch.what_if.as_ref(), [launch.ttid_ns, launch.ttfd_ns]));
    blocks.extend(list(&launch.fixes, launch.fixes_together.as_ref(), 1, |it| in_timeline.fix(it)));
    blocks.extend(causes::largest_of(launch, MOST_CAUSES).map(|table| {
        time_table(&table, |title| {
            in_timeline.cause(&launch.causes().find(|it| it.title == title)?.id, WhichPath::Both)
        })
    }));
    blocks.extend(of_libraries(&launch.libraries));
    blocks
}

/// Each cause links to the `typical` launch's timeline.
pub(super) fn of_cohort(
    summary: &CohortSummary,
    typical: TimelineLinks<'_>,
    link_to_fix: impl Fn(&Fix) -> Option<Link>,
) -> Vec<Html> {
    let times = [summary.ttid, summary.ttfd].map(|times| Some(times?.median_ns));
    let mut blocks = Vec::from_iter(what_if(summary.what_if.as_ref(), times));
    let together = summary.fixes_together.as_ref();
    blocks.extend(list(&summary.fixes, together, summary.runs_with_causes, link_to_fix));
    blocks.extend(causes::medians(summary, MOST_CAUSES).map(|table| {
        time_table(&table, |title| {
            typical.median(&summary.causes.iter().find(|it| it.title == title)?.id)
        })
    }));
    blocks.extend(of_libraries(&summary.libraries));
    blocks.extend(causes::slow_runs(summary).map(|it| Html::text(Tone::Plain, &it)));
    blocks
}

/// Returns what an app's own log shows, if it has no launch.
pub(super) fn of_input(input: &Input) -> Vec<Html> {
    let is_log = input.kind == Some(InputKind::Logcat);
    let mut blocks = Vec::from_iter(list(&input.fixes, None, 1, |_| None));
    blocks.extend(of_libraries(&input.libraries).filter(|_| is_log));
    blocks
}

fn of_libraries(all: &[LibraryTime]) -> Option<Html> {
    Some(Html::text(Tone::Plain, &format!("{}{}", libraries::LABEL, libraries::in_full(all)?)))
}

pub(super) fn of_app(fixes: &[Fix]) -> Vec<Html> {
    list(fixes, None, 1, |_| None)
}

fn what_if(what_if: Option<&WhatIf>, times: [Option<Nanos>; 2]) -> Option<Html> {
    Some(Html::text(Tone::Answer, &wording::what_if(what_if?, times)))
}

fn list(
    fixes: &[Fix],
    together: Option<&FixesTogether>,
    runs: usize,
    link: impl Fn(&Fix) -> Option<Link>,
) -> Vec<Html> {
    let (mut rows, mut caveats) = (Vec::new(), Vec::new());
    for fix in fixes.iter().take(wording::MOST_SHOWN) {
        let caveat = wording::caveat(fix).filter(|caveat| !caveats.contains(caveat));
        caveats.extend(caveat);
        rows.push(FixRow {
            title: Prose::of(&wording::title(fix, runs)),
            action: Prose::of(&fix.action),
            caveat: caveat.map(Prose::of),
            source: wording::source(fix).as_deref().map(Prose::of),
            link: link(fix),
            savings: savings(fix),
        });
    }
    if rows.is_empty() {
        return Vec::new();
    }
    let together = together.and_then(|it| wording::together(it, rows.len()));
    let blocks = [Html::Heading(wording::heading(fixes).to_owned()), Html::Fixes(rows)];
    blocks.into_iter().chain(together.map(|text| Html::text(Tone::Plain, &text))).collect()
}

fn savings(fix: &Fix) -> Vec<(String, String)> {
    if fix.high().is_none() && fix.duration_ns.is_some() {
        return vec![("?".to_owned(), "no estimate".to_owned())];
    }
    let both = [("TTID", fix.ttid_saving_ns), ("TTFD", fix.ttfd_saving_ns)].into_iter();
    let known = both.filter_map(|(metric, saving)| {
        let range = wording::range(saving?).map(|range| format!(" ({range})")).unwrap_or_default();
        Some((wording::saving(saving?), format!("{metric}{range}")))
    });
    known.collect()
}

/// `link` takes the title of a row's cause.
fn time_table(table: &TextTable, link: impl Fn(&str) -> Option<Link>) -> Html {
    Html::table(table.rows.iter().map(|row| {
        let mut link = row.first().and_then(|title| link(title));
        let cells = row.iter().map(move |text| Cell::text(text).linked(link.take()));
        table.headings.iter().map(String::as_str).zip(cells)
    }))
}
