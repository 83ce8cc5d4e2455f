//! Tallies the fixes of a fleet's launches. A fix's text is kept once, however many launches have it.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use amsa_reports::answer::{Fix, Nanos, Saving};

use super::fixes::in_order;
use crate::statistics::median;

/// The fixes of one group.
#[derive(Default)]
pub(super) struct FixTally {
    /// How many launches were searched for fixes.
    pub launches: usize,
    by_title: BTreeMap<String, Occurrences>,
}

struct Occurrences {
    /// Supplies the words, which can differ between launches.
    example: Fix,
    count: usize,
    /// In nanoseconds.
    durations: Vec<f64>,
    /// To TTID and to TTFD.
    savings: [SavingTally; 2],
}

/// In nanoseconds.
#[derive(Default)]
struct SavingTally {
    /// The low, expected and high values of the estimates.
    estimates: [Vec<f64>; 3],
    upper_bounds: Vec<f64>,
}

impl FixTally {
    pub fn add_launch(&mut self, fixes: Vec<Fix>) {
        self.launches += 1;
        for fix in fixes {
            self.add(Occurrences {
                count: 1,
                durations: Vec::from_iter(fix.duration_ns.map(|time| time.0 as f64)),
                savings: [fix.ttid_saving_ns, fix.ttfd_saving_ns].map(SavingTally::of),
                example: fix,
            });
        }
    }

    pub fn merge(&mut self, other: Self) {
        self.launches += other.launches;
        other.by_title.into_values().for_each(|more| self.add(more));
    }

    fn add(&mut self, more: Occurrences) {
        match self.by_title.entry(more.example.title.clone()) {
            Entry::Vacant(entry) => _ = entry.insert(more),
            Entry::Occupied(entry) => entry.into_mut().merge(more),
        }
    }

    /// Returns the largest fixes with their medians. `whole` is the group's median TTID.
    pub fn ranked(self, whole: Nanos) -> Vec<Fix> {
        let medians = self.by_title.into_values().map(|all| {
            let [ttid_saving_ns, ttfd_saving_ns] = all.savings.map(SavingTally::median);
            let (runs, duration_ns) = (Some(all.count), median_time(&all.durations));
            Fix { ttid_saving_ns, ttfd_saving_ns, runs, duration_ns, longest: None, ..all.example }
        });
        in_order(medians.collect(), self.launches, whole)
    }
}

impl Occurrences {
    fn merge(&mut self, more: Self) {
        // The example does not depend on the order of the files, and has an estimate if any has.
        fn preference(fix: &Fix) -> impl Ord {
            let Fix { id, action, caveat, sections, thread, .. } = fix;
            (fix.expected().is_none(), caveat.is_none(), id, action, caveat, sections, thread)
        }
        if preference(&more.example) < preference(&self.example) {
            self.example = more.example;
        }
        self.count += more.count;
        self.durations.extend(more.durations);
        for (saving, more) in self.savings.iter_mut().zip(more.savings) {
            saving.upper_bounds.extend(more.upper_bounds);
            saving.estimates.iter_mut().zip(more.estimates).for_each(|(all, it)| all.extend(it));
        }
    }
}

impl SavingTally {
    fn of(saving: Option<Saving>) -> Self {
        let one = |time: Nanos| vec![time.0 as f64];
        match saving {
            Some(Saving { low, expected: Some(expected), high }) => {
                Self { estimates: [low, expected, high].map(one), ..Self::default() }
            }
            Some(bound) => Self { upper_bounds: one(bound.high), ..Self::default() },
            None => Self::default(),
        }
    }

    /// An upper bound is not mixed with estimates, so it counts only if no launch has an estimate.
    fn median(self) -> Option<Saving> {
        match self.estimates.map(|times| median_time(&times)) {
            [Some(low), Some(expected), Some(high)] => Some(Saving::between(low, expected, high)),
            _ => median_time(&self.upper_bounds).map(Saving::at_most),
        }
    }
}

fn median_time(nanos: &[f64]) -> Option<Nanos> {
    median(nanos).map(|time| Nanos(time.round() as i64))
}
