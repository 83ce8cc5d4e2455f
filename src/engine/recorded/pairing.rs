//! Pairs one app's recorded starts with its listed launches.

use std::cmp::Reverse;

use amsa_parsers::Time;
use amsa_reports::answer::RecordKind;
use foldhash::{HashMap, HashSet};

use super::relation::{Listed, Relation};
use crate::engine::join::each_others_best;
use crate::launch::system::RecordedStart;

/// With more comparisons or candidates than this for one app, none of its records is counted.
const MOST_COMPARISONS: usize = 4_000_000;

/// Launches whose starts are offset this equally from their records' were in the same order.
const SAME_OFFSET: Time = Time::from_millis(250);

#[derive(Clone, Copy)]
pub(super) enum Fate {
    /// It is the listed launch with this index, for this reason.
    Merged(usize, &'static str),
    /// No capture shows it.
    Added,
    /// It may be a listed launch.
    Uncounted,
    /// A saved result has it already.
    Repeated,
}

/// Returns the fate of each start. The starts are of one kind, and each has its input's index.
pub(super) fn pair(
    starts: &[(usize, &RecordedStart)],
    listed: &[Listed],
    may_be_one_device: impl Fn(usize, usize) -> bool,
) -> Vec<Fate> {
    let Some(kind) = starts.first().map(|(_, it)| it.record.kind) else { return Vec::new() };
    let known: HashSet<_> = listed.iter().flat_map(|it| &it.records).collect();
    // Two traces are never merged, so an atom is not compared with the launches of other traces.
    let mut by_trace = HashMap::<_, Vec<_>>::default();
    for (at, launch) in listed.iter().enumerate().filter(|(_, it)| !it.has_record(kind)) {
        let is_bound = kind == RecordKind::Statsd && launch.boot_time.is_some() && !launch.is_saved;
        by_trace.entry(is_bound.then_some(launch.place.0)).or_default().push(at);
    }
    let (mut fates, mut related, mut compared) = (vec![Fate::Added; starts.len()], Vec::new(), 0);
    for (index, &(input, start)) in starts.iter().enumerate() {
        if start.start().is_some() && known.contains(&(kind, start.start())) {
            fates[index] = Fate::Repeated;
            continue;
        }
        for &at in [Some(input), None].iter().filter_map(|it| by_trace.get(it)).flatten() {
            compared += 1;
            if compared > MOST_COMPARISONS {
                return vec![Fate::Uncounted; starts.len()];
            }
            let relation = listed[at].relation_to(start, input);
            if relation != Relation::Different && may_be_one_device(input, listed[at].place.0) {
                related.push((relation, index, at));
            }
        }
    }
    let offset = |index: usize, at: usize| Some(listed[at].logged? - starts[index].1.start()?);
    let matches = related.iter().filter(|(relation, ..)| relation.reason().is_some());
    let mut offsets =
        Vec::from_iter(matches.clone().filter_map(|&(_, index, at)| offset(index, at)));
    offsets.sort_unstable();
    let until = |time| offsets.partition_point(|&it| it < time);
    let graded = Vec::from_iter(matches.map(|&(relation, index, at)| {
        let support = offset(index, at).map(|it| until(it + SAME_OFFSET) - until(it - SAME_OFFSET));
        ((relation, Reverse(support)), (index, at), relation)
    }));
    let mut taken = HashSet::default();
    let members = |(index, at): (usize, usize)| [(true, index), (false, at)];
    for ((index, at), relation) in each_others_best(graded, members) {
        fates[index] = Fate::Merged(at, relation.reason().unwrap_or_default());
        taken.insert(at);
    }
    for (_, index, at) in related {
        if matches!(fates[index], Fate::Added) && !taken.contains(&at) {
            fates[index] = Fate::Uncounted;
        }
    }
    fates
}
