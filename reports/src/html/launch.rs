//! One launch in a report.

use super::block::{Bar, Block, Cell, Figure, Prose, Tone};
use super::timeline::{Places, Stretch};
use crate::answer::{
    Breakdown, Conformance, Finding, Launch, Nanos, Outcome, StepStatus, Verdict, with_variant,
};
use crate::chart::{css_color, phase_color};
use crate::text::{counted, or_dash, printable};
use crate::wording::causes;

const MOST_SECTIONS: usize = 12;

pub(super) fn anchor(index: usize) -> String {
    format!("launch-{}", index + 1)
}

pub(super) fn tone_of(verdict: Verdict) -> Tone {
    match verdict {
        Verdict::Conforms => Tone::Good,
        Verdict::Violates => Tone::Bad,
        Verdict::Unverifiable => Tone::Faint,
    }
}

/// Its times, and why it is slow.
pub(super) fn answer(launch: &Launch, in_timeline: Places<'_>) -> Vec<Block> {
    let reason =
        |key: &str| launch.basis.get(key).map(|basis| basis.reason.clone()).unwrap_or_default();
    let times = [
        ("Duration", "duration_ns", launch.duration_ns),
        ("TTID", "ttid_ns", launch.ttid_ns),
        ("TTFD", "ttfd_ns", launch.ttfd_ns),
        ("Fully drawn", "fully_drawn_ms", launch.fully_drawn_ms.map(Nanos::from_whole_millis)),
    ];
    let figures = times.into_iter().filter_map(|(label, key, time)| {
        Some(Figure { label: label.to_owned(), value: time?.to_string(), note: reason(key) })
    });
    let mut blocks = match launch.outcome {
        Outcome::Displayed => vec![Block::Figures(figures.collect())],
        outcome => vec![Block::text(
            Tone::Warning,
            &format!("The outcome is {outcome}: {}.", reason("outcome")),
        )],
    };
    blocks.extend(launch.notes.iter().flat_map(Block::note));
    blocks.extend(why(launch, in_timeline, usize::MAX));
    blocks
}

/// Its largest causes, and the `most` costliest findings that those do not tell.
pub(super) fn why(launch: &Launch, in_timeline: Places<'_>, most: usize) -> Vec<Block> {
    let (mut blocks, mut shown) = (Vec::new(), Vec::new());
    for (heading, path, largest) in causes::paths(launch) {
        let is_first = launch.critical_path.as_ref().is_some_and(|it| std::ptr::eq(it, path));
        let stretch = if is_first { Stretch::UntilDrawn } else { Stretch::ToFullyDrawn };
        let rows = largest.iter().map(|it| {
            let share = 100.0 * it.duration_ns.share_of(path.duration());
            let places = causes::places(it, 200).map(|it| format!(": {it}")).unwrap_or_default();
            let message = format!("{} ({}, {share:.0}%){places}", it.title, causes::owner(it));
            (
                it.duration_ns.to_string(),
                Prose::of(&message),
                Prose::of(&it.advice),
                in_timeline.cause(&it.id, stretch),
            )
        });
        blocks.extend([Block::Heading(heading), Block::Findings(rows.collect())]);
        shown.extend(largest.into_iter().map(|cause| &cause.id));
    }
    let is_told = |it: &Finding| it.cause.as_ref().is_some_and(|cause| shown.contains(&cause));
    let others = launch.findings.iter().filter(|it| !is_told(it)).take(most);
    let others: Vec<_> = others
        .map(|it| {
            (
                or_dash(it.cost_ns),
                Prose::of(&it.message),
                Prose::of(&it.advice),
                in_timeline.finding(it),
            )
        })
        .collect();
    if !others.is_empty() {
        let heading = if shown.is_empty() { "Why it is slow" } else { "Other findings" };
        blocks.extend([Block::Heading(heading.to_owned()), Block::Findings(others)]);
    }
    blocks
}

fn every_cause(launch: &Launch, in_timeline: Places<'_>) -> Vec<Block> {
    let (first, later) = (&launch.critical_path, &launch.to_fully_drawn);
    let paths = [
        ("Every cause, until it is drawn", first, Stretch::UntilDrawn),
        ("Every cause, to fully drawn", later, Stretch::ToFullyDrawn),
    ];
    let tables = paths.into_iter().filter_map(|(title, path, stretch)| {
        let rows = causes::apps_first(path.as_ref()?).into_iter().map(|it| {
            let places = causes::places(it, 120).map(|it| it.replace('`', ""));
            vec![
                Cell::text(&it.title).linked(in_timeline.cause(&it.id, stretch)),
                Cell::text(causes::owner(it)),
                Cell::time(Some(it.duration_ns)),
                Cell::maybe(places),
            ]
        });
        let table = Block::table(&["Cause", "Owner", ">Time", "Where"], rows);
        Some(Block::folded(title, String::new(), vec![table]))
    });
    tables.collect()
}

/// The only launch of a report has its answer and its waterfall above already.
pub(super) fn details(
    launch: &Launch,
    variant: Option<&str>,
    in_timeline: Places<'_>,
    index: usize,
    is_only: bool,
) -> Block {
    let place = [
        Some(launch.input.clone()),
        launch.when.as_ref().map(|when| format!("at {when}")),
        (launch.restored == Some(true)).then(|| "restored from saved state".to_owned()),
        launch.pid.map(|pid| format!("pid {pid}")),
        launch.task.map(|task| format!("task {task}")),
    ];
    let mut blocks =
        vec![Block::text(Tone::Faint, &place.into_iter().flatten().collect::<Vec<_>>().join(", "))];
    if !is_only {
        blocks.extend(in_timeline.whole().map(|it| Block::Link("Show its timeline", it)));
        blocks.extend(answer(launch, in_timeline));
        if !launch.phases.is_empty() {
            blocks.extend([Block::Heading("Phases".to_owned()), phases(launch)]);
        }
    }
    blocks.extend(every_cause(launch, in_timeline));
    blocks.extend(launch.breakdown.iter().flat_map(|it| main_thread(it, in_timeline)));
    blocks
        .extend(launch.conformance.iter().flat_map(|conformance| call_chain(launch, conformance)));
    Block::Folded {
        id: anchor(index),
        is_open: is_only,
        title: printable(&format!("{}. {}", index + 1, launch.label())).into_owned(),
        aside: format!(
            "{}, {}",
            printable(&with_variant(launch.cohort().kind(), variant)),
            launch.result()
        ),
        blocks,
    }
}

fn phases(launch: &Launch) -> Block {
    let total = launch.phases.iter().map(|phase| phase.duration_ns).sum();
    let bars = launch.phases.iter().map(|phase| Bar {
        title: printable(&phase.title).into_owned(),
        time: format!(
            "{}{:.1} ms",
            if phase.unfinished { "≥ " } else { "" },
            phase.duration_ns.millis()
        ),
        color: css_color(phase_color(&phase.name)),
        left_percent: 100.0 * phase.offset_ns.share_of(total),
        width_percent: 100.0 * phase.duration_ns.share_of(total),
    });
    Block::Bars(bars.collect())
}

fn main_thread(breakdown: &Breakdown, in_timeline: Places<'_>) -> Vec<Block> {
    let states = breakdown.main_thread.into_iter().flat_map(|it| {
        [
            ("Running", it.running_ns),
            ("Waiting for a CPU", it.runnable_ns),
            ("Asleep", it.sleeping_ns),
            ("Blocked in the kernel", it.uninterruptible_ns),
        ]
    });
    let figure = |(label, time): (&str, Nanos)| Figure {
        label: label.to_owned(),
        value: time.to_string(),
        note: String::new(),
    };
    let binder = breakdown
        .binder
        .map(|it| figure((&counted(it.calls as usize, "binder call"), it.duration_ns)));
    let mut sections: Vec<_> = breakdown.sections.iter().collect();
    sections.sort_by_key(|section| std::cmp::Reverse(section.self_ns));
    let rows = sections.iter().take(MOST_SECTIONS).map(|it| {
        vec![
            Cell::text(&it.name).linked(in_timeline.section(&it.name)),
            Cell::time(Some(it.self_ns)),
            Cell::time(Some(it.total_ns)),
            Cell::time(it.blocked_ns),
            Cell::count(it.count as usize),
            Cell::maybe(it.phase.as_ref()),
        ]
    });
    vec![
        Block::Heading("Main thread".to_owned()),
        Block::Figures(states.map(figure).chain(binder).collect()),
        Block::table(&["Longest sections", ">Self", ">Total", ">Blocked", ">Count", "Phase"], rows),
    ]
}

fn call_chain(launch: &Launch, conformance: &Conformance) -> Vec<Block> {
    let mut blocks = vec![
        Block::Heading("Call chain".to_owned()),
        Block::text(
            tone_of(conformance.verdict),
            &format!("Verdict: {} ({}).", conformance.verdict, conformance.summary),
        ),
    ];
    blocks.extend(conformance.violations.iter().map(|it| Block::text(Tone::Bad, &it.message)));
    let odd = conformance
        .stopped
        .iter()
        .map(|it| &it.message)
        .chain(conformance.detours.iter().map(|it| &it.message));
    blocks.extend(odd.map(|message| Block::text(Tone::Warning, message)));

    let walked =
        conformance.steps.iter().filter(|step| step.status != StepStatus::Skipped).map(|step| {
            let tone = match step.status {
                StepStatus::Observed => Tone::Plain,
                StepStatus::Missing => Tone::Bad,
                _ => Tone::Faint,
            };
            let detail = step.evidence.as_ref().map(|it| &it.text).or(step.reason.as_ref());
            [
                Cell::time(step.offset_ns),
                Cell::text(&step.title),
                Cell::text(step.status),
                Cell::text(step.actor),
                Cell::maybe(detail),
            ]
            .map(|cell| cell.toned(tone))
            .into()
        });
    // A saved result keeps what was seen, and not the walk.
    let seen = launch.evidence.iter().map(|it| {
        vec![
            Cell::text(&it.step),
            Cell::text(&it.text),
            Cell::time(it.duration_ns),
            Cell::maybe(it.pid),
        ]
    });
    blocks.push(match conformance.steps.is_empty() {
        true => Block::folded(
            "The steps that were seen",
            String::new(),
            vec![Block::table(&["Step", "Evidence", ">Length", ">Pid"], seen)],
        ),
        false => Block::folded(
            "The walk, step by step",
            String::new(),
            vec![Block::table(&[">At", "Step", "Status", "In", "Evidence"], walked)],
        ),
    });
    blocks
}
