//! Adds notes on what delayed or prevented a first frame: timeouts of the launched activity, draws
//! that the app cancelled, and a kill for low memory.

use amsa_parsers::Time;
use amsa_reports::answer::{Launch, LaunchKey, Note, NoteId, Outcome, StartType, Trust};
use amsa_reports::text::counted;

use super::attempt::{Attempt, names_launched_activity};
use super::death;
use super::survey::SurveyedLog;
use super::vicinity::Vicinity;
use crate::evidence::{Sighting, Sightings, ToNanos};
use crate::model::{Field, Role};

/// A launch that may have drawn without being reported is assumed to be over after this long.
const LONGEST_UNREPORTED: Time = Time::from_secs(60);

/// A kill that does not say the process was in front is blamed only this soon after the request.
const PROMPT_KILL: Time = Time::from_secs(15);

/// Healthy launches cancel a few draws. Doing so for this long, or for this many frames in a log
/// with no times, is a delay that the user sees.
const NOTABLE_HOLD: Time = Time::from_millis(500);
const NOTABLE_FRAMES: usize = 30;

/// A launch's lines from its request to its first frame, or for as long as it waited for one.
struct Wait<'a> {
    request: &'a Sighting,
    lines: &'a [Sighting],
    /// Whether there is no first frame, although the log would have reported one.
    is_undrawn: bool,
}

pub(super) fn add(
    launch: &mut Launch,
    surveyed: &SurveyedLog<'_>,
    rounds: &[Attempt<'_>],
    vicinity: &Vicinity<'_>,
) {
    let Some(wait) = Wait::of(launch, surveyed, rounds, vicinity) else { return };
    launch.notes.extend(timeouts(rounds, &wait));
    launch.notes.extend(cancelled_draws(launch, surveyed, &wait));
    if let Some(kill) = memory_kill(launch, surveyed, rounds, &wait) {
        let cause = death::cause(kill);
        if launch.outcome == Outcome::Aborted
            || launch.outcome == Outcome::Unfinished && wait.is_undrawn
        {
            launch.outcome = Outcome::Aborted;
            let reason = format!("{} before it drew: {}", kill.row.step.title, kill.quoted());
            launch.explain(LaunchKey::Outcome, Trust::Derived, reason);
        }
        let message = format!("{cause}{}: {}. {}", wait.moment(kill), kill.quoted(), advice(kill));
        launch.notes.push(Note::new(NoteId::LowMemoryKill, message));
    }
}

impl<'a> Wait<'a> {
    fn of(
        launch: &Launch,
        surveyed: &SurveyedLog<'_>,
        rounds: &[Attempt<'a>],
        vicinity: &Vicinity<'a>,
    ) -> Option<Self> {
        let (first, last) = (rounds.first()?, rounds.last()?);
        let request = first.all().next()?;
        let creates_activity = matches!(launch.start_type, StartType::Cold | StartType::Warm)
            || last.result() == Some(surveyed.model.request().success);
        let is_startup = creates_activity && launch.in_app != Some(true);
        let would_report = surveyed.covers(first)
            || surveyed.first_report.is_some() && !surveyed.begins_after(first);
        let is_undrawn = launch.outcome != Outcome::Displayed && is_startup && would_report;
        let until = |lines: &'a [Sighting], is_over: &dyn Fn(&Sighting) -> bool| {
            &lines[..lines.iter().position(is_over).unwrap_or(lines.len())]
        };
        // A process that was stopped or has crashed answers nothing, which then explains nothing.
        let is_gone = |it: &Sighting| {
            let has_crashed = it.row.evidence.outcome == Some(Outcome::Crashed);
            (it.is(Role::Stop) || has_crashed) && death::is_of_app(launch, surveyed, it)
        };
        let is_over = |it: &Sighting| {
            is_gone(it) || !is_undrawn && last.silence_before(it) > LONGEST_UNREPORTED
        };
        let lines = match launch.outcome {
            Outcome::Blocked => return None,
            Outcome::Displayed => {
                let frame = last.end()?.position();
                until(vicinity.until_redrawn, &|it| it.position() > frame)
            }
            _ if is_startup => until(vicinity.until_replaced, &is_over),
            _ => until(vicinity.until_next_launch, &is_over),
        };
        Some(Self { request, lines, is_undrawn })
    }

    /// Returns text such as " 600 ms after the request", or nothing if the log has no times.
    fn moment(&self, line: &Sighting) -> String {
        let age = line.since(self.request);
        age.map(|it| format!(" {} after the request", it.nanos())).unwrap_or_default()
    }
}

fn timeouts(rounds: &[Attempt<'_>], wait: &Wait<'_>) -> Option<Note> {
    let mut own =
        wait.lines.with_role(Role::Timeout).filter(|it| names_launched_activity(rounds, it));
    let first = own.next()?;
    let more = match own.count() {
        0 => String::new(),
        count => format!(", and {}", counted(count, "more timeout")),
    };
    let message = format!(
        "The system timed out waiting for the launched activity{}: {}{more}. The app's main thread \
         was busy or stuck. Check Application.onCreate and the activity's callbacks for blocking \
         work, or record a trace.",
        wait.moment(first),
        first.quoted()
    );
    Some(Note::new(NoteId::ActivityTimeout, message))
}

fn cancelled_draws(launch: &Launch, surveyed: &SurveyedLog<'_>, wait: &Wait<'_>) -> Option<Note> {
    // A window's tag names its activity, as in `VRI[MainActivity]`.
    let window = format!("[{}]", launch.component.as_deref()?.rsplit(['.', '/']).next()?);
    let is_own = |line: &&Sighting| {
        let entry = line.position().and_then(|position| surveyed.log.entries.get(position));
        death::is_of_process(launch, surveyed, line)
            || launch.pid.and(line.pid).is_none()
                && entry.is_some_and(|it| it.tag.contains(&window))
    };
    let draws = Vec::from_iter(wait.lines.with_role(Role::CancelledDraw).filter(is_own));
    let (first, last) = (draws.first()?, draws.last()?);
    let held = last.since(first);
    let is_long = held.map_or(draws.len() >= NOTABLE_FRAMES, |held| held >= NOTABLE_HOLD);
    // Android itself logs only the first of a run of cancelled draws.
    let is_unresolved = wait.is_undrawn && launch.outcome == Outcome::Unfinished;
    let length = held.filter(|_| is_long).map(|it| format!(" for at least {}", it.nanos()));
    let listener = match draws.iter().rev().find_map(|it| it.get(Field::Detail)) {
        Some(class) => format!("the pre-draw listener `{class}`"),
        None => "a pre-draw listener".to_owned(),
    };
    let message = format!(
        "{}{} in {listener}: {}. {}",
        first.row.step.title,
        length.unwrap_or_default(),
        first.quoted(),
        advice(first)
    );
    (is_long || is_unresolved).then(|| Note::new(NoteId::DrawsCancelled, message))
}

fn memory_kill<'a>(
    launch: &Launch,
    surveyed: &SurveyedLog<'_>,
    rounds: &[Attempt<'_>],
    wait: &Wait<'a>,
) -> Option<&'a Sighting> {
    // A launch can outlive its first process.
    let is_own = |it: &&Sighting| {
        death::is_of_process(launch, surveyed, it)
            || rounds.iter().any(|round| round.shares(Field::Pid, it))
    };
    let kills = Vec::from_iter(wait.lines.with_role(Role::MemoryKill).filter(is_own));
    let kill = *kills.iter().min_by_key(|it| it.get(Field::Reason).is_none())?;
    // A process that was left in the background is killed as a matter of course.
    let is_prompt = kill.since(wait.request).is_some_and(|age| age < PROMPT_KILL);
    let is_cause = match death::is_in_foreground(surveyed.model, kill) {
        Some(true) => true,
        Some(false) => is_prompt && wait.is_undrawn,
        None => is_prompt,
    };
    is_cause.then_some(kill)
}

fn advice(line: &Sighting) -> &str {
    line.row.step.if_stuck.as_deref().unwrap_or_default()
}
