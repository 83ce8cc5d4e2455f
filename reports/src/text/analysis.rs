//! The text of `amsa analyze`.

use std::collections::BTreeSet;
use std::io::{self, Write};

use super::entry::Entry;
use super::launch::{self, Place};
use super::page::{FAINT, Page, STRONG};
use super::{Verbosity, causes, counted, logged, notes};
use crate::answer::{Analysis, CohortSummary, LaunchHandle, Outcome};
use crate::wording::{captures, or_dash, shortened};

/// Past this many traced launches, each gets a line and only the typical ones are shown in full.
const MOST_IN_FULL: usize = 6;
const MOST_TYPICAL: usize = 3;

pub fn analysis(analysis: &Analysis, verbosity: Verbosity, out: &mut dyn Write) -> io::Result<()> {
    let mut page = Page::default();
    analysis.notes.iter().for_each(|note| notes::note(&mut page, note));
    page.gap();
    let entries = analysis.launches.iter().map(Entry::of).collect::<io::Result<Vec<_>>>()?;
    // Where nothing else happened, the untimed starts are the answer.
    let lists_all = verbosity == Verbosity::All || entries.iter().all(|it| it.is_untimed);
    let early = entries.iter().filter(|it| it.precedes_main_buffer).count();
    let listed: Vec<_> = entries.into_iter().filter(|it| lists_all || !it.is_untimed).collect();
    let (count, untimed) = (listed.len(), analysis.launches.len() - listed.len());
    let (traced, of_logs): (Vec<_>, Vec<_>) = listed.into_iter().partition(|it| it.is_traced);
    let lone_log = of_logs.first().filter(|_| traced.is_empty() && analysis.has_one_input());
    let lone_log = lone_log.map(|it| it.launch.summary.input.as_str());
    let place = if lone_log.is_some() && count > 1 { Place::Alone } else { Place::WithInput };

    if count > 1 {
        let source = lone_log.map_or_else(|| captures(&analysis.inputs), str::to_owned);
        let launches = counted(count, "launch");
        let more =
            (untimed > 0).then(|| format!(", and {} with no time", counted(untimed, "start")));
        page.line(STRONG, format_args!("{launches} in {source}{}", more.unwrap_or_default())).gap();
        // A log's launches are all listed, so a row for one alone would only repeat its line.
        let of_traces: BTreeSet<_> = traced.iter().map(|it| &it.launch.summary.cohort).collect();
        let is_telling = |row: &&CohortSummary| {
            verbosity == Verbosity::All
                || row.duration.is_some_and(|it| it.count > 1)
                || of_traces.contains(&row.cohort)
        };
        let mut largest = analysis.summary_by_variant();
        summary(&mut page, &largest.iter().copied().filter(is_telling).collect::<Vec<_>>());
        largest.sort_by_key(|it| std::cmp::Reverse(it.runs_with_causes));
        let most = if verbosity == Verbosity::All { usize::MAX } else { MOST_TYPICAL };
        largest.iter().take(most).for_each(|it| causes::of_cohort(&mut page, it, verbosity));
    }
    if verbosity == Verbosity::All {
        in_full(&mut page, &analysis.launches, verbosity, place, out)?;
    } else {
        if traced.len() <= MOST_IN_FULL {
            in_full(&mut page, traced.iter().map(|it| it.launch), verbosity, place, out)?;
        } else {
            many_traced(&mut page, analysis, &traced, out)?;
        }
        if !of_logs.is_empty() {
            logged::write(&mut page, analysis, &of_logs, place, out)?;
        }
        // A lone launch is told with its own notes.
        if !matches!(&of_logs[..], [only] if only.precedes_main_buffer && early == 1) {
            logged::count_before_main_buffer(&mut page, early);
        }
        logged::count_untimed(&mut page, untimed);
        if traced.len() > MOST_IN_FULL || of_logs.len() > 1 || untimed > 0 {
            page.line(FAINT, "--all shows every launch in full; --package picks an app.").gap();
        }
    }
    notes::of_inputs_after(&mut page, &analysis.inputs, analysis.skipped, lone_log);
    out.write_all(page.finish().as_bytes())
}

fn in_full<'a>(
    page: &mut Page,
    launches: impl IntoIterator<Item = &'a LaunchHandle>,
    verbosity: Verbosity,
    place: Place,
    out: &mut dyn Write,
) -> io::Result<()> {
    launches.into_iter().try_for_each(|listed| {
        launch::write(page, &listed.load()?, verbosity, place);
        page.flush(out)
    })
}

fn many_traced(
    page: &mut Page,
    analysis: &Analysis,
    traced: &[Entry<'_>],
    out: &mut dyn Write,
) -> io::Result<()> {
    // Runs of one app and type are told by their medians and their slow ones.
    if !matches!(&analysis.summary[..], [only] if only.runs_with_causes == only.count) {
        list(page, traced, analysis.has_one_input());
    }
    let mut shown = Vec::new();
    for group in analysis.groups().into_iter().take(MOST_TYPICAL) {
        let Some(typical) = group.typical() else { continue };
        page.line(FAINT, format_args!("The {} nearest the median:", group.kind()));
        launch::write(page, &typical.load()?, Verbosity::Normal, Place::WithInput);
        shown.push(typical);
    }
    // A crash must not be lost among the runs that went well.
    let has_failed = |it: &Entry<'_>| {
        !matches!(it.launch.summary.outcome, Outcome::Displayed | Outcome::Unfinished)
    };
    let is_shown = |it: &Entry<'_>| shown.iter().any(|&typical| std::ptr::eq(typical, it.launch));
    for entry in traced.iter().filter(|it| (it.has_notes || has_failed(it)) && !is_shown(it)) {
        launch::write_notes(page, &entry.launch.load()?);
        page.flush(out)?;
    }
    Ok(())
}

fn summary(page: &mut Page, cohorts: &[&CohortSummary]) {
    if cohorts.is_empty() {
        return;
    }
    let any = |has: fn(&CohortSummary) -> bool| cohorts.iter().copied().any(has);
    type Cell = fn(&CohortSummary) -> String;
    let columns: [(&str, bool, Cell); 9] = [
        ("App", true, |row| shortened(row.cohort.app(), 40)),
        ("Type", true, |row| shortened(&row.kind(), 60)),
        (">Count", true, |row| row.count.to_string()),
        (">Median", true, |row| or_dash(row.duration.map(|it| it.median_ns))),
        (">p90", true, |row| or_dash(row.duration.map(|it| it.p90_ns))),
        (">Spread", true, |row| {
            let several = row.duration.filter(|it| it.count > 1);
            or_dash(
                several.map(|it| format!("{:.0}–{:.0} ms", it.min_ns.millis(), it.max_ns.millis())),
            )
        }),
        (">TTID", any(|row| row.ttid.is_some()), |row| or_dash(row.ttid.map(|it| it.median_ns))),
        (">TTFD", any(|row| row.ttfd.is_some()), |row| or_dash(row.ttfd.map(|it| it.median_ns))),
        (">Not seen drawn", any(|row| row.not_displayed > 0), |row| row.not_displayed.to_string()),
    ];
    let shown = || columns.iter().filter(|(_, is_shown, _)| *is_shown);
    let rows = cohorts.iter().map(|row| shown().map(|(.., cell)| cell(row)).collect());
    page.table(&shown().map(|(heading, ..)| *heading).collect::<Vec<_>>(), rows);
    let medians = if any(|row| row.ttid.is_some()) { " TTID and TTFD are medians." } else { "" };
    page.line(FAINT, format_args!("  Median, p90 and spread are of the duration.{medians}")).gap();
}

fn list(page: &mut Page, entries: &[Entry<'_>], has_one_input: bool) {
    let rows = entries.iter().map(|entry| {
        let it = &entry.launch.summary;
        let file = it.input.rsplit(['/', '\\']).next().unwrap_or_default();
        let place = if has_one_input { or_dash(it.when.as_ref()) } else { shortened(file, 36) };
        vec![it.result.clone(), shortened(&it.kind(), 60), shortened(&it.label, 60), place]
    });
    page.table(&[">Duration", "Type", "Launch", if has_one_input { "At" } else { "In" }], rows);
    page.gap();
}
