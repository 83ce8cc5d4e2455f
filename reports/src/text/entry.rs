//! Which launches the text tells at length, and which it only counts.

use std::io;

use crate::answer::{Launch, LazyLaunch, Outcome, StartType, Trust, Verdict};

/// What decides how much is said of a launch, so that the launch itself need not be held.
pub(super) struct Entry<'a> {
    pub launch: &'a LazyLaunch<'a>,
    pub is_traced: bool,
    pub is_untimed: bool,
    /// It failed or broke a rule.
    pub went_wrong: bool,
    pub has_notes: bool,
    pub has_findings: bool,
    pub fully_drawn_ms: Option<i64>,
}

impl<'a> Entry<'a> {
    pub fn of(launch: &'a LazyLaunch<'a>) -> io::Result<Self> {
        let whole = launch.whole()?;
        Ok(Self {
            launch,
            is_traced: whole.is_traced() || whole.critical_path.is_some(),
            is_untimed: is_untimed(&whole),
            went_wrong: went_wrong(&whole),
            has_notes: !whole.notes.is_empty(),
            has_findings: !whole.findings.is_empty(),
            fully_drawn_ms: whole.fully_drawn_ms,
        })
    }
}

/// A request in a log with no word of what came of it, as a Home press or a dialog leaves.
pub(super) fn is_untimed(launch: &Launch) -> bool {
    (launch.outcome, launch.start_type) == (Outcome::Unfinished, StartType::Unknown)
        && !launch.is_traced()
        && launch.notes.is_empty()
        && !went_wrong(launch)
}

fn went_wrong(launch: &Launch) -> bool {
    let conformance = launch.conformance.as_ref();
    let has_failed = match launch.outcome {
        Outcome::Displayed => false,
        // Silence alone is no failure: a log does not report every launch that is drawn.
        Outcome::Unfinished => {
            launch.basis.get("outcome").is_some_and(|it| it.trust == Trust::Stated)
                || conformance.is_some_and(|it| it.stopped.is_some())
        }
        _ => true,
    };
    has_failed || conformance.is_some_and(|it| it.verdict == Verdict::Violates)
}
