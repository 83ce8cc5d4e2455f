//! Splits a trace into blocks of packets, and surveys each independently of those before it.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};

use super::bundle::{self, Summary};
use super::wire::{FrameError, Value, fields, frame};
use super::{android_log, packet, system, winscope};
use crate::capture::Bytes;
use crate::records::symbols::PacketPosition;
use crate::records::{Chunk, NameFilter, Survey};
use crate::{Span, Time, limits};

const BLOCK_BYTES: usize = 128 << 10;

const PACKET_TAG: u8 = 0x0a;

/// After damage, reading resumes where this many packets in a row are well formed.
const PACKETS_TO_RESUME: usize = 3;

/// A run of whole packets.
pub(super) struct Block {
    pub range: Range<usize>,
    /// Whether damaged bytes were skipped after it.
    pub precedes_damage: bool,
}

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

    /// Skips to the next packet. Returns true if the bytes were damage, not padding or a cut.
    fn resynchronise(&mut self, error: FrameError) -> bool {
        let bytes = self.bytes;
        let next = bytes.find_all(self.at + 1, &[PACKET_TAG]).find(|&at| begins_packets(bytes, at));
        let is_padding = |byte: u8| byte == 0 || byte.is_ascii_whitespace();
        let is_padded = next.is_none() && bytes.bytes_from(self.at).all(is_padding);
        let is_cut = next.is_none() && !is_padded && error == FrameError::CutShort;
        let is_damage = !is_padded && !is_cut;
        self.cut_short |= is_cut;
        self.damaged += u64::from(is_damage);
        self.at = next.unwrap_or(bytes.len());
        is_damage
    }
}

/// Returns true if packets begin at `at`. The tracing service writes markers to resynchronise at,
/// but so rarely that a launch's trace usually has none after its first packets.
fn begins_packets(bytes: &[u8], mut at: usize) -> bool {
    const MOST_FIELDS: usize = 16;
    for _ in 0..PACKETS_TO_RESUME {
        let Ok(body) = frame(bytes, at) else { return false };
        let (mut packet, mut is_typical) = (fields(&bytes[body.clone()]), false);
        for field in packet.by_ref().take(MOST_FIELDS) {
            if packet::is_impossible_field(field) {
                return false;
            }
            is_typical |= packet::is_trace_field(field);
        }
        at = body.end;
        if !is_typical || !packet.is_exhausted() {
            return false;
        } else if at == bytes.len() {
            break;
        }
    }
    true
}

impl Iterator for Blocks<'_> {
    type Item = Block;

    fn next(&mut self) -> Option<Block> {
        let start = self.at;
        while self.at < self.bytes.len() && self.at - start < BLOCK_BYTES {
            match frame(self.bytes, self.at) {
                Ok(body) => self.at = body.end,
                Err(error) => {
                    let range = start..self.at;
                    return Some(Block { range, precedes_damage: self.resynchronise(error) });
                }
            }
        }
        (self.at > start).then_some(Block { range: start..self.at, precedes_damage: false })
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
    Bundle {
        summary: Summary,
        sequence: u32,
        /// Whether the recorder dropped packets of the sequence just before this one.
        follows_loss: bool,
    },
    /// Packets of any kind may be missing here.
    Damage,
}

#[derive(Default)]
pub(super) struct BlockSurvey<'a> {
    pub survey: Survey,
    pub deferred: Vec<Deferred<'a>>,
    /// The number of packets that were skipped, by machine.
    pub other_machines: BTreeMap<u32, u64>,
}

impl<'a> BlockSurvey<'a> {
    pub fn of(block: &Block, context: &BlockContext<'a>) -> Self {
        let mut this = Self::default();
        let mut at = block.range.start;
        while at < block.range.end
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
        this.deferred.extend(block.precedes_damage.then_some(Deferred::Damage));
        this
    }

    fn read_compressed(&mut self, packet: &[u8], at: usize, context: &BlockContext<'_>) -> Span {
        let mut span = Span::EMPTY;
        for (number, value) in fields(packet).take_while(|_| !context.is_over_limit()) {
            let Some((packets, is_whole)) = packet::inflate(number, value) else { continue };
            context.inflated_bytes.fetch_add(packets.len() as u64, Ordering::Relaxed);
            // A stream that fails its checksum may be wrong anywhere, so none of it is used.
            let is_corrupt = !is_whole && (packets.len() as u64) < limits::PACKET_BYTES;
            let mut inner_packets = fields(if is_corrupt { &[] } else { &packets });
            let framed = inner_packets.by_ref().filter(|&(number, _)| number == 1);
            for (position, (_, inner)) in framed.enumerate() {
                let (bundle, is_ordered) = self.read_packet(inner.bytes(), (at, position), context);
                span = span.union(bundle.map_or(Span::EMPTY, |it| it.span));
                if is_ordered {
                    self.deferred.push(Deferred::Packet(Cow::Owned(inner.bytes().to_vec())));
                }
            }
            if !is_whole || !inner_packets.is_exhausted() {
                self.note_damage("bad_compressed_packets");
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
        let (mut sequence, mut follows_loss, mut is_malformed) = (0, false, false);
        let mut packet = fields(packet);
        for (number, value) in packet.by_ref() {
            match number {
                _ if packet::is_impossible_field((number, value)) => is_malformed = true,
                packet::FTRACE_EVENTS => bundle = Some(value),
                packet::SEQUENCE_ID => sequence = value.number() as u32,
                packet::PREVIOUS_DROPPED => {
                    (follows_loss, is_ordered) = (value.number() != 0, true)
                }
                packet::ANDROID_LOG => log = Some(value),
                packet::PACKAGES_LIST => packages = Some(value),
                packet::MACHINE_ID => machine = value.number() as u32,
                packet::INTERNED_DATA => (interned, is_ordered) = (Some(value), true),
                packet::TRACE_CONFIG | packet::TRACE_STATS => {
                    (is_shared, is_ordered) = (true, true)
                }
                packet::ZLIB_PACKETS | packet::ZSTD_PACKETS => is_shared = true,
                packet::LAYERS
                | packet::TRANSACTIONS
                | packet::SHELL_TRANSITION
                | packet::PROTO_LOG
                | packet::WINSCOPE_EXTENSIONS => {
                    self.survey.info.winscope.extend(winscope::content_of(number, value))
                }
                packet::CLOCK_SNAPSHOT
                | packet::SYS_STATS
                | packet::CPU_INFO
                | packet::STATSD_ATOM
                | packet::PERF_SAMPLE
                | packet::DEOBFUSCATION
                | packet::PROCESS_TREE
                | packet::TRACK_EVENT
                | packet::SEQUENCE_FLAGS
                | packet::FTRACE_STATS
                | packet::STATE_CLEARED
                | packet::SYSTEM_INFO
                | packet::CLOCK_ID
                | packet::DEFAULTS
                | packet::TRACK_DESCRIPTOR => is_ordered = true,
                _ => {}
            }
        }
        if is_malformed || !packet.is_exhausted() {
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
        if !summary.is_whole() {
            self.survey.info.unreadable.bump("bad_ftrace_bundles");
        }
        self.deferred.push(Deferred::Bundle { summary, sequence, follows_loss });
        (Some(summary), false)
    }

    fn note_damage(&mut self, counter: &'static str) {
        self.survey.info.unreadable.bump(counter);
        if !matches!(self.deferred.last(), Some(Deferred::Damage)) {
            self.deferred.push(Deferred::Damage);
        }
    }
}
