//! Looks up which thread held each CPU at any moment, and how many threads wanted one.

use std::collections::BTreeMap;

use amsa_parsers::trace::{KernelEvent, KernelEventKind, Pid, ThreadState};
use amsa_parsers::{Span, Time};
use foldhash::HashMap;

pub(crate) struct CpuUsage {
    /// Each CPU's context switches: when a thread took it, and which one. The idle thread is None,
    /// and so is the unknown thread before the first switch.
    switches: BTreeMap<u32, Vec<(Time, Option<Pid>)>>,
}

const NO_SWITCHES: [(Time, Option<Pid>); 1] = [(Time::MIN, None)];

impl CpuUsage {
    pub(super) fn of(events: &[KernelEvent]) -> Self {
        let mut switches = BTreeMap::<_, Vec<_>>::new();
        for event in events {
            if let KernelEventKind::Switch { next, .. } = event.kind {
                let on_cpu = switches.entry(event.cpu).or_insert_with(|| NO_SWITCHES.to_vec());
                on_cpu.push((event.time, Some(next).filter(|&tid| tid != 0)));
            }
        }
        Self { switches }
    }

    pub fn count(&self) -> usize {
        self.switches.len()
    }

    /// Splits `span` by the thread that held the CPU.
    pub fn holders(&self, cpu: u32, span: Span) -> impl Iterator<Item = (Span, Option<Pid>)> {
        let all = self.switches.get(&cpu).map_or(&NO_SWITCHES[..], Vec::as_slice);
        let first = all.partition_point(|&(since, _)| since <= span.begin).saturating_sub(1);
        let ends = all[first + 1..].iter().map(|&(since, _)| since).chain([Time::MAX]);
        (all[first..].iter().zip(ends))
            .take_while(move |((since, _), _)| *since < span.end)
            .map(move |(&(since, tid), until)| (Span::new(since, until).intersection(span), tid))
            .filter(|(held, _)| held.duration() > Time::ZERO)
    }

    /// Returns how long each thread ran in `span`.
    pub fn times(&self, span: Span) -> HashMap<Pid, Time> {
        let mut times = HashMap::<Pid, Time>::default();
        for (held, tid) in self.switches.keys().flat_map(|&cpu| self.holders(cpu, span)) {
            if let Some(tid) = tid {
                *times.entry(tid).or_default() += held.duration();
            }
        }
        times
    }
}

/// How many threads wanted a CPU over time. A runnable thread counts only while no CPU is idle.
pub(crate) struct Load(Vec<LoadChange>);

#[derive(Clone, Copy)]
struct LoadChange {
    time: Time,
    threads: usize,
    /// The integral of the load until `time`, in thread-nanoseconds.
    total: f64,
}

/// This limit keeps the search of the queue short.
const MOST_QUEUED: usize = 256;

impl Load {
    pub(super) fn of(events: &[KernelEvent], cpus: usize) -> Self {
        // One bit for each CPU that is not idle.
        let (mut busy, mut queued) = (0_u128, Vec::new());
        let mut changes = Vec::<LoadChange>::new();
        for event in events {
            let cpu = 1 << (event.cpu % u128::BITS);
            let (waiting, running) = match event.kind {
                KernelEventKind::Switch { left_as, next } => {
                    busy = if next == 0 { busy & !cpu } else { busy | cpu };
                    (event.tid.filter(|&tid| tid != 0 && left_as == ThreadState::Runnable), next)
                }
                KernelEventKind::Wake { woken, .. } => (Some(woken), 0),
                _ => continue,
            };
            if (busy.count_ones() as usize) < cpus {
                // This also forgets the threads whose switches were not recorded.
                queued.clear();
            } else {
                queued.retain(|&tid| tid != running && Some(tid) != waiting);
                queued.extend(waiting.filter(|_| queued.len() < MOST_QUEUED));
            }
            let threads = busy.count_ones() as usize + queued.len();
            if changes.last().is_none_or(|last| last.threads != threads) {
                let total = changes.last().map_or(0.0, |last| last.total_at(event.time));
                changes.push(LoadChange { time: event.time, threads, total });
            }
        }
        Self(changes)
    }

    /// Returns the mean load in a span that is not empty.
    pub fn during(&self, span: Span) -> f64 {
        let total_at = |time| {
            let before = &self.0[..self.0.partition_point(|change| change.time <= time)];
            before.last().map_or(0.0, |change| change.total_at(time))
        };
        (total_at(span.end) - total_at(span.begin)) / span.duration().0 as f64
    }
}

impl LoadChange {
    fn total_at(self, time: Time) -> f64 {
        self.total + self.threads as f64 * (time - self.time).0 as f64
    }
}
