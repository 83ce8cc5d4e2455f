//! Defines the kinds of start.

use super::words;

words! {
    /// The kind of start, ordered from the most work to the least.
    #[derive(Default)]
    StartType {
        Cold = "cold",
        Warm = "warm",
        Relaunch = "relaunch",
        Hot = "hot",
        #[default]
        Unknown = "unknown",
    }
}
