//! Dates lost data from the events around it, and finds events whose timestamps are corrupt.
//!
//! Each CPU's events are recorded in order. Whatever a CPU lost therefore lies between its last
//! event before the loss and its first event after it.

use super::{Info, LossKind, MOST_CPUS};
use crate::{Span, Time};

/// A timestamp that is out of order by no more than this is clock jitter.
pub(crate) const JITTER: Time = Time(10_000);

/// Follows each CPU's events in file order, and ends each loss at that CPU's next event.
#[derive(Default)]
pub(crate) struct LossTracker {
    cpus: Vec<CpuProgress>,
    /// The first loss on all CPUs, which also applies to those that have no events yet.
    everywhere: Option<(LossKind, Time)>,
}

#[derive(Clone, Default)]
struct CpuProgress {
    last_event: Option<Time>,
    /// The losses that have begun, each with its start.
    open: Vec<(LossKind, Time)>,
}

impl CpuProgress {
    fn open(&mut self, kind: LossKind, since: Time) {
        match self.open.iter_mut().find(|(open, _)| *open == kind) {
            Some((_, begin)) => *begin = since.min(*begin),
            None => self.open.push((kind, since)),
        }
    }
}

/// Limits a CPU's number, so that a corrupt one cannot make a table grow.
pub(crate) fn bounded_cpu(cpu: u32) -> u32 {
    cpu.min(MOST_CPUS as u32)
}

impl LossTracker {
    fn cpu(&mut self, cpu: u32) -> &mut CpuProgress {
        let index = bounded_cpu(cpu) as usize;
        if index >= self.cpus.len() {
            self.cpus.resize(index + 1, CpuProgress::default());
        }
        &mut self.cpus[index]
    }

    /// Returns the time of the CPU's latest event, or `Time::MIN` if it has none yet.
    pub fn last_event(&mut self, cpu: u32) -> Time {
        self.cpu(cpu).last_event.unwrap_or(Time::MIN)
    }

    /// Begins a loss that lasts until the CPU's next event.
    pub fn lose(&mut self, cpu: u32, kind: LossKind, since: Time) {
        self.cpu(cpu).open(kind, since);
    }

    /// Begins a loss on every CPU. All events up to `complete_until` are known to have been read.
    pub fn lose_everywhere(&mut self, kind: LossKind, complete_until: Time) {
        self.everywhere.get_or_insert((kind, complete_until));
        for cpu in &mut self.cpus {
            if let Some(last_event) = cpu.last_event {
                cpu.open(kind, last_event.max(complete_until));
            }
        }
    }

    /// Records the CPU's next run of events, which ends its open losses.
    pub fn cover(&mut self, cpu: u32, events: Span, info: &mut Info) {
        let everywhere = self.everywhere;
        let progress = self.cpu(cpu);
        if progress.last_event.replace(events.end).is_none() {
            progress.open.extend(everywhere);
        }
        for (kind, since) in progress.open.drain(..) {
            info.add_loss_on(cpu, kind, Span::new(since.min(events.begin), events.begin));
        }
    }

    /// Adds the losses that no event followed.
    pub fn finish(self, info: &mut Info) {
        if let Some((kind, since)) = self.everywhere
            && self.cpus.iter().all(|cpu| cpu.last_event.is_none())
        {
            info.add_loss(kind, Some(Span::new(since, Time::MAX)));
        }
        for (cpu, progress) in (0..).zip(self.cpus) {
            for (kind, since) in progress.open {
                info.add_loss_on(cpu, kind, Span::new(since, Time::MAX));
            }
        }
    }
}

/// Returns the positions of the times that are out of order on their own. If either of two
/// neighbours could be the corrupt one, both are returned. A whole run that steps back is not
/// corruption, but a writer that does not sort its events.
pub(crate) fn misplaced(times: &[Time]) -> Vec<usize> {
    let is_ordered = |before: Option<usize>, after: usize| {
        let pair = before.map(|at| times[at]).zip(times.get(after));
        pair.is_none_or(|(before, &after)| before <= after + JITTER)
    };
    let mut found = Vec::new();
    for at in (1..times.len()).filter(|&at| !is_ordered(Some(at - 1), at)) {
        found.extend(is_ordered(at.checked_sub(2), at).then_some(at - 1));
        found.extend(is_ordered(Some(at - 1), at + 1).then_some(at));
    }
    found.dedup();
    found
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_time_that_is_out_of_order_on_its_own_is_misplaced() {
        let found = |millis: &[i64]| {
            misplaced(&Vec::from_iter(millis.iter().copied().map(Time::from_millis)))
        };
        assert_eq!(found(&[10, 20, 90, 40, 50]), [2]);
        assert_eq!(found(&[10, 20, 1, 40, 50]), [2]);
        assert_eq!(found(&[10, 20, 45, 40, 50]), [2, 3]);
        assert_eq!(found(&[40, 50, 60, 10, 20, 30]), [0; 0]);
    }
}
