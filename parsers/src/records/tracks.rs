//! Stores track events for the windows that will need them.
//!
//! A track event's name, track and time depend on all earlier packets, so it cannot be decoded
//! again from its own packet. It is stored as a short record instead, in batches indexed by time.

use std::io;

use foldhash::{HashMap, HashSet};

use super::marker::{Action, Marker, MarkerList};
use super::{Chunk, ChunkIndex, Info, NameFilter, NameId, Names, Pid};
use crate::capture::{Bytes, Spool};
use crate::{Span, Time};

const RECORD_BYTES: usize = 21;
const BATCH_BYTES: usize = 2048 * RECORD_BYTES;

#[derive(Debug, Default)]
pub(crate) struct Track {
    pub parent: u64,
    pub pid: Pid,
    pub tid: Option<Pid>,
    pub name: NameId,
}

/// The types of track event that make slices, numbered as in Perfetto's `TrackEvent.Type`.
#[derive(Clone, Copy)]
pub(crate) enum TrackEdge {
    Begin = 1,
    End = 2,
    Instant = 3,
}

impl TrackEdge {
    pub fn from_number(number: u64) -> Option<Self> {
        [Self::Begin, Self::End, Self::Instant].into_iter().find(|&edge| edge as u64 == number)
    }
}

#[derive(Clone, Copy)]
pub(crate) struct TrackEvent {
    pub time: Time,
    pub track: u64,
    pub name: NameId,
    pub edge: TrackEdge,
}

/// The tracks and names that events refer to.
#[derive(Debug, Default)]
pub(crate) struct Tracks {
    pub names: Names,
    pub by_uuid: HashMap<u64, Track>,
}

#[derive(Debug, Default)]
pub(crate) struct TrackEventWriter {
    pub tracks: Tracks,
    records: Spool,
    batches: Vec<Chunk>,
    failure: Option<io::Error>,
}

#[derive(Debug)]
pub(crate) struct TrackEventStore {
    tracks: Tracks,
    records: Bytes,
    index: ChunkIndex,
}

impl TrackEvent {
    fn pack(self) -> [u8; RECORD_BYTES] {
        let mut record = [self.edge as u8; RECORD_BYTES];
        record[..8].copy_from_slice(&self.time.0.to_ne_bytes());
        record[8..16].copy_from_slice(&self.track.to_ne_bytes());
        record[16..20].copy_from_slice(&self.name.0.to_ne_bytes());
        record
    }

    fn unpack(record: &[u8; RECORD_BYTES]) -> Option<Self> {
        let (time, rest) = record.split_first_chunk()?;
        let (track, rest) = rest.split_first_chunk()?;
        let (name, edge) = rest.split_first_chunk()?;
        Some(Self {
            time: Time(i64::from_ne_bytes(*time)),
            track: u64::from_ne_bytes(*track),
            name: NameId(u32::from_ne_bytes(*name)),
            edge: TrackEdge::from_number((*edge.first()?).into())?,
        })
    }
}

impl Tracks {
    /// Returns the event's thread, and the marker that atrace would have written for it.
    fn marker(&self, event: TrackEvent) -> Option<(Pid, Marker<NameId>)> {
        let track = self.by_uuid.get(&event.track)?;
        let action = match (event.edge, track.tid) {
            (TrackEdge::Begin, Some(_)) => Action::Begin,
            (TrackEdge::End, Some(_)) => Action::End,
            (TrackEdge::Begin, None) => Action::AsyncBegin(event.track),
            (TrackEdge::End, None) => Action::AsyncEnd(event.track),
            (TrackEdge::Instant, _) => Action::Instant,
        };
        let name = if event.name == NameId::default() { track.name } else { event.name };
        let ancestors = std::iter::successors(Some(track), |it| self.by_uuid.get(&it.parent));
        let pid = ancestors.take(8).map(|it| it.pid).find(|&pid| pid != 0).unwrap_or(0);
        Some((track.tid.unwrap_or(0), Marker { action, pid, name }))
    }
}

impl TrackEventWriter {
    pub fn push(&mut self, event: TrackEvent) {
        let at = self.records.len() as usize;
        if let Err(failure) = self.records.push(&event.pack()) {
            return self.failure = Some(failure);
        }
        if at.is_multiple_of(BATCH_BYTES) {
            self.batches.push(Chunk { range: at..at, span: Span::EMPTY, cpu_clock: None });
        }
        if let Some(batch) = self.batches.last_mut() {
            batch.range.end += RECORD_BYTES;
            batch.span.include(event.time);
        }
    }

    /// A track may be described after its first use, so events are resolved only now.
    pub fn finish(
        self,
        landmark: &NameFilter<'_>,
        landmarks: &mut MarkerList,
        info: &mut Info,
    ) -> io::Result<TrackEventStore> {
        self.failure.map_or(Ok(()), Err)?;
        let (tracks, records) = (self.tracks, self.records.finish()?);
        let is_landmark: Vec<_> = tracks.names.iter().map(|it| landmark(it.as_bytes())).collect();
        let all = || self.batches.iter().flat_map(|batch| events_in(&records, batch));
        // An end has no name to filter by, and its beginning may come later in the file.
        let mut with_landmarks = HashSet::default();
        for event in all() {
            let Some((_, marker)) = tracks.marker(event) else {
                info.unreadable.bump("track_events_without_track");
                continue;
            };
            info.markers += 1;
            info.span.include(event.time);
            with_landmarks.extend(is_landmark[marker.name.index()].then_some(event.track));
        }
        for event in all().filter(|it| with_landmarks.contains(&it.track)) {
            if let Some((tid, marker)) = tracks.marker(event)
                && (is_landmark[marker.name.index()]
                    || matches!(marker.action, Action::AsyncEnd(_)))
            {
                landmarks.push(event.time, tid, marker.resolve(&tracks.names));
            }
        }
        Ok(TrackEventStore { tracks, records, index: ChunkIndex::new(self.batches) })
    }
}

impl TrackEventStore {
    /// Returns the markers in `span` in file order, each with its time and thread.
    pub fn within(&self, span: Span) -> impl Iterator<Item = (Time, Pid, Marker<&[u8]>)> {
        let mut batches: Vec<_> = self.index.overlapping(span).collect();
        batches.sort_unstable_by_key(|batch| batch.range.start);
        let events = batches.into_iter().flat_map(|batch| events_in(&self.records, batch));
        events.filter(move |it| span.contains(it.time)).filter_map(|event| {
            let (tid, marker) = self.tracks.marker(event)?;
            Some((event.time, tid, marker.resolve(&self.tracks.names)))
        })
    }
}

fn events_in(records: &Bytes, batch: &Chunk) -> Vec<TrackEvent> {
    let events = records[batch.range.clone()].as_chunks().0.iter().filter_map(TrackEvent::unpack);
    let events = events.collect();
    records.release(batch.range.clone());
    events
}
