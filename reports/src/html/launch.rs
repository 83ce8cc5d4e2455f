//! Builds the blocks that describe one launch in a report.

use super::block::{Cell, Html, KeyFigure, PhaseBar, Prose, Tone};
use super::timeline::{TimelineLinks, WhichPath};
use super::{fixes, sequence};
use crate::answer::{
    Breakdown, Finding, Launch, LaunchKey, LaunchSummary, MethodTime, Nanos, Note, Observation,
    Outcome, StepStatus, StepView,
};
use crate::chart::{css_color, phase_color};
use crate::wording::{self, Verbosity, causes, counted, or_dash, printable};

const MOST_SECTIONS: usize = 12;

pub(super) fn anchor(index: usize) -> String {
    format!("launch-{}", index + 1)
}

/// Returns a sentence that says why a launch was not displayed.
pub(super) fn outcome(launch: &Launch) -> String {
    let reason = launch.reason_for(LaunchKey::Outcome).map(|it| format!(": {it}"));
    format!("The outcome is {}{}.", launch.outcome, reason.unwrap_or_default())
}

/// Returns a launch's times, its notes, and what to change.
pub(super) fn answer(launch: &Launch, in_timeline: TimelineLinks<'_>) -> Vec<Html> {
    let reason = |key| launch.reason_for(key).unwrap_or_default().to_owned();
    let is_leading =
        |key| launch.is_traced() && matches!(key, LaunchKey::TtidNs | LaunchKey::TtfdNs);
    let mut times = wording::launch::times(launch);
    times.sort_by_key(|&(_, key, _)| !is_leading(key));
    let figures = times.into_iter().filter_map(|(label, key, time)| {
        let value = time.filter(|_| key != LaunchKey::DisplayedMs).map(|it| it.to_string());
        let value = value.or_else(|| is_leading(key).then(|| "unknown".to_owned()))?;
        Some(KeyFigure { label: label.to_owned(), value, note: reason(key) })
    });
    let mut blocks = match launch.outcome {
        Outcome::Displayed => vec![Html::Figures(figures.collect())],
        it if it.is_failure() => vec![Html::text(Tone::Bad, &outcome(launch))],
        _ => vec![Html::text(Tone::Warning, &outcome(launch))],
    };
    let is_failure = |note: &&Note| {
        launch.failures.iter().any(|it| it.is_during_launch() && it.note_id() == note.id)
    };
    let (failures, notes): (Vec<_>, Vec<_>) = launch.notes.iter().partition(is_failure);
    blocks.extend(failures.into_iter().map(|it| Html::text(Tone::Bad, &it.message)));
    blocks.extend(notes.into_iter().flat_map(Html::note));
    blocks
        .extend(wording::system_record::paragraphs(launch).map(|it| Html::text(Tone::Plain, &it)));
    blocks.extend(lead(launch, in_timeline));
    blocks
}

/// Returns a launch's fixes and where its time went. A log has observations instead of causes.
pub(super) fn lead(launch: &Launch, in_timeline: TimelineLinks<'_>) -> Vec<Html> {
    let mut blocks = match launch.critical_path {
        Some(_) => fixes::of_launch(launch, in_timeline),
        None => {
            let fixes = fixes::of_launch(launch, in_timeline).into_iter();
            fixes
                .chain(observations(&launch.observations))
                .chain(why(launch, in_timeline))
                .collect()
        }
    };
    blocks.extend(methods(&launch.methods));
    blocks
}

pub(super) fn methods(methods: &[MethodTime]) -> Option<Html> {
    let table = wording::methods::table(methods, Verbosity::Normal)?;
    Some(Html::table(table.rows.iter().map(|row| {
        let cells = row.iter().map(|text| Cell { class: "long", ..Cell::text(text) });
        let cells = row.first().map(Cell::text).into_iter().chain(cells.skip(1));
        table.headings.iter().map(String::as_str).zip(cells)
    })))
}

pub(super) fn observations(all: &[Observation]) -> impl Iterator<Item = Html> {
    let heading = all.first().map(|_| Html::Heading(Observation::HEADING.to_owned()));
    heading.into_iter().chain(all.iter().flat_map(|it| {
        let quotes = it.quotes.iter().map(|quote| Html::text(Tone::Faint, quote));
        [Html::text(Tone::Plain, &it.message)].into_iter().chain(quotes)
    }))
}

/// Whether a time is too short to show in tenths of a millisecond.
fn rounds_to_zero(time: Nanos) -> bool {
    time.millis() < 0.05
}

/// Returns a launch's largest causes with their advice, and the findings that those do not cover.
fn why(launch: &Launch, in_timeline: TimelineLinks<'_>) -> Vec<Html> {
    let (mut blocks, mut shown) = (Vec::new(), Vec::new());
    for (heading, path) in causes::paths(launch) {
        let largest = path.causes.iter().take(3).filter(|it| !rounds_to_zero(it.duration_ns));
        let largest: Vec<_> = largest.collect();
        let is_first = launch.critical_path.as_ref().is_some_and(|it| std::ptr::eq(it, path));
        let stretch = if is_first { WhichPath::UntilDrawn } else { WhichPath::ToFullyDrawn };
        let rows = largest.iter().map(|it| {
            let share = 100.0 * it.duration_ns.share_of(path.duration());
            let places = causes::places(it, 200).map(|it| format!(": {it}")).unwrap_or_default();
            let message = format!("{} ({}, {share:.0}%){places}", it.title, causes::owner(it));
            let link = in_timeline.cause(&it.id, stretch);
            (it.duration_ns.to_string(), Prose::of(&message), Prose::of(&it.advice), link)
        });
        blocks.extend([Html::Heading(heading), Html::Findings(rows.collect())]);
        shown.extend(largest.into_iter().map(|cause| &cause.id));
    }
    let is_covered = |it: &Finding| it.cause.as_ref().is_some_and(|cause| shown.contains(&cause));
    let others = launch.findings.iter().filter(|it| !is_covered(it));
    let others = others.map(|finding @ Finding { cost_ns, message, advice, .. }| {
        (or_dash(*cost_ns), Prose::of(message), Prose::of(advice), in_timeline.finding(finding))
    });
    let others: Vec<_> = others.collect();
    if !others.is_empty() {
        let heading = if shown.is_empty() { "Why it is slow" } else { "Other findings" };
        blocks.extend([Html::Heading(heading.to_owned()), Html::Findings(others)]);
    }
    blocks
}

fn every_cause(launch: &Launch, in_timeline: TimelineLinks<'_>) -> Vec<Html> {
    let (first, later) = (&launch.critical_path, &launch.to_fully_drawn);
    let paths = [
        ("All causes until drawn", first, WhichPath::UntilDrawn),
        ("All causes from first frame to fully drawn", later, WhichPath::ToFullyDrawn),
    ];
    let tables = paths.into_iter().filter_map(|(title, path, stretch)| {
        let rows = causes::apps_first(path.as_ref()?).into_iter().map(|it| {
            let places = causes::places(it, 120).map(|it| it.replace('`', ""));
            [
                ("Cause", Cell::text(&it.title).linked(in_timeline.cause(&it.id, stretch))),
                ("Owner", Cell::text(causes::owner(it))),
                (">Time", Cell::time(Some(it.duration_ns))),
                ("Where", Cell::maybe(places)),
            ]
        });
        Some(Html::folded(title, None, Html::table(rows)))
    });
    tables.collect()
}

/// Returns a launch's details. If it `is_only`, its summary and waterfall are already on the page.
pub(super) fn details(
    launch: &Launch,
    summary: &LaunchSummary,
    in_timeline: TimelineLinks<'_>,
    chain: &[StepView],
    index: usize,
    is_only: bool,
) -> Html {
    let mut blocks = vec![Html::text(Tone::Faint, &wording::launch::location(launch, true))];
    if !is_only {
        blocks.extend(sequence::link(launch, index));
        blocks.extend(in_timeline.whole().map(|it| Html::Link("Show its timeline", it)));
        blocks.extend(answer(launch, in_timeline));
        if !launch.phases.is_empty() {
            blocks.extend([Html::Heading("Phases".to_owned()), phases(launch)]);
        }
    }
    if launch.critical_path.is_some() {
        let ids = Vec::from_iter(launch.findings.iter().map(|it| printable(&it.id)));
        blocks.push(Html::Folded {
            id: String::new(),
            is_open: false,
            title: "Largest causes and findings".to_owned(),
            aside: ids.join(", "),
            blocks: why(launch, in_timeline),
        });
    }
    blocks.extend(every_cause(launch, in_timeline));
    blocks.extend(launch.breakdown.iter().flat_map(|it| main_thread(it, in_timeline)));
    blocks.extend(call_chain(launch, chain, index));
    let title = format!("{}. {}", index + 1, launch.label());
    let aside = format!("{}, {}", printable(&summary.kind()), wording::launch::result(summary));
    Html::Folded { id: anchor(index), is_open: is_only, title, aside, blocks }
}

fn phases(launch: &Launch) -> Html {
    let total = launch.phases.iter().map(|phase| phase.duration_ns).sum();
    let bars = launch.phases.iter().map(|phase| PhaseBar {
        title: printable(&phase.title).into_owned(),
        time: wording::launch::phase_time(phase.duration_ns, phase.unfinished),
        color: css_color(phase_color(&phase.name)),
        left_percent: 100.0 * phase.offset_ns.share_of(total),
        width_percent: 100.0 * phase.duration_ns.share_of(total),
    });
    Html::Bars(bars.collect())
}

fn main_thread(breakdown: &Breakdown, in_timeline: TimelineLinks<'_>) -> Vec<Html> {
    let states = breakdown.main_thread.into_iter().flat_map(|it| {
        [
            ("Running", it.running_ns),
            ("Waiting for a CPU", it.runnable_ns),
            ("Asleep", it.sleeping_ns),
            ("Blocked in the kernel", it.uninterruptible_ns),
        ]
    });
    let figure = |(label, time): (&str, Nanos)| KeyFigure {
        label: label.to_owned(),
        value: time.to_string(),
        note: String::new(),
    };
    let binder = breakdown
        .binder
        .map(|it| figure((&counted(it.calls as usize, "binder call"), it.duration_ns)));
    let mut sections: Vec<_> =
        breakdown.sections.iter().filter(|it| !rounds_to_zero(it.total_ns)).collect();
    sections.sort_by_key(|section| std::cmp::Reverse(section.self_ns));
    let rows = sections.iter().take(MOST_SECTIONS).map(|it| {
        [
            ("Longest sections", Cell::text(&it.name).linked(in_timeline.section(&it.name))),
            (">Self", Cell::time(Some(it.self_ns))),
            (">Total", Cell::time(Some(it.total_ns))),
            (">Blocked", Cell::time(it.blocked_ns)),
            (">Count", Cell::count(it.count as usize)),
            ("Phase", Cell::maybe(it.phase.as_ref())),
        ]
    });
    vec![
        Html::Heading("Main thread".to_owned()),
        Html::Figures(states.map(figure).chain(binder).collect()),
        Html::table(rows),
    ]
}

fn call_chain(launch: &Launch, chain: &[StepView], index: usize) -> Vec<Html> {
    let Some(checked) = &launch.conformance else { return Vec::new() };
    let (verdict, mut steps) = sequence::of_launch(launch, checked, chain, index);
    // In a log's report, the calls of the folded steps would be a large part of the file.
    if let Html::Sequence { sequence, .. } = &mut steps {
        let folded = sequence.rows.iter_mut().filter(|it| it.status == StepStatus::Unobservable);
        folded.for_each(|row| row.calls.clear());
    }
    let title = if checked.steps.is_empty() { "Observed steps" } else { "Sequence diagram" };
    let heading = Html::Heading("Call chain".to_owned());
    [heading].into_iter().chain(verdict).chain([Html::folded(title, None, steps)]).collect()
}
