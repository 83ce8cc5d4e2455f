//! Track events, kept aside for the windows that will want them.
//!
//! Their names, tracks and times depend on all earlier packets, so they cannot be decoded again from
//! their own. They are kept as short records instead, in batches that are found by their time.

use std::io;

use foldhash::{HashMap, HashSet};

use super::index::{Chunk, Index};
use super::marker::{Action, Marker, MarkerList};
use super::{NameFilter, NameId, Names, Pid};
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

#[derive(Clone, Copy)]
pub(crate) enum Edge {
    Begin,
    End,
    Instant,
}

#[derive(Clone, Copy)]
pub(crate) struct TrackEvent {
    pub time: Time,
    pub track: u64,
    pub name: NameId,
    pub edge: Edge,
}

/// The tracks and names that events refer to.
#[derive(Debug, Default)]
pub(crate) struct Tracks {
    pub names: Names,
    pub by_uuid: HashMap<u64, Track>,
}

#[derive(Debug, Default)]
pub(crate) struct TrackEventWriter {
    records: Spool,
    batches: Vec<Chunk>,
    failure: Option<io::Error>,
}

#[derive(Debug)]
pub(crate) struct TrackEventStore {
    tracks: Tracks,
    records: Bytes,
    index: Index,
}

/// What the survey learns from them.
pub(crate) struct TrackEventCounts {
    pub span: Span,
    pub markers: u64,
    pub without_track: u64,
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
            edge: *[Edge::Begin, Edge::End, Edge::Instant].get(usize::from(*edge.first()?))?,
        })
    }
}

impl Tracks {
    /// The marker that atrace would have written, and its thread.
    fn marker(&self, event: TrackEvent) -> Option<(Pid, Marker<NameId>)> {
        let track = self.by_uuid.get(&event.track)?;
        let action = match (event.edge, track.tid) {
            (Edge::Begin, Some(_)) => Action::Begin,
            (Edge::End, Some(_)) => Action::End,
            (Edge::Begin, None) => Action::AsyncBegin(event.track),
            (Edge::End, None) => Action::AsyncEnd(event.track),
            (Edge::Instant, _) => Action::Instant,
        };
        let name = if event.name == NameId::default() { track.name } else { event.name };
        let ancestors = std::iter::successors(Some(track), |it| self.by_uuid.get(&it.parent));
        let pid = ancestors.take(8).map(|it| it.pid).find(|&pid| pid != 0).unwrap_or(0);
        Some((track.tid.unwrap_or(0), Marker { action, pid, name }))
    }

    fn spelt(&self, Marker { action, pid, name }: Marker<NameId>) -> Marker<&[u8]> {
        Marker { action, pid, name: self.names.get(name).as_bytes() }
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

    /// A track may be described after its first use, so events get their meaning only now.
    pub fn finish(
        self,
        tracks: Tracks,
        landmark: &NameFilter<'_>,
        landmarks: &mut MarkerList,
    ) -> io::Result<(TrackEventStore, TrackEventCounts)> {
        self.failure.map_or(Ok(()), Err)?;
        let records = self.records.finish()?;
        let is_landmark: Vec<_> = tracks.names.iter().map(|it| landmark(it.as_bytes())).collect();
        let mut counts = TrackEventCounts { span: Span::EMPTY, markers: 0, without_track: 0 };
        let all = || self.batches.iter().flat_map(|batch| events_in(&records, batch));
        // An end has no name to be kept by, and its beginning may come later in the file.
        let mut with_landmarks = HashSet::default();
        for event in all() {
            let Some((_, marker)) = tracks.marker(event) else {
                counts.without_track += 1;
                continue;
            };
            counts.markers += 1;
            counts.span.include(event.time);
            with_landmarks.extend(is_landmark[marker.name.index()].then_some(event.track));
        }
        for event in all().filter(|it| with_landmarks.contains(&it.track)) {
            if let Some((tid, marker)) = tracks.marker(event)
                && (is_landmark[marker.name.index()]
                    || matches!(marker.action, Action::AsyncEnd(_)))
            {
                landmarks.push(event.time, tid, tracks.spelt(marker));
            }
        }
        Ok((TrackEventStore { tracks, records, index: Index::new(self.batches) }, counts))
    }
}

impl TrackEventStore {
    /// In the order of the file, each with its time and its thread.
    pub fn within(&self, span: Span) -> impl Iterator<Item = (Time, Pid, Marker<&[u8]>)> {
        let mut batches: Vec<_> = self.index.overlapping(span).collect();
        batches.sort_unstable_by_key(|batch| batch.range.start);
        let events = batches.into_iter().flat_map(|batch| events_in(&self.records, batch));
        events.filter(move |it| span.contains(it.time)).filter_map(|event| {
            let (tid, marker) = self.tracks.marker(event)?;
            Some((event.time, tid, self.tracks.spelt(marker)))
        })
    }
}

fn events_in(records: &Bytes, batch: &Chunk) -> Vec<TrackEvent> {
    let events = records[batch.range.clone()].as_chunks().0.iter().filter_map(TrackEvent::unpack);
    let events = events.collect();
    records.release(batch.range.clone());
    events
}
