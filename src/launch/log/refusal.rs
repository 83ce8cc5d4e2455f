//! Explains a start that the system refused: who asked for it, why it was refused, and the remedy.

use std::collections::BTreeMap;

use amsa_parsers::Time;
use amsa_reports::answer::{Launch, LaunchKey, Note, NoteId, Outcome, Trust};
use amsa_reports::text::counted;

use super::attempt::Attempt;
use super::navigation::calling_app_uid;
use super::survey::SurveyedLog;
use super::vicinity::Vicinity;
use crate::evidence::{Sighting, Sightings};
use crate::model::{Field, Role};

/// The system logs a refusal and its cause in one call, within this time.
const SAME_REFUSAL: Time = Time::from_millis(150);

/// What the log shows about a request that may have been refused.
struct Refusal<'a> {
    caller: Option<&'a str>,
    /// The line that gives a more specific cause than the refusal does.
    cause: Option<&'a Sighting>,
    advice: Option<&'a str>,
}

/// Adds the cause and the remedy to a launch that was refused.
pub(super) fn explain(
    launch: &mut Launch,
    surveyed: &SurveyedLog<'_>,
    last: &Attempt<'_>,
    vicinity: &Vicinity<'_>,
) {
    let refusal = Refusal::of(surveyed, last, vicinity);
    // The system can still allow the start on other grounds.
    let had_no_effect = launch.outcome == Outcome::Unfinished
        && last.result().is_none()
        && last.all().all(|it| it.is(Role::Start));
    if let Some(cause) =
        refusal.cause.filter(|_| launch.outcome == Outcome::Blocked || had_no_effect)
    {
        launch.outcome = Outcome::Blocked;
        let reason = format!("{}: {}", cause.row.step.title, cause.quoted());
        launch.explain(LaunchKey::Outcome, Trust::Stated, reason);
    }
    if let Some(advice) = refusal.advice.filter(|_| launch.outcome == Outcome::Blocked) {
        let caller = refusal.caller.map(|it| format!("The request came from {it}. "));
        launch.notes.push(Note::new(refusal.note_id(), caller.unwrap_or_default() + advice));
    }
}

impl<'a> Refusal<'a> {
    fn of(surveyed: &SurveyedLog<'a>, attempt: &Attempt<'a>, vicinity: &Vicinity<'a>) -> Self {
        let lines = || attempt.all().filter(|it| it.is(Role::Refusal) || it.is(Role::Start));
        let caller = lines().find_map(|line| caller(surveyed, line));
        let is_cause = |cause: &&Sighting| {
            lines().any(|line| {
                cause.since(line).is_none_or(|gap| gap.distance(Time::ZERO) < SAME_REFUSAL)
                    && match caller {
                        Some(_) => cause.get(Field::Caller) == caller,
                        None => cause.may_share_thread(line),
                    }
            })
        };
        let cause = vicinity.around_request.with_role(Role::RefusalCause).find(is_cause);
        let by_result = || surveyed.model.result(attempt.result()?)?.if_stuck.as_deref();
        let by_line = cause.or(attempt.first(Role::Refusal));
        let advice = by_line.and_then(|it| it.row.step.if_stuck.as_deref()).or_else(by_result);
        Self { caller: caller.or_else(|| cause?.get(Field::Caller)), cause, advice }
    }

    fn note_id(&self) -> NoteId {
        self.cause.map_or(NoteId::StartRefused, note_id)
    }
}

/// A cause's note has the id of its signal.
fn note_id(cause: &Sighting) -> NoteId {
    NoteId::from(cause.step())
}

/// Returns the package that made a request, which a line gives by name, by pid or by uid.
fn caller<'a>(surveyed: &SurveyedLog<'a>, line: &'a Sighting) -> Option<&'a str> {
    let printed = line.get(Field::Caller);
    let by_pid = || Some(surveyed.processes.at(printed?, line)?.package);
    let by_uid = || surveyed.processes.package_of(calling_app_uid(surveyed.model, line)?, line);
    printed.filter(|it| it.contains('.')).or_else(by_pid).or_else(by_uid)
}

/// Collects the refusals that are not among the launches of the app that asked.
pub(super) struct RefusedCallers<'a> {
    /// The first note on each caller and target, and how many times the refusal was repeated.
    notes: BTreeMap<(&'a str, String), (Note, usize)>,
    /// The causes that belong to no request so far, by position.
    lone_causes: BTreeMap<Option<usize>, &'a Sighting>,
}

impl<'a> RefusedCallers<'a> {
    pub fn new(sightings: &'a [Sighting]) -> Self {
        let causes = sightings.with_role(Role::RefusalCause).map(|it| (it.position(), it));
        Self { notes: BTreeMap::new(), lone_causes: causes.collect() }
    }

    pub fn add(
        &mut self,
        launch: &Launch,
        surveyed: &SurveyedLog<'a>,
        rounds: &[Attempt<'a>],
        vicinity: &Vicinity<'a>,
    ) {
        let Some(last) = rounds.last() else { return };
        let refusal = Refusal::of(surveyed, last, vicinity);
        if let Some(cause) = refusal.cause {
            self.lone_causes.remove(&cause.position());
        }
        let caller = refusal.caller.filter(|&it| Some(it) != launch.package.as_deref());
        if let Some(caller) = caller.filter(|_| launch.outcome == Outcome::Blocked) {
            let target = launch.label();
            let when = launch.when.as_ref().map(|it| format!(" at {it}")).unwrap_or_default();
            let reason = launch.reason_for(LaunchKey::Outcome).unwrap_or_default();
            let message = format!(
                "{caller} asked to start {target}{when}, and was refused. {}. {}",
                capitalised(reason),
                refusal.advice.unwrap_or_default()
            );
            self.count(caller, target, Note::new(refusal.note_id(), message.trim_end()));
        }
    }

    /// Returns each note with the package of the caller that it is about.
    pub fn into_notes(mut self) -> Vec<(String, Note)> {
        for cause in std::mem::take(&mut self.lone_causes).into_values() {
            let (step, caller) = (&cause.row.step, cause.get(Field::Caller).unwrap_or_default());
            let advice = step.if_stuck.as_deref().unwrap_or_default();
            let message = format!("{} of {caller}: {}. {advice}", step.title, cause.quoted());
            self.count(caller, String::new(), Note::new(note_id(cause), message));
        }
        let notes = self.notes.into_iter().map(|((caller, _), (mut note, repeats))| {
            if repeats > 0 {
                note.message += &format!(" It happened {}.", counted(repeats, "more time"));
            }
            (caller.to_owned(), note)
        });
        notes.collect()
    }

    fn count(&mut self, caller: &'a str, target: String, note: Note) {
        self.notes
            .entry((caller, target))
            .and_modify(|(_, repeats)| *repeats += 1)
            .or_insert((note, 0));
    }
}

fn capitalised(text: &str) -> String {
    let mut letters = text.chars();
    letters.next().map(|first| first.to_ascii_uppercase()).into_iter().chain(letters).collect()
}
