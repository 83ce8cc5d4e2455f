//! Adds up times by key.

use std::cmp::Reverse;
use std::hash::Hash;

use amsa_parsers::Time;
use foldhash::{HashMap, HashMapExt};

/// Returns each key with its count and total time, longest first.
pub(super) fn tally<K: Ord + Hash>(items: impl Iterator<Item = (K, Time)>) -> Vec<(K, u64, Time)> {
    let mut sums =
        HashMap::<K, (u64, Time)>::with_capacity(items.size_hint().1.unwrap_or(0).min(64));
    for (key, time) in items {
        let sum = sums.entry(key).or_default();
        *sum = (sum.0 + 1, sum.1 + time);
    }
    let mut sums: Vec<_> =
        sums.into_iter().map(|(key, (count, time))| (key, count, time)).collect();
    sums.sort_unstable_by(|a, b| (Reverse(a.2), &a.0).cmp(&(Reverse(b.2), &b.0)));
    sums
}
