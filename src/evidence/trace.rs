//! Matches a trace's slices against the model, and turns them into sightings.

use amsa_parsers::trace::{NameId, SliceKind, Window};

use super::{Origin, Sighting};
use crate::model::{Model, Role, Source};

/// Returns a sighting for each slice in `window` that matches the model, in time order.
pub(crate) fn sightings(model: &Model, window: &Window) -> Vec<Sighting> {
    let is_known = |name: &str| {
        let mut rows = model.candidates(name.as_bytes()).map(|row| &row.evidence);
        rows.any(|row| !row.source.is_log() && row.pattern.matches(name))
    };
    let is_known_name: Vec<_> = window.names().iter().map(is_known).collect();
    let slices = window.slices();
    let is_frame = |name: NameId| {
        let row = || model.recognise(Source::Slice, window.name(name));
        is_known_name[name.index()]
            && row().is_some_and(|(row, _)| row.evidence.role == Some(Role::UiFrame))
    };
    let known =
        slices.iter().filter(|slice| is_known_name[slice.name.index()]).filter_map(|slice| {
            let source = match slice.kind {
                SliceKind::Thread => Source::Slice,
                SliceKind::Instant => Source::Instant,
                _ => Source::Async,
            };
            let text = window.name(slice.name);
            let (row, facts) = model.recognise(source, text)?;
            // A slice inside a frame can have a frame's name, but is not a frame.
            let mut ancestors =
                std::iter::successors(slice.parent, |&at| slices[at as usize].parent);
            if row.evidence.role == Some(Role::UiFrame)
                && ancestors.any(|at| is_frame(slices[at as usize].name))
            {
                return None;
            }
            Some(Sighting {
                row,
                facts,
                origin: Origin::new(text, None),
                begin: (slice.kind != SliceKind::LoneEnd).then_some(slice.begin),
                end: slice.end,
                pid: (slice.pid != 0).then_some(slice.pid),
                tid: (slice.tid != 0).then_some(slice.tid),
            })
        });
    known.collect()
}
