//! Splits a trace into blocks of packets, and surveys each independently of those before it.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};

use super::bundle::{self, Summary};
use super::wire::{FrameError, Value, fields, frame};
use super::{android_log, packet, system};
use crate::capture::Bytes;
use crate::records::symbols::PacketPosition;
use crate::records::{Chunk, LossKind, NameFilter, Survey};
use crate::{Span, Time, limits};

const BLOCK_BYTES: usize = 128 << 10;

/// The tracing service writes this between packets at intervals, so readers can resynchronise.
const SYNC_MARKER: [u8; 16] = 0x8247_7a76_b28d_42ba_81dc_3332_6d57_a079_u128.to_be_bytes();

/// Splits a file into blocks of whole packets.
pub(super) struct Blocks<'a> {
    bytes: &'a Bytes,
    at: usize,
    pub cut_short: bool,
    pub damaged: u64,
}

impl<'a> Blocks<'a> {
    pub fn new(bytes: &'a Bytes) -> Self {
        Self { bytes, at: 0, cut_short: false, damaged: 0 }
    }

    fn resynchronise(&mut self, error: FrameError) {
        let marker = self.bytes.find_all(self.at, &SYNC_MARKER).next();
        let is_padding = |byte: u8| byte == 0 || byte.is_ascii_whitespace();
        match (marker, error) {
            (None, _) if self.bytes.bytes_from(self.at).all(is_padding) => {}
            (None, FrameError::CutShort) => self.cut_short = true,
            _ => self.damaged += 1,
        }
        self.at = marker.map_or(self.bytes.len(), |marker| marker + SYNC_MARKER.len());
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

/// The state that all blocks share.
pub(super) struct BlockContext<'a> {
    pub bytes: &'a [u8],
    pub landmark: &'a NameFilter<'a>,
    pub raw_clock_offset: Time,
    pub machine: u32,
    pub inflated_bytes: AtomicU64,
}

impl BlockContext<'_> {
    pub fn is_over_limit(&self) -> bool {
        self.inflated_bytes.load(Ordering::Relaxed) > limits::expansion_of(self.bytes.len())
    }
}

/// Data that must be processed in file order.
pub(super) enum Deferred<'a> {
    Packet(Cow<'a, [u8]>),
    Bundle(Summary),
}

#[derive(Default)]
pub(super) struct BlockSurvey<'a> {
    pub survey: Survey,
    pub deferred: Vec<Deferred<'a>>,
    /// The number of packets that were skipped, by machine.
    pub other_machines: BTreeMap<u32, u64>,
}

impl<'a> BlockSurvey<'a> {
    pub fn of(block: Range<usize>, context: &BlockContext<'a>) -> Self {
        let mut this = Self::default();
        let mut at = block.start;
        while at < block.end
            && let Ok(range) = frame(context.bytes, at)
        {
            at = range.end;
            let packet = &context.bytes[range.clone()];
            if packet.starts_with(&packet::ANNOTATION_OPENING) {
                continue;
            }
            let (bundle, is_ordered) = this.read_packet(packet, (range.start, 0), context);
            if is_ordered {
                this.deferred.push(Deferred::Packet(Cow::Borrowed(packet)));
            }
            let (span, cpu_clock) = match bundle {
                Some(bundle) => (bundle.span, Some(bundle.cpu_clock)),
                None => (this.read_compressed(packet, range.start, context), None),
            };
            this.survey.add_chunk(Chunk { range, span, cpu_clock });
        }
        this
    }

    fn read_compressed(&mut self, packet: &[u8], at: usize, context: &BlockContext<'_>) -> Span {
        let mut span = Span::EMPTY;
        for (number, value) in fields(packet).take_while(|_| !context.is_over_limit()) {
            let Some((packets, is_whole)) = packet::inflate(number, value) else { continue };
            context.inflated_bytes.fetch_add(packets.len() as u64, Ordering::Relaxed);
            if !is_whole {
                self.note_damage("bad_compressed_packets");
            }
            for (position, inner) in fields(&packets).all(1).enumerate() {
                let (bundle, is_ordered) = self.read_packet(inner.bytes(), (at, position), context);
                span = span.union(bundle.map_or(Span::EMPTY, |it| it.span));
                if is_ordered {
                    self.deferred.push(Deferred::Packet(Cow::Owned(inner.bytes().to_vec())));
                }
            }
        }
        span
    }

    /// Returns the packet's ftrace bundle, and whether the packet must also be read in file order.
    fn read_packet(
        &mut self,
        packet: &[u8],
        position: PacketPosition,
        context: &BlockContext<'_>,
    ) -> (Option<Summary>, bool) {
        let [mut bundle, mut log, mut packages, mut interned] = [None; 4];
        let (mut machine, mut is_ordered, mut is_shared) = (packet::HOST, false, false);
        let mut packet = fields(packet);
        for (number, value) in packet.by_ref() {
            match number {
                packet::FTRACE_EVENTS => bundle = Some(value),
                packet::ANDROID_LOG => log = Some(value),
                packet::PACKAGES_LIST => packages = Some(value),
                packet::MACHINE_ID => machine = value.number() as u32,
                packet::INTERNED_DATA => (interned, is_ordered) = (Some(value), true),
                packet::TRACE_CONFIG | packet::TRACE_STATS => {
                    (is_shared, is_ordered) = (true, true)
                }
                packet::ZLIB_PACKETS | packet::ZSTD_PACKETS => is_shared = true,
                packet::CLOCK_SNAPSHOT
                | packet::SYS_STATS
                | packet::CPU_INFO
                | packet::PERF_SAMPLE
                | packet::DEOBFUSCATION
                | packet::PROCESS_TREE
                | packet::TRACK_EVENT
                | packet::SEQUENCE_FLAGS
                | packet::FTRACE_STATS
                | packet::STATE_CLEARED
                | packet::PREVIOUS_DROPPED
                | packet::SYSTEM_INFO
                | packet::CLOCK_ID
                | packet::DEFAULTS
                | packet::TRACK_DESCRIPTOR => is_ordered = true,
                _ => {}
            }
        }
        if !packet.is_exhausted() {
            self.note_damage("bad_packets");
        }
        // Another machine's pids, packages and clocks are unrelated to the device's.
        if machine != context.machine && !(is_shared && machine == packet::HOST) {
            *self.other_machines.entry(machine).or_default() += 1;
            return (None, false);
        }
        self.survey.log.extend(log.into_iter().flat_map(android_log::records));
        self.survey.info.packages.extend(packages.into_iter().flat_map(system::packages));
        for (number, name) in interned.into_iter().flat_map(system::kernel_symbols) {
            self.survey.kernel_symbols.add(number, position, name);
        }
        let Some(bundle) = bundle.map(Value::bytes) else { return (None, is_ordered) };
        let summary =
            bundle::survey(bundle, context.raw_clock_offset, &mut self.survey, context.landmark);
        if !summary.is_whole {
            self.note_damage("bad_ftrace_bundles");
        }
        self.deferred.push(Deferred::Bundle(summary));
        (Some(summary), false)
    }

    fn note_damage(&mut self, counter: &'static str) {
        self.survey.info.unreadable.bump(counter);
        self.survey.info.add_loss(LossKind::Damaged, None);
    }
}
