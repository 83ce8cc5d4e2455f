//! Renders answers as Markdown.

mod comparison;
mod model;
mod syntax;

pub use comparison::{compare, gate, trend};
pub use model::model;
