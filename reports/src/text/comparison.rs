//! Renders the text of `amsa compare`, `amsa gate` and `amsa trend`.

use anstyle::Style;

use super::page::{BAD, FAINT, GOOD, PLAIN, Page, STRONG, WARNING};
use super::{Verbosity, app, notes};
use crate::answer::{Compare, Gate, Judgement, Trend};
use crate::wording;

pub fn compare(compare: &Compare, verbosity: Verbosity) -> String {
    let mut page = Page::default();
    if let Some(regression) = &compare.ungated_regression {
        page.line(WARNING.bold(), &regression.summary).line(PLAIN, &regression.advice).gap();
    }
    details(&mut page, compare, verbosity, true);
    page.finish()
}

pub fn gate(gate: &Gate, verbosity: Verbosity) -> String {
    let mut page = Page::default();
    let tone =
        if wording::is_qualified_pass(gate) { WARNING } else { style(wording::gate_tone(gate)) };
    page.line(tone.bold(), wording::gate_heading(gate));
    if let Some(regression) = &gate.compare.ungated_regression {
        page.line(PLAIN, &regression.advice);
    }
    page.gap();
    for check in &gate.checks {
        let label = format!("  {:<14}", check.verdict);
        page.paragraph((style(check.verdict), &label), STRONG, &check.name);
        page.paragraph((PLAIN, &" ".repeat(label.len())), PLAIN, &check.message);
    }
    notes::warnings(page.gap(), &gate.warnings);
    details(page.gap(), &gate.compare, verbosity, false);
    page.finish()
}

pub fn trend(trend: &Trend) -> String {
    let mut page = Page::default();
    if trend.series.is_empty() {
        page.line(STRONG, "No two of these builds have runs of the same app and start type.");
    }
    for series in &trend.series {
        page.gap().line(STRONG, series.subject.label());
        page.paragraph((PLAIN, "  "), PLAIN, &format!("{}.", wording::trend::headline(series)));
        for step in &series.steps {
            let label = if step.change_ms > 0.0 { (BAD, "  ▲ ") } else { (GOOD, "  ▼ ") };
            page.paragraph(label, PLAIN, &wording::trend::step(step, series));
        }
        notes::warnings(&mut page, &trend.warnings_with(series));
        let table = wording::trend::builds(series);
        page.gap().table(&table.headings, table.rows);
        page.paragraph((PLAIN, "  "), FAINT, &wording::trend::noise(series));
    }
    page.gap();
    trend.other_notes().for_each(|note| notes::note(&mut page, note));
    page.finish()
}

fn style(verdict: Judgement) -> Style {
    match verdict {
        Judgement::Pass => GOOD,
        Judgement::Inconclusive => WARNING,
        Judgement::Regression => BAD,
    }
}

fn details(page: &mut Page, compare: &Compare, verbosity: Verbosity, concludes: bool) {
    for (position, comparisons) in compare.subjects().enumerate() {
        let first = &comparisons[0];
        page.line(STRONG, wording::heading(first));
        for (verdict, sentence) in wording::lead::sentences(comparisons, concludes) {
            page.paragraph((PLAIN, "  "), verdict.map_or(PLAIN, style), &sentence);
        }
        notes::warnings(page, &first.warnings);
        for table in wording::tables(comparisons, verbosity) {
            page.gap().table_of_names(&table.headings, table.rows);
        }
        app::changes(page, compare, Some(position), verbosity);
        page.gap();
    }
    app::changes(page, compare, None, verbosity);
    compare.notes.iter().for_each(|note| notes::note(page, note));
    page.gap();
    if compare.comparisons.iter().any(|it| it.change.interval_ms.is_some()) {
        page.paragraph((PLAIN, ""), FAINT, wording::LEGEND);
    }
    if let Some(file) = &compare.config {
        page.line(FAINT, format_args!("Settings were read from {file}."));
    }
}
