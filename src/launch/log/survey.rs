//! Collects the facts about a whole log that are needed to interpret each launch.

use std::collections::BTreeSet;

use amsa_parsers::Time;
use amsa_parsers::logcat::Log;
use foldhash::HashMap;

use super::attempt::Attempt;
use crate::evidence::processes::{ProcessTable, SightedLog};
use crate::evidence::{Sighting, Sightings};
use crate::model::{Model, Role, Source};

/// A log, and which kinds of line it is known to record.
pub(super) struct SurveyedLog<'a> {
    pub model: &'a Model,
    pub log: &'a Log,
    pub input: &'a str,
    pub sightings: &'a [Sighting],
    pub processes: &'a ProcessTable<'a>,
    /// The position of the first entry from the events buffer.
    pub events_begin: Option<usize>,
    /// The first launch time in the log, as text or as an event.
    pub first_report: Option<&'a Sighting>,
    pub first_event: Option<&'a Sighting>,
    /// Whether process starts are logged as text, so that a launch without one did not fork.
    pub logs_forks: bool,
    /// The times at which lines were dropped or the clock may have been changed, in order.
    pub disturbances: Vec<Time>,
    pub steps_seen: BTreeSet<&'a str>,
    pub filtered_steps: Vec<String>,
}

impl<'a> SurveyedLog<'a> {
    pub fn new(sighted: &'a SightedLog<'a>, input: &'a str) -> Self {
        let SightedLog { model, log, sightings, processes } = sighted;
        let is_text_fork = |it: &Sighting| {
            it.is(Role::Witness) || it.is(Role::Fork) && it.row.evidence.source == Source::Log
        };
        let mut disturbances: Vec<_> = sightings
            .with_role(Role::Loss)
            .filter_map(Sighting::known_time)
            .chain(log.clock_steps.iter().copied())
            .chain(out_of_order_times(log))
            .collect();
        disturbances.sort_unstable();
        let first_report =
            sightings.iter().find(|it| it.is(Role::Displayed) || it.is(Role::Report));
        let steps_seen: BTreeSet<_> = sightings.iter().map(Sighting::step).collect();
        let has_several = sightings.with_role(Role::Record).nth(1).is_some();
        let unseen = model.chain().filter(|it| it.required && !steps_seen.contains(it.id.as_str()));
        Self {
            filtered_steps: unseen.filter(|_| has_several).map(|it| it.id.clone()).collect(),
            sightings,
            events_begin: log.entries.iter().position(|entry| entry.event().is_some()),
            first_report,
            disturbances,
            processes,
            steps_seen,
            model,
            log,
            input,
            first_event: sightings.iter().find(|it| it.row.evidence.source == Source::Event),
            logs_forks: sightings.iter().any(is_text_fork),
        }
    }

    /// Whether a buffer that reports launches is known to have been recorded when `attempt` began.
    pub fn covers(&self, attempt: &Attempt<'_>) -> bool {
        let has_events = attempt.all().any(|it| it.row.evidence.source == Source::Event);
        let began = attempt.all().next().and_then(Sighting::position);
        has_events
            || self.first_report.is_some_and(|it| it.position() < began)
            || self.main_begins_after(attempt) == Some(false)
    }

    /// Whether the buffers that report launches are known to begin too late for `attempt`.
    pub fn begins_after(&self, attempt: &Attempt<'_>) -> bool {
        !self.covers(attempt) && self.main_begins_after(attempt) == Some(true)
    }

    /// Returns None if the log does not show where its buffers begin.
    fn main_begins_after(&self, attempt: &Attempt<'_>) -> Option<bool> {
        // If the log was just cleared, the main buffer begins with the new process's first line.
        const SOONEST_DISPLAY: Time = Time::from_millis(300);
        let mut reporting = self.model.rows().filter(|row| {
            row.evidence.role == Some(Role::Displayed) && row.evidence.source == Source::Log
        });
        let main = reporting.find_map(|row| row.evidence.buffer.as_ref())?;
        // An excerpt from the middle of a log has the dividers of rarely used buffers only.
        let start = self.log.buffer_starts.iter().find(|start| start.buffer == *main)?;
        let line = attempt.first(Role::Fork).or(attempt.all().next())?;
        match start.time.zip(line.known_time()) {
            Some((start, time)) => Some(start > time + SOONEST_DISPLAY),
            None => Some(start.line > attempt.all().next_back()?.place()?.line),
        }
    }
}

/// Returns the times of entries that sort after a later line. That is the only sign of a clock set
/// back by under a second, near which steps may have gone to the wrong attempt.
fn out_of_order_times(log: &Log) -> impl Iterator<Item = Time> {
    let mut last_lines = HashMap::default();
    log.entries.iter().filter_map(move |entry| {
        let last = last_lines.entry(entry.run).or_insert(entry.line);
        *last = entry.line.max(*last);
        entry.time.filter(|_| entry.line < *last)
    })
}
