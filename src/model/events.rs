//! Checks a model file's rows against the event layouts. A row that can never match would otherwise
//! be ignored silently.

use std::collections::BTreeSet;

use amsa_parsers::logcat::{EventLayout, EventLayouts};

use super::table::ModelFile;
use super::{ApiRange, EvidenceSpec, Source};

pub(super) fn add(layouts: &mut EventLayouts, layout: EventLayout) -> Result<(), String> {
    if let Some(api) = layout.api() {
        ApiRange::try_from(api.to_owned())?;
    }
    layouts.add(layout).map_err(|error| error.to_string())
}

/// Returns an error if no log entry can ever match `row`, which is evidence of `step` in `table`.
pub(super) fn validate(
    row: &EvidenceSpec,
    step: &str,
    table: &ModelFile,
    layouts: &EventLayouts,
) -> Result<(), String> {
    if row.source == Source::Log {
        let event = row.tag.as_ref().and_then(|tag| layouts.event_of(tag.as_str()));
        let is_shared = |event: &&str| {
            table.evidence().any(|(_, other)| other.shared && covers(other, row, event))
        };
        return event.filter(|event| !is_shared(event)).map_or(Ok(()), |event| {
            Err(format!("entries with this tag are parsed as events; write `event = \"{event}\"`"))
        });
    }
    let event = row.pattern.as_str();
    let mut left: Vec<_> =
        layouts.iter().filter(|layout| row.pattern.matches(layout.name())).collect();
    if left.is_empty() {
        return Err(format!(
            "there is no event `{event}`; omit the `am_` or `wm_` prefix, or add an `[[event]]`"
        ));
    }
    for (field, wanted) in &row.when {
        let fields = sorted_list(left.iter().flat_map(|layout| layout.fields()));
        left.retain(|layout| layout.fields().any(|known| known == field));
        if left.is_empty() {
            return Err(format!("`{event}` has no field `{field}`; its fields are {fields}"));
        }
        left.retain(|layout| !layout.is_past_values(field));
        if left.is_empty() {
            return Err(format!("`{event}` has too few `values` to include the field `{field}`"));
        }
        left.retain(|layout| !layout.is_number(field) || wanted.can_match_number());
        if left.is_empty() {
            let wanted = wanted.as_str();
            return Err(format!(
                "`{field}` of `{event}` is a number, so it cannot match `{wanted}`"
            ));
        }
        let kept = left.iter().filter_map(|layout| layout.kept_values(field)).flatten();
        let kept = sorted_list(kept.map(String::as_str));
        left.retain(|layout| {
            layout.kept_values(field).is_none_or(|all| all.iter().any(|it| wanted.matches(it)))
        });
        if left.is_empty() {
            return Err(format!(
                "`{event}` is read only when `{field}` is one of {kept}; add an `[[event]]` that \
                 keeps other values"
            ));
        }
    }
    // An entry belongs to the first row that matches it, unless that row is shared.
    let earlier_match = |layout: &&EventLayout| {
        let mut earlier = table.evidence().take_while(|(earlier, _)| earlier.id != step);
        earlier
            .find(|(_, other)| !other.shared && covers(other, row, layout.name()))
            .map(|(step, _)| step)
    };
    match left.iter().map(earlier_match).collect::<Option<Vec<_>>>().as_deref() {
        Some([first, ..]) => {
            Err(format!("every matching `{event}` is already evidence of `{}`", first.id))
        }
        _ => Ok(()),
    }
}

/// Whether `first` matches every `event` that `second` matches.
fn covers(first: &EvidenceSpec, second: &EvidenceSpec, event: &str) -> bool {
    first.source == Source::Event
        && first.pattern.matches(event)
        && first.when.iter().all(|(field, wanted)| {
            second.when.get(field).is_some_and(|it| it.as_str() == wanted.as_str())
        })
}

fn sorted_list<'a>(words: impl Iterator<Item = &'a str>) -> String {
    Vec::from_iter(BTreeSet::from_iter(words)).join(", ")
}
