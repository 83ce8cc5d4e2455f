//! Defines the answer of each command. Field names are JSON keys that users' scripts rely on.

mod actor;
mod analysis;
mod app;
mod check;
mod code;
mod comparison;
mod conformance;
mod diagnosis;
mod failure;
mod fix;
mod fleet;
mod group;
mod handle;
mod hierarchy;
mod history;
mod input;
mod launch;
mod model;
mod nanos;
mod note;
mod observation;
mod path;
mod run;
mod samples;
mod spans;
mod stacks;
mod start;
mod start_type;
mod system_record;
mod timeline;
mod tree;
mod trend;

pub use actor::*;
pub use analysis::*;
pub use app::*;
pub use check::*;
pub use code::*;
pub use comparison::*;
pub use conformance::*;
pub use diagnosis::*;
pub use failure::*;
pub use fix::*;
pub use fleet::*;
pub use group::*;
pub use handle::*;
pub use hierarchy::*;
pub use history::*;
pub use input::*;
pub use launch::*;
pub use model::*;
pub use nanos::Nanos;
pub use note::*;
pub use observation::*;
pub use path::*;
pub use run::*;
pub use samples::*;
pub use spans::*;
pub use stacks::*;
pub use start::*;
pub use start_type::*;
pub use system_record::*;
pub use timeline::*;
pub use tree::*;
pub use trend::*;

/// Declares an enum that is written as the same lower-case word in JSON and in text.
macro_rules! words {
    ($(#[$meta:meta])* $name:ident { $($(#[$variant_meta:meta])* $variant:ident = $word:literal,)+ }) => {
        $(#[$meta])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[derive(serde::Serialize, serde::Deserialize)]
        #[derive(strum::Display, strum::EnumString, strum::IntoStaticStr)]
        pub enum $name {
            $($(#[$variant_meta])* #[serde(rename = $word)] #[strum(serialize = $word)] $variant,)+
        }

        impl $name {
            pub fn named(word: &str) -> Option<Self> {
                word.parse().ok()
            }

            pub fn as_str(self) -> &'static str {
                self.into()
            }
        }
    };
}
use words;
