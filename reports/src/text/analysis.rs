//! The text of `amsa analyze`.

use std::io::{self, Write};

use super::page::{FAINT, Page, STRONG};
use super::{Verbosity, causes, counted, launch, notes};
use crate::answer::{Analysis, CohortSummary, LazyLaunch};
use crate::wording::{or_dash, shortened};

/// Past this many launches, each gets a line and only the typical ones are shown in full.
const MOST_IN_FULL: usize = 6;
const MOST_TYPICAL: usize = 3;

pub fn analysis(
    analysis: &Analysis<'_>,
    verbosity: Verbosity,
    out: &mut dyn Write,
) -> io::Result<()> {
    let mut page = Page::default();
    let launches = &analysis.launches;
    analysis.notes.iter().for_each(|note| notes::note(&mut page, note));
    page.gap();
    if launches.len() > 1 {
        summary(&mut page, analysis);
        let mut largest: Vec<_> = analysis.summary.iter().collect();
        largest.sort_by_key(|it| std::cmp::Reverse(it.runs_with_causes));
        let most = if verbosity == Verbosity::All { usize::MAX } else { MOST_TYPICAL };
        largest.iter().take(most).for_each(|it| causes::of_cohort(&mut page, it, verbosity));
    }
    if launches.len() <= MOST_IN_FULL || verbosity == Verbosity::All {
        for listed in launches {
            launch::write(&mut page, &listed.whole()?, verbosity);
            page.flush(out)?;
        }
    } else {
        // Runs of one benchmark are told by their medians and their slow ones.
        if !matches!(&analysis.summary[..], [only] if only.runs_with_causes == only.count) {
            list(&mut page, analysis);
        }
        for (cohort, all) in analysis.timed_cohorts().into_iter().take(MOST_TYPICAL) {
            let Some(typical) = LazyLaunch::nearest_median(&all) else { continue };
            page.line(FAINT, format_args!("The {} nearest the median:", cohort.kind()));
            launch::write(&mut page, &typical.whole()?, verbosity);
        }
        page.line(FAINT, "--all shows every launch in full; --package picks an app.").gap();
    }
    notes::of_inputs(&mut page, &analysis.inputs, analysis.skipped);
    out.write_all(page.finish().as_bytes())
}

fn summary(page: &mut Page, analysis: &Analysis<'_>) {
    let kinds = analysis.inputs.iter().filter_map(|input| input.kind);
    let captures = kinds.filter(|kind| !kind.is_result()).count();
    let launches = counted(analysis.launches.len(), "launch");
    page.line(STRONG, format_args!("{launches} in {}", counted(captures, "capture"))).gap();
    let any = |has: fn(&CohortSummary) -> bool| analysis.summary.iter().any(has);
    type Cell = fn(&CohortSummary) -> String;
    let columns: [(&str, bool, Cell); 9] = [
        ("App", true, |row| shortened(row.cohort.app(), 40)),
        ("Type", true, |row| row.cohort.kind()),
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
    let rows = analysis.summary.iter().map(|row| shown().map(|(.., cell)| cell(row)).collect());
    page.table(&shown().map(|(heading, ..)| *heading).collect::<Vec<_>>(), rows);
    let medians = if any(|row| row.ttid.is_some()) { " TTID and TTFD are medians." } else { "" };
    page.line(FAINT, format_args!("  Median, p90 and spread are of the duration.{medians}")).gap();
}

fn list(page: &mut Page, analysis: &Analysis<'_>) {
    let has_one_input = analysis.has_one_input();
    let rows = analysis.launches.iter().map(|LazyLaunch { summary: it, .. }| {
        let file = it.input.rsplit(['/', '\\']).next().unwrap_or_default();
        let place = if has_one_input { or_dash(it.when.as_ref()) } else { shortened(file, 36) };
        vec![it.result.clone(), it.cohort.kind(), shortened(&it.label, 60), place]
    });
    page.table(&[">Duration", "Type", "Launch", if has_one_input { "At" } else { "In" }], rows);
    page.gap();
}
