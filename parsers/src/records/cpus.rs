//! Records each CPU's frequency over time, and its maximum speed.

use std::collections::BTreeMap;

use crate::{Span, Time};

/// The device's CPUs, by their numbers. Frequencies are in kHz.
#[derive(Debug, Clone, Default)]
pub struct Cpus(BTreeMap<u32, Cpu>);

/// One CPU.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Cpu {
    /// The maximum frequency, if the trace lists the available frequencies.
    pub top_khz: Option<u32>,
    /// The capacity relative to the device's other CPUs, if the trace states it.
    pub capacity: Option<u32>,
    /// The highest frequency observed in the trace.
    pub highest_seen_khz: Option<u32>,
    changes: Vec<(Time, u32)>,
}

impl Cpus {
    /// Returns the CPU with this number, if the trace has any data about it.
    pub fn get(&self, number: u32) -> Option<&Cpu> {
        self.0.get(&number)
    }

    /// Returns every CPU that the trace has data about.
    pub fn iter(&self) -> impl Iterator<Item = (u32, &Cpu)> {
        self.0.iter().map(|(&number, cpu)| (number, cpu))
    }

    pub(crate) fn describe(&mut self, number: u32, top_khz: Option<u32>, capacity: Option<u32>) {
        let cpu = self.0.entry(number).or_default();
        (cpu.top_khz, cpu.capacity) = (top_khz, capacity);
    }

    pub(crate) fn add_frequency(&mut self, number: u32, time: Time, khz: u32) {
        // A CPU that is offline is polled as zero.
        if khz > 0 {
            self.0.entry(number).or_default().changes.push((time, khz));
        }
    }

    pub(crate) fn merge(&mut self, other: Self) {
        for (number, cpu) in other.0 {
            self.0.entry(number).or_default().changes.extend(cpu.changes);
        }
    }

    pub(crate) fn sort(&mut self) {
        for cpu in self.0.values_mut() {
            cpu.changes.sort_unstable();
            cpu.changes.dedup_by_key(|(_, khz)| *khz);
            cpu.highest_seen_khz = cpu.changes.iter().map(|&(_, khz)| khz).max();
        }
    }
}

impl Cpu {
    /// Splits `span` into parts of constant frequency. A frequency is logged only when it changes,
    /// so the time before the first change is omitted.
    pub fn frequencies(&self, span: Span) -> impl Iterator<Item = (Span, u32)> {
        let first = self.changes.partition_point(|&(time, _)| time <= span.begin).saturating_sub(1);
        let changes = &self.changes[first..];
        let ends = changes.iter().skip(1).map(|&(time, _)| time).chain([Time::MAX]);
        let held = changes.iter().zip(ends).take_while(move |((since, _), _)| *since < span.end);
        held.map(move |(&(since, khz), until)| (Span::new(since, until).intersection(span), khz))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_frequency_holds_until_the_next_and_is_unknown_before_the_first() {
        let mut cpus = Cpus::default();
        for (time, khz) in [(30, 600), (10, 900), (20, 900), (50, 300)] {
            cpus.add_frequency(2, Time(time), khz);
        }
        cpus.sort();
        let cpu = cpus.get(2).unwrap();
        let held = cpu.frequencies(Span::new(Time(0), Time(40)));
        let held: Vec<_> = held.map(|(span, khz)| (span.begin.0, span.end.0, khz)).collect();
        assert_eq!((held, cpu.highest_seen_khz), (vec![(10, 30, 900), (30, 40, 600)], Some(900)));
    }
}
