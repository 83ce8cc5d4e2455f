//! Defines the annotations that can be added to a trace, and the annotated copy.

use std::io::{self, Write};
use std::ops::Range;

use crate::capture::Bytes;
use crate::{Span, Time};

/// A slice to add to a trace.
#[derive(Debug, Clone)]
pub struct Annotation {
    /// The name of the track that it goes on.
    pub track: &'static str,
    /// The slice's name.
    pub name: String,
    /// The slice's span, on the same clock as the trace's own slices.
    pub span: Span,
    /// Keys and values to show with the slice. A text trace cannot store them.
    pub arguments: Vec<(&'static str, String)>,
}

/// Sorts the annotations by time, and assigns each a row of its track on which it overlaps no
/// other. Rows are numbered across all tracks.
pub(crate) fn in_rows(annotations: &[Annotation]) -> Vec<(usize, &Annotation)> {
    let mut sorted: Vec<_> = annotations.iter().filter(|it| it.span.end >= it.span.begin).collect();
    sorted.sort_by_key(|it| it.span.begin);
    let mut rows: Vec<(&str, Time)> = Vec::new();
    let placed = sorted.into_iter().map(|it| {
        let free = rows.iter().position(|&(track, end)| track == it.track && end <= it.span.begin);
        match free {
            Some(row) => rows[row].1 = it.span.end,
            None => rows.push((it.track, it.span.end)),
        }
        (free.unwrap_or(rows.len() - 1), it)
    });
    placed.collect()
}

/// A trace with annotations, in a form that Perfetto reads. It shares the original's bytes.
#[derive(Debug)]
pub struct Annotated {
    original: Bytes,
    pieces: Vec<Piece>,
    /// Each time from which an offset applies, and that offset to the clock that Perfetto shows.
    offsets: Vec<(Time, Time)>,
}

#[derive(Debug)]
enum Piece {
    Kept(Range<usize>),
    Added(Vec<u8>),
}

impl Annotated {
    pub(crate) fn new(original: &Bytes, offsets: Vec<(Time, Time)>) -> Self {
        Self { original: original.clone(), pieces: Vec::new(), offsets }
    }

    pub(crate) fn keep(&mut self, range: Range<usize>) {
        match self.pieces.last_mut() {
            Some(Piece::Kept(last)) if last.end == range.start => last.end = range.end,
            _ => self.pieces.push(Piece::Kept(range)),
        }
    }

    pub(crate) fn add(&mut self, bytes: &[u8]) {
        match self.pieces.last_mut() {
            Some(Piece::Added(last)) => last.extend(bytes),
            _ => self.pieces.push(Piece::Added(bytes.to_vec())),
        }
    }

    fn parts(&self) -> impl Iterator<Item = &[u8]> {
        self.pieces.iter().map(|piece| match piece {
            Piece::Kept(range) => &self.original[range.clone()],
            Piece::Added(bytes) => bytes,
        })
    }

    /// Returns the number of bytes that [`Annotated::write`] writes.
    pub fn size(&self) -> usize {
        self.parts().map(<[u8]>::len).sum()
    }

    /// Writes the annotated trace.
    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        self.parts().try_for_each(|part| out.write_all(part))
    }

    /// Converts a time to the trace's primary clock, which Perfetto shows.
    pub fn shown_time(&self, time: Time) -> Time {
        let known = self.offsets.partition_point(|&(since, _)| since <= time);
        self.offsets.get(known.saturating_sub(1)).map_or(time, |&(_, offset)| time + offset)
    }
}
