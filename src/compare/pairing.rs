//! Matches each series of the candidate with the series of the baseline to compare it with.

use std::collections::{BTreeMap, BTreeSet};

use amsa_reports::answer::{Cohort, Run, StartType};

use super::series::Series;

pub(super) const SIDES: [&str; 2] = ["baseline", "candidate"];

#[derive(Clone, Copy)]
pub(super) struct Pair<'a> {
    pub baseline: &'a Series,
    pub candidate: &'a Series,
}

impl<'a> Pair<'a> {
    pub fn sides(self) -> [&'a Series; 2] {
        [self.baseline, self.candidate]
    }

    /// Returns the shortest spellings that distinguish the two benchmarks, if their names differ.
    pub fn different_names(self) -> Option<(String, String)> {
        let [before, after] = self.sides().map(|side| side.benchmark.as_ref());
        before?.spellings().into_iter().zip(after?.spellings()).find(|(a, b)| a != b)
    }

    pub fn timed(self) -> impl Iterator<Item = &'a Run> {
        self.baseline.timed().chain(self.candidate.timed())
    }

    pub fn is_deliberate(self) -> bool {
        self.sides().into_iter().any(Series::is_deliberate)
    }
}

pub(super) struct SeriesPairing<'a> {
    /// In the candidate's order.
    pub pairs: Vec<Pair<'a>>,
    /// The unpaired series of the baseline and of the candidate.
    pub alone: [Vec<&'a Series>; 2],
}

pub(super) fn pair<'a>(baseline: &'a [Series], candidate: &'a [Series]) -> SeriesPairing<'a> {
    // Maps an index in the candidate to an index in the baseline.
    let mut links = BTreeMap::new();
    link(&mut links, baseline, candidate, |it| it.benchmark.as_ref());
    link(&mut links, baseline, candidate, |it| {
        it.benchmark.as_ref().map(|it| (it.simple_class(), &it.name))
    });
    link(&mut links, baseline, candidate, |it| it.benchmark.as_ref().map(|it| &it.name));
    link(&mut links, baseline, candidate, |it| it.benchmark.is_none().then_some(&it.subject));
    // Older saved results may not name the process of an app that has no package.
    link(&mut links, baseline, candidate, |it| {
        let Cohort { package, in_app, start_type, .. } = &it.subject.cohort;
        (it.benchmark.is_none() && package.is_none()).then_some((in_app, start_type))
    });
    if !links.keys().any(|&at| candidate[at].is_deliberate())
        && let (Some(before), Some(after)) = (sole(baseline), sole(candidate))
        && (baseline[before].benchmark.is_some() || candidate[after].benchmark.is_some())
        && is_comparable(&baseline[before], &candidate[after])
    {
        links.insert(after, before);
    }
    let rest = |side: &'a [Series], taken: BTreeSet<&usize>| {
        side.iter().enumerate().filter(|(at, _)| !taken.contains(at)).map(|(_, it)| it).collect()
    };
    let pairs = links.iter().map(|(&after, &before)| Pair {
        baseline: &baseline[before],
        candidate: &candidate[after],
    });
    SeriesPairing {
        pairs: pairs.collect(),
        alone: [rest(baseline, links.values().collect()), rest(candidate, links.keys().collect())],
    }
}

/// Links two series if they have the same key, and no other series in either build has it.
fn link<'a, K: Ord>(
    links: &mut BTreeMap<usize, usize>,
    baseline: &'a [Series],
    candidate: &'a [Series],
    key: impl Fn(&'a Series) -> Option<K>,
) {
    let index = |side: &'a [Series]| {
        let mut index = BTreeMap::new();
        for (key, at) in side.iter().zip(0..).filter_map(|(it, at)| Some((key(it)?, at))) {
            index.entry(key).and_modify(|only| *only = None).or_insert(Some(at));
        }
        index
    };
    let before = index(baseline);
    for (key, after) in index(candidate) {
        if let (Some(&Some(before)), Some(after)) = (before.get(&key), after)
            && is_comparable(&baseline[before], &candidate[after])
        {
            links.insert(after, before);
        }
    }
}

/// Returns a build's only benchmark, or else its only series of startups, ignoring incidental ones.
fn sole(side: &[Series]) -> Option<usize> {
    let tests: [fn(&Series) -> bool; 3] =
        [|it| it.benchmark.is_some(), Series::is_deliberate, Series::has_times];
    let fitting = |test: fn(&Series) -> bool| -> Vec<_> {
        let is_fit =
            |it: &Series| test(it) && (it.benchmark.is_some() || !it.subject.cohort.in_app);
        (0..side.len()).filter(|&at| is_fit(&side[at])).collect()
    };
    match tests.into_iter().map(fitting).find(|found| !found.is_empty())?[..] {
        [only] => Some(only),
        _ => None,
    }
}

/// Returns true if both have times, and no known property of their cohorts differs.
fn is_comparable(baseline: &Series, candidate: &Series) -> bool {
    let (a, b) = (&baseline.subject.cohort, &candidate.subject.cohort);
    let start_type = |it: &Cohort| Some(it.start_type).filter(|&it| it != StartType::Unknown);
    baseline.has_times()
        && candidate.has_times()
        && a.in_app == b.in_app
        && a.package.as_ref().zip(b.package.as_ref()).is_none_or(|(a, b)| a == b)
        && a.process.as_ref().zip(b.process.as_ref()).is_none_or(|(a, b)| a == b)
        && start_type(a).zip(start_type(b)).is_none_or(|(a, b)| a == b)
}
