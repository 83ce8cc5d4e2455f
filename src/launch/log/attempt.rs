//! An attempt is the start of one activity, with the log lines that belong to it.

use amsa_parsers::Time;
use amsa_reports::answer::StartType;

use crate::evidence::Sighting;
use crate::model::{Field, Model, Pattern, Role};

/// A total further above the last activity's time includes an earlier launch that was never closed.
const LONGEST_TRAMPOLINE_MILLIS: i64 = 5000;

/// One activity's start, and the steps that followed it.
#[derive(Debug, Default)]
pub(super) struct Attempt<'a> {
    /// The steps, in time order. Those of a process that was forked in advance follow the first.
    pub steps: Vec<&'a Sighting>,
    /// The lines in which the system or the shell reports the launch time.
    pub reports: Vec<&'a Sighting>,
    /// The force-stop that ended the attempt before it drew.
    pub stop: Option<&'a Sighting>,
    /// Whether the reported total counts from an earlier attempt that was force-stopped.
    pub has_stale_total: bool,
}

/// A launch time that the system reported, and the line that reports it.
#[derive(Clone, Copy)]
pub(super) struct Timing<'a> {
    pub duration: Time,
    pub by: &'a Sighting,
}

impl Timing<'_> {
    pub fn start(self) -> Option<Time> {
        self.by.known_time().map(|end| end - self.duration)
    }
}

impl<'a> Attempt<'a> {
    pub fn all(&self) -> impl DoubleEndedIterator<Item = &'a Sighting> {
        self.steps.iter().chain(&self.reports).copied()
    }

    pub fn first(&self, role: Role) -> Option<&'a Sighting> {
        self.all().find(|it| it.is(role))
    }

    pub fn has(&self, role: Role) -> bool {
        self.first(role).is_some()
    }

    /// Returns the sightings about the attempt's own activity, most reliable first.
    fn own(&self) -> impl Iterator<Item = &'a Sighting> {
        use Role::*;
        let reports = [Displayed, Report, Reply, FullyDrawn].into_iter();
        let roles = reports.chain([Send, Record, Start, Fork, Refusal, ReplyOpening]);
        roles.flat_map(|role| self.all().filter(move |it| it.is(role)))
    }

    pub fn get(&self, field: Field) -> Option<&'a str> {
        self.own().find_map(|it| it.get(field))
    }

    /// Whether a sighting about the attempt's own activity has this value.
    pub fn names(&self, field: Field, value: Option<&str>) -> bool {
        let is_own = |it: &Sighting| {
            it.role().is_some_and(|role| !matches!(role, Role::PauseRequest | Role::Timeout))
        };
        value.is_some() && self.all().any(|it| it.get(field) == value && is_own(it))
    }

    /// Whether the attempt and `sighting` have the same value in this field.
    pub fn shares(&self, field: Field, sighting: &Sighting) -> bool {
        self.names(field, sighting.get(field))
    }

    /// Returns the result code of the request.
    pub fn result(&self) -> Option<i64> {
        self.first(Role::Start)?.facts.number(Field::Result)
    }

    /// Returns the line that shows a new ActivityRecord being created.
    pub fn new_record(&self) -> Option<&'a Sighting> {
        self.first(Role::Record).filter(|it| !it.row.step.types.include(StartType::Hot))
    }

    /// Returns the process start that anticipated the request.
    pub fn speculative_fork(&self) -> Option<&'a Sighting> {
        self.all().find(|it| it.row.evidence.speculative)
    }

    /// Whether the system was still starting the activity, or reported its time, after `line`.
    pub fn outlasts(&self, line: &Sighting) -> bool {
        use Role::*;
        let mut starting =
            self.all().filter(|it| matches!(it.role(), Some(Start | Record | Fork | Send)));
        let is_later = |it: &Sighting| it.position() > line.position();
        starting.any(is_later) || self.timing().is_some_and(|timing| is_later(timing.by))
    }

    /// Returns the line that reports the launch time, or else the last line.
    pub fn end(&self) -> Option<&'a Sighting> {
        self.timing().map(|it| it.by).or(self.all().next_back())
    }

    pub fn is_permission_dialog(&self, model: &Model) -> bool {
        let has = |field, patterns: &[Pattern]| {
            self.get(field).is_some_and(|value| patterns.iter().any(|it| it.matches(value)))
        };
        let request = model.request();
        has(Field::Action, &request.dialog_actions) || has(Field::Class, &request.dialog_classes)
    }

    pub fn began(&self) -> Option<Time> {
        self.all().find_map(Sighting::known_time)
    }

    /// Returns the time from the first line to `sighting`, or zero if the log has no times.
    pub fn age_at(&self, sighting: &Sighting) -> Time {
        sighting.known_time().zip(self.began()).map_or(Time::ZERO, |(now, began)| now - began)
    }

    /// Returns the time from the last line to `sighting`, or zero if the log has no times.
    pub fn silence_before(&self, sighting: &Sighting) -> Time {
        let last = self.all().filter_map(Sighting::known_time).max();
        sighting.known_time().zip(last).map_or(Time::ZERO, |(now, last)| now - last)
    }

    pub fn is_reported(&self) -> bool {
        self.timing().is_some()
    }

    pub fn timing(&self) -> Option<Timing<'a>> {
        [Role::Displayed, Role::Report, Role::ReplyClosing].into_iter().find_map(|role| {
            let by = self.reports.iter().find(|it| it.is(role) && reported_millis(it).is_some())?;
            let own = by.facts.number(Field::Millis).filter(|_| self.has_stale_total);
            Some(Timing { duration: Time::from_millis(own.or(reported_millis(by))?), by })
        })
    }
}

/// Whether `line` names an activity that the launch started, and not one that it paused.
pub(super) fn names_launched_activity(rounds: &[Attempt<'_>], line: &Sighting) -> bool {
    let paused = rounds.first().and_then(|it| it.first(Role::PauseRequest));
    let is_previous =
        paused.is_some_and(|it| it.get(Field::Component) == line.get(Field::Component));
    // An app that needed a new process had no activity to pause.
    let is_launched = |it: &Attempt<'_>| {
        it.shares(Field::Component, line) || it.has(Role::Fork) && it.shares(Field::Package, line)
    };
    !is_previous && rounds.iter().any(is_launched)
}

/// Returns the duration of the whole launch according to a report.
pub(super) fn reported_millis(report: &Sighting) -> Option<i64> {
    let (last, total) = (report.facts.number(Field::Millis), report.facts.number(Field::Total));
    let excess = total.zip(last).map_or(0, |(total, last)| total.saturating_sub(last));
    let is_plausible = (0..=LONGEST_TRAMPOLINE_MILLIS).contains(&excess);
    total.filter(|_| is_plausible).or(last).filter(|&millis| millis >= 0)
}
