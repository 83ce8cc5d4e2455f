//! Looks up which thread held each CPU at any moment.

use std::collections::BTreeMap;

use amsa_parsers::trace::{KernelEvent, KernelEventKind, Pid};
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
