//! Describes the work that a replay leaves out.

use std::collections::BTreeMap;

use amsa_parsers::trace::Pid;
use amsa_parsers::{Span, Time};

/// Spans of threads in which some share of the work is removed.
#[derive(Debug, Clone, Default)]
pub(crate) struct Removal {
    /// Each thread's cuts are in time order, and do not overlap.
    by_thread: BTreeMap<Pid, Vec<Cut>>,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Cut {
    span: Span,
    share: f64,
}

impl Removal {
    /// Takes each span with its thread, and the share of it to remove. If spans overlap, the one
    /// that begins first applies.
    pub fn of(spans: impl IntoIterator<Item = (Pid, Span, f64)>) -> Self {
        let mut by_thread = BTreeMap::<_, Vec<_>>::new();
        for (tid, span, share) in spans {
            by_thread.entry(tid).or_default().push(Cut { span, share });
        }
        by_thread.values_mut().for_each(make_disjoint);
        Self { by_thread }
    }

    /// Removes all of the work in these spans.
    pub fn whole(spans: impl IntoIterator<Item = (Pid, Span)>) -> Self {
        Self::of(spans.into_iter().map(|(tid, span)| (tid, span, 1.0)))
    }

    pub fn spans(&self) -> impl Iterator<Item = (Pid, Span, f64)> {
        let of_thread = self.by_thread.iter();
        of_thread.flat_map(|(&tid, cuts)| cuts.iter().map(move |cut| (tid, cut.span, cut.share)))
    }

    /// Returns this removal, except in the spans of `other`.
    pub fn except(&self, other: &Self) -> Self {
        let mut rest = Vec::new();
        for (tid, span, share) in self.spans() {
            let mut since = span.begin;
            for kept in overlapping(other.cuts(tid), span) {
                rest.push((tid, Span::new(since, kept.span.begin), share));
                since = kept.span.end;
            }
            rest.push((tid, Span::new(since, span.end), share));
        }
        Self::of(rest)
    }

    /// Returns this removal, only in the spans of `other`.
    pub fn within(&self, other: &Self) -> Self {
        self.except(&self.except(other))
    }

    /// Returns what is left to remove of these spans once `other` has been removed.
    pub fn less(&self, other: &Self) -> Self {
        Self::of(self.spans().map(|(tid, span, share)| {
            let gone = removed_from(other.cuts(tid), span).0 as f64 / span.duration().0 as f64;
            (tid, span, share * (1.0 - gone))
        }))
    }

    /// Whether any work of this thread in `span` is removed.
    pub fn covers(&self, tid: Pid, span: Span) -> bool {
        overlapping(self.cuts(tid), span).next().is_some()
    }

    pub(super) fn cuts(&self, tid: Pid) -> &[Cut] {
        self.by_thread.get(&tid).map_or(&[], Vec::as_slice)
    }

    /// Returns the time in `span` for which work is removed from at least one thread.
    pub fn time_in(&self, span: Span) -> Time {
        let mut cuts = self.by_thread.values().flatten().copied().collect();
        make_disjoint(&mut cuts);
        removed_from(&cuts, span)
    }
}

fn make_disjoint(cuts: &mut Vec<Cut>) {
    cuts.sort_by_key(|cut| cut.span.begin);
    let mut covered = Time::MIN;
    cuts.retain_mut(|cut| {
        cut.span.begin = cut.span.begin.max(covered);
        let is_left = cut.span.begin < cut.span.end;
        covered = if is_left { cut.span.end } else { covered };
        is_left
    });
}

/// Returns how much of `span` the cuts of one thread remove.
pub(super) fn removed_from(cuts: &[Cut], span: Span) -> Time {
    overlapping(cuts, span)
        .map(|cut| scaled(cut.span.intersection(span).duration(), cut.share))
        .sum()
}

fn overlapping(cuts: &[Cut], span: Span) -> impl Iterator<Item = &Cut> {
    let from = &cuts[cuts.partition_point(|cut| cut.span.end <= span.begin)..];
    from.iter().take_while(move |cut| cut.span.begin < span.end)
}

pub(super) fn scaled(time: Time, factor: f64) -> Time {
    Time((time.0 as f64 * factor) as i64)
}
