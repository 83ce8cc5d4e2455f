//! Writes answers as CSV and Parquet, and reads Parquet back. No other module uses polars.
//!
//! docs/reference/tables.md describes the schema. Within a version, columns are only ever added.

mod checksum;
mod columns;
mod error;
pub mod fleet;
mod guard;
mod read;
mod schema;
mod size_limits;
mod write;

pub use error::TableError;
pub use guard::is_panic_caught;
pub use read::read;
pub use write::{TableKind, fleet_csv, is_csv_of_analysis};
