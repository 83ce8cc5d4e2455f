//! Renders the times and the fixes of an analysis, for a pull request or a coding agent.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::io;

use super::syntax::{code, plain, prose, table};
use crate::answer::{
    Analysis, App, CohortSummary, Fix, FixesTogether, Launch, LaunchHandle, LaunchKey, Nanos, Note,
    Observation, Outcome,
};
use crate::wording::{self, TextTable, Verbosity, counted, fixes};

/// The whole answer is shorter than this. A name is never cut, so whole blocks are left out.
const MOST_BYTES: usize = 4000;

const LEFT_OUT: &str =
    "More was left out. `--package` selects one app, and `--format json` has everything.\n";

pub fn analysis(analysis: &Analysis) -> io::Result<String> {
    let mut answer = ShortAnswer { text: "## App startup\n".to_owned(), is_cut: false };
    let failures = analysis.inputs.iter().filter_map(|input| input.failure());
    answer.extend(failures.take(1).map(|it| format!("> **Error:** {}\n", prose(&it))));
    answer.extend(analysis.notes.iter().map(note));
    for (row, launches) in rows(analysis) {
        let blocks = match slowest(&launches) {
            Some(launch) if row.runs_with_causes < 2 => of_launch(row, &launch.load()?),
            _ => of_medians(row),
        };
        answer.extend(blocks);
        if answer.is_cut {
            break;
        }
    }
    for handle in analysis.launches.iter().filter(|it| it.summary.is_profiled) {
        let (cohort, variant) = (handle.summary.cohort.clone(), Some("profiled".to_owned()));
        if !answer.is_cut {
            answer.extend(of_launch(
                &CohortSummary { cohort, variant, ..Default::default() },
                &handle.load()?,
            ));
        }
    }
    answer.extend(analysis.apps.iter().flat_map(|app| of_app(app, analysis)));
    for input in &analysis.inputs {
        answer.extend(input.notes.iter().map(note));
        answer.extend(list(&input.fixes, None, 1));
        answer.extend(observations(&input.observations));
        answer.extend(wording::methods::table(&input.methods, Verbosity::Normal).map(as_code));
    }
    if answer.is_cut {
        answer.text.extend(["\n", LEFT_OUT]);
    }
    Ok(answer.text)
}

struct ShortAnswer {
    text: String,
    is_cut: bool,
}

impl ShortAnswer {
    /// Adds blocks until one does not fit. A note is added only once.
    fn extend(&mut self, blocks: impl IntoIterator<Item = String>) {
        for block in blocks {
            if block.starts_with('>') && self.text.contains(&block) {
                continue;
            }
            if self.text.len() + block.len() + LEFT_OUT.len() + 2 >= MOST_BYTES {
                self.is_cut = true;
                return;
            }
            self.text.extend(["\n", &block]);
        }
    }
}

/// Returns each row with its launches. Rows with fixes come first, then startups, the slowest first.
fn rows(analysis: &Analysis) -> Vec<(&CohortSummary, Vec<&LaunchHandle>)> {
    let mut launches = BTreeMap::<_, Vec<_>>::new();
    for launch @ LaunchHandle { summary, .. } in &analysis.launches {
        if !summary.is_untimed && !summary.is_profiled {
            launches.entry((&summary.cohort, &summary.variant)).or_default().push(launch);
        }
    }
    let rows = analysis.summary_by_variant().into_iter();
    let mut rows = Vec::from_iter(
        rows.filter_map(|row| Some((row, launches.remove(&(&row.cohort, &row.variant))?))),
    );
    rows.sort_by_cached_key(|(row, launches)| {
        let has_no_fixes = launches.iter().all(|it| it.summary.fixes.is_empty());
        (has_no_fixes, row.cohort.in_app, Reverse(row.duration.map(|it| it.max_ns)))
    });
    rows
}

/// Prefers a launch that has fixes.
fn slowest<'a>(launches: &[&'a LaunchHandle]) -> Option<&'a LaunchHandle> {
    launches.iter().copied().max_by_key(|it| (!it.summary.fixes.is_empty(), it.summary.duration_ns))
}

fn of_launch(row: &CohortSummary, launch: &Launch) -> Vec<String> {
    let times = wording::launch::times(launch).into_iter().filter_map(|(label, key, time)| {
        let is_expected =
            launch.is_traced() && matches!(key, LaunchKey::TtidNs | LaunchKey::TtfdNs);
        let is_repeat = key == LaunchKey::DisplayedMs && time == launch.duration_ns
            || key == LaunchKey::DurationNs && launch.ttid_ns.is_some();
        (is_expected || time.is_some() && !is_repeat).then_some((label, time))
    });
    let mut result = match launch.outcome {
        Outcome::Displayed => list_times(times),
        _ => format!("Result: {}", launch.result()),
    };
    result.extend(launch.other_failure().map(|it| format!(", {}", wording::launch::failure(it))));
    result.push('.');
    if let Some(all) = row.duration.filter(|it| it.count > 1) {
        result +=
            &format!(" The median duration of {} such launches is {}.", all.count, all.median_ns);
    }

    let mut blocks = vec![heading(&launch.label(), row, &result)];
    let what_if = launch.what_if.as_ref();
    blocks
        .extend(what_if.map(|it| paragraph(&fixes::what_if(it, [launch.ttid_ns, launch.ttfd_ns]))));
    blocks.extend(list(&launch.fixes, launch.fixes_together.as_ref(), 1));
    blocks.extend(observations(&launch.observations));
    let methods = wording::methods::table(&launch.methods, Verbosity::Normal);
    blocks.extend(methods.filter(|_| launch.fixes.is_empty()).map(as_code));
    blocks.extend(launch.notes.iter().map(note));
    blocks
}

fn of_medians(row: &CohortSummary) -> Vec<String> {
    let [duration, ttid, ttfd] = [row.duration, row.ttid, row.ttfd].map(|it| Some(it?.median_ns));
    let duration = ttid.is_none().then_some(("Duration", duration));
    let times = list_times(duration.into_iter().chain([("TTID", ttid), ("TTFD", ttfd)]));
    let result = format!("{times}. These are the medians of {}.", counted(row.count, "run"));
    let mut blocks = vec![heading(row.cohort.app(), row, &result)];
    blocks.extend(row.what_if.as_ref().map(|it| paragraph(&fixes::what_if(it, [ttid, ttfd]))));
    blocks.extend(list(&row.fixes, row.fixes_together.as_ref(), row.runs_with_causes));
    blocks
}

fn of_app(app: &App, analysis: &Analysis) -> Vec<String> {
    let mut blocks = vec![format!("### {}\n", code(&wording::app::heading(app)))];
    let paragraphs = wording::app::paragraphs(app, Verbosity::Normal);
    blocks.extend(paragraphs.iter().map(|it| paragraph(it)));
    blocks.extend(list(&wording::app::other_fixes(app, analysis), None, 1));
    let starting = wording::app::starting(app, Verbosity::Normal).filter(|_| app.launches == 0);
    blocks.extend(starting.map(as_code));
    blocks
}

/// Renders a table whose cells can have text from a capture.
fn as_code(TextTable { headings, rows }: TextTable) -> String {
    table(&headings, rows.iter().map(|row| row.iter().map(|cell| code(cell)).collect()))
}

fn heading(name: &str, row: &CohortSummary, result: &str) -> String {
    let failed = (row.count > 1 && row.not_displayed > 0)
        .then(|| format!(" Not displayed: {} of {}.", row.not_displayed, row.count));
    format!(
        "### {}, {}\n\n{result}{}\n",
        code(name),
        plain(&row.kind()),
        failed.unwrap_or_default()
    )
}

fn list_times(times: impl IntoIterator<Item = (&'static str, Option<Nanos>)>) -> String {
    let each = times.into_iter().map(|(label, time)| match time {
        Some(time) => format!("{label} {time}"),
        None => format!("{label} unknown"),
    });
    Vec::from_iter(each).join(", ")
}

fn list(all: &[Fix], together: Option<&FixesTogether>, runs: usize) -> Vec<String> {
    let (mut blocks, mut caveats) = (Vec::new(), Vec::new());
    for (number, fix) in (1..).zip(all.iter().take(fixes::MOST_SHOWN)) {
        let saving = match fixes::savings([fix.ttid_saving_ns, fix.ttfd_saving_ns]) {
            Some(savings) => format!(" **Saves {savings}.**"),
            None if fix.duration_ns.is_some() => " The saving is unknown.".to_owned(),
            None => String::new(),
        };
        let caveat = fixes::caveat(fix).filter(|caveat| !caveats.contains(caveat));
        caveats.extend(caveat);
        let action = Vec::from_iter([fix.action.as_str()].into_iter().chain(caveat)).join(" ");
        let details = [action].into_iter().chain(fixes::source(fix));
        let details = String::from_iter(details.map(|it| format!("   - {}\n", prose(&it))));
        blocks.push(format!("{number}. {}.{saving}\n{details}", prose(&fixes::title(fix, runs))));
    }
    blocks
        .extend(together.and_then(|it| fixes::together(it, blocks.len())).map(|it| paragraph(&it)));
    blocks
}

fn observations(all: &[Observation]) -> Option<String> {
    (!all.is_empty()).then(|| all.iter().map(|it| format!("- {}\n", prose(&it.message))).collect())
}

fn paragraph(text: &str) -> String {
    prose(text) + "\n"
}

fn note(note: &Note) -> String {
    let commands = note.command.iter().flat_map(|command| command.lines());
    let commands = String::from_iter(commands.map(|line| format!(" {}", code(line))));
    format!("> **Note:** {}{commands}\n", prose(&note.message))
}
