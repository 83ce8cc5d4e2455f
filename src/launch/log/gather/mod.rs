//! Gives each sighting to the attempt that it is about.

mod reports;

use amsa_parsers::Time;
use amsa_reports::answer::{Actor, Outcome};

use super::attempt::Attempt;
use crate::evidence::Sighting;
use crate::flow::{Field, Role, Source};

/// The system logs all of one request within this time, in an order that varies by release.
const SAME_REQUEST: Time = Time::from_millis(1500);

/// What comes just before the line that opens an attempt is no further from it than this.
const LEAD: Time = Time::from_millis(150);

/// After this much silence an attempt is over, and later steps are another's.
const PATIENCE: Time = Time::from_secs(15);

/// An ANR is logged only after the system has waited, and has dumped every process's stacks.
const ANR_PATIENCE: Time = Time::from_secs(60);

/// A crash this soon after the first frame is still a failed start to the user.
const AFTERMATH: Time = Time::from_secs(5);

/// How many of the latest attempts can still be meant. It keeps the walk linear.
const MOST_OPEN: usize = 64;

/// No real attempt has this many sightings. It keeps the walk linear on a log with no times.
const MOST_SIGHTINGS: usize = 64;

const START_SUCCESS: &str = "0";

pub(super) fn attempts<'a, 'm>(sightings: &'a [Sighting<'m>]) -> Vec<Attempt<'a, 'm>> {
    let mut walk = Walk::default();
    sightings.iter().for_each(|sighting| walk.take(sighting));
    walk.attempts
}

#[derive(Default)]
struct Walk<'a, 'm> {
    attempts: Vec<Attempt<'a, 'm>>,
    /// Steps that may belong to an attempt whose first line is still to come.
    leading: Vec<&'a Sighting<'m>>,
    /// The lines so far of a shell's reply.
    reply: Vec<&'a Sighting<'m>>,
}

impl<'a, 'm> Walk<'a, 'm> {
    fn latest(&self, fits: impl Fn(&Attempt<'a, 'm>) -> bool) -> Option<usize> {
        let recent = self.attempts.iter().enumerate().rev().take(MOST_OPEN);
        let mut roomy = recent.filter(|(_, it)| {
            it.steps.len() + it.reports.len() + it.later_crashes.len() < MOST_SIGHTINGS
        });
        roomy.find_map(|(index, attempt)| fits(attempt).then_some(index))
    }

    fn is_last(&self, attempt: &Attempt<'_, '_>) -> bool {
        self.attempts.last().is_some_and(|last| std::ptr::eq(last, attempt))
    }

    /// The latest attempt that is still under way, and fits.
    fn open(
        &self,
        sighting: &Sighting<'_>,
        fits: impl Fn(&Attempt<'a, 'm>) -> bool,
    ) -> Option<usize> {
        let patience = if sighting.row.evidence.outcome == Some(Outcome::Anr) {
            ANR_PATIENCE
        } else {
            PATIENCE
        };
        // A clock that is set forward makes a silence too, so the very last attempt is waited for.
        let goes_on = |it: &Attempt<'_, '_>| {
            self.is_last(it) && !it.has(Role::Resume) && !sighting.row.step.is_signal
        };
        self.latest(|it| {
            fits(it) && !it.is_reported() && (it.silence_before(sighting) < patience || goes_on(it))
        })
    }

    fn begin(&mut self, sighting: &Sighting<'_>) -> usize {
        let is_just_before = |it: &Sighting<'_>| {
            it.may_share_thread(sighting)
                && it.known_time().is_some()
                && sighting.time() - it.time() < LEAD
        };
        let leads = |it: &mut &Sighting<'_>| match it.role() {
            Some(Role::NewTask) => it.get(Field::Task) == sighting.get(Field::Task),
            _ => is_just_before(it),
        };
        let steps = self.leading.extract_if(.., leads).collect();
        // START names no task, so a new one waits for the record that does.
        self.leading
            .retain(|it| it.is(Role::NewTask) && sighting.is(Role::Start) && is_just_before(it));
        self.attempts.push(Attempt { steps, ..Attempt::default() });
        self.attempts.len() - 1
    }

    fn take(&mut self, sighting: &'a Sighting<'m>) {
        let same = |attempt: &Attempt<'_, '_>, field| attempt.names(field, sighting.get(field));
        let is_young = |attempt: &Attempt<'_, '_>| attempt.age_at(sighting) < SAME_REQUEST;
        let found = match sighting.role() {
            Some(Role::Displayed | Role::Report) => return self.report(&[sighting]),
            Some(Role::FullyDrawn) => return self.fully_drawn(sighting),
            Some(Role::ReplyOpening | Role::Reply | Role::ReplyClosing) => {
                return self.reply_line(sighting);
            }
            Some(Role::Witness | Role::Lifecycle | Role::Loss) => return,
            Some(Role::NewTask) => {
                // A task cannot follow its first record. One that does is kept, to be seen as wrong.
                let is_late_for = |it: &Attempt<'_, '_>| {
                    let record = it.first(Role::Record).filter(|it| it.known_time().is_some());
                    record.is_some_and(|record| record.may_share_thread(sighting))
                        && same(it, Field::Task)
                        && it.age_at(sighting) < LEAD
                        && ![Role::NewTask, Role::Send, Role::Ending]
                            .iter()
                            .any(|&role| it.has(role))
                };
                match self.open(sighting, is_late_for) {
                    None => return self.lead_with(sighting),
                    found => found,
                }
            }
            Some(Role::PauseRequest) => {
                let is_for = |it: &Attempt<'_, '_>| {
                    let is_same_thread =
                        it.steps.first().is_some_and(|first| first.may_share_thread(sighting));
                    is_young(it)
                        && is_same_thread
                        && !it.has(Role::PauseRequest)
                        && !it.has(Role::Send)
                };
                match self.open(sighting, is_for) {
                    None => return self.lead_with(sighting),
                    found => found,
                }
            }
            Some(Role::Refusal) if sighting.get(Field::Component).is_none() => {
                self.open(sighting, |it| it.age_at(sighting) < LEAD && !it.has(Role::Send))
            }
            Some(role @ (Role::Start | Role::Record | Role::Refusal)) => {
                if sighting.get(Field::Component).is_none() {
                    return;
                }
                // A task that is brought to the front resumes its top activity, whichever was asked for.
                let is_raised = |it: &Attempt<'_, '_>| {
                    !it.has(Role::Record) && it.has(Role::Send) && it.age_at(sighting) < LEAD
                };
                let is_twin = |it: &Attempt<'_, '_>| {
                    same(it, Field::Component)
                        || role == Role::Start && is_raised(it) && same(it, Field::Package)
                };
                // A line that gives the result is the last of its request, but for ties in time.
                let is_answered = |it: &Attempt<'_, '_>| {
                    it.get(Field::Result).is_some()
                        && (it.silence_before(sighting) > Time::ZERO || it.has(Role::Refusal))
                };
                // Success means that a record was made. One that follows is kept, to be seen as wrong.
                let is_overdue = |it: &Attempt<'_, '_>| {
                    let start = it.first(Role::Start).filter(|it| it.may_share_thread(sighting));
                    start.is_some_and(|start| start.get(Field::Result) == Some(START_SUCCESS))
                        && !it.has(Role::Refusal)
                        && it.age_at(sighting) < LEAD
                };
                let twin = self.open(sighting, |it| {
                    (!is_answered(it) || role == Role::Record && is_overdue(it))
                        && is_young(it)
                        && is_twin(it)
                        && !it.has(role)
                        && !it.has(Role::Resume)
                });
                Some(twin.unwrap_or_else(|| self.begin(sighting)))
            }
            Some(role @ (Role::Fork | Role::Send)) => {
                let is_waiting = |it: &Attempt<'_, '_>| {
                    !it.has(Role::Resume) && it.get(Field::Token).is_none_or(|_| role == Role::Fork)
                };
                let own = self.open(sighting, |it| same(it, Field::Token) && !it.has(Role::Resume));
                let named =
                    || self.open(sighting, |it| same(it, Field::Component) && is_waiting(it));
                let raised = || {
                    self.open(sighting, |it| {
                        same(it, Field::Package)
                            && is_young(it)
                            && !it.has(Role::Send)
                            && is_waiting(it)
                    })
                };
                Some(own.or_else(named).or_else(raised).unwrap_or_else(|| self.begin(sighting)))
            }
            _ => self.owner_of_step(sighting),
        };
        match found {
            Some(index) => self.add_step(index, sighting),
            None => self.note_aftermath(sighting),
        }
    }

    fn lead_with(&mut self, sighting: &'a Sighting<'m>) {
        self.leading.retain(|it| it.role() != sighting.role());
        self.leading.push(sighting);
    }

    fn add_step(&mut self, index: usize, sighting: &'a Sighting<'m>) {
        let steps = &mut self.attempts[index].steps;
        if sighting.is(Role::Record) {
            let task = sighting.get(Field::Task);
            steps.extend(
                self.leading
                    .extract_if(.., |it| it.is(Role::NewTask) && it.get(Field::Task) == task),
            );
        }
        steps.push(sighting);
    }

    /// For a step that opens nothing, the attempt whose activity or process it names.
    fn owner_of_step(&self, sighting: &Sighting<'_>) -> Option<usize> {
        if sighting.actor() == Actor::PreviousApp {
            return self.open(sighting, |it| {
                let is_paused =
                    it.first(Role::PauseRequest).map_or(sighting.row.step.is_signal, |pause| {
                        [Field::Token, Field::Class]
                            .into_iter()
                            .find_map(|key| Some(sighting.get(key)? == pause.get(key)?))
                            == Some(true)
                    });
                is_paused
                    && it.age_at(sighting) < SAME_REQUEST + SAME_REQUEST
                    && it.all().all(|seen| seen.step() != sighting.step())
            });
        }
        // A callback is logged when it returns, which can be just after its window was drawn.
        let key = if sighting.get(Field::Token).is_some() { Field::Token } else { Field::Class };
        let is_overdue = |it: &Attempt<'_, '_>| {
            sighting.actor() == Actor::App
                && it.names(key, sighting.get(key))
                && it.has(Role::Send)
                && it.silence_before(sighting) < SAME_REQUEST
                && it.all().all(|seen| seen.step() != sighting.step() && !seen.is(Role::Resume))
        };
        let index = self
            .open(sighting, |attempt| is_about(attempt, sighting))
            .or_else(|| self.latest(is_overdue))?;
        // Its activity is up, so a second round of callbacks is the user's doing.
        let attempt = &self.attempts[index];
        let is_repeat =
            attempt.has(Role::Resume) && attempt.all().any(|seen| seen.step() == sighting.step());
        (!is_repeat).then_some(index)
    }

    fn note_aftermath(&mut self, sighting: &'a Sighting<'m>) {
        let is_recent = |it: &Attempt<'_, '_>| {
            it.silence_before(sighting) < AFTERMATH && sighting.known_time().is_some()
        };
        if sighting.row.evidence.outcome == Some(Outcome::Crashed)
            && let Some(index) =
                self.latest(|it| it.is_reported() && is_recent(it) && is_about(it, sighting))
        {
            self.attempts[index].later_crashes.push(sighting);
        }
    }
}

/// Whether a sighting names the attempt's activity or process, by the surest key that both have.
fn is_about(attempt: &Attempt<'_, '_>, sighting: &Sighting<'_>) -> bool {
    let by = |field| {
        sighting
            .get(field)
            .filter(|_| attempt.get(field).is_some())
            .map(|it| attempt.names(field, Some(it)))
    };
    let by_name = || match sighting.get(Field::Process) {
        // An old process of the app may die meanwhile, and one for a service may come or go.
        Some(_) if sighting.is(Role::Ending) => false,
        Some(name) if sighting.row.step.is_signal => {
            attempt.names(Field::Package, name.split(':').next())
        }
        Some(name) => attempt.names(Field::Package, Some(name)),
        None if sighting.get(Field::Package).is_some() => {
            attempt.names(Field::Package, sighting.get(Field::Package))
        }
        // A line that names nothing is about the launch under way, unless another app wrote it.
        None => {
            let writer =
                sighting.pid.filter(|_| sighting.actor() == Actor::App && attempt.has(Role::Fork));
            sighting.row.evidence.source == Source::Log
                && writer.is_none_or(|pid| attempt.names(Field::Pid, Some(&pid.to_string())))
        }
    };
    [Field::Token, Field::Pid, Field::Class].into_iter().find_map(by).unwrap_or_else(by_name)
}
