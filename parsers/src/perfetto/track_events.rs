//! Parses track events, which newer Android releases can use for the framework's slices.

use foldhash::HashMap;

use super::wire::Value;
use crate::Time;
use crate::records::tracks::{TrackEdge, TrackEvent, TrackEventWriter, Tracks};
use crate::records::{NameId, Processes};

/// A sequence's incremental state for track events. It is reset when the state is cleared.
#[derive(Default)]
pub(super) struct SequenceState {
    pub default_clock: Option<u32>,
    default_track: u64,
    event_names: HashMap<u64, NameId>,
}

impl SequenceState {
    pub fn read_defaults(&mut self, defaults: Value<'_>) {
        self.default_clock = defaults.fields().get(58).map(|id| id.number() as u32);
        let track = defaults.fields().get(11).and_then(|events| events.fields().get(11));
        self.default_track = track.map_or(0, Value::number);
    }

    pub fn read_interned(&mut self, interned: Value<'_>, tracks: &mut Tracks) {
        for entry in interned.fields().all(2) {
            let [_, id, name] = entry.fields().table();
            self.event_names.insert(id.number(), tracks.names.intern(name.bytes()));
        }
    }

    pub fn read_event(&self, event: Value<'_>, time: Time, events: &mut TrackEventWriter) {
        let (mut kind, mut track, mut name) = (0, self.default_track, NameId::default());
        for (number, value) in event.fields() {
            match number {
                9 => kind = value.number(),
                10 => name = self.event_names.get(&value.number()).copied().unwrap_or_default(),
                11 => track = value.number(),
                23 => name = events.tracks.names.intern(value.bytes()),
                _ => {}
            }
        }
        if let Some(edge) = TrackEdge::from_number(kind) {
            events.push(TrackEvent { time, track, name, edge });
        }
    }
}

pub(super) fn read_descriptor(
    descriptor: Value<'_>,
    time: Time,
    tracks: &mut Tracks,
    processes: &mut Processes,
) {
    let uuid = descriptor.fields().get(1).map_or(0, Value::number);
    let track = tracks.by_uuid.entry(uuid).or_default();
    for (number, value) in descriptor.fields() {
        match number {
            // Its name, static name or atrace name.
            2 | 10 | 13 => track.name = tracks.names.intern(value.bytes()),
            3 => {
                let [_, pid, _, _, _, _, name] = value.fields().table();
                track.pid = pid.int32();
                processes.add_command_line(track.pid, time, name.bytes(), None);
            }
            4 => {
                let [_, pid, tid, _, _, name] = value.fields().table();
                (track.pid, track.tid) = (pid.int32(), Some(tid.int32()));
                processes.add_thread(tid.int32(), pid.int32());
                processes.add_kernel_name(tid.int32(), time, name.bytes());
            }
            5 => track.parent = value.number(),
            _ => {}
        }
    }
}
