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
mod damage;
mod deobfuscation;
mod ftrace;
mod ordered;
mod overlaps;
mod packet;
mod rounds;
mod samples;
mod stats;
mod statsd;
mod system;
mod track_events;
mod window_entries;
mod winscope;
pub(crate) mod wire;

use rayon::prelude::*;

use crate::capture::Capture;
use crate::records::{Chunk, NameFilter, Survey, WindowBuilder};
use crate::{Error, Time, limits};
pub(crate) use annotate::annotate;
use block::{BlockContext, BlockSurvey, Blocks};
use ordered::Ordered;
pub(crate) use window_entries::each_window_entry;
use wire::{FrameError, fields, frame};

/// Bounds how much of a large file is in memory at once.
const BLOCKS_PER_BATCH: usize = 32;

/// Returns true if `bytes` begins with well-formed packets. The first byte alone proves nothing,
/// because a text that starts with a blank line has the same one.
pub(crate) fn is_trace(bytes: &[u8]) -> bool {
    // Other protobuf files also begin with a nested message, so look for a trace-specific field.
    if !fields(bytes).take(64).any(|(_, packet)| packet.fields().any(packet::is_trace_field)) {
        return false;
    }
    let (mut at, mut is_binary) = (0, false);
    for _ in 0..4 {
        let body = match frame(bytes, at) {
            Ok(body) => body,
            Err(error) => return is_binary && (error == FrameError::CutShort || at == bytes.len()),
        };
        let mut packet = fields(&bytes[body.clone()]);
        if packet.any(packet::is_impossible_field) || !packet.is_exhausted() {
            return false;
        }
        at = body.end;
        is_binary |= bytes[body].iter().any(|&byte| byte < b'\t');
    }
    is_binary || at > 8 && std::str::from_utf8(&bytes[..at]).is_err()
}

/// Surveys the host machine's packets, or a guest's if Android runs in a guest.
pub(crate) fn survey(capture: &Capture, landmark: &NameFilter<'_>) -> Result<Survey, Error> {
    let (host, largest_guest) = survey_machine(capture, landmark, packet::HOST, None)?;
    if let Some(machine) = largest_guest.filter(|_| host.landmarks.markers.is_empty()) {
        let (mut guest, _) = survey_machine(capture, landmark, machine, None)?;
        if !guest.landmarks.markers.is_empty() {
            guest.info.guest_machine = Some(machine);
            return Ok(guest);
        }
    }
    Ok(host)
}

/// Surveys one machine's packets. Also returns the other machine that has the most packets.
fn survey_machine(
    capture: &Capture,
    landmark: &NameFilter<'_>,
    machine: u32,
    known_offset: Option<Time>,
) -> Result<(Survey, Option<u32>), Error> {
    let (bytes, raw_clock_offset) = (&capture.bytes, known_offset.unwrap_or_default());
    let context =
        BlockContext { bytes, landmark, raw_clock_offset, machine, inflated_bytes: 0.into() };
    let mut blocks = Blocks::new(bytes);
    let mut next_batch = || Vec::from_iter(blocks.by_ref().take(BLOCKS_PER_BATCH));
    let (mut ordered, mut absorbed_until) = (Ordered::default(), 0);
    let mut add_block = |surveyed: Vec<BlockSurvey<'_>>, until| {
        surveyed.into_iter().for_each(|block| ordered.add_block(block));
        bytes.release(std::mem::replace(&mut absorbed_until, until)..until);
    };
    let (mut batch, mut surveyed) = (next_batch(), Vec::new());
    while let Some(first) = batch.first() {
        // The sequential work for the previous and next batches runs in parallel with this batch.
        (batch, surveyed) = rayon::join(
            || {
                add_block(surveyed, first.range.start);
                next_batch()
            },
            || batch.par_iter().map(|block| BlockSurvey::of(block, &context)).collect(),
        );
        if context.is_over_limit() {
            return Err(Error::TooLarge(limits::expansion_of(bytes.len())));
        }
    }
    add_block(surveyed, bytes.len());
    // The offset of a raw ftrace clock is known only after the snapshots are read. This case is
    // rare, so the file is simply read again.
    if let (None, Some(offset)) = (known_offset, ordered.wanted_raw_clock_offset()) {
        drop(ordered);
        return survey_machine(capture, landmark, machine, Some(offset));
    }
    let largest_other_machine = ordered.largest_other_machine();
    let mut survey = ordered.finish(landmark, blocks.cut_short || capture.cut_short)?;
    survey.info.raw_clock_offset = raw_clock_offset;
    survey.info.unreadable.add("damaged_stretches", blocks.damaged);
    Ok((survey, largest_other_machine))
}

/// Decodes the ftrace events of one packet into a window.
pub(crate) fn decode(packet: &[u8], chunk: &Chunk, survey: &Survey, window: &mut WindowBuilder) {
    let Survey { info, kernel_symbols, .. } = survey;
    let symbol = |number, inner| kernel_symbols.name(number, (chunk.range.start, inner));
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
