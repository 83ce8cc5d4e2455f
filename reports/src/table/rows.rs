//! Loads the launches of an analysis in batches.

use std::collections::HashMap;
use std::io;

use crate::answer::{Analysis, Input, Launch};

/// The most launches in memory at once, and the size of a Parquet row group.
const BATCH: usize = 100;

pub(super) struct LaunchRow<'a> {
    pub launch: Launch,
    /// The launch's number within its input, which does not depend on how inputs are sharded.
    pub number: i64,
    pub input: Option<&'a Input>,
}

/// There is always a first batch, so that a table with no rows still has its columns.
pub(super) fn batches<'a>(
    analysis: &'a Analysis,
) -> impl Iterator<Item = io::Result<Vec<LaunchRow<'a>>>> {
    let inputs: HashMap<_, _> = analysis.inputs.iter().map(|input| (&input.name, input)).collect();
    let by_input = analysis.launches.chunk_by(|a, b| a.summary.input == b.summary.input);
    let mut rows =
        by_input.flat_map(|launches| (1..).zip(launches)).map(move |(number, handle)| {
            Ok(LaunchRow {
                launch: handle.load()?,
                number,
                input: inputs.get(&handle.summary.input).copied(),
            })
        });
    let count = analysis.launches.len().div_ceil(BATCH).max(1);
    (0..count).map(move |_| rows.by_ref().take(BATCH).collect())
}
