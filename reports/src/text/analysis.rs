//! Renders the text of `amsa analyze`.

use std::collections::BTreeSet;
use std::io::{self, Write};

use super::launch::{self, InputName};
use super::page::{FAINT, Page, STRONG};
use super::{Verbosity, app, causes, counted, logged, notes};
use crate::answer::{Analysis, CohortSummary, LaunchHandle, LaunchSummary, NoteId};
use crate::wording::{captures, or_dash};

/// With more traced launches than this, each gets one line.
const MOST_IN_FULL: usize = 6;
const MOST_MEDIANS: usize = 3;

pub fn analysis(analysis: &Analysis, verbosity: Verbosity, out: &mut dyn Write) -> io::Result<()> {
    let mut page = Page::default();
    analysis.notes.iter().for_each(|note| notes::note(&mut page, note));
    page.gap();
    let all = || analysis.launches.iter();
    // Untimed starts are listed if there is nothing else to show.
    let lists_all = verbosity == Verbosity::All || all().all(|launch| launch.summary.is_untimed);
    let early = all().filter(|launch| launch.summary.precedes_main_buffer).count();
    let listed = all().filter(|launch| lists_all || !launch.summary.is_untimed);
    let (of_logs, traced): (Vec<_>, Vec<_>) =
        listed.partition(|LaunchHandle { summary, .. }| {
            !summary.source.is_traced() && summary.causes.is_empty()
        });
    let count = of_logs.len() + traced.len();
    let untimed = analysis.launches.len() - count;
    let lone_log = of_logs.first().filter(|_| traced.is_empty() && analysis.has_one_input());
    let lone_log = lone_log.map(|launch| launch.summary.input.as_str());
    let input = if lone_log.is_some() && count > 1 { InputName::Omitted } else { InputName::Shown };

    // The runs of these rows are shown as medians, instead of one by one.
    let mut repeated = analysis.summary_by_variant();
    repeated.retain(|row| row.runs_with_causes > 1);
    repeated.sort_by_key(|row| std::cmp::Reverse(row.runs_with_causes));
    repeated.truncate(verbosity.limit(MOST_MEDIANS));
    if count > 1 {
        let source = lone_log.map_or_else(|| captures(&analysis.inputs), str::to_owned);
        let launches = counted(count, "launch");
        let more = (untimed > 0).then(|| format!(", and {}", counted(untimed, "untimed start")));
        page.line(STRONG, format_args!("{launches} in {source}{}", more.unwrap_or_default())).gap();
        // Every launch in a log is listed below, so a row for a single launch would repeat it.
        let of_traces: BTreeSet<_> = traced.iter().map(|launch| &launch.summary.cohort).collect();
        let is_useful = |row: &&CohortSummary| {
            verbosity == Verbosity::All
                || row.duration.is_some_and(|it| it.count > 1)
                || of_traces.contains(&row.cohort)
        };
        summary(
            &mut page,
            &Vec::from_iter(analysis.summary_by_variant().into_iter().filter(is_useful)),
        );
        repeated.iter().for_each(|row| causes::of_cohort(&mut page, row, verbosity));
    }
    let (in_medians, single): (Vec<_>, Vec<_>) = traced.iter().partition(|launch| {
        let LaunchSummary { cohort, variant, causes, .. } = &launch.summary;
        !causes.is_empty()
            && repeated.iter().any(|row| row.cohort == *cohort && row.variant == *variant)
    });
    let in_full = match verbosity {
        Verbosity::All => all().collect(),
        Verbosity::Normal if single.len() <= MOST_IN_FULL => single.clone(),
        Verbosity::Normal => Vec::new(),
    };
    let mut has_named_profiler = false;
    for listed in in_full {
        let mut launch = listed.load()?;
        launch.notes.retain(|note| {
            note.id != NoteId::Profiled || !std::mem::replace(&mut has_named_profiler, true)
        });
        launch::write(&mut page, &launch, verbosity, input);
        page.flush(out)?;
    }
    if verbosity == Verbosity::Normal {
        if single.len() > MOST_IN_FULL {
            list(&mut page, &single, analysis.has_one_input());
            notable(&mut page, &single, out)?;
        }
        notable(&mut page, &in_medians, out)?;
        if !of_logs.is_empty() {
            logged::write(&mut page, &of_logs, input, out)?;
        }
        // A single launch is shown in full, which already includes this note.
        if !matches!(&of_logs[..], [only] if only.summary.precedes_main_buffer && early == 1) {
            logged::count_before_main_buffer(&mut page, early);
        }
        logged::count_untimed(&mut page, untimed);
        if single.len() > MOST_IN_FULL || !in_medians.is_empty() || of_logs.len() > 1 || untimed > 0
        {
            page.line(FAINT, "--all shows every launch in full; --package selects an app.").gap();
        }
    }
    analysis.apps.iter().for_each(|it| app::write(&mut page, it, analysis, verbosity));
    notes::of_inputs(&mut page, &analysis.inputs, analysis.skipped, lone_log);
    out.write_all(page.finish().as_bytes())
}

/// Shows failures and notes, so that a crash is not lost among the successful runs.
fn notable(page: &mut Page, launches: &[&LaunchHandle], out: &mut dyn Write) -> io::Result<()> {
    let mut on_libraries = BTreeSet::new();
    for listed in launches.iter().filter(|it| it.summary.has_own_notes || it.summary.has_problem) {
        let mut launch = listed.load()?;
        launch
            .notes
            .retain(|it| it.id != NoteId::Libraries || on_libraries.insert(it.message.clone()));
        if launch.has_own_notes() || listed.summary.has_problem {
            launch::write_notes(page, &launch);
            page.flush(out)?;
        }
    }
    Ok(())
}

fn summary(page: &mut Page, cohorts: &[&CohortSummary]) {
    if cohorts.is_empty() {
        return;
    }
    let any = |has: fn(&CohortSummary) -> bool| cohorts.iter().copied().any(has);
    type CellText = fn(&CohortSummary) -> String;
    let columns: [(&str, bool, CellText); 9] = [
        ("App", true, |row| row.cohort.app().to_owned()),
        ("Type", true, |row| row.kind()),
        (">Count", true, |row| row.count.to_string()),
        (">Median", true, |row| or_dash(row.duration.map(|it| it.median_ns))),
        (">p90", true, |row| or_dash(row.duration.map(|it| it.p90_ns))),
        (">Range", true, |row| {
            let several = row.duration.filter(|it| it.count > 1);
            or_dash(
                several.map(|it| format!("{:.0}–{:.0} ms", it.min_ns.millis(), it.max_ns.millis())),
            )
        }),
        (">TTID", any(|row| row.ttid.is_some()), |row| or_dash(row.ttid.map(|it| it.median_ns))),
        (">TTFD", any(|row| row.ttfd.is_some()), |row| or_dash(row.ttfd.map(|it| it.median_ns))),
        (">Not displayed", any(|row| row.not_displayed > 0), |row| row.not_displayed.to_string()),
    ];
    let shown = || columns.iter().filter(|(_, is_shown, _)| *is_shown);
    let rows = cohorts.iter().map(|row| shown().map(|(.., cell)| cell(row)).collect());
    page.table(&shown().map(|(heading, ..)| *heading).collect::<Vec<_>>(), rows);
    let medians = if any(|row| row.ttid.is_some()) { " TTID and TTFD are medians." } else { "" };
    let legend = "Median, p90 and range refer to the launch duration.";
    page.line(FAINT, format_args!("  {legend}{medians}")).gap();
}

fn list(page: &mut Page, launches: &[&LaunchHandle], has_one_input: bool) {
    let rows = launches.iter().map(|LaunchHandle { summary: launch, .. }| {
        let file = launch.input.rsplit(['/', '\\']).next().unwrap_or_default();
        let place = if has_one_input { or_dash(launch.when.as_ref()) } else { file.to_owned() };
        vec![launch.result.clone(), launch.kind(), launch.label.clone(), place]
    });
    page.table(&[">Duration", "Type", "Launch", if has_one_input { "Time" } else { "File" }], rows);
    page.gap();
}
