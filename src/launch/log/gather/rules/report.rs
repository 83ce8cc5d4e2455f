//! These rules handle the lines that report a launch time.

use amsa_parsers::Time;

use crate::evidence::Sighting;
use crate::launch::log::attempt::{Attempt, reported_millis};
use crate::launch::log::gather::state::{Decision, Gatherer, LONGEST_SILENCE, SAME_REQUEST};
use crate::model::{Field, Role};

/// The reports of one launch come from different threads and processes within this time.
const SAME_REPORT: Time = Time::from_secs(3);

/// The text, the events and the shell each report a launch once.
///
/// `wm_activity_launch_time: [0,111,com.example.app/.Main,500]`, after Displayed
pub(super) fn same_launch_again(state: &Gatherer<'_>, line: &Sighting) -> Option<Decision> {
    let component = reported(state, line, Field::Component);
    let is_same_kind = |seen: &&Sighting| {
        seen.role() == line.role() && seen.row.evidence.source == line.row.evidence.source
    };
    let fits = |it: &Attempt<'_>| {
        it.is_reported()
            && (component.is_none() || it.names(Field::Component, component))
            && it.silence_before(line) < SAME_REPORT
            && !it.reports.iter().any(is_same_kind)
            && (has_same_figure(it, line) || may_differ_by_clock(state, it, line))
    };
    state.latest(fits).map(Decision::Report)
}

/// A first report belongs to the latest unreported attempt to start its activity.
///
/// `Displayed com.example.app/.Main: +500ms`
pub(super) fn of_component(state: &Gatherer<'_>, line: &Sighting) -> Option<Decision> {
    latest_unreported(state, line, Field::Component).map(Decision::Report)
}

/// A start that made no record and no process showed whichever activity was on top of its task.
///
/// `Displayed com.example.app/.Main: +500ms`, after a START of `.Other`
pub(super) fn of_task_brought_to_front(state: &Gatherer<'_>, line: &Sighting) -> Option<Decision> {
    let index = latest_unreported(state, line, Field::Package)?;
    let attempt = &state.attempts[index];
    (!attempt.has(Role::Record) && !attempt.has(Role::Fork)).then_some(Decision::Report(index))
}

/// An attempt is fully drawn once, which both a text line and an event report.
///
/// `Fully drawn com.example.app/.Main: +900ms`
pub(super) fn fully_drawn(state: &Gatherer<'_>, line: &Sighting) -> Option<Decision> {
    let millis = line.facts.number(Field::Millis);
    let oldest = greatest_age(millis);
    let index = state.latest(|it| it.shares(Field::Component, line) && it.age_at(line) < oldest)?;
    let is_first_or_same = state.attempts[index].first(Role::FullyDrawn).is_none_or(|seen| {
        seen.row.evidence.source != line.row.evidence.source
            && seen.facts.number(Field::Millis) == millis
    });
    is_first_or_same.then_some(Decision::Report(index))
}

/// A report proves a launch, also in a log that is filtered or begins late.
///
/// `Displayed com.example.app/.Main: +500ms`, with nothing before it
pub(super) fn steps_not_logged(_: &Gatherer<'_>, _: &Sighting) -> Option<Decision> {
    Some(Decision::LoneReport)
}

/// Returns a field of a report, from this line or an earlier line of the reply that it closes.
fn reported<'s>(state: &'s Gatherer<'_>, line: &'s Sighting, field: Field) -> Option<&'s str> {
    let earlier = if line.is(Role::ReplyClosing) { &state.reply[..] } else { &[] };
    line.get(field).or_else(|| earlier.iter().rev().find_map(|it| it.get(field)))
}

fn latest_unreported(state: &Gatherer<'_>, line: &Sighting, key: Field) -> Option<usize> {
    let (value, oldest) = (reported(state, line, key), greatest_age(reported_millis(line)));
    state.latest(|it| {
        !it.is_reported() && it.names(key, value) && (it.age_at(line) < oldest || state.is_last(it))
    })
}

/// Returns how long before a report of this duration its attempt can have begun.
fn greatest_age(millis: Option<i64>) -> Time {
    Time::from_millis(millis.unwrap_or(0)) + LONGEST_SILENCE
}

fn has_same_figure(attempt: &Attempt<'_>, line: &Sighting) -> bool {
    attempt.reports.iter().any(|seen| {
        let is_equal =
            |field| seen.facts.number(field).is_some_and(|it| Some(it) == line.facts.number(field));
        is_equal(Field::Millis)
            || is_equal(Field::Total)
            || reported_millis(seen) == reported_millis(line)
    })
}

/// Up to API 28 the metrics' clock starts before Displayed's, so their times differ.
fn may_differ_by_clock(state: &Gatherer<'_>, attempt: &Attempt<'_>, line: &Sighting) -> bool {
    (line.is(Role::Report) || attempt.timing().is_some_and(|timing| timing.by.is(Role::Report)))
        && attempt.silence_before(line) < SAME_REQUEST
        && (line.known_time().is_some() || state.is_last(attempt))
}

#[cfg(test)]
mod tests {
    use super::super::tests::*;
    use super::Decision::*;
    use super::*;

    #[test]
    fn another_source_with_the_same_figure_reports_the_same_launch() {
        let event =
            |millis| format!("wm_activity_launch_time: [0,111,com.example.app/.Main,{millis}]");
        assert_decides(same_launch_again, &[(0, DISPLAYED), (5, &event(500))], Report(0));
        assert_passes(same_launch_again, &[(0, DISPLAYED), (5, &event(501))]);
        assert_passes(same_launch_again, &[(0, DISPLAYED), (5, DISPLAYED)]);
    }

    #[test]
    fn the_metrics_may_give_another_figure_if_they_come_at_once() {
        let metrics = "sysui_multi_action: [322,540,757,761,758,7,806,com.example.app,871,com.example.app.Main]";
        assert_decides(same_launch_again, &[(0, DISPLAYED), (5, metrics)], Report(0));
        assert_passes(same_launch_again, &[(0, DISPLAYED), (1500, metrics)]);
    }

    #[test]
    fn a_report_is_of_the_attempt_at_its_activity() {
        assert_decides(of_component, &[(0, START), (5, START_OTHER), (500, DISPLAYED)], Report(0));
        assert_passes(of_component, &[(0, START), (5, START_OTHER), (15_500, DISPLAYED)]);
    }

    #[test]
    fn a_start_that_made_nothing_can_display_another_activity() {
        let record = "wm_create_activity: [0,333,57,com.example.app/.Other,NULL,NULL,NULL,0]";
        assert_decides(of_task_brought_to_front, &[(0, START_OTHER), (500, DISPLAYED)], Report(0));
        assert_passes(of_task_brought_to_front, &[(0, record), (500, DISPLAYED)]);
    }

    #[test]
    fn an_attempt_is_fully_drawn_once() {
        let drawn = "ActivityTaskManager: Fully drawn com.example.app/.Main: +900ms";
        assert_decides(fully_drawn, &[(500, DISPLAYED), (900, drawn)], Report(0));
        assert_passes(fully_drawn, &[(500, DISPLAYED), (900, drawn), (950, drawn)]);
    }

    #[test]
    fn a_report_alone_is_an_attempt() {
        assert_decides(steps_not_logged, &[(0, DISPLAYED)], LoneReport);
    }
}
