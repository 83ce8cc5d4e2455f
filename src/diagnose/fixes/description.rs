//! Fills in the title and the action of a kind of fix.

use amsa_reports::answer::Fix;

use crate::model::FixKind;

pub(super) fn describe(kind: FixKind, name: &str, place: &str) -> Fix {
    let spec = kind.spec();
    // The name is inserted last, as it is text from the trace.
    let title = spec.title.split("{name}").map(|part| part.replace("{place}", place));
    Fix {
        id: kind.id().to_owned(),
        title: Vec::from_iter(title).join(name),
        action: spec.action.clone(),
        ..Fix::default()
    }
}
