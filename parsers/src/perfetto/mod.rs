//! Parses Perfetto's protobuf traces.
//!
//! Ftrace bundles make up most of a file and are self-contained, so blocks of packets are surveyed
//! in parallel. The few packets that depend on earlier ones are deferred and read in file order.

mod android_log;
mod annotate;
mod block;
mod bundle;
mod clocks;
mod compact_sched;
mod deobfuscation;
mod ftrace;
mod ordered;
mod packet;
mod rounds;
mod samples;
mod stats;
mod system;
mod track_events;
mod wire;

use std::ops::Range;

use rayon::prelude::*;

use crate::capture::{Bytes, Capture};
use crate::records::annotation::{Annotated, Annotation};
use crate::records::index::Chunk;
use crate::records::survey::Survey;
use crate::records::symbols::KernelSymbols;
use crate::records::{Info, Loss, LossKind, NameFilter, WindowBuilder};
use crate::{Error, Time, limits};
use block::{BlockContext, BlockSurvey};
use ordered::Ordered;
use wire::{FrameError, fields, frame};

const BLOCK_BYTES: usize = 128 << 10;

/// Bounds how much of a large file is in memory at once.
const BLOCKS_PER_BATCH: usize = 32;

/// The tracing service writes this between packets at intervals, so readers can resynchronise.
const SYNC_MARKER: [u8; 16] = 0x8247_7a76_b28d_42ba_81dc_3332_6d57_a079_u128.to_be_bytes();

/// Returns true if `bytes` begins with well-formed packets. The first byte alone proves nothing,
/// because a text that starts with a blank line has the same one.
pub(crate) fn is_trace(bytes: &[u8]) -> bool {
    let (mut at, mut is_binary) = (0, false);
    // Other protobuf files also begin with a nested message, so look for a trace-specific field.
    let mut packets = fields(bytes).take(64);
    if !packets
        .any(|(_, it)| it.fields().any(|(number, value)| packet::is_trace_field(number, value)))
    {
        return false;
    }
    for _ in 0..4 {
        match frame(bytes, at) {
            Ok(body) => {
                let mut packet = fields(&bytes[body.clone()]);
                if packet.by_ref().any(|(number, value)| packet::is_impossible_field(number, value))
                    || !packet.is_exhausted()
                {
                    return false;
                }
                is_binary |= bytes[body.clone()].iter().any(|&byte| byte < b'\t');
                at = body.end;
            }
            Err(error) => return is_binary && (error == FrameError::CutShort || at == bytes.len()),
        }
    }
    is_binary || at > 8 && std::str::from_utf8(&bytes[..at]).is_err()
}

/// Surveys the host machine's packets, or a guest's if Android runs in a guest.
pub(crate) fn survey(capture: &Capture, landmark: &NameFilter<'_>) -> Result<Survey, Error> {
    let host = survey_machine(capture, landmark, packet::HOST)?;
    if let Some(machine) =
        host.largest_other_machine.filter(|_| host.survey.landmarks.markers.is_empty())
    {
        let mut guest = survey_machine(capture, landmark, machine)?.survey;
        if !guest.landmarks.markers.is_empty() {
            guest.info.guest_machine = Some(machine);
            return Ok(guest);
        }
    }
    Ok(host.survey)
}

/// The result of one pass over the file, and what a second pass would need.
struct Pass {
    survey: Survey,
    wanted_offset: Option<Time>,
    largest_other_machine: Option<u32>,
}

fn survey_machine(
    capture: &Capture,
    landmark: &NameFilter<'_>,
    machine: u32,
) -> Result<Pass, Error> {
    let pass = survey_with_offset(capture, landmark, Time::ZERO, machine)?;
    // The offset of a raw ftrace clock is known only after the snapshots are read. This case is
    // rare, so the file is simply read again.
    match pass.wanted_offset {
        Some(offset) => survey_with_offset(capture, landmark, offset, machine),
        None => Ok(pass),
    }
}

fn survey_with_offset(
    capture: &Capture,
    landmark: &NameFilter<'_>,
    raw_clock_offset: Time,
    machine: u32,
) -> Result<Pass, Error> {
    let bytes = &capture.bytes;
    let context =
        BlockContext { bytes, landmark, raw_clock_offset, machine, inflated_bytes: 0.into() };
    let mut blocks = Blocks { bytes, at: 0, cut_short: false, damaged: 0 };
    let mut ordered = Ordered::default();
    let mut absorbed_until = 0;
    let mut add_block = |surveyed: Vec<BlockSurvey<'_>>, until| {
        surveyed.into_iter().for_each(|block| ordered.add_block(block));
        bytes.release(std::mem::replace(&mut absorbed_until, until)..until);
    };
    let (mut batch, mut surveyed) = (blocks.next_batch(), Vec::new());
    while let Some(first) = batch.first() {
        // The sequential work for the previous and next batches runs in parallel with this batch.
        (batch, surveyed) = rayon::join(
            || {
                add_block(surveyed, first.start);
                blocks.next_batch()
            },
            || batch.par_iter().map(|block| BlockSurvey::of(block.clone(), &context)).collect(),
        );
        if context.is_over_limit() {
            return Err(Error::TooLarge(limits::expansion_of(bytes.len())));
        }
    }
    add_block(surveyed, bytes.len());
    let wanted_offset = ordered.wanted_raw_clock_offset();
    let largest_other_machine = ordered.largest_other_machine();
    let mut survey = ordered.finish(landmark, blocks.cut_short || capture.cut_short)?;
    survey.info.raw_clock_offset = raw_clock_offset;
    survey.info.unreadable.add("damaged_stretches", blocks.damaged);
    if blocks.damaged > 0 {
        survey.info.losses.push(Loss::at_unknown_time(LossKind::Damaged));
    }
    Ok(Pass { survey, wanted_offset, largest_other_machine })
}

/// Decodes the ftrace events of one packet into a window.
pub(crate) fn decode(
    packet: &[u8],
    chunk: &Chunk,
    info: &Info,
    symbols: &KernelSymbols,
    window: &mut WindowBuilder,
) {
    let symbol = |number, inner| symbols.name(number, (chunk.range.start, inner));
    for (number, value) in fields(packet) {
        if let (packet::FTRACE_EVENTS, Some(cpu_clock)) = (number, chunk.cpu_clock) {
            bundle::decode(value.bytes(), cpu_clock, |it| symbol(it, 0), window);
        } else if let Some((packets, _)) = packet::inflate(number, value) {
            for (inner, packet) in fields(&packets).all(1).enumerate() {
                let Some(bundle) = packet.fields().get(packet::FTRACE_EVENTS) else { continue };
                let machine = packet.fields().get(packet::MACHINE_ID).map(|id| id.number() as u32);
                if machine.filter(|&id| id != packet::HOST) != info.guest_machine {
                    continue;
                }
                // Which other bundles were compressed with those of the window must not matter.
                let summary = bundle::summarise(bundle.bytes(), info.raw_clock_offset, |_| {});
                if summary.span.overlaps(window.span()) {
                    let symbol = |number| symbol(number, inner);
                    bundle::decode(bundle.bytes(), summary.cpu_clock, symbol, window);
                }
            }
        }
    }
}

pub(crate) fn annotate(bytes: &Bytes, info: &Info, annotations: &[Annotation]) -> Annotated {
    let blocks: Vec<_> = Blocks { bytes, at: 0, cut_short: false, damaged: 0 }.collect();
    annotate::annotate(bytes, &blocks, info.guest_machine, annotations)
}

/// Splits a file into blocks of whole packets.
struct Blocks<'a> {
    bytes: &'a Bytes,
    at: usize,
    cut_short: bool,
    damaged: u64,
}

impl Blocks<'_> {
    fn next_batch(&mut self) -> Vec<Range<usize>> {
        self.take(BLOCKS_PER_BATCH).collect()
    }

    fn resynchronise(&mut self, error: FrameError) {
        match self.bytes.find_all(self.at, &SYNC_MARKER).next() {
            Some(marker) => {
                self.damaged += 1;
                self.at = marker + SYNC_MARKER.len();
            }
            None => {
                let mut rest = self.bytes.bytes_from(self.at);
                let is_padding = rest.all(|byte| byte == 0 || byte.is_ascii_whitespace());
                match error {
                    _ if is_padding => {}
                    FrameError::CutShort => self.cut_short = true,
                    FrameError::NotAPacket => self.damaged += 1,
                }
                self.at = self.bytes.len();
            }
        }
    }
}

impl Iterator for Blocks<'_> {
    type Item = Range<usize>;

    fn next(&mut self) -> Option<Range<usize>> {
        let start = self.at;
        while self.at < self.bytes.len() && self.at - start < BLOCK_BYTES {
            match frame(self.bytes, self.at) {
                Ok(body) => self.at = body.end,
                Err(error) => {
                    let block = start..self.at;
                    self.resynchronise(error);
                    return Some(block);
                }
            }
        }
        (self.at > start).then_some(start..self.at)
    }
}
