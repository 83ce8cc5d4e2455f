//! A crash, an ANR or a process death that followed a launch.

use serde::{Deserialize, Serialize};

use super::NoteId;

/// The most serious failure sorts first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Failure {
    pub time: FailureTime,
    pub kind: FailureKind,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum FailureKind {
    Crash,
    Anr,
    /// The process died in the foreground just after the first frame, with no crash record.
    Death,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum FailureTime {
    BeforeDisplay,
    /// Soon enough after the first frame that a user would call the launch a failure.
    AfterDisplay,
    /// Long after the launch, or in another process of the app.
    OutsideLaunch,
}

impl Failure {
    pub fn is_during_launch(self) -> bool {
        self.time != FailureTime::OutsideLaunch
    }

    pub fn note_id(self) -> NoteId {
        use {FailureKind::*, FailureTime::*};
        match (self.kind, self.time) {
            (Crash, BeforeDisplay) => NoteId::CrashedBeforeDisplay,
            (Crash, AfterDisplay) => NoteId::CrashedAfterDisplay,
            (Crash, OutsideLaunch) => NoteId::CrashedOutsideLaunch,
            (Anr, BeforeDisplay) => NoteId::AnrBeforeDisplay,
            (Anr, AfterDisplay) => NoteId::AnrAfterDisplay,
            (Anr, OutsideLaunch) => NoteId::AnrOutsideLaunch,
            (Death, _) => NoteId::DiedAfterDisplay,
        }
    }

    pub(super) fn of_note(id: &NoteId) -> Option<Self> {
        use {FailureKind::*, FailureTime::*};
        let (kind, time) = match id {
            NoteId::CrashedBeforeDisplay => (Crash, BeforeDisplay),
            NoteId::CrashedAfterDisplay => (Crash, AfterDisplay),
            NoteId::CrashedOutsideLaunch => (Crash, OutsideLaunch),
            NoteId::AnrBeforeDisplay => (Anr, BeforeDisplay),
            NoteId::AnrAfterDisplay => (Anr, AfterDisplay),
            NoteId::AnrOutsideLaunch => (Anr, OutsideLaunch),
            NoteId::DiedAfterDisplay => (Death, AfterDisplay),
            _ => return None,
        };
        Some(Self { time, kind })
    }
}
