//! Which launches the text tells at length, and which it only counts.

use std::io;

use crate::answer::{
    Failure, FailureKind, FailureTime, Launch, LaunchHandle, LaunchKey, Note, NoteId, Outcome,
    StartType, Trust, Verdict,
};

/// What decides how much is said of a launch, so that the launch itself need not be held.
pub(super) struct Entry<'a> {
    pub launch: &'a LaunchHandle,
    pub is_traced: bool,
    pub is_untimed: bool,
    /// It failed or broke a rule.
    pub went_wrong: bool,
    pub mishap: Option<&'static str>,
    pub precedes_main_buffer: bool,
    /// It has a note that is its own, and not one that holds for a whole stretch of the log.
    pub has_notes: bool,
    pub has_findings: bool,
    pub fully_drawn_ms: Option<i64>,
}

impl<'a> Entry<'a> {
    /// A traced launch is told by its times and notes alone. Most have no notes, and are then not
    /// fetched again, since that work would be on one thread.
    pub fn of(launch: &'a LaunchHandle) -> io::Result<Self> {
        if launch.summary.has_notes || launch.summary.causes.is_empty() {
            return Self::fetched(launch);
        }
        Ok(Self {
            launch,
            is_traced: true,
            is_untimed: false,
            went_wrong: false,
            mishap: None,
            precedes_main_buffer: false,
            has_notes: false,
            has_findings: false,
            fully_drawn_ms: None,
        })
    }

    fn fetched(launch: &'a LaunchHandle) -> io::Result<Self> {
        let whole = launch.load()?;
        Ok(Self {
            launch,
            is_traced: whole.is_traced() || whole.critical_path.is_some(),
            is_untimed: is_untimed(&whole),
            went_wrong: went_wrong(&whole),
            mishap: mishap(&whole),
            precedes_main_buffer: whole.notes.iter().any(is_about_main_buffer),
            has_notes: !whole.notes.iter().all(is_about_main_buffer),
            has_findings: !whole.findings.is_empty(),
            fully_drawn_ms: whole.fully_drawn_ms,
        })
    }
}

/// A request in a log with no word of what came of it, as a Home press or a dialog leaves.
pub(super) fn is_untimed(launch: &Launch) -> bool {
    (launch.outcome, launch.start_type) == (Outcome::Unfinished, StartType::Unknown)
        && !launch.is_traced()
        && launch.notes.iter().all(is_about_main_buffer)
        && !went_wrong(launch)
}

/// A crash or an ANR that the launch's outcome does not show.
pub(super) fn mishap(launch: &Launch) -> Option<&'static str> {
    if matches!(launch.outcome, Outcome::Crashed | Outcome::Anr) {
        return None;
    }
    let Failure { time, kind } = *launch.failures.iter().min()?;
    Some(match (kind, time) {
        (FailureKind::Crash, FailureTime::BeforeDisplay) => "crashed on the way",
        (FailureKind::Anr, FailureTime::BeforeDisplay) => "ANR on the way",
        (FailureKind::Crash, FailureTime::AfterDisplay) => "then crashed",
        (FailureKind::Anr, FailureTime::AfterDisplay) => "then ANR",
        (FailureKind::Crash, FailureTime::OutsideLaunch) => "a crash later",
        (FailureKind::Anr, FailureTime::OutsideLaunch) => "an ANR later",
    })
}

fn is_about_main_buffer(note: &Note) -> bool {
    note.id == NoteId::BeforeMainBuffer
}

fn went_wrong(launch: &Launch) -> bool {
    let conformance = launch.conformance.as_ref();
    let has_failed = match launch.outcome {
        Outcome::Displayed => false,
        // Silence alone is no failure: a log does not report every launch that is drawn.
        Outcome::Unfinished => {
            launch.trust_in(LaunchKey::Outcome) == Trust::Stated
                || conformance.is_some_and(|it| it.stopped.is_some())
        }
        _ => true,
    };
    has_failed
        || mishap(launch).is_some()
        || conformance.is_some_and(|it| it.verdict == Verdict::Violates)
}
