//! The report of `amsa analyze`.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use super::{Block, Cell, Error, Figure, Tone, hierarchy, launch, page};
use crate::answer::{
    Analysis, CohortSummary, Distribution, Input, InputKind, Launch, Outcome, Replay, Tasks,
    Verdict,
};
use crate::chart;
use crate::text::counted;

/// A page with every detail of more launches than this is too heavy to open.
const MOST_DETAILED: usize = 120;

const MOST_TYPICAL: usize = 2;

/// `tasks` and `replay` are what the same inputs show of the task hierarchy.
pub fn analysis(
    analysis: &Analysis,
    tasks: Option<&Tasks>,
    replay: Option<&Replay>,
) -> Result<String, Error> {
    let launches = &analysis.launches;
    // A saved result is listed beside the captures that it was made from.
    let is_capture =
        |input: &&Input| input.error.is_none() && input.kind != Some(InputKind::Analysis);
    let captures = counted(analysis.inputs.iter().filter(is_capture).count(), "capture");
    let (title, subtitle) = match (&launches[..], &analysis.summary[..]) {
        ([], _) => ("No launch".to_owned(), format!("in {captures}")),
        ([only], _) => (format!("{}: {}", only.cohort().title(), only.result()), only.label()),
        (_, [only]) if let Some(duration) = only.duration => (
            format!("{}: median {}", only.cohort.title(), duration.median_ns),
            format!("{}, {} in {captures}", only.cohort.app(), counted(launches.len(), "launch")),
        ),
        _ => (counted(launches.len(), "launch"), format!("in {captures}")),
    };
    let detailed = detailed(launches);
    let mut details: Vec<_> = detailed
        .iter()
        .map(|&index| launch::details(&launches[index], index, launches.len() == 1))
        .collect();
    if detailed.len() < launches.len() {
        let note = format!(
            "These are the {} slowest or failed launches. `--package` narrows the report.",
            detailed.len()
        );
        details.insert(0, Block::text(Tone::Faint, &note));
    }
    let sections = [
        ("", answer(analysis)),
        ("Charts", Block::charts(&chart::of_analysis(analysis))?),
        ("Launches", (launches.len() > 1).then(|| list(launches, &detailed)).into_iter().collect()),
        ("Details", details),
        ("Task tree", tasks.map(hierarchy::tasks).unwrap_or_default()),
        ("Replay", replay.map(hierarchy::replay).unwrap_or_default()),
        ("Inputs", vec![Block::inputs(&analysis.inputs)]),
    ];
    page(title, subtitle, sections)
}

fn violates(launch: &Launch) -> bool {
    launch.conformance.as_ref().is_some_and(|it| it.verdict == Verdict::Violates)
}

fn has_failed(launch: &Launch) -> bool {
    !matches!(launch.outcome, Outcome::Displayed | Outcome::Unfinished)
}

/// The positions of the launches whose details are shown.
fn detailed(launches: &[Launch]) -> BTreeSet<usize> {
    let mut positions: Vec<_> = (0..launches.len()).collect();
    positions.sort_by_key(|&index| {
        Reverse((
            violates(&launches[index]) || has_failed(&launches[index]),
            launches[index].duration_ns,
        ))
    });
    positions.into_iter().take(MOST_DETAILED).collect()
}

fn answer(analysis: &Analysis) -> Vec<Block> {
    let mut blocks: Vec<_> = analysis.notes.iter().flat_map(Block::note).collect();
    let count = |fits: fn(&Launch) -> bool| analysis.launches.iter().filter(|it| fits(it)).count();
    for (count, what) in [
        (count(has_failed), "failed: a crash, an ANR, or a start that was blocked or aborted"),
        (count(violates), "broke the call chain's rules"),
    ] {
        if count > 0 && analysis.launches.len() > 1 {
            blocks.push(Block::text(
                Tone::Bad,
                &format!("{count} of {} {what}.", counted(analysis.launches.len(), "launch")),
            ));
        }
    }
    match &analysis.launches[..] {
        [] => blocks.extend(
            analysis.inputs.iter().take(3).flat_map(|input| &input.notes).flat_map(Block::note),
        ),
        [only] => blocks.extend(launch::answer(only)),
        _ => {
            blocks.push(if let [only] = &analysis.summary[..] {
                figures(only)
            } else {
                summary(analysis)
            });
            for (cohort, launches) in analysis.timed_cohorts().into_iter().take(MOST_TYPICAL) {
                if let Some(typical) =
                    Launch::nearest_median(&launches).filter(|it| !it.findings.is_empty())
                {
                    blocks.push(Block::Heading(format!(
                        "Why a typical {} of {} takes {}",
                        cohort.kind(),
                        cohort.app(),
                        typical.result()
                    )));
                    blocks
                        .push(launch::findings(&typical.findings[..typical.findings.len().min(3)]));
                }
            }
        }
    }
    blocks
}

fn figures(only: &CohortSummary) -> Block {
    let times = [("Duration", only.duration), ("TTID", only.ttid), ("TTFD", only.ttfd)];
    let figures = times.into_iter().filter_map(|(name, times)| {
        let Distribution { count, min_ns, median_ns, p90_ns, max_ns } = times?;
        let note = format!(
            "p90 {p90_ns}; {:.0} to {:.0} ms over {}",
            min_ns.millis(),
            max_ns.millis(),
            counted(count, "run")
        );
        Some(Figure { label: format!("{name}, median"), value: median_ns.to_string(), note })
    });
    Block::Figures(figures.collect())
}

fn summary(analysis: &Analysis) -> Block {
    let mut cohorts: Vec<_> = analysis.summary.iter().collect();
    cohorts.sort_by_key(|row| (row.duration.is_none(), row.cohort.in_app, Reverse(row.count)));
    let rows = cohorts.into_iter().map(|row| {
        vec![
            Cell { class: "long", ..Cell::text(row.cohort.app()) },
            Cell::time(row.duration.map(|it| it.median_ns)),
            Cell::text(row.cohort.kind()),
            Cell::time(row.duration.map(|it| it.p90_ns)),
            Cell::time(row.ttid.map(|it| it.median_ns)),
            Cell::time(row.ttfd.map(|it| it.median_ns)),
            Cell::count(row.count),
            if row.not_displayed > 0 { Cell::count(row.not_displayed) } else { Cell::time(None) },
        ]
    });
    Block::table(
        &[
            "App",
            ">Median",
            "Type",
            ">p90",
            ">Median TTID",
            ">Median TTFD",
            ">Runs",
            ">Not seen drawn",
        ],
        rows,
    )
}

fn list(launches: &[Launch], detailed: &BTreeSet<usize>) -> Block {
    let has_one_input = launches.iter().all(|launch| launch.input == launches[0].input);
    let rows = launches.iter().enumerate().map(|(index, it)| {
        let tone = match it.outcome {
            Outcome::Displayed => Tone::Plain,
            Outcome::Unfinished => Tone::Faint,
            _ => Tone::Bad,
        };
        let verdict = it.conformance.as_ref().map(|conformance| conformance.verdict);
        vec![
            Cell {
                link: detailed.contains(&index).then(|| launch::anchor(index)),
                ..Cell::count(index + 1)
            },
            Cell { text: it.result(), ..Cell::time(it.duration_ns) }.toned(tone),
            Cell::text(it.cohort().kind()),
            Cell::text(it.label()),
            Cell::time(it.ttid_ns),
            Cell::time(it.ttfd_ns),
            Cell::maybe(verdict).toned(verdict.map_or(Tone::Plain, launch::tone_of)),
            if has_one_input {
                Cell::maybe(it.when.as_ref())
            } else {
                Cell::maybe(it.input.rsplit(['/', '\\']).next())
            },
        ]
    });
    Block::table(
        &[
            ">#",
            ">Duration",
            "Type",
            "Launch",
            ">TTID",
            ">TTFD",
            "Call chain",
            if has_one_input { "At" } else { "In" },
        ],
        rows,
    )
}
