//! What the tests share.

mod analysis;
pub mod path;
mod perfetto_query;
pub mod prerequisites;
mod run;
mod scripts;

pub use analysis::{Analysis, list};
pub use perfetto_query::PerfettoQuery;
pub use prerequisites::{has_program, has_python_package, is_linux};
pub use run::{Run, Scratch, amsa, analyze, analyze_recording};
pub use scripts::{MAPS, NOTES, busy_cold_start, every_start_type, seeded};
