//! Reads the recorder's statistics about lost data.

use std::collections::BTreeMap;

use super::bundle::Summary;
use super::rounds::Rounds;
use super::wire::Value;
use crate::records::{Info, Loss, LossKind};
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
}

impl Stats {
    pub fn note_bundle(&mut self, bundle: &Summary, info: &mut Info) {
        let (cpu, span) = (bundle.cpu_clock.cpu, bundle.span);
        let covered = self.cpus.entry(cpu).or_default();
        if bundle.lost_events {
            let begin = if covered.is_empty() { Time::MIN } else { covered.end };
            let gap = Span::new(begin, span.begin);
            let is_dated = !span.is_empty() && !gap.is_empty();
            info.add_loss(LossKind::KernelBuffer, is_dated.then_some(gap));
        }
        *covered = covered.union(span);
        if !span.is_empty() {
            info.closed = false;
            self.rounds.note_bundle(cpu, span.end);
        }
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

    pub fn read_trace_stats(&mut self, stats: Value<'_>, info: &mut Info) {
        const FLUSH_FAILED: u64 = 2;
        info.closed = true;
        self.last_flush_failed |= stats.fields().get(15).map(Value::number) == Some(FLUSH_FAILED);
        // The service's own counts of discarded chunks span all its sessions, so they are left out.
        for buffer in stats.fields().all(1) {
            let counts = buffer.fields().table::<20>().map(Value::number);
            let any = |fields: &[usize]| fields.iter().any(|&field| counts[field] != 0);
            self.overwritten |= any(&[3, 13]);
            self.discarded |= any(&[18]);
            // Patches failed, ABI violations, packets lost by a writer.
            if any(&[6, 9, 19]) {
                info.add_loss(LossKind::PacketsDropped, None);
            }
        }
    }

    pub fn finish(self, info: &mut Info) {
        let spans = || self.cpus.values().filter(|span| !span.is_empty());
        let head = spans().map(|span| span.begin).max().map(|time| Span::new(Time::MIN, time));
        let tail = spans().map(|span| span.end).min().map(|time| Span::new(time, Time::MAX));
        let incomplete = self.rounds.complete_until().map(|time| Span::new(time, Time::MAX));
        let is_dated = info.losses.iter().any(|loss| loss.kind == LossKind::KernelBuffer);
        for (happened, kind, span) in [
            (self.overwritten, LossKind::BeginningOverwritten, head),
            (self.discarded, LossKind::EndDiscarded, tail),
            (self.last_flush_failed, LossKind::LastFlushFailed, tail),
            (info.cut_short && incomplete.is_some(), LossKind::CutShort, incomplete),
            (self.kernel_lost_events && !is_dated, LossKind::KernelBuffer, None),
        ] {
            info.losses.extend(happened.then_some(Loss { kind, span }));
        }
    }
}
