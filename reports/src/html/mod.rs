//! Answers as one self-contained page.
//!
//! Each report is a list of blocks, and one template writes them all. It escapes every text, so a
//! name from a capture cannot become markup; only our own charts go in as they are.

mod analysis;
mod block;
mod comparison;
mod error;
mod flame;
mod hierarchy;
mod launch;
mod line_breaks;
mod page;
mod timeline;

pub use analysis::analysis;
pub use comparison::{compare, gate, trend};
pub use error::Error;
