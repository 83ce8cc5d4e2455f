//! Reads a log again, for all the lines that one process wrote in a short time.
//!
//! The first pass parses few lines, and does not know yet which processes matter. It notes the
//! times and line numbers at the ends of each block, so that a later query scans only a few blocks.

use std::ops::RangeInclusive;

use foldhash::HashMap;
use rayon::prelude::*;

use super::clock;
use super::found::{LogItem, RawLog};
use super::order::JITTER;
use super::selection::Writers;
use super::source::{Block, Source};
use super::{Entry, Log, Selection, binary, scan, studio_json};
use crate::records::Pid;
use crate::{Span, Time};

/// The queries of one call share this many lines equally.
const MOST_LINES: usize = 200_000;

/// All calls together scan at most this many times the log's size, and this many more bytes.
const SCAN_BUDGET: (usize, usize) = (4, 64 << 20);

const BLOCKS_PER_BATCH: usize = 8;

/// Queries for at most this many lines are read in pieces of this many bytes, until they are full.
const FEW_LINES: usize = 1000;
const PIECE_BYTES: usize = 32 << 10;

/// All such queries together scan at most this many pieces, so a long log is not read twice for them.
const MOST_PIECES: usize = 256;

/// The part of a log that a query is about.
#[derive(Debug, Clone)]
pub enum LineWindow {
    /// Times on the log's clock.
    Times(Span),
    /// Line numbers in the file of the query's anchor.
    Lines(RangeInclusive<u64>),
}

impl LineWindow {
    /// Whether `entry` is in the window.
    pub fn contains(&self, entry: &Entry) -> bool {
        match self {
            Self::Times(span) => entry.time.is_some_and(|time| span.contains(time)),
            Self::Lines(lines) => lines.contains(&entry.line),
        }
    }
}

/// A request for a process's lines.
#[derive(Debug, Clone)]
pub struct LineQuery<'a> {
    /// None selects every process.
    pub pid: Option<Pid>,
    /// Where to search.
    pub window: LineWindow,
    /// An entry in or near the window.
    pub anchor: Option<&'a Entry>,
    /// Later lines in the file are dropped.
    pub most_lines: usize,
}

/// The answer to a query.
#[derive(Debug, Default)]
pub struct FoundLines {
    /// In time order, where they have times.
    pub entries: Vec<Entry>,
    /// False if a limit was reached, or if the log cannot be read again.
    pub is_complete: bool,
}

/// Answers queries on a log that was read with [`Selection::for_rereading`].
#[derive(Debug)]
pub struct Rereader<'a> {
    log: &'a Log,
    budget: usize,
    pieces_left: usize,
    /// The times in each block of each source.
    spans: Vec<Vec<Span>>,
}

/// A query, and how far its part of the log was shifted because the clock was set back later.
type ShiftedQuery<'a> = (&'a LineQuery<'a>, Time);

impl<'a> Rereader<'a> {
    /// Prepares the queries on `log`, which share one limit on the bytes that they scan.
    pub fn new(log: &'a Log) -> Self {
        let size: usize = log.sources.iter().map(|source| source.bytes.len()).sum();
        let spans = log.sources.iter().map(|source| {
            source.blocks.iter().map(|it| source.span_of(it).unwrap_or(Span::ALL)).collect()
        });
        let budget = size.saturating_mul(SCAN_BUDGET.0).saturating_add(SCAN_BUDGET.1);
        Self { log, budget, pieces_left: MOST_PIECES, spans: spans.collect() }
    }

    /// Returns the lines of each query.
    pub fn find(&mut self, queries: &[LineQuery<'_>]) -> Vec<FoundLines> {
        let Self { log, budget, pieces_left, spans } = self;
        let empty = |_| FoundLines { entries: Vec::new(), is_complete: !log.sources.is_empty() };
        let mut found: Vec<_> = queries.iter().map(empty).collect();
        let queries: Vec<_> =
            queries.iter().map(|it| (it, shift_at(log, it.anchor).unwrap_or_default())).collect();
        let mut by_pid = HashMap::<_, Vec<_>>::default();
        for (index, (query, _)) in queries.iter().enumerate() {
            by_pid.entry(query.pid).or_default().push(index);
        }
        let is_brief = queries.iter().all(|(query, _)| query.most_lines <= FEW_LINES);
        for (source, spans) in log.sources.iter().zip(&*spans).filter(|_| !queries.is_empty()) {
            let blocks = source.blocks.iter().zip(spans);
            let blocks = blocks.filter(|&(block, &span)| {
                queries.iter().any(|query| source.may_hold(block, span, query))
            });
            let (blocks, spans): (Vec<_>, Vec<Span>) = blocks.unzip();
            let read = |blocks: &[&Block], pids: Option<_>, found: &mut [FoundLines]| {
                let writers = pids.map_or(Writers::All, Writers::Only);
                source.read(blocks, &Selection::of_writers(&writers), |mut entry, time| {
                    let askers =
                        [entry.pid.and_then(|pid| by_pid.get(&Some(pid))), by_pid.get(&None)];
                    for &index in askers.into_iter().flatten().flatten() {
                        let ((query, shift), lines) = (queries[index], &mut found[index]);
                        entry.time = time.map(|time| time + shift);
                        if source.is_searched_by(query) && query.window.contains(&entry) {
                            lines.is_complete &= lines.entries.len()
                                < query.most_lines.min(MOST_LINES / queries.len());
                            lines.entries.extend(lines.is_complete.then(|| entry.clone()));
                        }
                    }
                });
            };
            if !is_brief || source.blocks.is_empty() {
                match budget.checked_sub(source.cost_of(&blocks)) {
                    Some(rest) => {
                        *budget = rest;
                        read(&blocks, by_pid.keys().copied().collect(), &mut found);
                    }
                    None => found.iter_mut().for_each(|lines| lines.is_complete = false),
                }
                continue;
            }
            // Only the processes whose queries are not yet full are parsed.
            for (block, span) in blocks.into_iter().zip(spans) {
                for piece in source.pieces(block) {
                    let open = queries.iter().zip(&found).filter(|(query, lines)| {
                        lines.is_complete && source.may_hold(block, span, query)
                    });
                    let pids = Vec::from_iter(open.map(|((query, _), _)| query.pid));
                    if pids.is_empty() {
                        break;
                    }
                    let Some(rest) = pieces_left.checked_sub(1) else {
                        found.iter_mut().for_each(|lines| lines.is_complete = false);
                        break;
                    };
                    *pieces_left = rest;
                    read(&[&piece], pids.into_iter().collect(), &mut found);
                }
            }
        }
        for (lines, (query, _)) in found.iter_mut().zip(queries) {
            if matches!(query.window, LineWindow::Times(_)) {
                lines.entries.sort_by_key(|entry| entry.time);
            }
        }
        found
    }
}

fn shift_at(log: &Log, anchor: Option<&Entry>) -> Option<Time> {
    let anchor = anchor.filter(|_| !log.clock_steps.is_empty())?;
    let source = log.sources.iter().find(|source| source.file == anchor.file)?;
    let (_, stamp) = clock::stamp(anchor.stamp.as_bytes()).ok()?;
    Some(anchor.time? - source.clock.time_of(stamp)?)
}

impl Source {
    fn span_of(&self, block: &Block) -> Option<Span> {
        let [first, last] = block.edges?.map(|stamp| self.clock.time_of(stamp));
        (first? <= last?).then_some(Span::new(first? - JITTER, last? + JITTER))
    }

    fn is_searched_by(&self, query: &LineQuery<'_>) -> bool {
        matches!(query.window, LineWindow::Times(_))
            || query.anchor.is_none_or(|it| it.file == self.file)
    }

    fn may_hold(&self, block: &Block, span: Span, &(query, shift): &ShiftedQuery<'_>) -> bool {
        match &query.window {
            LineWindow::Times(it) => span.overlaps(Span::new(it.begin - shift, it.end - shift)),
            LineWindow::Lines(lines) => {
                block.lines_before < *lines.end()
                    && *lines.start() <= block.lines_before + block.lines
                    && self.is_searched_by(query)
            }
        }
    }

    /// Divides a block at the ends of lines.
    fn pieces(&self, block: &Block) -> impl Iterator<Item = Block> {
        let (mut rest, mut lines_before) = (block.bytes.clone(), block.lines_before);
        std::iter::from_fn(move || {
            let least = rest.end.min(rest.start + PIECE_BYTES);
            let line_end = memchr::memchr(b'\n', &self.bytes[least..rest.end]);
            let bytes = rest.start..line_end.map_or(rest.end, |at| least + at + 1);
            let lines = self.bytes.count_line_ends(bytes.clone());
            let piece = Block { bytes, lines_before, lines, edges: None };
            (rest.start, lines_before) = (piece.bytes.end, lines_before + lines);
            (!piece.bytes.is_empty()).then_some(piece)
        })
    }

    fn cost_of(&self, blocks: &[&Block]) -> usize {
        match self.blocks.is_empty() {
            true => self.bytes.len(),
            false => blocks.iter().map(|block| block.bytes.len()).sum(),
        }
    }

    /// Passes each selected entry and its time to `accept`, in the order of the file.
    fn read(
        &self,
        blocks: &[&Block],
        selection: &Selection<'_>,
        mut accept: impl FnMut(Entry, Option<Time>),
    ) {
        let mut accept_all = |found: RawLog, lines_before: u64| {
            for item in found.items {
                if let LogItem::Entry(mut entry, stamp) = item {
                    entry.line += lines_before;
                    entry.file.clone_from(&self.file);
                    accept(entry, stamp.and_then(|stamp| self.clock.time_of(stamp)));
                }
            }
        };
        let bytes = &self.bytes;
        if self.blocks.is_empty() && binary::is_log(bytes) {
            accept_all(binary::read(bytes, selection), 0);
        } else if self.blocks.is_empty() {
            accept_all(studio_json::read(bytes, selection).unwrap_or_default(), 0);
        }
        for batch in blocks.chunks(BLOCKS_PER_BATCH) {
            let read = |block: &&Block| scan::read_block(bytes, block.bytes.clone(), selection);
            let parts: Vec<_> = batch.par_iter().map(read).collect();
            for (found, block) in parts.into_iter().zip(batch) {
                accept_all(found, block.lines_before);
                bytes.release(block.bytes.clone());
            }
        }
    }
}
