//! Merges the candidates that matter only as a group.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use amsa_parsers::Time;
use foldhash::HashSet;

use super::candidates::Candidate;
use super::sections::Target;
use crate::model::FixKind;

/// At least this many short sections in one place become one fix.
const FEWEST_SHORT_SECTIONS: usize = 4;

const MOST_NAMED: usize = 10;

/// Replaces the main thread's sections that take less than `short` with one fix for each place, and
/// such composables with one fix.
pub(super) fn merge_short_sections(candidates: &mut Vec<Candidate<'_>>, short: Time) {
    let group_of = |it: &Candidate<'_>| match it.target.kind {
        _ if it.weight >= short => None,
        FixKind::Composable => Some(FixKind::ShortComposables),
        kind => (kind.id() == FixKind::Section.id()).then_some(FixKind::ShortSections),
    };
    let mut by_place = BTreeMap::<_, Vec<_>>::new();
    for candidate in candidates.extract_if(.., |it| group_of(it).is_some()) {
        let Some(kind) = group_of(&candidate) else { continue };
        by_place.entry((kind, candidate.target.place)).or_default().push(candidate);
    }
    for ((kind, place), all) in by_place {
        if all.len() < FEWEST_SHORT_SECTIONS {
            candidates.extend(all);
        } else {
            candidates.push(merged(Target { kind, name: "", place }, all));
        }
    }
}

/// Replaces the awaited jobs with one fix if they run side by side, so that each alone saves little.
pub(super) fn merge_parallel_jobs<'a>(
    candidates: &mut Vec<Candidate<'a>>,
    saving: impl Fn(&Candidate<'a>) -> Time,
) {
    let is_job = |candidate: &Candidate<'_>| candidate.target.kind == FixKind::AwaitedJob;
    let jobs = Vec::from_iter(candidates.iter().filter(|it| is_job(it)).cloned());
    if jobs.len() < 2 {
        return;
    }
    let apart: Time = jobs.iter().map(&saving).sum();
    let group = merged(Target { kind: FixKind::ParallelJobs, name: "", place: None }, jobs);
    if saving(&group) > apart + apart {
        candidates.retain(|it| !is_job(it));
        candidates.push(group);
    }
}

pub(super) fn merged<'a>(target: Target<'a>, mut all: Vec<Candidate<'a>>) -> Candidate<'a> {
    const MOST_IN_DETAIL: usize = 3;
    all.sort_by_key(|it| Reverse(it.spans.iter().map(|(_, span)| span.duration()).sum::<Time>()));
    let longest =
        Vec::from_iter(all.iter().take(MOST_IN_DETAIL).map(|it| format!("`{}`", it.target.name)));
    let mut spans = Vec::from_iter(all.iter().flat_map(|it| &it.spans).copied());
    spans.sort_by_key(|&(tid, span)| (tid, span.begin));
    let mut named = HashSet::default();
    let sections = all.iter().flat_map(|it| &it.sections).copied().filter(|&it| named.insert(it));
    Candidate {
        target,
        place: all.iter().find(|it| it.target.place == target.place).and_then(|it| it.place),
        thread: None,
        is_whole_thread: false,
        library: None,
        detail: Some(format!(
            "There are {}, and the longest are {}.",
            all.len(),
            longest.join(", ")
        )),
        sections: sections.take(MOST_NAMED).collect(),
        spans,
        weight: all.iter().map(|it| it.weight).sum(),
    }
}
