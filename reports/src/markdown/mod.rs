//! Renders answers as Markdown.

mod comparison;
mod model;
mod syntax;
mod trend;

pub use comparison::{compare, gate};
pub use model::model;
pub use trend::trend;
