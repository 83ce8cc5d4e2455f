//! The slices of one thread, added up by name.

use amsa_parsers::trace::{Pid, SliceKind, Window};
use amsa_parsers::{Span, Time};
use foldhash::HashMap;

use super::markers;

/// One thread's slices as a tree, and the thread's time cut into what each has to itself.
pub(super) struct Sections<'a> {
    names: Vec<&'a str>,
    nodes: Vec<Node>,
    /// In order, each with the innermost slice that was open.
    pieces: Vec<(Span, usize)>,
}

struct Node {
    name: usize,
    span: Span,
    /// It lies inside another of its name, which has counted its time already.
    is_nested: bool,
}

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Total<'a> {
    pub name: &'a str,
    pub count: u64,
    pub total: Time,
    pub own: Time,
    /// What the caller measured in the time that it has to itself.
    pub measured: Time,
    pub longest: Span,
}

impl<'a> Sections<'a> {
    /// A slice that never ends is taken to last until `horizon`.
    pub fn of(window: &'a Window, tid: Pid, horizon: Time) -> Self {
        let mut this = Self { names: Vec::new(), nodes: Vec::new(), pieces: Vec::new() };
        let mut ids = HashMap::default();
        let (mut open, mut since) = (Vec::<usize>::new(), Time::MIN);
        for slice in
            window.slices().iter().filter(|it| it.tid == tid && it.kind == SliceKind::Thread)
        {
            // A gap in the recording leaves slices open that the next ones do not lie in.
            if slice.parent.is_none() {
                open.iter().for_each(|&node| {
                    this.nodes[node].span.end = this.nodes[node].span.end.min(slice.begin)
                });
            }
            this.advance(&mut open, &mut since, slice.begin);
            let text = markers::section_name(window.name(slice.name));
            let name = *ids.entry(text).or_insert_with(|| {
                this.names.push(text);
                this.names.len() - 1
            });
            let is_nested = open.iter().any(|&node| this.nodes[node].name == name);
            open.push(this.nodes.len());
            this.nodes.push(Node {
                name,
                span: Span::new(slice.begin, slice.end.unwrap_or(horizon.max(slice.begin))),
                is_nested,
            });
        }
        this.advance(&mut open, &mut since, Time::MAX);
        this
    }

    /// Gives the time up to `now` to the slices that are open, and closes those that end.
    fn advance(&mut self, open: &mut Vec<usize>, since: &mut Time, now: Time) {
        while let Some(&innermost) = open.last() {
            let end = self.nodes[innermost].span.end;
            if *since < end.min(now) {
                self.pieces.push((Span::new(*since, end.min(now)), innermost));
                *since = end.min(now);
            }
            if end > now {
                break;
            }
            open.pop();
        }
        *since = now;
    }

    fn pieces(&self, span: Span) -> impl Iterator<Item = (Span, usize)> {
        let from =
            &self.pieces[self.pieces.partition_point(|(piece, _)| piece.end <= span.begin)..];
        from.iter()
            .take_while(move |(piece, _)| piece.begin < span.end)
            .map(move |&(piece, node)| (piece.intersection(span), node))
    }

    pub fn innermost_at(&self, time: Time) -> Option<&'a str> {
        let (_, node) = self.pieces(Span::new(time, time + Time(1))).next()?;
        Some(self.names[self.nodes[node].name])
    }

    /// Each name's time in `span`, in the order that the names first occur.
    pub fn totals(&self, span: Span, measure: impl Fn(Span) -> Time) -> Vec<Total<'a>> {
        let mut totals: Vec<_> =
            self.names.iter().map(|&name| Total { name, ..Total::default() }).collect();
        for node in self.nodes.iter().take_while(|node| node.span.begin < span.end) {
            let part = node.span.intersection(span);
            if part.duration() > Time::ZERO {
                let total = &mut totals[node.name];
                total.count += 1;
                total.total += if node.is_nested { Time::ZERO } else { part.duration() };
                if part.duration() > total.longest.duration() {
                    total.longest = part;
                }
            }
        }
        for (piece, node) in self.pieces(span) {
            let total = &mut totals[self.nodes[node].name];
            total.own += piece.duration();
            total.measured += measure(piece);
        }
        totals.retain(|total| total.count > 0);
        totals
    }
}
