//! Distributes a path's running time among the samples taken during it.
//!
//! Most parts are far shorter than the sampling period. Parts with the same thread, section and
//! cause are therefore laid end to end, and each moment goes to their nearest sample within one
//! period. A sample never counts for another section or cause, and the estimates never exceed the
//! measured time.

use std::collections::BTreeMap;

use amsa_parsers::trace::StackSample;
use amsa_parsers::{Span, Time};

use crate::diagnose::path::PathPart;
use crate::diagnose::threads::Threads;
use crate::model::State;

/// The time that one sample represents in one part.
#[derive(Debug, Clone, Copy)]
pub(super) struct Share<'a> {
    pub part: usize,
    pub sample: &'a StackSample,
    pub time: Time,
    /// Whether the sample was taken in this part. It is counted only there.
    pub is_taken_here: bool,
}

/// Parts laid end to end, and their samples on that axis.
#[derive(Default)]
struct JoinedParts<'a> {
    length: Time,
    parts: Vec<(usize, Span)>,
    samples: Vec<(Time, Time, &'a StackSample)>,
}

/// Returns the shares in the order of their parts.
pub(super) fn distribute<'a>(threads: &Threads<'a>, parts: &[PathPart]) -> Vec<Share<'a>> {
    let whole = parts.iter().fold(Span::EMPTY, |whole, part| whole.union(part.span));
    let samples = threads.subject.trace.samples(whole);
    let mut groups = BTreeMap::<_, JoinedParts<'a>>::new();
    for (part, &PathPart { span, tid, state, section, sign, .. }) in parts.iter().enumerate() {
        let (Some(tid), State::Running) = (tid, state) else { continue };
        let (cause, section) =
            (&threads.causes.cause_of(sign).id, section.map(|at| threads.section_name(at)));
        let group = groups.entry((tid, cause, section)).or_default();
        let from = &samples[samples.partition_point(|it| it.time < span.begin)..];
        let inside = from.iter().take_while(|it| it.time < span.end).filter(|it| it.tid == tid);
        let begin = group.length;
        group
            .samples
            .extend(inside.filter_map(|it| Some((begin + (it.time - span.begin), it.period?, it))));
        group.length += span.duration();
        group.parts.push((part, Span::new(begin, group.length)));
    }
    let mut shares = Vec::new();
    groups.values().for_each(|group| group.add_shares(&mut shares));
    shares.sort_by_key(|share| share.part);
    shares
}

impl<'a> JoinedParts<'a> {
    fn add_shares(&self, shares: &mut Vec<Share<'a>>) {
        let midway = |before: Time, after: Time| before + Time((after - before).0 / 2);
        for (index, &(at, period, sample)) in self.samples.iter().enumerate() {
            let (before, after) = (self.samples[..index].last(), self.samples.get(index + 1));
            let nearest = Span::new(
                before.map_or(Time::MIN, |&(before, ..)| midway(before, at)),
                after.map_or(Time::MAX, |&(after, ..)| midway(at, after)),
            );
            let reach = nearest.intersection(Span::new(at - period, at + period));
            let from = &self.parts[self.parts.partition_point(|it| it.1.end <= reach.begin)..];
            for &(part, span) in from.iter().take_while(|it| it.1.begin <= reach.end) {
                let time = span.intersection(reach).duration();
                let is_taken_here = span.begin <= at && at < span.end;
                if is_taken_here || time > Time::ZERO {
                    shares.push(Share { part, sample, time, is_taken_here });
                }
            }
        }
    }
}
