//! The tree that `dumpsys activity activities` prints.

use crate::Error;
use crate::text::contains;

/// Whether a text holds such a dump.
pub(crate) fn is_dump(text: &[u8]) -> bool {
    contains(text, b"ACTIVITY MANAGER ACTIVITIES")
}

/// Names the output of another `dumpsys` command.
pub(crate) fn near_miss(_text: &[u8]) -> Option<Error> {
    None
}
