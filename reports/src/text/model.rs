//! Renders the text of `amsa model`.

use super::page::{ACCENT, FAINT, PLAIN, Page, STRONG};
use crate::answer::{ModelView, OrderView, api_suffix};

pub fn model(model: &ModelView) -> String {
    let mut page = Page::default();
    // If an API level was chosen, the API range of each row is redundant.
    let suffix = |api| if model.api.is_some() { String::new() } else { api_suffix(api) };
    page.line(STRONG, model.title()).gap();
    for step in &model.steps {
        page.put(ACCENT, &step.id).line(STRONG, format_args!("  {}", step.title));
        page.paragraph((PLAIN, "  "), FAINT, &step.circumstances());
        if let Some(detail) = &step.detail {
            page.paragraph((PLAIN, "  "), PLAIN, detail);
        }
        let calls: Vec<_> =
            step.calls.iter().map(|call| format!("{}{}", call.name, suffix(&call.api))).collect();
        if !calls.is_empty() {
            page.paragraph((FAINT, "  calls     "), PLAIN, &calls.join(" → "));
        }
        for row in &step.evidence {
            page.put(FAINT, "  evidence  ")
                .put(PLAIN, format_args!("{} `{}`", row.source, row.pattern));
            page.line(FAINT, format_args!(", with {}{}", row.needs, suffix(&row.api)));
        }
        if step.evidence.is_empty() {
            page.line(FAINT, "  evidence  none; the step is inferred from its neighbours");
        }
        page.gap();
    }
    page.line(STRONG, "Orders that the platform guarantees");
    for order @ OrderView { id, first, then, because, .. } in &model.orders {
        let text = format!("{id}: {first} {} {then}, because {because}.", order.relation());
        page.paragraph((PLAIN, "  - "), PLAIN, &text);
    }
    page.gap().line(STRONG, "Allowed races");
    for race in &model.races {
        page.paragraph((PLAIN, "  - "), PLAIN, &format!("{}. {}", race.between, race.because));
    }
    page.finish()
}
