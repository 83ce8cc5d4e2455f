//! The reports of `amsa compare`, `amsa gate` and `amsa trend`.

use super::block::{Block, Tone};
use super::error::Error;
use super::page::page;
use crate::answer::{Compare, Gate, Judgement, Trend};
use crate::text::{Verbosity, counted};
use crate::wording;
use crate::{chart, flame};

pub fn compare(compare: &Compare, verbosity: Verbosity) -> Result<String, Error> {
    let mut answer = Vec::new();
    let subjects: Vec<_> = compare.subjects().collect();
    for comparisons in &subjects {
        answer.extend(
            (subjects.len() > 1).then(|| Block::Heading(wording::heading(&comparisons[0]))),
        );
        let concluded = comparisons.iter().enumerate().filter(|(at, it)| *at == 0 || it.decides);
        answer.extend(
            concluded.map(|(_, it)| Block::text(tone_of(it.verdict), &wording::conclusion(it))),
        );
    }
    let (title, subtitle) = match subjects[..] {
        [] => ("Nothing to compare".to_owned(), "The sides have no runs in common".to_owned()),
        [[only, ..]] => (wording::change_title(only), wording::heading(only)),
        _ => ("Start-up, before and after".to_owned(), counted(subjects.len(), "comparison")),
    };
    report(title, subtitle, answer, compare, verbosity)
}

pub fn gate(gate: &Gate, verbosity: Verbosity) -> Result<String, Error> {
    let checks = gate
        .checks
        .iter()
        .map(|it| Block::text(tone_of(it.verdict), &format!("{}. {}", it.name, it.message)));
    let subtitle = format!("App start-up, {}", counted(gate.checks.len(), "check"));
    report(
        wording::gate_heading(gate),
        subtitle,
        checks.chain(gate.warnings.iter().flat_map(Block::note)).collect(),
        &gate.compare,
        verbosity,
    )
}

fn report(
    title: String,
    subtitle: String,
    mut answer: Vec<Block>,
    compare: &Compare,
    verbosity: Verbosity,
) -> Result<String, Error> {
    answer.extend(
        compare
            .comparisons
            .iter()
            .flat_map(|it| &it.warnings)
            .chain(&compare.notes)
            .flat_map(Block::note),
    );
    let mut numbers = Vec::new();
    for comparisons in compare.subjects() {
        numbers.push(Block::Heading(wording::heading(&comparisons[0])));
        numbers.extend(wording::tables(comparisons, verbosity).iter().map(Block::worded));
    }
    numbers.extend((!numbers.is_empty()).then(|| Block::text(Tone::Faint, wording::LEGEND)));
    let inputs = [("Baseline", &compare.baseline_inputs), ("Candidate", &compare.candidate_inputs)];
    let inputs = inputs
        .into_iter()
        .filter(|(_, it)| !it.is_empty())
        .flat_map(|(side, it)| [Block::Heading(side.to_owned()), Block::inputs(it)]);
    let sections = [
        ("", answer),
        ("Flame graph", super::flame::blocks(&flame::of_compare(compare, flame::MOST_DRAWN + 1))?),
        ("Charts", Block::charts(&chart::of_compare(compare))?),
        ("Numbers", numbers),
        ("Inputs", inputs.collect()),
    ];
    page(title, subtitle, sections)
}

pub fn trend(trend: &Trend) -> Result<String, Error> {
    let (mut answer, mut numbers) = (Vec::new(), Vec::new());
    for series in &trend.series {
        if trend.series.len() > 1 {
            answer.push(Block::Heading(format!(
                "{}: {}",
                series.subject.label(),
                wording::trend::headline(series)
            )));
        }
        let tone = |change| if change > 0.0 { Tone::Bad } else { Tone::Good };
        answer.extend(
            series
                .steps
                .iter()
                .map(|step| Block::text(tone(step.change_ms), &wording::trend::step(step))),
        );
        answer.extend(series.warnings.iter().flat_map(Block::note));
        answer.push(Block::text(Tone::Faint, &wording::trend::noise(series)));
        numbers.extend([
            Block::Heading(series.subject.label()),
            Block::worded(&wording::trend::builds(series)),
        ]);
    }
    answer.extend(trend.notes.iter().flat_map(Block::note));
    let (title, subtitle) = match &trend.series[..] {
        [only] => (wording::trend::headline(only), only.subject.label()),
        _ => ("Start-up across builds".to_owned(), counted(trend.builds.len(), "build")),
    };
    let sections = [
        ("", answer),
        ("Charts", Block::charts(&chart::of_trend(trend))?),
        ("Builds", numbers),
        ("Inputs", vec![Block::inputs(&trend.inputs)]),
    ];
    page(title, subtitle, sections)
}

fn tone_of(verdict: Judgement) -> Tone {
    match verdict {
        Judgement::Pass => Tone::Good,
        Judgement::Inconclusive => Tone::Warning,
        Judgement::Regression => Tone::Bad,
    }
}
