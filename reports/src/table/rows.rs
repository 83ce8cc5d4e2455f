//! The launches of an analysis, a batch at a time.

use std::collections::HashMap;
use std::io;

use crate::answer::{Analysis, Input, Launch};

/// Launches are held whole only this many at once. It is also the size of a Parquet row group.
const BATCH: usize = 100;

pub(super) struct Row<'a> {
    pub launch: Launch,
    /// Its number in its input, which stays the same however inputs are sharded.
    pub number: i64,
    pub input: Option<&'a Input>,
}

/// There is always a first batch, so that a table with no rows still has its columns.
pub(super) fn batches<'a>(
    analysis: &'a Analysis,
) -> impl Iterator<Item = io::Result<Vec<Row<'a>>>> {
    let inputs: HashMap<_, _> = analysis.inputs.iter().map(|input| (&input.name, input)).collect();
    let by_input = analysis.launches.chunk_by(|a, b| a.summary.input == b.summary.input);
    let mut rows =
        by_input.flat_map(|launches| (1..).zip(launches)).map(move |(number, listed)| {
            Ok(Row {
                launch: listed.load()?,
                number,
                input: inputs.get(&listed.summary.input).copied(),
            })
        });
    let count = analysis.launches.len().div_ceil(BATCH).max(1);
    (0..count).map(move |_| rows.by_ref().take(BATCH).collect())
}
