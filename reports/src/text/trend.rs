//! Renders the text of `amsa trend`.

use super::notes;
use super::page::{BAD, FAINT, GOOD, PLAIN, Page, STRONG};
use crate::answer::Trend;
use crate::wording::trend as wording;

pub fn trend(trend: &Trend) -> String {
    let mut page = Page::default();
    if trend.series.is_empty() {
        page.line(STRONG, "No two of these builds have runs of the same app and start type.");
    }
    for series in &trend.series {
        page.gap().line(STRONG, series.subject.label());
        page.paragraph((PLAIN, "  "), PLAIN, &format!("{}.", wording::headline(series)));
        for step in &series.steps {
            let label = if step.change_ms > 0.0 { (BAD, "  ▲ ") } else { (GOOD, "  ▼ ") };
            page.paragraph(label, PLAIN, &wording::step(step));
        }
        notes::warnings(&mut page, &series.warnings);
        let table = wording::builds(series);
        page.gap().table(&table.headings(), table.rows.iter().cloned());
        page.paragraph((PLAIN, "  "), FAINT, &wording::noise(series));
    }
    page.gap();
    trend.notes.iter().for_each(|note| notes::note(&mut page, note));
    page.finish()
}
