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
            let (pattern, needs) = (code(&row.pattern), prose(&row.needs));
            format!("{} {pattern}, with {needs}{}", row.source, api_suffix(&row.api))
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
        let (first, then) = (code(&order.first), code(&order.then));
        vec![code(&order.id), format!("{first} {} {then}", order.relation()), prose(&order.because)]
    });
    let races = model.races.iter().map(|race| vec![prose(&race.between), prose(&race.because)]);
    let lifecycle = model.lifecycle.iter().map(|(from, to)| {
        vec![code(from), to.iter().map(|it| code(it)).collect::<Vec<_>>().join(", ")]
    });
    [
        format!("# {}\n", model.title()),
        "`amsa model --format markdown` generates this page from the model.\n".to_owned(),
        "## Steps\n\nA step with no evidence is inferred from its neighbours.\n".to_owned(),
        table(&["Step", "Where and when", "Calls", "Evidence"], steps),
        "## Orders that the platform guarantees\n".to_owned(),
        table(&["Rule", "Order", "Reason"], orders),
        format!("## Allowed races\n\n{}", table(&["Between", "Reason"], races)),
        format!("## Lifecycle\n\n{}", table(&["Callback", "Can be followed by"], lifecycle)),
        format!("## Diagram\n\nA dashed line is a step with no evidence. `amsa model --api 34 -o chain.html` draws one release.\n\n```mermaid\n{}```\n", mermaid::model(model)),
    ]
    .join("\n")
}
