//! Track events: the route by which newer Android can send the framework's slices.

use foldhash::HashMap;

use super::wire::Value;
use crate::Time;
use crate::records::marker::{Action, Marker, Timed};
use crate::records::survey::Survey;
use crate::records::{NameFilter, NameId, Names, Pid, Processes};

const SLICE_BEGIN: u64 = 1;
const SLICE_END: u64 = 2;
const INSTANT: u64 = 3;

/// What a sequence of packets has told so far, and forgets when its state is cleared.
#[derive(Default)]
pub(super) struct SequenceState {
    pub default_clock: Option<u32>,
    default_track: u64,
    event_names: HashMap<u64, NameId>,
}

#[derive(Default)]
struct Track {
    parent: u64,
    pid: Pid,
    tid: Option<Pid>,
    name: NameId,
}

struct TrackEvent {
    time: Time,
    track: u64,
    name: NameId,
    kind: u8,
}

/// Events are held until the end, because a track may be described after its first use.
#[derive(Default)]
pub(super) struct TrackEvents {
    names: Names,
    tracks: HashMap<u64, Track>,
    events: Vec<TrackEvent>,
}

impl SequenceState {
    pub fn read_defaults(&mut self, defaults: Value<'_>) {
        self.default_clock = defaults.fields().get(58).map(|id| id.number() as u32);
        let track = defaults.fields().get(11).and_then(|events| events.fields().get(11));
        self.default_track = track.map_or(0, Value::number);
    }
}

impl TrackEvents {
    pub fn read_interned(&mut self, interned: Value<'_>, state: &mut SequenceState) {
        for entry in interned.fields().all(2) {
            let [_, id, name] = entry.fields().table();
            state.event_names.insert(id.number(), self.names.intern(name.bytes()));
        }
    }

    pub fn read_descriptor(
        &mut self,
        descriptor: Value<'_>,
        time: Time,
        processes: &mut Processes,
    ) {
        let uuid = descriptor.fields().get(1).map_or(0, Value::number);
        let track = self.tracks.entry(uuid).or_default();
        for (number, value) in descriptor.fields() {
            match number {
                // Its name, static name or atrace name.
                2 | 10 | 13 => track.name = self.names.intern(value.bytes()),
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

    pub fn read_event(&mut self, event: Value<'_>, time: Time, state: &SequenceState) {
        let (mut kind, mut track, mut name) = (0, state.default_track, NameId::default());
        for (number, value) in event.fields() {
            match number {
                9 => kind = value.number(),
                10 => name = state.event_names.get(&value.number()).copied().unwrap_or_default(),
                11 => track = value.number(),
                23 => name = self.names.intern(value.bytes()),
                _ => {}
            }
        }
        if matches!(kind, SLICE_BEGIN | SLICE_END | INSTANT) {
            self.events.push(TrackEvent { time, track, name, kind: kind as u8 });
        }
    }

    /// Turns the events into the markers that atrace would have written.
    pub fn finish(self, survey: &mut Survey, landmark: &NameFilter<'_>) {
        let is_landmark: Vec<_> = self.names.iter().map(|name| landmark(name.as_bytes())).collect();
        for TrackEvent { time, track: uuid, name, kind } in self.events {
            let Some(track) = self.tracks.get(&uuid) else {
                survey.info.unreadable.bump("track_events_without_track");
                continue;
            };
            let action = match (u64::from(kind), track.tid) {
                (SLICE_BEGIN, Some(_)) => Action::Begin,
                (SLICE_END, Some(_)) => Action::End,
                (SLICE_BEGIN, None) => Action::AsyncBegin(uuid),
                (SLICE_END, None) => Action::AsyncEnd(uuid),
                _ => Action::Instant,
            };
            let name = if name == NameId::default() { track.name } else { name };
            let ancestors = std::iter::successors(Some(track), |it| self.tracks.get(&it.parent));
            let pid = ancestors.take(8).map(|it| it.pid).find(|&pid| pid != 0).unwrap_or(0);
            let timed =
                Timed { time, tid: track.tid.unwrap_or(0), marker: Marker { action, pid, name } };
            if is_landmark[name.index()] || matches!(action, Action::AsyncEnd(_)) {
                survey.landmarks.extend(&self.names, [&timed]);
            }
            survey.retained.markers.push(timed);
            survey.info.markers += 1;
            survey.info.span.include(time);
        }
        survey.retained.names = self.names;
    }
}
