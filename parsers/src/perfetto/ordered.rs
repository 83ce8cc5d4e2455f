//! Reads the packets whose meaning depends on those before them.

use std::collections::BTreeMap;
use std::io;

use foldhash::HashMap;

use super::block::{BlockSurvey, Deferred};
use super::clocks::{self, Clocks};
use super::samples::SampleState;
use super::stats::Stats;
use super::track_events::{self, SequenceState};
use super::wire::fields;
use super::{deobfuscation, packet, statsd, system};
use crate::records::tracks::TrackEventWriter;
use crate::records::{ClockOffsets, LossKind, NameFilter, Survey};
use crate::{Span, Time};

const STATE_CLEARED_FLAG: u64 = 1;
const NEEDS_STATE_FLAG: u64 = 2;

#[derive(Default)]
pub(super) struct Ordered {
    survey: Survey,
    clocks: Clocks,
    stats: Stats,
    sequences: HashMap<u32, Sequence>,
    track_events: TrackEventWriter,
    /// A timestamp on the raw monotonic clock, if ftrace used that clock.
    raw_clock_reading: Option<Time>,
    other_machines: BTreeMap<u32, u64>,
    /// The number of places so far at which damaged packets were skipped.
    damaged_places: u64,
    /// The spans in which a sequence lost track events.
    lost_track_events: Vec<(LossKind, Span)>,
    /// The position there of each sequence's loss that no event has followed yet.
    open_losses: HashMap<u32, usize>,
}

#[derive(Default)]
struct Sequence {
    state: SequenceState,
    samples: SampleState,
    /// The time of its last track event, and `damaged_places` at that point.
    last_event: Option<(Time, u64)>,
    /// The packet that last cleared the state was seen, and none has been lost since.
    has_state: bool,
    /// Packets were lost, so names and times cannot be trusted until the state is cleared.
    is_broken: bool,
}

impl Ordered {
    pub fn add_block(&mut self, block: BlockSurvey<'_>) {
        self.survey.merge(block.survey);
        for (machine, packets) in block.other_machines {
            *self.other_machines.entry(machine).or_default() += packets;
            self.survey.info.unreadable.add("packets_of_another_machine", packets);
        }
        for deferred in block.deferred {
            match deferred {
                Deferred::Packet(packet) => self.read_packet(&packet),
                Deferred::Damage => {
                    self.damaged_places += 1;
                    self.stats.note_missing_packets(LossKind::Damaged);
                }
                Deferred::Bundle { summary: bundle, sequence, follows_loss } => {
                    self.stats.note_packet(sequence, follows_loss, true);
                    self.stats.note_bundle(&bundle, &mut self.survey.info);
                    if bundle.needs_raw_offset && !bundle.span.is_empty() {
                        self.raw_clock_reading.get_or_insert(bundle.span.begin);
                    }
                }
            }
        }
    }

    fn read_packet(&mut self, bytes: &[u8]) {
        let (mut sequence_id, mut timestamp, mut clock) = (0, None, None);
        let (mut is_cleared, mut needs_state, mut follows_loss) = (false, false, false);
        let [mut snapshot, mut interned, mut defaults, mut descriptor, mut event, mut tree] =
            [None; 6];
        let (mut polled, mut sample) = (None, None);
        for (number, value) in fields(bytes) {
            match number {
                packet::SEQUENCE_ID => sequence_id = value.number() as u32,
                packet::TIMESTAMP => timestamp = Some(value.number()),
                packet::CLOCK_ID => clock = Some(value.number() as u32),
                packet::SEQUENCE_FLAGS => {
                    is_cleared |= value.number() & STATE_CLEARED_FLAG != 0;
                    needs_state = value.number() & NEEDS_STATE_FLAG != 0;
                }
                packet::STATE_CLEARED => is_cleared |= value.number() != 0,
                packet::PREVIOUS_DROPPED => follows_loss = value.number() != 0,
                packet::CLOCK_SNAPSHOT => snapshot = Some(value),
                packet::INTERNED_DATA => interned = Some(value),
                packet::DEFAULTS => defaults = Some(value),
                packet::TRACK_DESCRIPTOR => descriptor = Some(value),
                packet::TRACK_EVENT => event = Some(value),
                packet::PROCESS_TREE => tree = Some(value),
                packet::SYS_STATS => polled = Some(value),
                packet::PERF_SAMPLE => sample = Some(value),
                packet::DEOBFUSCATION => deobfuscation::read(value, &mut self.survey.renamings),
                packet::CPU_INFO => system::read_cpu_info(value, &mut self.survey.info.cpus),
                packet::TRACE_CONFIG => system::read_trace_config(value, &mut self.survey.info),
                packet::SYSTEM_INFO => system::read_system_info(value, &mut self.survey.info),
                packet::STATSD_ATOM => {
                    self.survey.info.start_atoms.extend(statsd::start_atoms(value))
                }
                packet::FTRACE_STATS => self.stats.read_ftrace_stats(value),
                packet::TRACE_STATS => self.stats.read_trace_stats(value, &mut self.survey.info),
                _ => {}
            }
        }
        self.stats.note_packet(sequence_id, follows_loss, false);
        let sequence = self.sequences.entry(sequence_id).or_default();
        // The flag is also on a sequence's first packet, where nothing was lost.
        if let Some((since, damaged_places)) = sequence.last_event
            && !sequence.is_broken
            && (follows_loss && !is_cleared || damaged_places != self.damaged_places)
        {
            sequence.is_broken = true;
            self.open_losses.insert(sequence_id, self.lost_track_events.len());
            let kind = if follows_loss { LossKind::PacketsDropped } else { LossKind::Damaged };
            self.lost_track_events.push((kind, Span::new(since, Time::MAX)));
        }
        if is_cleared {
            *sequence = Sequence { has_state: true, ..Sequence::default() };
        }
        sequence.has_state &= is_cleared || !follows_loss;
        if follows_loss {
            sequence.samples.forget_stacks();
        }
        self.survey.info.is_sampled |= sample.is_some();
        if needs_state && !sequence.has_state && !(sequence.is_broken && event.is_some()) {
            return self.survey.info.unreadable.bump("packets_whose_state_was_lost");
        }
        if let Some(tree) = tree {
            system::read_process_tree(tree, Time(timestamp.unwrap_or(0) as i64), &mut self.survey);
        }
        if let Some(defaults) = defaults {
            sequence.state.read_defaults(defaults);
            sequence.samples.read_defaults(defaults, &mut self.survey.info);
        }
        if let Some(interned) = interned {
            sequence.state.read_interned(interned, &mut self.track_events.tracks);
            sequence.samples.read_interned(interned, &mut self.survey);
        }
        if let Some(snapshot) = snapshot {
            // This packet's own timestamp is not a delta on the clock that it sets.
            return self.clocks.read_snapshot(sequence_id, snapshot);
        }
        let clock = clock.or(sequence.state.default_clock).unwrap_or(clocks::BOOT);
        let time = timestamp.and_then(|stamp| self.clocks.advance(sequence_id, clock, stamp));
        if let Some((polled, time)) = polled.zip(time) {
            system::read_polled_frequencies(polled, time, &mut self.survey.info.cpus);
        }
        if let Some(sample) = sample {
            sequence.samples.read_sample(sample, time, &mut self.survey);
        }
        if let Some(descriptor) = descriptor {
            let seen = time.unwrap_or(self.survey.info.span.end);
            let tracks = &mut self.track_events.tracks;
            track_events::read_descriptor(descriptor, seen, tracks, &mut self.survey.processes);
        }
        if let Some(event) = event {
            let unreadable = &mut self.survey.info.unreadable;
            match time {
                _ if sequence.is_broken => unreadable.bump("track_events_after_loss"),
                Some(time) => {
                    if sequence.last_event.replace((time, self.damaged_places)).is_none()
                        && let Some(open) = self.open_losses.remove(&sequence_id)
                    {
                        self.lost_track_events[open].1.end = time;
                    }
                    sequence.state.read_event(event, time, &mut self.track_events)
                }
                None => unreadable.bump("track_events_without_time"),
            }
        }
    }

    pub fn wanted_raw_clock_offset(&self) -> Option<Time> {
        let reading = self.raw_clock_reading?;
        Some(self.clocks.to_boot(0, clocks::RAW_MONOTONIC, reading)? - reading)
    }

    /// Returns the skipped machine that has the most packets.
    pub fn largest_other_machine(&self) -> Option<u32> {
        self.other_machines.iter().max_by_key(|(_, packets)| **packets).map(|(machine, _)| *machine)
    }

    pub fn finish(mut self, landmark: &NameFilter<'_>, is_cut_short: bool) -> io::Result<Survey> {
        let Survey { landmarks, info, track_events, .. } = &mut self.survey;
        let in_ftrace = landmarks.markers.len();
        *track_events = Some(self.track_events.finish(landmark, landmarks, info)?);
        // A span would put the landmarks in doubt, which is needless if they are all in ftrace.
        let has_landmarks = landmarks.markers.len() > in_ftrace;
        for (kind, span) in self.lost_track_events {
            info.add_loss(kind, Some(span).filter(|it| has_landmarks && !it.is_empty()));
        }
        info.wall_clock_offsets.extend(self.clocks.offsets_to(clocks::WALL));
        info.to_monotonic = ClockOffsets(self.clocks.offsets_to(clocks::MONOTONIC));
        info.cut_short = is_cut_short;
        self.stats.finish(info);
        Ok(self.survey)
    }
}
