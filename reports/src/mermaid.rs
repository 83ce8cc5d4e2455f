//! Renders the model as a Mermaid sequence diagram.

use crate::answer::{Crossing, ModelView, StepView, api_suffix};
use crate::sequence::{LANES, lane_of};
use crate::text::printable;

pub fn model(model: &ModelView) -> String {
    let mut lines = vec!["sequenceDiagram".to_owned()];
    lines.extend(LANES.map(|(actor, name)| format!("    participant {actor} as {name}")));
    // If a start type was chosen, its steps do not need an `opt` box.
    let branch = |step: &StepView| {
        (step.way_in, if model.start_type.is_some() { Vec::new() } else { step.types.clone() })
    };
    for group in model.steps.chunk_by(|a, b| branch(a) == branch(b)) {
        let (is_way_in, types) = branch(&group[0]);
        if !types.is_empty() {
            let types: Vec<_> = types.iter().map(|start_type| start_type.as_str()).collect();
            lines.push(format!("    opt {}", types.join(" or ")));
        }
        for (index, step) in group.iter().enumerate() {
            if is_way_in {
                let keyword = if index == 0 { "alt" } else { "else" };
                lines.push(format!("    {keyword} {}", escaped(&step.title)));
            }
            lines.push(message(step, model.api.is_none()));
        }
        if is_way_in || !types.is_empty() {
            lines.push("    end".to_owned());
        }
    }
    lines.join("\n") + "\n"
}

fn message(step: &StepView, with_levels: bool) -> String {
    // As in the other diagrams, a step that is always inferred has a dashed line.
    let line = if step.evidence.is_empty() { "--" } else { "-" };
    let head = if step.crossing == Some(Crossing::BinderCallback) { ")" } else { ">>" };
    let crossing = step.crossing.map(|crossing| format!("[{}]", crossing.title()));
    let calls = step.calls.iter().map(|call| {
        call.name.clone() + &if with_levels { api_suffix(&call.api) } else { String::new() }
    });
    // An entry point's title is on its box.
    let title = (!step.way_in || step.calls.is_empty()).then(|| step.title.replace('`', ""));
    let text: Vec<_> =
        crossing.into_iter().chain(title).chain(calls).map(|line| escaped(&line)).collect();
    let [from, to] = [step.from.unwrap_or(step.actor), step.actor].map(|it| LANES[lane_of(it)].0);
    format!("    {from}{line}{head}{to}: {}", text.join("<br/>"))
}

/// Escapes markup. In Mermaid, `;` ends a statement and `#` starts an entity.
fn escaped(text: &str) -> String {
    let escape = |c| match c {
        ';' | '#' | '<' | '>' | '`' => format!("#{};", c as u32),
        _ => c.to_string(),
    };
    printable(text).chars().map(escape).collect()
}
