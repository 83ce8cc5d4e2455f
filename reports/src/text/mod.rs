//! Answers as text for a terminal.
//!
//! The text holds ANSI styles. Whoever writes it out strips them where they are not wanted.

mod analysis;
mod causes;
mod check;
mod comparison;
mod diagnosis;
mod launch;
mod model;
mod page;
mod replay;
mod tasks;
mod trend;

pub use analysis::{Verbosity, analysis};
pub use check::check;
pub(crate) use check::hierarchy_summary;
pub use comparison::{compare, gate};
pub use model::model;
pub use page::{printable, shortened};

pub(crate) use page::or_dash;
pub use replay::replay;
pub use tasks::tasks;
pub use trend::trend;

/// "1 launch", "2 launches".
pub fn counted(count: usize, noun: &str) -> String {
    match count {
        1 => format!("1 {noun}"),
        _ if noun.ends_with("ch") || noun.ends_with('s') => format!("{count} {noun}es"),
        _ => match noun.strip_suffix('y') {
            Some(stem) => format!("{count} {stem}ies"),
            None => format!("{count} {noun}s"),
        },
    }
}
