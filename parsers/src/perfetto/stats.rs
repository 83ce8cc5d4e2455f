//! Reads the recorder's statistics about lost data.

use std::collections::BTreeMap;

use super::rounds::Rounds;
use super::wire::Value;
use crate::records::{Loss, LossKind};
use crate::{Span, Time};

/// Collects the evidence of data loss, and dates each loss as precisely as the trace allows.
#[derive(Default)]
pub(super) struct Stats {
    /// The time that each CPU's events cover so far.
    cpus: BTreeMap<u32, Span>,
    rounds: Rounds,
    /// The kernel's count of lost events when tracing began.
    lost_at_start: Option<u64>,
    kernel_lost_events: bool,
    overwritten: bool,
    discarded: bool,
    last_flush_failed: bool,
    losses: Vec<Loss>,
    /// Whether no events have followed the last trace statistics.
    pub closed: bool,
}

impl Stats {
    pub fn note_bundle(&mut self, cpu: u32, span: Span, lost_events: bool) {
        let covered = self.cpus.entry(cpu).or_default();
        if lost_events {
            let begin = if covered.is_empty() { Time::MIN } else { covered.end };
            let gap = Span::new(begin, span.begin);
            let is_dated = !span.is_empty() && !gap.is_empty();
            self.losses.push(Loss { kind: LossKind::KernelBuffer, span: is_dated.then_some(gap) });
        }
        *covered = covered.union(span);
        if !span.is_empty() {
            self.closed = false;
            self.rounds.note_bundle(cpu, span.end);
        }
    }

    pub fn note_dropped_packets(&mut self) {
        Loss::at_unknown_time(LossKind::PacketsDropped).add_to(&mut self.losses);
    }

    pub fn read_ftrace_stats(&mut self, stats: Value<'_>) {
        const START_OF_TRACE: u64 = 1;
        let counts = stats.fields().all(2).flat_map(|cpu| {
            let [_, _, _, overrun, commit_overrun, _, _, _, dropped] = cpu.fields().table();
            [overrun, commit_overrun, dropped]
        });
        let lost = counts.map(Value::number).fold(0, u64::saturating_add);
        if stats.fields().get(1).map(Value::number) == Some(START_OF_TRACE) {
            self.lost_at_start = Some(lost);
        } else {
            self.kernel_lost_events |= lost > self.lost_at_start.take().unwrap_or(0);
            self.rounds.note_flush();
        }
    }

    pub fn read_trace_stats(&mut self, stats: Value<'_>) {
        const FLUSH_FAILED: u64 = 2;
        self.closed = true;
        let any = |table: &[Value<'_>], numbers: &[usize]| {
            numbers.iter().any(|&number| table[number].number() != 0)
        };
        // The service's own counts of discarded chunks span all its sessions, so they are left out.
        let mut dropped = false;
        self.last_flush_failed |= stats.fields().get(15).map(Value::number) == Some(FLUSH_FAILED);
        for buffer in stats.fields().all(1) {
            let buffer = buffer.fields().table::<20>();
            self.overwritten |= any(&buffer, &[3, 13]);
            self.discarded |= any(&buffer, &[18]);
            // Patches failed, ABI violations, packets lost by a writer.
            dropped |= any(&buffer, &[6, 9, 19]);
        }
        if dropped {
            self.note_dropped_packets();
        }
    }

    pub fn finish(mut self, is_cut_short: bool) -> Vec<Loss> {
        let spans = || self.cpus.values().filter(|span| !span.is_empty());
        let all_cpus_from = spans().map(|span| span.begin).max();
        let tail = spans().map(|span| span.end).min().map(|time| Span::new(time, Time::MAX));
        if self.overwritten {
            let span = all_cpus_from.map(|time| Span::new(Time::MIN, time));
            self.losses.push(Loss { kind: LossKind::BeginningOverwritten, span });
        }
        if self.discarded {
            self.losses.push(Loss { kind: LossKind::EndDiscarded, span: tail });
        }
        if self.last_flush_failed {
            self.losses.push(Loss { kind: LossKind::LastFlushFailed, span: tail });
        }
        if is_cut_short && let Some(time) = self.rounds.complete_until() {
            self.losses.push(Loss::during(LossKind::CutShort, Span::new(time, Time::MAX)));
        }
        let is_dated = self.losses.iter().any(|loss| loss.kind == LossKind::KernelBuffer);
        if self.kernel_lost_events && !is_dated {
            self.losses.push(Loss::at_unknown_time(LossKind::KernelBuffer));
        }
        self.losses
    }
}
