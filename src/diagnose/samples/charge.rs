//! Decides which known library a stack's time counts for, in stack samples and in profiles.
//!
//! The first known library that the app's innermost frame calls takes the time, with its
//! dependencies. Code that a library only dispatches to is not that library's.

use amsa_reports::answer::CodeOrigin;

use super::stacks::ResolvedFrame;
use crate::model::{FrameKinds, Libraries, Library};

/// The library that is charged for a stack, which is read from its outermost frame.
#[derive(Clone, Copy, Default)]
pub(super) struct Charge<'m> {
    pub library: Option<&'m Library>,
    /// Whether the code that it calls in other packages is not its own.
    dispatches: bool,
}

impl<'m> Charge<'m> {
    pub fn of<'f>(stack: impl Iterator<Item = &'f ResolvedFrame>, all: &'m Libraries) -> Self {
        stack.fold(Self::default(), |outer, frame| outer.enter(frame, frame.library_in(all)))
    }

    /// Returns the charge inside `frame`, whose row in the table of libraries is `listed`.
    pub fn enter(self, frame: &ResolvedFrame, listed: Option<&'m Library>) -> Self {
        let kinds = FrameKinds::builtin();
        match (listed, frame.origin) {
            (Some(library), _) if self.library.is_none() || self.dispatches => Self {
                library: listed,
                dispatches: library.runs_other_code || kinds.is_toolkit(&frame.name),
            },
            (Some(_), _) | (None, None) => self,
            (None, Some(CodeOrigin::App)) => Self::default(),
            _ if self.library.is_none() || kinds.is_utility(&frame.name) => self,
            _ if self.dispatches || kinds.is_called_back(&frame.name) => Self::default(),
            _ => self,
        }
    }
}
