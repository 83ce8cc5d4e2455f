//! Until when a file that was cut short still has every CPU's events.
//!
//! The recorder reads the CPUs in rounds, lowest first, and passes over those with nothing new. A
//! cut in a round leaves the lower CPUs' events without those that the others had meanwhile.

use std::collections::BTreeMap;

use crate::Time;

#[derive(Default)]
pub(super) struct Rounds {
    /// The last event of each CPU in the round that the file has come to.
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

    /// A flush reads all that each CPU has.
    pub fn note_flush(&mut self) {
        if let Some(&last) = self.current.values().chain(self.previous.values()).max() {
            self.previous = BTreeMap::from([(u32::MAX, last)]);
            self.current.clear();
        }
    }

    /// Nothing if no round is under way.
    pub fn whole_until(&self) -> Option<Time> {
        self.current.first_key_value()?;
        let Some(&last_read) = self.previous.values().max() else { return Some(Time::MIN) };
        // A busy CPU may have had more than one round takes.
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
    fn nothing_is_whole_during_the_first_round() {
        assert_eq!(after(&[(0, 50), (0, 99), (1, 98)]).whole_until(), Some(Time::MIN));
    }

    #[test]
    fn a_cpu_that_lags_counts_and_one_that_is_idle_does_not() {
        let first = [(0, 99), (1, 98), (2, 5)];
        let until = |more: &[_]| after(&[&first, more].concat()).whole_until();
        assert_eq!(until(&[(0, 199), (1, 150), (0, 299)]), Some(Time(150)));
        // CPU 2 may have woken since it was last passed over.
        assert_eq!(until(&[(0, 199), (1, 198), (0, 299), (1, 298)]), Some(Time(199)));
    }

    #[test]
    fn all_before_a_flush_is_whole() {
        let mut rounds = after(&[(0, 99), (1, 5)]);
        rounds.note_flush();
        assert_eq!(rounds.whole_until(), None);
        rounds.note_bundle(0, Time(199));
        assert_eq!(rounds.whole_until(), Some(Time(99)));
    }
}
