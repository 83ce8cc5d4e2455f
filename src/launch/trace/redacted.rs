//! Finds launches in a trace that was redacted to one app, and so has no system markers.

use std::collections::BTreeSet;

use amsa_parsers::trace::{Detail, Trace};
use amsa_parsers::{Span, Time};
use foldhash::HashMap;

use super::brackets::Bracket;
use super::surveyed::SurveyedTrace;
use crate::evidence::{self, Sighting, Sightings, ToNanos};
use crate::model::{Model, Role};

/// The whole trace is decoded once per app process, up to this many.
const MOST_PROCESSES: usize = 16;

/// The longest gap between a launch's steps, which only the app's own messages can separate.
const LONGEST_GAP: Time = Time::from_secs(1);

/// A slow cold start can begin this long before its activity starts.
const LONGEST_LEAD: Time = Time::from_secs(10);

/// Returns the app's steps with their end times, and its frames. The survey keeps neither.
pub(super) fn steps(model: &Model, trace: &Trace, landmarks: &[Sighting]) -> Vec<Sighting> {
    let shown = landmarks.iter().filter(|it| it.is(Role::Create) || it.is(Role::Resume));
    let pids: BTreeSet<_> = shown.filter_map(|it| it.pid).collect();
    let of_process = |pid| {
        evidence::trace::sightings(model, &trace.window(trace.info().span, Detail::SlicesOf(pid)))
    };
    pids.into_iter().take(MOST_PROCESSES).flat_map(of_process).collect()
}

/// Brackets each sequence of steps that starts an activity, up to its first frame. A process that
/// does not start an activity promptly was started for something else.
pub(super) fn brackets<'a>(steps: &'a [Sighting]) -> Vec<Bracket<'a>> {
    let mut brackets = Vec::<Bracket<'_>>::new();
    // For each process, its last step and the index of that step's launch.
    let mut latest = HashMap::<_, (&Sighting, Option<usize>)>::default();
    for step in steps {
        let before = latest.get(&step.pid).copied().filter(|(last, _)| {
            !step.is(Role::Bind) && last.end.is_some_and(|end| step.time() - end < LONGEST_GAP)
        });
        let mut launch = before.and_then(|(_, launch)| launch);
        match step.role() {
            Some(Role::Create | Role::Resume) if launch.is_none() => {
                let bind = before.map(|(last, _)| last).filter(|it| it.is(Role::Bind));
                let first = bind.unwrap_or(step);
                launch = Some(brackets.len());
                let start = first.time();
                brackets.push(Bracket { start, untimed: Some(first), ..Bracket::default() });
            }
            Some(Role::Bind | Role::Create | Role::Resume | Role::Pause) => {}
            Some(Role::UiFrame) if before.is_some_and(|(last, _)| last.is(Role::Resume)) => {
                launch = None;
            }
            _ => continue,
        }
        if let Some(launch) = launch {
            brackets[launch].last_step_end = step.end;
        }
        latest.insert(step.pid, (step, launch));
    }
    brackets
}

/// Returns why a launch without bindApplication may still be the rest of a cold start.
pub(super) fn doubt_about_type(
    surveyed: &SurveyedTrace<'_>,
    bracket: &Bracket<'_>,
) -> Option<String> {
    let info = surveyed.trace.info();
    let first = bracket.untimed.filter(|it| info.is_redacted && !it.is(Role::Bind))?;
    let lead = Span::new(first.time() - LONGEST_LEAD, first.time());
    let before = surveyed.landmarks.during(lead).iter().rfind(|it| {
        it.pid == first.pid
            && it.time() < lead.end
            && matches!(it.role(), Some(Role::Bind | Role::Create | Role::Resume | Role::Pause))
    });
    let why = match before {
        Some(bind) if bind.is(Role::Bind) => {
            let since = (lead.end - bind.time()).nanos();
            format!("its process was bound {since} earlier, perhaps for this launch")
        }
        Some(_) => return None,
        None if info.span.begin > lead.begin => {
            let since = (lead.end - info.span.begin).nanos();
            format!("the trace begins only {since} earlier, so its beginning may not be recorded")
        }
        None if info.losses.iter().filter_map(|it| it.span).any(|lost| lost.overlaps(lead)) => {
            "data was lost just before it, so its beginning may not be recorded".to_owned()
        }
        None => return None,
    };
    Some(format!("it may be a cold start: {why}"))
}
