//! Renders the model as a page of the manual.

use super::syntax::{code, prose, table};
use crate::answer::{ModelView, api_suffix};
use crate::mermaid;

pub fn model(model: &ModelView) -> String {
    let steps = model.steps.iter().map(|step| {
        let detail =
            step.detail.as_ref().map(|detail| format!(" {}", prose(detail))).unwrap_or_default();
        let calls: Vec<_> =
            step.calls.iter().map(|call| code(&call.name) + &api_suffix(&call.api)).collect();
        let evidence = step.evidence.iter().map(|row| {
            format!(
                "{} {}, with {}{}",
                row.source,
                code(&row.pattern),
                prose(&row.needs),
                api_suffix(&row.api)
            )
        });
        vec![
            format!("{}<br>{}.{detail}", code(&step.id), prose(step.title.trim_end_matches('.')))
                .replace("?.", "?"),
            prose(&step.circumstances()),
            calls.join("<br>"),
            evidence.collect::<Vec<_>>().join("<br>"),
        ]
    });
    let orders = model.orders.iter().map(|order| {
        vec![
            code(&order.id),
            format!("{} {} {}", code(&order.first), order.relation(), code(&order.then)),
            prose(&order.because),
        ]
    });
    let races = model.races.iter().map(|race| vec![prose(&race.between), prose(&race.because)]);
    let lifecycle = model.lifecycle.iter().map(|(from, to)| {
        vec![code(from), to.iter().map(|it| code(it)).collect::<Vec<_>>().join(", ")]
    });
    [
        format!(
            "# {}\n\n`amsa model --format markdown` generates this page from the model.\n",
            model.title()
        ),
        format!(
            "## Steps\n\nA step with no evidence is inferred from its neighbours.\n\n{}",
            table(&["Step", "Where and when", "Calls", "Evidence"], steps)
        ),
        format!(
            "## Orders that the platform guarantees\n\n{}",
            table(&["Rule", "Order", "Reason"], orders)
        ),
        format!("## Allowed races\n\n{}", table(&["Between", "Reason"], races)),
        format!("## Lifecycle\n\n{}", table(&["Callback", "Can be followed by"], lifecycle)),
        format!("## Diagram\n\n```mermaid\n{}```\n", mermaid::model(model)),
    ]
    .join("\n")
}
