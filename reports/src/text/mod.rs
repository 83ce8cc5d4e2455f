//! Renders answers as text for a terminal.
//!
//! The text contains ANSI styles. The caller strips them if they are not wanted.

mod analysis;
mod app;
mod causes;
mod check;
mod comparison;
mod diagnosis;
mod fixes;
mod fleet;
mod launch;
mod logged;
mod methods;
mod model;
mod notes;
mod page;
mod replay;
mod starts;
mod tasks;
mod verdict;

pub use crate::wording::{Verbosity, counted, printable, shortened};
pub use analysis::analysis;
pub use check::check;
pub(crate) use check::hierarchy_summary;
pub use comparison::{compare, gate, trend};
pub use fleet::fleet;
pub use model::model;
pub(crate) use replay::dump_placement;
pub use replay::replay;
pub use tasks::tasks;
pub(crate) use tasks::{change_cells, counts as tree_counts};
