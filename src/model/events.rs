//! Holds a model file's rows to the layouts of events, since a row that never matches is silent.

use std::collections::BTreeSet;
use std::sync::Arc;

use amsa_parsers::logcat::{EventLayout, EventLayouts};

use super::table::ModelFile;
use super::{ApiRange, EvidenceSpec, Source, Step};

pub(super) fn add(layouts: &mut EventLayouts, layout: EventLayout) -> Result<(), String> {
    if let Some(api) = layout.api() {
        ApiRange::try_from(api.to_owned())?;
    }
    layouts.add(layout).map_err(|error| error.to_string())
}

/// The evidence that is an entry of a log, each with its step's id.
pub(super) fn log_rows<'a>(
    steps: impl Iterator<Item = &'a Step>,
) -> Vec<(String, Arc<EvidenceSpec>)> {
    let rows = steps.flat_map(|step| step.evidence.iter().map(move |row| (step, row)));
    let logged = rows.filter(|(_, row)| matches!(row.source, Source::Event | Source::Log));
    logged.map(|(step, row)| (step.id.clone(), Arc::clone(row))).collect()
}

fn events_of(step: &Step) -> impl Iterator<Item = &Arc<EvidenceSpec>> {
    step.evidence.iter().filter(|row| row.source == Source::Event)
}

/// Says why no entry can be a sighting of `row`, which is evidence of `step` in `table`.
pub(super) fn validate(
    row: &EvidenceSpec,
    step: &str,
    table: &ModelFile,
    layouts: &EventLayouts,
) -> Result<(), String> {
    if row.source == Source::Log {
        let event = row.tag.as_ref().and_then(|tag| layouts.event_of(tag.as_str()));
        return event.map_or(Ok(()), |event| {
            Err(format!("entries with that tag are read as an event; write `event = \"{event}\"`"))
        });
    }
    let event = row.pattern.as_str();
    let mut left: Vec<_> = layouts.iter().filter(|it| row.pattern.matches(it.name())).collect();
    if left.is_empty() {
        return Err(format!(
            "there is no event `{event}`; name it without `am_` or `wm_`, or add an `[[event]]`"
        ));
    }
    for (field, wanted) in &row.when {
        let fields = listed(left.iter().flat_map(|layout| layout.fields()));
        left.retain(|layout| layout.fields().any(|known| known == field));
        if left.is_empty() {
            return Err(format!("`{event}` has no field `{field}`; its fields are {fields}"));
        }
        left.retain(|layout| !layout.is_past_values(field));
        if left.is_empty() {
            return Err(format!("`{event}` has too few `values` to reach its field `{field}`"));
        }
        left.retain(|layout| !layout.is_number(field) || wanted.may_match_number());
        if left.is_empty() {
            let wanted = wanted.as_str();
            return Err(format!("`{field}` of `{event}` is a number, and so never `{wanted}`"));
        }
        let kept = left.iter().filter_map(|layout| layout.kept_values(field)).flatten();
        let kept = listed(kept.map(String::as_str));
        left.retain(|layout| {
            layout.kept_values(field).is_none_or(|all| all.iter().any(|it| wanted.matches(it)))
        });
        if left.is_empty() {
            return Err(format!(
                "`{event}` is read only when `{field}` is one of {kept}; add an `[[event]]` that \
                 keeps others"
            ));
        }
    }
    // An entry is a sighting of the first row that it matches.
    let earlier = table.step.iter().chain(&table.signal).take_while(|it| it.id != step);
    let taker = |layout: &&EventLayout| {
        earlier.clone().find(|it| events_of(it).any(|other| covers(other, row, layout.name())))
    };
    match left.iter().map(taker).collect::<Option<Vec<_>>>().as_deref() {
        Some([first, ..]) => {
            Err(format!("every such `{event}` is evidence of `{}`, which comes first", first.id))
        }
        _ => Ok(()),
    }
}

/// Whether `first` matches every event of this name that `second` does.
fn covers(first: &EvidenceSpec, second: &EvidenceSpec, event: &str) -> bool {
    first.pattern.matches(event)
        && first.when.iter().all(|(field, wanted)| {
            second.when.get(field).is_some_and(|it| it.as_str() == wanted.as_str())
        })
}

fn listed<'a>(words: impl Iterator<Item = &'a str>) -> String {
    Vec::from_iter(BTreeSet::from_iter(words)).join(", ")
}
