//! Builds the HTML reports of `amsa compare`, `amsa gate` and `amsa trend`.

use super::block::{Html, Tone};
use super::page::{HtmlError, page};
use crate::answer::{Compare, Comparison, Gate, Judgement, Trend};
use crate::text::{Verbosity, counted};
use crate::{chart, flame, wording};

pub fn compare(compare: &Compare, verbosity: Verbosity) -> Result<String, HtmlError> {
    let mut answer = Vec::new();
    let subjects: Vec<_> = compare.subjects().collect();
    for comparisons in &subjects {
        answer
            .extend((subjects.len() > 1).then(|| Html::Heading(wording::heading(&comparisons[0]))));
        answer.extend(lead(comparisons, true));
    }
    let (title, subtitle) = match subjects[..] {
        [] => ("Nothing to compare".to_owned(), "The builds have no comparable runs".to_owned()),
        [all @ [first, ..]] => {
            // The title ends with an ungated regression.
            let leading = wording::lead::leading(all).filter(|it| !it.is_ungated_regression);
            (wording::change_title(leading.take(2)), wording::heading(first))
        }
        _ => ("Startup, before and after".to_owned(), counted(subjects.len(), "comparison")),
    };
    let regression = compare.ungated_regression.as_ref().map(|it| format!(". {}", it.summary));
    report(title + &regression.unwrap_or_default(), subtitle, answer, compare, verbosity)
}

pub fn gate(gate: &Gate, verbosity: Verbosity) -> Result<String, HtmlError> {
    let checks = gate.checks.iter().map(|check| {
        Html::text(tone_of(check.verdict), &format!("{}. {}", check.name, check.message))
    });
    let mut answer: Vec<_> = checks.chain(gate.warnings.iter().flat_map(Html::note)).collect();
    let has_several = gate.compare.subjects().count() > 1;
    for comparisons in gate.compare.subjects() {
        let lead = lead(comparisons, false);
        let heading = || Html::Heading(wording::heading(&comparisons[0]));
        answer.extend((has_several && !lead.is_empty()).then(heading).into_iter().chain(lead));
    }
    let subtitle = format!("App startup, {}", counted(gate.checks.len(), "check"));
    report(wording::gate_heading(gate), subtitle, answer, &gate.compare, verbosity)
}

fn lead(comparisons: &[Comparison], concludes: bool) -> Vec<Html> {
    let sentences = wording::lead::sentences(comparisons, concludes).into_iter();
    sentences.map(|(verdict, it)| Html::text(verdict.map_or(Tone::Plain, tone_of), &it)).collect()
}

fn report(
    title: String,
    subtitle: String,
    mut answer: Vec<Html>,
    compare: &Compare,
    verbosity: Verbosity,
) -> Result<String, HtmlError> {
    if let Some(regression) = &compare.ungated_regression {
        answer.insert(0, Html::text(Tone::Warning, &regression.message()));
    }
    let warnings = compare.comparisons.iter().flat_map(|comparison| &comparison.warnings);
    answer.extend(warnings.chain(&compare.notes).flat_map(Html::note));
    let mut numbers = Vec::new();
    for comparisons in compare.subjects() {
        numbers.push(Html::Heading(wording::heading(&comparisons[0])));
        numbers.extend(wording::tables(comparisons, verbosity).iter().map(Html::worded));
    }
    numbers.extend((!numbers.is_empty()).then(|| Html::text(Tone::Faint, wording::LEGEND)));
    let inputs = [("Baseline", &compare.baseline_inputs), ("Candidate", &compare.candidate_inputs)];
    let inputs = inputs
        .into_iter()
        .filter(|(_, it)| !it.is_empty())
        .flat_map(|(side, it)| [Html::Heading(side.to_owned()), Html::inputs(it)]);
    let sections = [
        ("", answer),
        ("APK", compare.apps.iter().flat_map(super::app::changes).collect()),
        ("Flame graph", super::flame::blocks(&flame::of_compare(compare, flame::MOST_DRAWN + 1))?),
        ("Charts", Html::charts(&chart::of_compare(compare))?),
        ("Numbers", numbers),
        ("Inputs", inputs.collect()),
    ];
    page(title, subtitle, sections)
}

pub fn trend(trend: &Trend) -> Result<String, HtmlError> {
    let (mut answer, mut numbers) = (Vec::new(), Vec::new());
    for series in &trend.series {
        let label = series.subject.label();
        if trend.series.len() > 1 {
            answer.push(Html::Heading(format!("{label}: {}", wording::trend::headline(series))));
        }
        for step in &series.steps {
            let tone = if step.change_ms > 0.0 { Tone::Bad } else { Tone::Good };
            answer.push(Html::text(tone, &wording::trend::step(step, series)));
        }
        answer.extend(trend.warnings_with(series).iter().flat_map(Html::note));
        answer.push(Html::text(Tone::Faint, &wording::trend::noise(series)));
        numbers.extend([Html::Heading(label), Html::worded(&wording::trend::builds(series))]);
    }
    answer.extend(trend.other_notes().flat_map(Html::note));
    let (title, subtitle) = match &trend.series[..] {
        [only] => (wording::trend::headline(only), only.subject.label()),
        [first, ..] if first.has_finding() => {
            let others = trend.series.len() - 1;
            (
                wording::trend::headline(first),
                format!("{}, and {others} more", first.subject.label()),
            )
        }
        _ => ("Startup across builds".to_owned(), counted(trend.builds.len(), "build")),
    };
    let sections = [
        ("", answer),
        ("Charts", Html::charts(&chart::of_trend(trend))?),
        ("Builds", numbers),
        ("Inputs", vec![Html::inputs(&trend.inputs)]),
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
