//! Launches, their phases, their causes and their summaries as tables. Nothing else in the project uses polars.
//!
//! docs/tables.md is the schema. Within a version, columns are only ever added.

mod checksum;
mod columns;
mod error;
pub mod fleet;
mod footer;
mod quiet;
mod read;
mod rows;
mod schema;
mod size_limits;
mod summary;
mod write;

pub use error::Error;
pub use read::read;
pub use schema::SCHEMA;
pub use write::Table;
