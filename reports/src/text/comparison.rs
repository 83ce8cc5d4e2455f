//! Renders the text of `amsa compare` and `amsa gate`.

use anstyle::Style;

use super::page::{BAD, FAINT, GOOD, PLAIN, Page, STRONG, WARNING};
use super::{Verbosity, notes};
use crate::answer::{Compare, Gate, Judgement};
use crate::wording;

pub fn compare(compare: &Compare, verbosity: Verbosity) -> String {
    let mut page = Page::default();
    details(&mut page, compare, verbosity, true);
    page.finish()
}

pub fn gate(gate: &Gate, verbosity: Verbosity) -> String {
    let mut page = Page::default();
    page.line(style(wording::gate_tone(gate)).bold(), wording::gate_heading(gate)).gap();
    for check in &gate.checks {
        let label = format!("  {:<14}", check.verdict);
        page.paragraph((style(check.verdict), &label), STRONG, &check.name);
        page.paragraph((PLAIN, &" ".repeat(label.len())), PLAIN, &check.message);
    }
    notes::warnings(page.gap(), &gate.warnings);
    details(page.gap(), &gate.compare, verbosity, false);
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
    for comparisons in compare.subjects() {
        let first = &comparisons[0];
        page.line(STRONG, wording::heading(first));
        for it in comparisons.iter().filter(|it| concludes && (it.decides || *it == first)) {
            page.paragraph((PLAIN, "  "), style(it.verdict), &wording::conclusion(it));
        }
        notes::warnings(page, &first.warnings);
        for table in wording::tables(comparisons, verbosity) {
            page.gap().table(&table.headings(), table.rows.iter().cloned());
        }
        page.gap();
    }
    compare.notes.iter().for_each(|note| notes::note(page, note));
    page.gap();
    if compare.comparisons.iter().any(|it| it.change.interval_ms.is_some()) {
        page.paragraph((PLAIN, ""), FAINT, wording::LEGEND);
    }
    if let Some(file) = &compare.config {
        page.line(FAINT, format_args!("Settings were read from {file}."));
    }
}
