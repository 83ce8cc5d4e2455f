//! Renders answers as one self-contained HTML page.
//!
//! A report is a list of blocks, which one template renders. The template escapes all text, so a
//! name from a capture cannot become markup. Only amsa's own charts are inserted unescaped.

mod analysis;
mod app;
mod block;
mod check;
mod comparison;
mod fixes;
mod flame;
mod hierarchy;
mod launch;
mod page;
mod player;
mod problems;
mod sequence;
mod timeline;

pub use analysis::analysis;
pub use check::{check, model};
pub use comparison::{compare, gate, trend};
pub use page::HtmlError;
pub use player::{replay, tasks};
