//! Finds the launches in a profile, from the framework's frames on the main thread.
//!
//! A profile shows neither the request nor the moment of display. So a launch runs from the app's
//! first step to the end of the first traversal after it.

use amsa_parsers::{Span, Time};
use amsa_reports::answer::{
    Input, Launch, LaunchKey, LaunchSource, Note, NoteId, Outcome, Profiled, StartType, Trust,
};

use super::{LaunchRecord, identity};
use crate::evidence::profile::ProfileSteps;
use crate::evidence::{Sighting, Sightings};
use crate::model::{Field, Model, Role};

/// The longest time between two steps of one launch.
const LONGEST_GAP: Time = Time::from_secs(5);

/// An activity that pauses, or a profile that begins, this soon before a launch is related to it.
const SHORTLY_BEFORE: Time = Time::from_secs(1);

const MOST_STEPS: usize = 64;

/// A launch, with what its diagnosis needs.
pub(crate) struct ProfiledLaunch {
    pub answer: Launch,
    pub span: Span,
}

/// The steps of a launch so far.
struct Attempt {
    steps: Vec<Sighting>,
    span: Span,
    follows_pause: bool,
}

pub(crate) fn find(model: &Model, seen: &ProfileSteps, input: &Input) -> Vec<ProfiledLaunch> {
    let (mut attempts, mut current) = (Vec::new(), None::<Attempt>);
    let mut pause_end = None;
    for step in &seen.sightings {
        let (begin, end) = (step.time(), step.end.unwrap_or(seen.span.end));
        // A process that binds and then starts no activity was started for something else.
        let stale = current.take_if(|it| begin - it.span.end > LONGEST_GAP);
        attempts.extend(stale.filter(Attempt::has_activity));
        match step.role() {
            Some(Role::Pause) => pause_end = Some(end),
            Some(Role::UiFrame) => {
                let drawn = current.take_if(|it| it.has_activity() && it.span.end <= begin);
                attempts.extend(drawn.map(|it| it.with(step, end)));
            }
            Some(Role::Bind | Role::Create | Role::Resume) => {
                let attempt = current.take().unwrap_or_else(|| Attempt {
                    steps: Vec::new(),
                    span: Span::new(begin, end),
                    follows_pause: pause_end.is_some_and(|it| begin - it < SHORTLY_BEFORE),
                });
                current = Some(attempt.with(step, end));
            }
            _ => {}
        }
    }
    attempts.extend(
        current.filter(|it| it.has_activity() || seen.span.end - it.span.end < SHORTLY_BEFORE),
    );
    attempts.into_iter().map(|it| it.finish(model, seen.span, input)).collect()
}

impl Attempt {
    fn has_activity(&self) -> bool {
        self.steps.iter().any(|step| !step.is(Role::Bind))
    }

    fn with(mut self, step: &Sighting, end: Time) -> Self {
        self.span.include(end);
        let is_full = self.steps.len() >= MOST_STEPS && !step.is(Role::UiFrame);
        match self.steps.last_mut() {
            // If the profiler started inside bindApplication, only its parts may have frames.
            Some(last) if last.is(Role::Bind) && step.is(Role::Bind) => last.end = step.end,
            _ if is_full => {}
            _ => self.steps.push(step.clone()),
        }
        self
    }

    fn finish(self, model: &Model, whole: Span, input: &Input) -> ProfiledLaunch {
        let Self { steps, span, follows_pause } = self;
        let is_drawn = steps.last().is_some_and(|it| it.is(Role::UiFrame) && it.end.is_some());
        let class_of = |role| steps.with_role(role).rev().find_map(|it| it.get(Field::Class));
        let activity = class_of(Role::Create).or(class_of(Role::Resume)).map(str::to_owned);
        let mut record = LaunchRecord::new(&input.name, LaunchSource::Trace, steps);
        let launch = &mut record.answer;
        launch.profile = Some(Profiled { activity });
        launch.when = Some(format!("{:.3} s", (span.begin - whole.begin).0 as f64 / 1e9));
        if follows_pause {
            identity::infer_in_app_by_pause(launch, true);
        } else if launch.start_type != StartType::Cold && span.begin - whole.begin < SHORTLY_BEFORE
        {
            launch.start_type = StartType::Unknown;
            let reason = "the profile begins too late to show whether the process was new";
            launch.explain(LaunchKey::Type, Trust::Unknown, reason);
            identity::infer_restored_by_type(launch);
        }
        if span.begin == whole.begin {
            let message = "The profile begins inside this launch, so the start of it is missing.";
            launch.notes.push(Note::new(NoteId::BeganTooLate, message));
        }
        let (outcome, reason) = match is_drawn {
            true => (Outcome::Displayed, "the main thread finished a traversal"),
            false => (Outcome::Unfinished, "the profile does not show the end of its first frame"),
        };
        launch.outcome = outcome;
        launch.explain(LaunchKey::Outcome, Trust::Derived, reason);
        explain_times(launch);
        record.time(model, span);
        ProfiledLaunch { answer: record.answer, span }
    }
}

fn explain_times(launch: &mut Launch) {
    use LaunchKey::{Binder, CriticalPath, MainThread, ToFullyDrawn, TtfdNs, TtidNs};
    let reason = "from the app's first step to its first frame, slowed by the profiler";
    launch.explain(LaunchKey::DurationNs, Trust::Derived, reason);
    for key in [TtidNs, TtfdNs] {
        launch.explain(key, Trust::Unknown, "a profile does not show the request");
    }
    for key in [MainThread, Binder, CriticalPath, ToFullyDrawn] {
        launch.explain(key, Trust::Unknown, "it requires a system trace");
    }
}
