//! The errors of writing or reading a table.

use std::io;

use polars::prelude::PolarsError;

use super::schema::SCHEMA;

#[derive(Debug, thiserror::Error)]
pub enum TableError {
    #[error("{0}")]
    Polars(#[from] PolarsError),
    #[error("{0}")]
    Json(#[from] serde_json::Error),
    #[error("{0}")]
    Io(#[from] io::Error),
    #[error("it is not amsa's table of launches")]
    NotLaunches,
    #[error("it is amsa's table of phases, causes, fixes or summaries")]
    Derived,
    #[error("it has schema {0}, but this version of amsa reads schema {SCHEMA}")]
    Newer(i32),
    #[error("its data is damaged")]
    Damaged,
    #[error("it expands to more than {} MiB, the limit for its size", .0 >> 20)]
    TooLarge(u64),
}
