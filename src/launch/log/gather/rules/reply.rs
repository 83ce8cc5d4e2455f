//! These rules collect the lines of an `am start -W` reply, which then count as one report.

use crate::evidence::Sighting;
use crate::launch::log::attempt::reported_millis;
use crate::launch::log::gather::state::{Decision, Gatherer};
use crate::model::Role;

/// A reply begins with its opening line or, if that is missing, with a repeated kind of line.
///
/// `Starting: Intent { cmp=com.example.app/.Main }`
pub(super) fn first_line(state: &Gatherer<'_>, line: &Sighting) -> Option<Decision> {
    let is_repeat = state.reply.iter().any(|seen| seen.row.id == line.row.id);
    (line.is(Role::ReplyOpening) || is_repeat).then_some(Decision::BeginReply)
}

/// Any other line waits for the one that gives the time.
///
/// `Status: ok`
pub(super) fn next_line(_: &Gatherer<'_>, _: &Sighting) -> Option<Decision> {
    Some(Decision::ContinueReply)
}

/// A reply needs a time or an outcome. A total of zero means that the activity was already on top.
///
/// `TotalTime: 0`
pub(super) fn reports_no_launch(state: &Gatherer<'_>, line: &Sighting) -> Option<Decision> {
    let has_time = reported_millis(line).is_some_and(|millis| millis > 0);
    let has_outcome = state.reply.iter().chain([&line]).any(|it| it.row.evidence.outcome.is_some());
    (!has_time && !has_outcome).then_some(Decision::DiscardReply)
}

#[cfg(test)]
mod tests {
    use super::super::tests::*;
    use super::Decision::*;
    use super::*;

    const OPENING: &str = "sh: Starting: Intent { cmp=com.example.app/.Main }";
    const OK: &str = "sh: Status: ok";

    #[test]
    fn an_opening_or_a_repeat_begins_a_reply() {
        assert_decides(first_line, &[(0, OPENING)], BeginReply);
        assert_decides(first_line, &[(0, OK), (5, OK)], BeginReply);
    }

    #[test]
    fn the_lines_of_a_reply_stay_together() {
        assert_decides(next_line, &[(0, OPENING), (5, OK)], ContinueReply);
        assert_eq!(sizes(&[(0, OPENING), (1, START), (5, OK), (9, "sh: TotalTime: 8")]), [4]);
    }

    #[test]
    fn a_reply_with_no_time_and_no_outcome_is_discarded() {
        assert_decides(reports_no_launch, &[(0, OK), (5, "sh: TotalTime: 0")], DiscardReply);
        assert_passes(reports_no_launch, &[(0, "sh: Status: timeout"), (5, "sh: WaitTime: 9")]);
    }
}
