//! Sums up a fleet's tables of launches.
//!
//! Files are read one at a time, and only their narrow columns. Of a launch, three times are kept.

mod csv;
mod read;
mod tally;

pub use csv::csv;
pub use read::tally;
pub use tally::Tally;
