//! Shares a path's running time out among the samples that were taken in it.
//!
//! Most parts are far shorter than the time between samples. So the parts that have one thread,
//! section and cause are laid end to end, and each moment goes to the nearest of their samples,
//! if that is within one period. A sample thus never speaks for a section or a cause that it was
//! not taken in, and the estimates never exceed the time that was measured.

use std::collections::BTreeMap;

use amsa_parsers::trace::{Pid, StackSample};
use amsa_parsers::{Span, Time};

/// A running part of the path.
pub(super) struct Running<K> {
    /// Its position in the path.
    pub part: usize,
    pub span: Span,
    pub tid: Pid,
    /// What it has in common with the parts whose samples speak for it.
    pub kind: K,
}

/// The time that one sample stands for in one part.
#[derive(Debug, Clone, Copy)]
pub(super) struct Share<'a> {
    pub part: usize,
    pub sample: &'a StackSample,
    pub time: Time,
    /// Whether it was taken in this part, which is where it is counted.
    pub is_taken_here: bool,
}

/// Parts laid end to end, and their samples on that axis.
#[derive(Default)]
struct Row<'a> {
    length: Time,
    parts: Vec<(usize, Span)>,
    samples: Vec<(Time, Time, &'a StackSample)>,
}

/// Takes both in time order, and gives the shares in the order of their parts.
pub(super) fn share_out<'a, K: Ord>(
    running: impl Iterator<Item = Running<K>>,
    samples: &'a [StackSample],
) -> Vec<Share<'a>> {
    let mut rows = BTreeMap::<_, Row<'a>>::new();
    for Running { part, span, tid, kind } in running {
        let row = rows.entry((tid, kind)).or_default();
        let from = &samples[samples.partition_point(|it| it.time < span.begin)..];
        let inside = from.iter().take_while(|it| it.time < span.end).filter(|it| it.tid == tid);
        let begin = row.length;
        row.samples
            .extend(inside.filter_map(|it| Some((begin + (it.time - span.begin), it.period?, it))));
        row.length += span.duration();
        row.parts.push((part, Span::new(begin, row.length)));
    }
    let mut shares = Vec::new();
    rows.values().for_each(|row| row.add_shares(&mut shares));
    shares.sort_by_key(|share| share.part);
    shares
}

impl<'a> Row<'a> {
    fn add_shares(&self, shares: &mut Vec<Share<'a>>) {
        let midway = |before: Time, after: Time| before + Time((after - before).0 / 2);
        for (index, &(at, period, sample)) in self.samples.iter().enumerate() {
            let (before, after) = (self.samples[..index].last(), self.samples.get(index + 1));
            let nearest = Span::new(
                before.map_or(Time::MIN, |it| midway(it.0, at)),
                after.map_or(Time::MAX, |it| midway(at, it.0)),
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
