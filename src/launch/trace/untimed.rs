//! Finds the launches that the system does not time from the app's own steps: hot starts up to API
//! 28, and in-app navigation on API 29.

use amsa_parsers::{Span, Time};
use foldhash::HashMap;

use super::brackets::{self, Bracket, FoundBrackets};
use crate::evidence::{Sighting, Sightings};
use crate::model::{ApiRange, Model, Role};

/// The only API level that marks an in-app request and then does not time it.
const DROPS_NAVIGATIONS: u32 = 29;

/// A foreground app acts on a request within this time.
const REACTION: Time = Time::from_secs(2);

/// For this long after an unfinished launch begins, app steps are assumed to belong to it.
const LINGERING: Time = Time::from_secs(10);

pub(super) fn add<'a>(
    model: &Model,
    found: &mut FoundBrackets<'a>,
    landmarks: &'a [Sighting],
    api: ApiRange,
) {
    let timed = TimedSpans::of(&found.brackets);
    if !brackets::writes(model, Role::Request, api) {
        add_hot_starts(found, landmarks, &timed);
    } else if api.overlaps(ApiRange::exactly(DROPS_NAVIGATIONS)) {
        add_navigations(found, landmarks, &timed);
    }
}

fn add_hot_starts<'a>(
    found: &mut FoundBrackets<'a>,
    landmarks: &'a [Sighting],
    timed: &TimedSpans,
) {
    let mut last_steps = HashMap::default();
    for sighting in landmarks {
        let Some(role @ (Role::Create | Role::Resume | Role::Pause)) = sighting.role() else {
            continue;
        };
        let now = sighting.time();
        let before = last_steps.insert(sighting.pid, (role, now));
        let is_new =
            before.is_some_and(|(role, time)| role == Role::Create && now - time < REACTION);
        if role == Role::Resume && !is_new && !timed.contains(now) {
            let untimed = Some(sighting);
            found.brackets.push(Bracket { start: now, untimed, ..Bracket::default() });
        }
    }
}

fn add_navigations<'a>(
    found: &mut FoundBrackets<'a>,
    landmarks: &'a [Sighting],
    timed: &TimedSpans,
) {
    for mut request in std::mem::take(&mut found.idle_requests) {
        let after = landmarks.during(Span::new(request.start + Time(1), request.start + REACTION));
        let mut until_next = after.iter().take_while(|it| !it.is(Role::Request));
        request.untimed = until_next.find(|it| it.is(Role::Create) && !timed.contains(it.time()));
        let is_navigation = request.untimed.is_some() && !request.remarks.is_empty();
        if is_navigation { &mut found.brackets } else { &mut found.idle_requests }.push(request);
    }
}

/// The times at which a timed launch is in progress: each start, with the latest end so far.
struct TimedSpans(Vec<Span>);

impl TimedSpans {
    fn of(brackets: &[Bracket<'_>]) -> Self {
        let spans = brackets.iter().scan(Time::MIN, |latest, bracket| {
            *latest = bracket.end().unwrap_or(bracket.start + LINGERING).max(*latest);
            Some(Span::new(bracket.start, *latest))
        });
        Self(spans.collect())
    }

    fn contains(&self, time: Time) -> bool {
        let begun = self.0.partition_point(|span| span.begin <= time);
        self.0[..begun].last().is_some_and(|span| span.contains(time))
    }
}
