//! Renders answers as Markdown.

mod analysis;
mod comparison;
mod model;
mod syntax;

pub use analysis::analysis;
pub use comparison::{compare, gate, trend};
pub use model::model;
