//! Gives each report of a launch's time to the attempt that it is about.

use amsa_parsers::Time;

use super::{PATIENCE, SAME_REQUEST, Walk};
use crate::evidence::Sighting;
use crate::flow::{Field, Role};
use crate::launch::log::attempt::{Attempt, reported_millis};

/// The reports of one launch come from different threads and processes within this time.
const SAME_REPORT: Time = Time::from_secs(3);

impl<'a, 'm> Walk<'a, 'm> {
    pub(super) fn reply_line(&mut self, line: &'a Sighting<'m>) {
        let is_repeat =
            self.reply.iter().any(|seen| std::ptr::eq(seen.row.evidence, line.row.evidence));
        if line.is(Role::ReplyOpening) || is_repeat {
            self.reply.clear();
        }
        self.reply.push(line);
        if line.is(Role::ReplyClosing) {
            let reply = std::mem::take(&mut self.reply);
            // A total of zero means that the activity was on top already.
            let says_something = reported_millis(line).is_some_and(|millis| millis > 0)
                || reply.iter().any(|it| it.row.evidence.outcome.is_some());
            if says_something {
                self.report(&reply);
            }
        }
    }

    /// Takes a report of one or several lines, the last of which gives the time.
    pub(super) fn report(&mut self, lines: &[&'a Sighting<'m>]) {
        let Some(&last) = lines.last() else { return };
        let get = |field| lines.iter().rev().find_map(|line| line.get(field));
        let millis = reported_millis(last);
        let twin = self.latest(|it| {
            let Some(timing) = it.timing() else { return false };
            let is_equal = |seen: &&Sighting<'_>| {
                [Field::Millis, Field::Total].iter().any(|&field| {
                    seen.facts.number(field).is_some_and(|it| Some(it) == last.facts.number(field))
                }) || reported_millis(seen) == millis
            };
            let is_same_kind = |seen: &&Sighting<'_>| {
                seen.role() == last.role() && seen.row.evidence.source == last.row.evidence.source
            };
            // To API 28 the metrics' clock starts earlier than Displayed's, so their figures differ.
            let is_metrics_twin = (last.is(Role::Report) || timing.by.is(Role::Report))
                && it.silence_before(last) < SAME_REQUEST
                && (last.known_time().is_some() || self.is_last(it));
            get(Field::Component).is_none_or(|_| it.names(Field::Component, get(Field::Component)))
                && it.silence_before(last) < SAME_REPORT
                && !it.reports.iter().any(is_same_kind)
                && (it.reports.iter().any(is_equal) || is_metrics_twin)
        });
        let oldest = Time::from_millis(millis.unwrap_or(0)) + PATIENCE;
        let waiting = |field| {
            self.latest(|it| {
                !it.is_reported()
                    && it.names(field, get(field))
                    && (it.age_at(last) < oldest || self.is_last(it))
            })
        };
        let raised = || {
            waiting(Field::Package).filter(|&index| {
                !self.attempts[index].has(Role::Record) && !self.attempts[index].has(Role::Fork)
            })
        };
        let index =
            twin.or_else(|| waiting(Field::Component)).or_else(raised).unwrap_or_else(|| {
                self.attempts.push(Attempt::default());
                self.attempts.len() - 1
            });
        self.attempts[index].reports.extend(lines);
    }

    pub(super) fn fully_drawn(&mut self, report: &'a Sighting<'m>) {
        let millis = report.facts.number(Field::Millis);
        let oldest = Time::from_millis(millis.unwrap_or(0)) + PATIENCE;
        let found = self.latest(|it| {
            it.names(Field::Component, report.get(Field::Component)) && it.age_at(report) < oldest
        });
        let has_room = |&index: &usize| {
            self.attempts[index].first(Role::FullyDrawn).is_none_or(|seen| {
                seen.row.evidence.source != report.row.evidence.source
                    && seen.facts.number(Field::Millis) == millis
            })
        };
        match found.filter(has_room) {
            Some(index) => self.attempts[index].reports.push(report),
            None => self.attempts.push(Attempt { reports: vec![report], ..Attempt::default() }),
        }
    }
}
