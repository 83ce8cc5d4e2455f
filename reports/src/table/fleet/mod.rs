//! Reads the rows of a fleet's tables, and writes its summary as CSV.

mod csv;
mod read;

pub use csv::csv;
pub use read::{FleetLaunch, FleetRow, read_rows};
