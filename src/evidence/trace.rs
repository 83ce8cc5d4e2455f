//! Sightings from a trace's slices.

use amsa_parsers::trace::{NameId, SliceKind, Window};

use super::Sighting;
use crate::model::{Model, Role, Source};

/// The window's slices that the model knows, in time order.
pub(crate) fn sightings(model: &Model, window: &Window) -> Vec<Sighting> {
    let is_known = |name: &str| {
        let mut rows = model.candidates(name.as_bytes()).map(|row| &row.evidence);
        rows.any(|it| !it.source.is_log() && it.pattern.matches(name))
    };
    let may_match: Vec<_> = window.names().iter().map(is_known).collect();
    let slices = window.slices();
    let is_frame = |name: NameId| {
        let row = || model.recognise(Source::Slice, window.name(name));
        may_match[name.index()]
            && row().is_some_and(|(row, _)| row.evidence.role == Some(Role::UiFrame))
    };
    let known = slices.iter().filter(|slice| may_match[slice.name.index()]).filter_map(|slice| {
        let source = match slice.kind {
            SliceKind::Thread => Source::Slice,
            SliceKind::Instant => Source::Instant,
            _ => Source::Async,
        };
        let text = window.name(slice.name);
        let (row, facts) = model.recognise(source, text)?;
        // Slices inside a frame can bear a frame's name, and are not frames.
        let mut ancestors = std::iter::successors(slice.parent, |&at| slices[at as usize].parent);
        if row.evidence.role == Some(Role::UiFrame)
            && ancestors.any(|at| is_frame(slices[at as usize].name))
        {
            return None;
        }
        Some(Sighting {
            row,
            facts,
            text: text.to_owned(),
            begin: (slice.kind != SliceKind::LoneEnd).then_some(slice.begin),
            end: slice.end,
            pid: (slice.pid != 0).then_some(slice.pid),
            tid: (slice.tid != 0).then_some(slice.tid),
            place: None,
        })
    });
    known.collect()
}
