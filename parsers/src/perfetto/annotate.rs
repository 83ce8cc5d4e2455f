//! Adds annotations to a trace, as track events on a sequence of their own.
//!
//! They are inserted near the beginning, because Perfetto sorts a long trace incrementally and
//! drops events that appear in the file long after their timestamp.

use std::ops::Range;

use super::block::Blocks;
use super::clocks::BOOT;
use super::packet::{self, ANNOTATION_OPENING};
use super::wire::{FrameError, Value, fields, frame, push_varint};
use crate::Time;
use crate::capture::Bytes;
use crate::records::Info;
use crate::records::annotation::{Annotated, Annotation, in_rows};
use crate::records::tracks::TrackEdge;

/// A track's uuid is "amsa" in ASCII, followed by its row number.
const FIRST_TRACK: u64 = 0x616d_7361 << 32;

/// Copies only whole packets. The damaged bytes between them are omitted, because Perfetto would
/// stop reading there.
pub(crate) fn annotate(bytes: &Bytes, info: &Info, annotations: &[Annotation]) -> Annotated {
    let (blocks, machine) = (Vec::from_iter(Blocks::new(bytes)), info.guest_machine);
    let packets = || blocks.iter().flat_map(|block| packets_in(bytes, block.range.clone()));
    let mut clock = TraceClock::default();
    for (whole, body) in packets() {
        clock.read(body, whole.end, machine);
        if clock.named_by.is_some() && clock.id == BOOT {
            break;
        }
    }
    clock.offsets.sort();
    let id = if clock.offsets.is_empty() { BOOT } else { clock.id };
    let mut copy = Annotated::new(bytes, clock.offsets);
    let mut added = Some(encode(annotations, id, machine, &copy));
    for (whole, _) in packets().filter(|(_, body)| !body.starts_with(&ANNOTATION_OPENING)) {
        copy.keep(whole.clone());
        // Perfetto chooses the trace clock at the first timestamp that it reads.
        if let Some(added) = added.take_if(|_| Some(whole.end) == clock.named_by) {
            copy.add(&added);
        }
    }
    copy.add(&added.unwrap_or_default());
    // A partial packet at the very end is harmless, and still shows that the trace was truncated.
    let end = blocks.last().map_or(0, |block| block.range.end);
    if frame(bytes, end) == Err(FrameError::CutShort) {
        copy.keep(end..bytes.len());
    }
    copy
}

/// Returns each packet's range, including its framing, and its body.
fn packets_in(bytes: &[u8], block: Range<usize>) -> impl Iterator<Item = (Range<usize>, &[u8])> {
    let mut at = block.start;
    std::iter::from_fn(move || {
        let body = frame(&bytes[..block.end], at).ok()?;
        Some((std::mem::replace(&mut at, body.end)..body.end, &bytes[body]))
    })
}

/// The clock on which Perfetto shows the trace.
#[derive(Default)]
struct TraceClock {
    id: u32,
    /// The end of the packet with the first snapshot.
    named_by: Option<usize>,
    /// Each snapshot's boot time, and the offset from boot time to this clock from then on.
    offsets: Vec<(Time, Time)>,
}

impl TraceClock {
    fn read(&mut self, packet: &[u8], end: usize, machine: Option<u32>) {
        self.read_snapshot(packet, end, machine);
        for (packets, _) in fields(packet).filter_map(|(it, value)| packet::inflate(it, value)) {
            fields(&packets).all(1).for_each(|it| self.read_snapshot(it.bytes(), end, machine));
        }
    }

    fn read_snapshot(&mut self, packet: &[u8], end: usize, machine: Option<u32>) {
        let Some(snapshot) = fields(packet).get(packet::CLOCK_SNAPSHOT) else { return };
        let own = fields(packet).get(packet::MACHINE_ID).map_or(0, Value::number);
        if own != u64::from(machine.unwrap_or(packet::HOST)) {
            return;
        }
        if self.named_by.is_none() {
            let primary = snapshot.fields().get(2).map(|id| id.number() as u32);
            (self.id, self.named_by) = (primary.filter(|&id| id != 0).unwrap_or(BOOT), Some(end));
        }
        let reading = |wanted: u32| {
            let mut clocks = snapshot.fields().all(1).map(|clock| clock.fields().table());
            let [_, _, reading] = clocks.find(|[_, id, _]| id.number() == u64::from(wanted))?;
            Some(Time(reading.number() as i64))
        };
        if let Some((boot, primary)) = reading(BOOT).zip(reading(self.id)) {
            self.offsets.push((boot, primary - boot));
        }
    }
}

fn encode(slices: &[Annotation], clock: u32, machine: Option<u32>, copy: &Annotated) -> Vec<u8> {
    let packet = || {
        let opening = Encoder(ANNOTATION_OPENING.to_vec());
        machine.into_iter().fold(opening, |it, id| it.number(packet::MACHINE_ID, id.into()))
    };
    let timed = |time: Time, event: Encoder| {
        let packet = packet().number(packet::TIMESTAMP, time.0.max(0) as u64);
        packet.number(packet::CLOCK_ID, clock.into()).bytes(packet::TRACK_EVENT, event.0)
    };
    let (mut file, mut described) = (Encoder::default(), 0);
    for (row, annotation) in in_rows(slices) {
        let uuid = FIRST_TRACK + row as u64;
        // Perfetto draws the rows that share a name as one track.
        if row == described {
            let track = Encoder::default().number(1, uuid).bytes(2, annotation.track);
            file = file.bytes(1, packet().bytes(packet::TRACK_DESCRIPTOR, track.0).0);
            described += 1;
        }
        // The fields are type, track_uuid, name, and debug_annotations (name and string_value).
        let event = |edge: TrackEdge| Encoder::default().number(9, edge as u64).number(11, uuid);
        let mut opening = event(TrackEdge::Begin).bytes(23, &annotation.name);
        for (key, value) in &annotation.arguments {
            opening = opening.bytes(4, Encoder::default().bytes(10, key).bytes(6, value).0);
        }
        let begin = copy.shown_time(annotation.span.begin);
        let end = copy.shown_time(annotation.span.end).max(begin);
        file = file.bytes(1, timed(begin, opening).0).bytes(1, timed(end, event(TrackEdge::End)).0);
    }
    file.0
}

#[derive(Default)]
struct Encoder(Vec<u8>);

impl Encoder {
    fn number(mut self, field: u32, value: u64) -> Self {
        push_varint(&mut self.0, u64::from(field) << 3);
        push_varint(&mut self.0, value);
        self
    }

    fn bytes(mut self, field: u32, value: impl AsRef<[u8]>) -> Self {
        push_varint(&mut self.0, u64::from(field) << 3 | 2);
        push_varint(&mut self.0, value.as_ref().len() as u64);
        self.0.extend(value.as_ref());
        self
    }
}
