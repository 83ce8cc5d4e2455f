//! Finds the time up to which a truncated file still has the events of every CPU.
//!
//! The recorder reads the CPUs in rounds, lowest first, and skips those with no new events. If the
//! file ends in the middle of a round, the higher CPUs' events from that round are missing.

use std::collections::BTreeMap;

use crate::Time;

#[derive(Default)]
pub(super) struct Rounds {
    /// The time of each CPU's last event in the current round.
    current: BTreeMap<u32, Time>,
    previous: BTreeMap<u32, Time>,
}

impl Rounds {
    pub fn note_bundle(&mut self, cpu: u32, last_event: Time) {
        if self.current.last_key_value().is_some_and(|(&highest, _)| cpu < highest) {
            self.previous = std::mem::take(&mut self.current);
        }
        self.current.insert(cpu, last_event);
    }

    /// A flush drains the buffer of every CPU.
    pub fn note_flush(&mut self) {
        if let Some(&last) = self.current.values().chain(self.previous.values()).max() {
            self.previous = BTreeMap::from([(u32::MAX, last)]);
            self.current.clear();
        }
    }

    /// Returns None if no round is in progress.
    pub fn complete_until(&self) -> Option<Time> {
        self.current.first_key_value()?;
        let Some(&last_read) = self.previous.values().max() else { return Some(Time::MIN) };
        // A busy CPU may have had more events than one round reads.
        let ends = self.previous.iter().map(|(cpu, end)| self.current.get(cpu).unwrap_or(end));
        Some(ends.copied().fold(last_read, Time::min))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn after(bundles: &[(u32, i64)]) -> Rounds {
        let mut rounds = Rounds::default();
        bundles.iter().for_each(|&(cpu, end)| rounds.note_bundle(cpu, Time(end)));
        rounds
    }

    #[test]
    fn nothing_is_complete_during_the_first_round() {
        assert_eq!(after(&[(0, 50), (0, 99), (1, 98)]).complete_until(), Some(Time::MIN));
    }

    #[test]
    fn a_cpu_that_lags_counts_and_one_that_is_idle_does_not() {
        let first = [(0, 99), (1, 98), (2, 5)];
        let until = |more: &[_]| after(&[&first, more].concat()).complete_until();
        assert_eq!(until(&[(0, 199), (1, 150), (0, 299)]), Some(Time(150)));
        // CPU 2 may have woken since it was last skipped.
        assert_eq!(until(&[(0, 199), (1, 198), (0, 299), (1, 298)]), Some(Time(199)));
    }

    #[test]
    fn all_before_a_flush_is_complete() {
        let mut rounds = after(&[(0, 99), (1, 5)]);
        rounds.note_flush();
        assert_eq!(rounds.complete_until(), None);
        rounds.note_bundle(0, Time(199));
        assert_eq!(rounds.complete_until(), Some(Time(99)));
    }
}
