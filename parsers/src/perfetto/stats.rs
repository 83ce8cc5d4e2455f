//! Reads the recorder's statistics about lost data.

use std::collections::{BTreeMap, BTreeSet};

use super::bundle::Summary;
use super::overlaps::Overlaps;
use super::rounds::Rounds;
use super::wire::Value;
use crate::records::losses::{LossTracker, bounded_cpu};
use crate::records::{Info, Loss, LossKind};
use crate::{Span, Time};

/// Collects the evidence of data loss, and dates each loss as precisely as the trace allows.
#[derive(Default)]
pub(super) struct Stats {
    /// The time that each CPU's events cover so far.
    cpus: BTreeMap<u32, Span>,
    rounds: Rounds,
    tracker: LossTracker,
    overlaps: Overlaps,
    /// The sequences that have carried ftrace bundles in this recording.
    ftrace_sequences: BTreeSet<u32>,
    /// The kernel's count of each CPU's lost events when tracing began.
    lost_at_start: BTreeMap<u32, u64>,
    /// The CPUs whose count of lost events grew.
    overrun_cpus: BTreeSet<u32>,
    packets_dropped: bool,
    overwritten: bool,
    discarded: bool,
    last_flush_failed: bool,
}

impl Stats {
    pub fn note_packet(&mut self, sequence: u32, follows_loss: bool, is_bundle: bool) {
        // The flag is also on a sequence's first packet, where nothing was lost.
        if follows_loss && self.ftrace_sequences.contains(&sequence) {
            self.note_missing_packets(LossKind::PacketsDropped);
        }
        if is_bundle {
            self.ftrace_sequences.insert(sequence);
        }
    }

    /// Bundles of any CPU may be missing at this point in the file.
    pub fn note_missing_packets(&mut self, kind: LossKind) {
        self.tracker.lose_everywhere(kind, self.complete_until());
    }

    /// Returns the time up to which every CPU's events have been read.
    fn complete_until(&self) -> Time {
        let latest = || self.cpus.values().map(|span| span.end).max();
        self.rounds.complete_until().or_else(latest).unwrap_or(Time::MIN)
    }

    pub fn note_bundle(&mut self, bundle: &Summary, info: &mut Info) {
        let (cpu, span, damaged) = (bounded_cpu(bundle.cpu_clock.cpu), bundle.span, bundle.damaged);
        if span.is_empty() && !bundle.is_whole() {
            // Even its CPU's number may be unreadable.
            return self.note_missing_packets(LossKind::Damaged);
        }
        let before = self.tracker.last_event(cpu);
        if bundle.lost_events {
            self.tracker.lose(cpu, LossKind::KernelBuffer, before);
        }
        if !span.is_empty() {
            info.closed = false;
            let covered = self.cpus.entry(cpu).or_default();
            *covered = covered.union(span);
            self.rounds.note_bundle(cpu, span.end);
            self.tracker.cover(cpu, span, info);
            self.overlaps.note_bundle(cpu, bundle);
        }
        if bundle.has_bad_pages {
            self.tracker.lose(cpu, LossKind::KernelBuffer, before);
        }
        if bundle.lacks_scheduler {
            self.tracker.lose(cpu, LossKind::SchedulerDamaged, before);
        }
        if !damaged.is_empty() {
            let since = if damaged.begin == Time::MIN { before } else { damaged.begin };
            match damaged.end {
                Time::MAX => self.tracker.lose(cpu, LossKind::Damaged, since),
                end => info.add_loss_on(cpu, LossKind::Damaged, Span::new(since.min(end), end)),
            }
        }
    }

    pub fn read_ftrace_stats(&mut self, stats: Value<'_>) {
        const START_OF_TRACE: u64 = 1;
        let counts = stats.fields().all(2).map(|of_cpu| {
            let [_, cpu, _, overrun, commit_overrun, _, _, _, dropped] = of_cpu.fields().table();
            let counts = [overrun, commit_overrun, dropped].map(Value::number);
            (bounded_cpu(cpu.number() as u32), counts.into_iter().fold(0, u64::saturating_add))
        });
        if stats.fields().get(1).map(Value::number) == Some(START_OF_TRACE) {
            self.lost_at_start = counts.collect();
        } else {
            let grown =
                counts.filter(|(cpu, lost)| lost > self.lost_at_start.get(cpu).unwrap_or(&0));
            self.overrun_cpus.extend(grown.map(|(cpu, _)| cpu));
            self.rounds.note_flush();
        }
    }

    pub fn read_trace_stats(&mut self, stats: Value<'_>, info: &mut Info) {
        const FLUSH_FAILED: u64 = 2;
        info.closed = true;
        // Another recording may follow in the same file.
        self.ftrace_sequences.clear();
        self.overlaps.restart();
        self.last_flush_failed |= stats.fields().get(15).map(Value::number) == Some(FLUSH_FAILED);
        // The service's own counts of discarded chunks span all its sessions, so they are left out.
        for buffer in stats.fields().all(1) {
            let counts = buffer.fields().table::<20>().map(Value::number);
            let any = |fields: &[usize]| fields.iter().any(|&field| counts[field] != 0);
            self.overwritten |= any(&[3, 13]);
            self.discarded |= any(&[18]);
            // Patches failed, ABI violations, packets lost by a writer.
            self.packets_dropped |= any(&[6, 9, 19]);
        }
    }

    pub fn finish(self, info: &mut Info) {
        let complete_until = self.complete_until();
        for (&cpu, covered) in &self.cpus {
            let head = Span::new(Time::MIN, covered.begin);
            let tail = Span::new(covered.end.max(complete_until), Time::MAX);
            for (happened, kind, span) in [
                (self.overwritten, LossKind::BeginningOverwritten, head),
                (self.discarded, LossKind::EndDiscarded, tail),
                (self.last_flush_failed, LossKind::LastFlushFailed, tail),
            ] {
                info.losses.extend(happened.then_some(Loss {
                    kind,
                    span: Some(span),
                    cpu: Some(cpu),
                }));
            }
        }
        if let Some(cut) = self.rounds.complete_until().filter(|_| info.cut_short) {
            info.add_loss(LossKind::CutShort, Some(Span::new(cut, Time::MAX)));
        }
        self.tracker.finish(info);
        self.overlaps.finish(info);

        // The counts add only the losses that no packet has dated.
        let dated: BTreeSet<_> = info.losses.iter().map(|loss| (loss.kind, loss.cpu)).collect();
        let kind = LossKind::KernelBuffer;
        let undated =
            self.overrun_cpus.into_iter().map(Some).filter(|&it| !dated.contains(&(kind, it)));
        info.losses.extend(undated.map(|cpu| Loss { kind, span: None, cpu }));
        for (happened, kind) in [
            (self.packets_dropped, LossKind::PacketsDropped),
            (self.overwritten, LossKind::BeginningOverwritten),
            (self.discarded, LossKind::EndDiscarded),
            (self.last_flush_failed, LossKind::LastFlushFailed),
        ] {
            if happened && dated.iter().all(|&(dated, _)| dated != kind) {
                info.add_loss(kind, None);
            }
        }
    }
}
