//! Builds the HTML report of `amsa analyze`.

use std::cmp::Reverse;
use std::io;

use super::block::{Cell, Html, KeyFigure, Link, Tone};
use super::page::{HtmlError, page};
use super::problems::{Problem, Problems};
use super::timeline::{MOST_LEADING, Timelines};
use super::{app, fixes, hierarchy, launch, sequence};
use crate::answer::{
    Analysis, CohortSummary, Distribution, Fix, LaunchHandle, Outcome, Replay, RunGroup, StepView,
    Tasks,
};
use crate::text::counted;
use crate::wording::launch::result;
use crate::wording::{captures, causes};
use crate::{chart, flame};

/// The maximum number of launches with details. More would make the page too slow to open.
const MOST_DETAILED: usize = 120;

/// Renders the report. `chain` has the model's steps.
/// `tasks` and `replay` describe the task hierarchy in the same inputs.
pub fn analysis(
    analysis: &Analysis,
    chain: &[StepView],
    tasks: Option<&Tasks>,
    replay: Option<&Replay>,
) -> Result<String, HtmlError> {
    let launches = &analysis.launches;
    let captures = captures(&analysis.inputs);
    let (title, subtitle) = match (&launches[..], &analysis.summary_by_variant()[..]) {
        ([], _) if let Some(app) = analysis.apps.first() => {
            let title = match analysis.apps.len() {
                1 => app.package.clone(),
                count => counted(count, "build"),
            };
            (title, "What runs before the first activity, and what to change".to_owned())
        }
        ([], _) => ("No launch".to_owned(), format!("in {captures}")),
        ([LaunchHandle { summary: only, .. }], _) => {
            (format!("{}: {}", only.cohort.title(), result(only)), only.label.clone())
        }
        (_, [only]) if let Some(duration) = only.duration => (
            format!("{}: median {}", only.cohort.title(), duration.median_ns),
            format!("{}, {} in {captures}", only.cohort.app(), counted(launches.len(), "launch")),
        ),
        _ => (counted(launches.len(), "launch"), format!("in {captures}")),
    };
    let problems = Problems::of(launches)?;
    let detailed = detailed(launches, &problems);
    let timelines = Timelines::of(analysis)?;
    let (mut details, mut drawn) = (Vec::new(), Vec::new());
    for &index in &detailed {
        let (whole, summary) = (launches[index].load()?, &launches[index].summary);
        let in_timeline = timelines.links(index, &whole);
        drawn.extend(sequence::has_diagram(&whole).then_some(index));
        details.push(launch::details(
            &whole,
            summary,
            in_timeline,
            chain,
            index,
            launches.len() == 1,
        ));
    }
    if detailed.len() < launches.len() {
        let note = format!(
            "Only the {} failed or slowest launches are shown. Use `--package` to select an app.",
            detailed.len()
        );
        details.insert(0, Html::text(Tone::Faint, &note));
    }
    let flames = flame::of_analysis(analysis, flame::MOST_DRAWN + 1);
    let (banners, list) = match launches.len() {
        0 | 1 => Default::default(),
        _ => (
            problems.banners(launches, &detailed)?,
            vec![list(analysis, &problems, &detailed, &drawn)],
        ),
    };
    let sections = [
        ("", answer(analysis, banners, &timelines)?),
        ("APK", analysis.apps.iter().flat_map(|it| app::blocks(it, analysis)).collect()),
        ("Timeline", timelines.blocks()),
        ("Flame graph", super::flame::blocks(&flames)?),
        ("Charts", Html::charts(&chart::of_analysis(analysis)?)?),
        ("Launches", list),
        ("Details", details),
        ("Task tree", tasks.map(hierarchy::tasks).unwrap_or_default()),
        ("Replay", replay.map(hierarchy::replay).unwrap_or_default()),
        ("Inputs", vec![Html::inputs(&analysis.inputs)]),
    ];
    page(title, subtitle, sections)
}

/// Returns the indexes of the launches whose details are shown.
fn detailed(launches: &[LaunchHandle], problems: &Problems) -> Vec<usize> {
    let mut numbered: Vec<_> = launches.iter().map(|launch| &launch.summary).enumerate().collect();
    numbered.sort_by_key(|&(index, launch)| {
        let problem = problems.worst_of(index);
        (problem.is_none(), problem, Reverse(launch.duration_ns))
    });
    let mut indexes = Vec::from_iter(numbered.iter().take(MOST_DETAILED).map(|&(index, _)| index));
    indexes.sort_unstable();
    indexes
}

/// Returns a group's fixes and causes: the medians of its runs, or those of its typical launch.
fn of_group(
    analysis: &Analysis,
    group: &RunGroup<'_>,
    timelines: &Timelines,
) -> io::Result<Vec<Html>> {
    let Some(position) = analysis.launches.element_offset(group.typical) else {
        return Ok(Vec::new());
    };
    let typical = group.typical.load()?;
    let in_timeline = timelines.links(position, &typical);
    let (heading, blocks) = match analysis.summary_of(group).filter(|it| it.runs_with_causes > 1) {
        Some(summary) => {
            let link = |fix: &Fix| timelines.median_fix(analysis, group, fix);
            (causes::medians_heading(summary), fixes::of_cohort(summary, in_timeline, link))
        }
        None => {
            let (kind, app, time) = (group.kind(), group.cohort.app(), typical.result());
            let which = if group.launches.len() > 1 { "a typical" } else { "the" };
            let number = position + 1;
            let heading = format!("Why {which} {kind} of {app} takes {time} (launch {number})");
            (heading, launch::lead(&typical, in_timeline))
        }
    };
    let heading = (!blocks.is_empty()).then_some(Html::Title(heading));
    Ok(heading.into_iter().chain(blocks).collect())
}

fn answer(analysis: &Analysis, banners: Vec<Html>, timelines: &Timelines) -> io::Result<Vec<Html>> {
    let mut blocks: Vec<_> = analysis.notes.iter().flat_map(Html::note).collect();
    blocks.extend(banners);
    match &analysis.launches[..] {
        [] => {
            for input in analysis.inputs.iter().take(3) {
                blocks.extend(input.notes.iter().flat_map(Html::note));
                blocks.extend(launch::methods(&input.methods));
                blocks.extend(super::fixes::of_input(input));
                blocks.extend(launch::observations(&input.observations));
            }
        }
        [only] => {
            let only = only.load()?;
            blocks.extend(launch::answer(&only, timelines.links(0, &only)));
            blocks.extend(sequence::link(&only, 0));
        }
        _ => {
            blocks.push(summary(analysis));
            for group in analysis.groups().iter().take(MOST_LEADING) {
                blocks.extend(of_group(analysis, group, timelines)?);
            }
            let profiled = (0..).zip(&analysis.launches).filter(|(_, it)| it.summary.is_profiled);
            for (at, handle) in profiled.take(MOST_LEADING) {
                let whole = handle.load()?;
                let (label, result) = (whole.label(), whole.result());
                blocks.push(Html::Title(format!("{label}: {result} (launch {})", at + 1)));
                blocks.extend(launch::lead(&whole, timelines.links(at, &whole)));
            }
        }
    }
    Ok(blocks)
}

fn figures(only: &CohortSummary) -> Html {
    let times = [("TTID", only.ttid), ("TTFD", only.ttfd), ("Duration", only.duration)];
    let figures = times.into_iter().filter_map(|(name, times)| {
        let Distribution { count, min_ns, median_ns, p90_ns, max_ns } = times?;
        let (min, max, runs) = (min_ns.millis(), max_ns.millis(), counted(count, "run"));
        let note = format!("p90 {p90_ns}; {min:.0} to {max:.0} ms over {runs}");
        Some(KeyFigure { label: format!("{name}, median"), value: median_ns.to_string(), note })
    });
    Html::Figures(figures.collect())
}

fn summary(analysis: &Analysis) -> Html {
    let mut cohorts = analysis.summary_by_variant();
    if let [only] = cohorts[..] {
        return figures(only);
    }
    cohorts.sort_by_key(|row| (row.duration.is_none(), row.cohort.in_app, Reverse(row.count)));
    Html::table(cohorts.into_iter().map(|row| {
        let not_displayed = (row.not_displayed > 0).then(|| Cell::count(row.not_displayed));
        [
            ("App", Cell { class: "long", ..Cell::text(row.cohort.app()) }),
            ("Type", Cell::text(row.kind()).wrapping()),
            (">Median TTID", Cell::time(row.ttid.map(|times| times.median_ns))),
            (">Median TTFD", Cell::time(row.ttfd.map(|times| times.median_ns))),
            (">Median duration", Cell::time(row.duration.map(|times| times.median_ns))),
            (">p90", Cell::time(row.duration.map(|times| times.p90_ns))),
            (">Runs", Cell::count(row.count)),
            (">Not displayed", not_displayed.unwrap_or(Cell::text("-"))),
        ]
    }))
}

/// The launches in `detailed` link to their details, and those in `drawn` to their diagrams.
fn list(analysis: &Analysis, problems: &Problems, detailed: &[usize], drawn: &[usize]) -> Html {
    let has_one_input = analysis.has_one_input();
    // A name that every launch has would only take the room of the other columns.
    let names_differ =
        analysis.launches.array_windows().any(|[a, b]| a.summary.label != b.summary.label);
    let rows = analysis.launches.iter().map(|listed| &listed.summary).enumerate();
    let rows = rows.map(|(index, summary)| {
        let usual = if summary.outcome == Outcome::Displayed { Tone::Plain } else { Tone::Faint };
        let tone = problems.worst_of(index).map_or(usual, Problem::tone);
        let link = || Link::to(launch::anchor(index));
        let result = Cell { text: result(summary), ..Cell::time(summary.duration_ns) };
        let verdict_tone = summary.verdict.map_or(Tone::Plain, sequence::tone_of);
        let diagram = drawn.contains(&index).then(|| Link::to(sequence::anchor(index)));
        [
            (">#", Cell::count(index + 1).linked(detailed.contains(&index).then(link))),
            (">Duration", result.toned(tone).wrapping()),
            ("Type", Cell::text(summary.kind()).wrapping()),
            ("Launch", Cell::maybe(names_differ.then_some(&summary.label)).wrapping()),
            (">TTID", Cell::time(summary.ttid_ns)),
            (">TTFD", Cell::time(summary.ttfd_ns)),
            ("Call chain", Cell::maybe(summary.verdict).toned(verdict_tone).linked(diagram)),
            match has_one_input {
                true => ("Time", Cell::maybe(summary.when.as_ref()).wrapping()),
                false => ("File", Cell::maybe(summary.input.rsplit(['/', '\\']).next()).wrapping()),
            },
        ]
    });
    Html::table(rows)
}
