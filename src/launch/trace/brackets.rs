//! Finds where the system opened and closed each launch.
//!
//! The markers that bracket a launch have changed twice. Up to API 28, a slice names the package.
//! From API 29 the launch begins earlier, at the request. From API 33 a numbered timer spans it
//! all. One pass over the roles handles all three. It never matches markers by position, so
//! overlapping and abandoned launches do not affect the others.

use amsa_parsers::{Span, Time};
use foldhash::HashMap;

use crate::evidence::Sighting;
use crate::model::{ApiRange, Field, Model, Role};

/// Markers that the system writes back to back are at most this far apart, even if it is preempted.
pub(super) const BACK_TO_BACK: Time = Time::from_millis(250);

/// The system abandons a launch well before this.
const LONGEST_LAUNCH: Time = Time::from_secs(60);

/// How many recent launches can still be open. The limit keeps the search linear.
pub(super) const MOST_OPEN: usize = 32;

/// The system's markers for one launch.
#[derive(Debug, Default)]
pub(super) struct Bracket<'a> {
    pub start: Time,
    /// The last moment that can belong to the launch. [`bound`] sets it.
    pub limit: Time,
    pub timer: Option<&'a Sighting>,
    pub request: Option<&'a Sighting>,
    /// One for each package that the launch went through.
    pub launchings: Vec<&'a Sighting>,
    /// The markers that report the request's result and the launch's end.
    pub remarks: Vec<&'a Sighting>,
    /// For a launch that the system does not time, the app's step that shows it.
    pub untimed: Option<&'a Sighting>,
    /// The end of the last step, if an untimed launch has several.
    pub last_step_end: Option<Time>,
}

#[derive(Default)]
pub(super) struct FoundBrackets<'a> {
    pub brackets: Vec<Bracket<'a>>,
    /// Requests that no launch followed.
    pub idle_requests: Vec<Bracket<'a>>,
    /// Evidence of launches whose beginnings are not in the trace.
    pub headless: Vec<&'a Sighting>,
}

impl<'a> Bracket<'a> {
    pub fn end(&self) -> Option<Time> {
        self.timer.or(self.launchings.last().copied())?.end
    }

    pub fn span(&self) -> Span {
        Span::new(self.start, self.limit)
    }

    /// Returns the package that the launch ended in.
    pub fn package(&self) -> Option<&'a str> {
        let named = self.launchings.iter().chain(&self.remarks).rev();
        named.copied().find_map(|sighting| sighting.get(Field::Package))
    }

    pub fn sightings(&self) -> impl Iterator<Item = &'a Sighting> {
        let opening = self.timer.into_iter().chain(self.request);
        opening.chain(self.launchings.iter().chain(&self.remarks).copied())
    }

    pub fn has(&self, role: Role) -> bool {
        self.remarks.iter().any(|remark| remark.is(role))
    }

    fn opened_on_thread_of(&self, sighting: &Sighting) -> bool {
        self.request.or(self.timer).is_some_and(|opening| opening.may_share_thread(sighting))
    }

    fn awaits_name(&self, launching: &Sighting) -> bool {
        let now = launching.time();
        self.launchings.is_empty()
            && !self.has(Role::RequestResult)
            && self.opened_on_thread_of(launching)
            && now - self.start < LONGEST_LAUNCH
            && self.timer.and_then(|timer| timer.end).is_none_or(|end| now <= end)
    }

    /// Returns how long before `now` the launch closed, if it has only just closed.
    fn just_closed(&self, now: Time) -> Option<Time> {
        let end = self.launchings.last()?.end?;
        (end <= now && now - end < BACK_TO_BACK && !self.has(Role::Closing)).then(|| now - end)
    }
}

/// `has_requests` means that the system marks every request, so a launch without one began earlier.
pub(super) fn find<'a>(landmarks: &'a [Sighting], has_requests: bool) -> FoundBrackets<'a> {
    let mut finder = BracketFinder { all: Vec::new(), headless: Vec::new(), has_requests };
    landmarks.iter().for_each(|sighting| finder.add(sighting));
    // If the system confirms each end, an end under another name counts only when confirmed.
    for bracket in finder.all.iter_mut().filter(|it| it.request.is_some() && !it.has(Role::Closing))
    {
        bracket.launchings.pop_if(|last| last.begin.is_none());
    }
    let (brackets, idle_requests) =
        finder.all.into_iter().partition(|it| it.package().is_some() || !it.launchings.is_empty());
    FoundBrackets { brackets, idle_requests, headless: finder.headless }
}

/// Whether every level in `api` writes evidence with this role.
pub(super) fn writes(model: &Model, role: Role, api: ApiRange) -> bool {
    model.rows().any(|row| row.evidence.role == Some(role) && row.api().min <= api.min)
}

struct BracketFinder<'a> {
    all: Vec<Bracket<'a>>,
    headless: Vec<&'a Sighting>,
    has_requests: bool,
}

impl<'a> BracketFinder<'a> {
    fn recent(&mut self) -> impl Iterator<Item = &mut Bracket<'a>> {
        self.all.iter_mut().rev().take(MOST_OPEN)
    }

    fn add(&mut self, sighting: &'a Sighting) {
        let now = sighting.time();
        let new = Bracket { start: now, ..Bracket::default() };
        let remarked = match sighting.role() {
            Some(Role::Timer) if sighting.begin.is_some() => {
                return self.all.push(Bracket { timer: Some(sighting), ..new });
            }
            Some(Role::Request) => {
                let timed = self.recent().find(|it| {
                    it.request.is_none()
                        && it.awaits_name(sighting)
                        && now - it.start < BACK_TO_BACK
                });
                return match timed {
                    Some(bracket) => bracket.request = Some(sighting),
                    None => self.all.push(Bracket { request: Some(sighting), ..new }),
                };
            }
            Some(Role::Launching) if sighting.begin.is_some() => return self.name(sighting, new),
            Some(Role::Launching) => return self.close_under_another_name(sighting),
            Some(Role::RequestResult) => self.recent().find(|it| {
                let last = it.launchings.first().map_or(it.start, |launching| launching.time());
                it.opened_on_thread_of(sighting)
                    && (it.launchings.is_empty() || now - last < BACK_TO_BACK)
            }),
            Some(Role::Verdict) => {
                let id = sighting.get(Field::Id);
                self.recent().find(|it| it.timer.is_some_and(|timer| timer.get(Field::Id) == id))
            }
            Some(Role::Closing) => self
                .recent()
                .filter(|it| it.just_closed(now).is_some())
                .min_by_key(|it| it.just_closed(now)),
            _ => return,
        };
        match remarked {
            Some(bracket) => bracket.remarks.push(sighting),
            None if sighting.get(Field::Package).is_some() => self.headless.push(sighting),
            None => {}
        }
    }

    fn name(&mut self, launching: &'a Sighting, new: Bracket<'a>) {
        let (now, has_requests) = (launching.time(), self.has_requests);
        if let Some(requested) = self.recent().find(|it| it.awaits_name(launching)) {
            return requested.launchings.push(launching);
        }
        // A trampoline into another package closes one name and opens the next, with no request.
        let passed_on = self.recent().filter(|it| has_requests && it.just_closed(now).is_some());
        match passed_on.min_by_key(|it| it.just_closed(now)) {
            Some(bracket) => bracket.launchings.push(launching),
            None if has_requests => self.headless.push(launching),
            None => self.all.push(Bracket { launchings: vec![launching], ..new }),
        }
    }

    /// Up to API 29, a trampoline launch opens under one package name and closes under another.
    fn close_under_another_name(&mut self, end: &'a Sighting) {
        let open = self.recent().find(|it| {
            let is_open = it.launchings.last().is_some_and(|launching| launching.end.is_none());
            is_open && it.timer.is_none() && end.time() - it.start < LONGEST_LAUNCH
        });
        match open {
            Some(bracket) => bracket.launchings.push(end),
            None => self.headless.push(end),
        }
    }
}

/// Sorts the brackets and sets their limits. A bracket that never closed ends when its app is
/// launched again.
pub(super) fn bound(brackets: &mut [Bracket<'_>], trace_end: Time) {
    brackets.sort_by_key(|bracket| bracket.start);
    let mut next_starts = HashMap::default();
    for bracket in brackets.iter_mut().rev() {
        let next_start = next_starts.insert(bracket.package(), bracket.start).unwrap_or(Time::MAX);
        let abandoned = (next_start - Time(1)).min(bracket.start + LONGEST_LAUNCH).min(trace_end);
        bracket.limit = bracket.end().unwrap_or(abandoned).max(bracket.start);
    }
}

/// Returns the other brackets that overlap the one at `index`.
pub(super) fn overlapping<'b, 'a>(
    brackets: &'b [Bracket<'a>],
    index: usize,
) -> impl Iterator<Item = &'b Bracket<'a>> {
    let span = brackets[index].span();
    let earlier = brackets[..index].iter().rev().take(MOST_OPEN);
    let later = brackets[index + 1..].iter().take(MOST_OPEN);
    earlier.chain(later).filter(move |other| other.span().overlaps(span))
}
