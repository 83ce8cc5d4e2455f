//! Arranges one thread's slices as a tree, and adds up their total and self times.

use amsa_parsers::trace::Slice;
use amsa_parsers::{Span, Time};
use foldhash::HashMap;

/// One thread's slices, and its time split wherever the innermost slice changes.
pub(crate) struct Sections {
    nodes: Vec<SectionNode>,
    /// The pieces in time order, each with the node of its innermost slice.
    pieces: Vec<(Span, usize)>,
}

struct SectionNode {
    /// Its position among the window's slices.
    slice: usize,
    span: Span,
    parent: Option<usize>,
}

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct SectionTotal<'a> {
    pub name: &'a str,
    pub count: u64,
    pub total: Time,
    pub own: Time,
    /// The sum of the caller's measurement over the section's self time.
    pub measured: Time,
    pub longest: Span,
}

impl Sections {
    /// Builds the tree of the slices at `positions`. An unfinished slice lasts until `horizon`.
    pub(super) fn of(slices: &[Slice], positions: &[usize], horizon: Time) -> Self {
        let nodes = Vec::with_capacity(positions.len());
        let mut this = Self { nodes, pieces: Vec::with_capacity(2 * positions.len()) };
        let (mut open, mut since) = (Vec::<usize>::new(), Time::MIN);
        for &position in positions {
            let slice = &slices[position];
            // A gap in the recording leaves slices open, so a new top-level slice closes them.
            if slice.parent.is_none() {
                for &node in &open {
                    this.nodes[node].span.end = this.nodes[node].span.end.min(slice.begin);
                }
            }
            this.advance(&mut open, &mut since, slice.begin);
            let span = Span::new(slice.begin, slice.end.unwrap_or(horizon.max(slice.begin)));
            this.nodes.push(SectionNode { slice: position, span, parent: open.last().copied() });
            open.push(this.nodes.len() - 1);
        }
        this.advance(&mut open, &mut since, Time::MAX);
        this
    }

    /// Assigns the time up to `now` to the open slices, and closes those that end by then.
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

    /// Splits `span` wherever the innermost slice changes, and passes each piece with that slice.
    pub fn cut(&self, span: Span, mut take: impl FnMut(Span, Option<usize>)) {
        let mut since = span.begin;
        for (piece, node) in self.pieces(span) {
            if since < piece.begin {
                take(Span::new(since, piece.begin), None);
            }
            take(piece, Some(self.nodes[node].slice));
            since = piece.end;
        }
        if since < span.end {
            take(Span::new(since, span.end), None);
        }
    }

    /// Returns each slice's position and span, and its parent's position.
    pub fn nested(&self) -> impl Iterator<Item = (usize, Span, Option<usize>)> {
        self.nodes.iter().map(|it| (it.slice, it.span, it.parent.map(|at| self.nodes[at].slice)))
    }

    /// Returns the position of the innermost slice that is open at `time`.
    pub fn innermost_at(&self, time: Time) -> Option<usize> {
        let (_, node) = self.pieces(Span::new(time, time + Time(1))).next()?;
        Some(self.nodes[node].slice)
    }

    /// Returns the first moment in `span` at which a slice is open.
    pub fn first_open(&self, span: Span) -> Option<Time> {
        self.pieces(span).next().map(|(piece, _)| piece.begin)
    }

    /// Groups the slices by the names under which they are added up.
    pub fn by_name<'a>(&'a self, name_of: impl Fn(usize) -> &'a str) -> NamedSections<'a> {
        let (mut names, mut ids) = (Vec::new(), HashMap::default());
        let mut nodes: Vec<(usize, bool)> = Vec::with_capacity(self.nodes.len());
        for node in &self.nodes {
            let text = name_of(node.slice);
            let name = *ids.entry(text).or_insert_with(|| {
                names.push(text);
                names.len() - 1
            });
            let mut ancestors = std::iter::successors(node.parent, |&at| self.nodes[at].parent);
            nodes.push((name, ancestors.any(|at| nodes[at].0 == name)));
        }
        NamedSections { sections: self, names, nodes }
    }
}

pub(crate) struct NamedSections<'a> {
    sections: &'a Sections,
    names: Vec<&'a str>,
    /// Each node's name, and whether an ancestor of the same name already counts its time.
    nodes: Vec<(usize, bool)>,
}

impl<'a> NamedSections<'a> {
    /// Returns each name's time in `span`, in order of first occurrence.
    pub fn totals(&self, span: Span, measure: impl Fn(Span) -> Time) -> Vec<SectionTotal<'a>> {
        let mut totals: Vec<_> = self
            .names
            .iter()
            .map(|&name| SectionTotal { name, ..SectionTotal::default() })
            .collect();
        let begun = self.sections.nodes.iter().take_while(|node| node.span.begin < span.end);
        for (node, &(name, is_nested)) in begun.zip(&self.nodes) {
            let part = node.span.intersection(span);
            if part.duration() > Time::ZERO {
                let total = &mut totals[name];
                total.count += 1;
                total.total += if is_nested { Time::ZERO } else { part.duration() };
                if part.duration() > total.longest.duration() {
                    total.longest = part;
                }
            }
        }
        for (piece, node) in self.sections.pieces(span) {
            let total = &mut totals[self.nodes[node].0];
            total.own += piece.duration();
            total.measured += measure(piece);
        }
        totals.retain(|total| total.count > 0);
        totals
    }
}
