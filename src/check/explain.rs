//! Explains an unusual launch: where it stopped, and which legal but slow paths (detours) it took.

use amsa_parsers::Time;
use amsa_reports::answer::{
    Detour, Nanos, Outcome, StartType, StepStatus, Stopped, short_component,
};

use super::subject::LaunchUnderCheck;
use super::walk::{self, StepState};
use crate::evidence::{Sighting, Sightings, ToNanos};
use crate::model::{ApiRange, Field, Role, Source, Step};

/// How long the system waits for the previous activity to pause.
const PAUSE_TIMEOUT: Time = Time::from_millis(500);

/// Finds the last step of a launch that was not drawn, and the step that should have come next.
pub(super) fn where_it_stopped(
    subject: &LaunchUnderCheck<'_>,
    walk: &[StepState<'_>],
) -> Option<Stopped> {
    let launch = subject.launch;
    if matches!(launch.answer.outcome, Outcome::Displayed | Outcome::Blocked) {
        return None;
    }
    let name = |step: &Step| format!("`{}` ({})", step.id, lower_first(&step.title));
    let is_open = |it: &&Sighting| {
        it.row.evidence.source == Source::Slice && it.end.is_none() && it.row.step.main_thread
    };
    let ended_early = launch.coverage.iter().all(|coverage| coverage.ends_early);
    // Truncation can drop the end of a slice but keep later events.
    let may_have_lost_ends = ended_early && launch.coverage.iter().any(|it| it.is_disturbed);
    let open = launch.sightings.iter().find(is_open).filter(|_| !may_have_lost_ends);
    let before_open = open
        .and_then(|open| walk.iter().position(|state| state.step.id == open.step()))
        .unwrap_or(walk.len());
    let last = walk::last_reached(&walk[..before_open])?;
    let (next, rest) = match open {
        Some(open) if ended_early => {
            (&*open.row.step, format!("`{}` had not returned when the capture ended", open.text()))
        }
        Some(open) => (&*open.row.step, format!("`{}` never returned", open.text())),
        None => {
            let is_log = walk[last].sighting.is_some_and(|(_, sighting)| sighting.is_logged());
            let could_show = |step| {
                walk::rows(subject, step)
                    .find(|row| row.source.is_log() == is_log && row.source != Source::Binder)
            };
            let ahead = walk[last + 1..]
                .iter()
                .filter(|it| !it.step.optional && it.step.types.include(launch.answer.start_type));
            let (next, row) = ahead
                .filter_map(|it| Some((it, could_show(it.step)?)))
                .min_by_key(|(it, _)| it.status != StepStatus::Missing)?;
            if is_log && !ended_early && !log_proves_absence(subject, next) {
                return None;
            }
            let how = match next.status {
                StepStatus::Missing => "never happened".to_owned(),
                _ if may_have_lost_ends => {
                    "is not in the capture, which lost data and ended early".to_owned()
                }
                _ if ended_early => "had not happened when the capture ended".to_owned(),
                _ => format!("was not seen; seeing it requires {}", row.needs()),
            };
            (next.step, format!("{} {how}", name(next.step)))
        }
    };
    let hint = next.if_stuck.as_ref().filter(|_| !ended_early);
    let hint = hint.map(|hint| format!(" {hint}")).unwrap_or_default();
    let message = format!("The launch reached {}, but {rest}.{hint}", name(walk[last].step));
    Some(Stopped { last_step: walk[last].step.id.clone(), next_step: next.id.clone(), message })
}

/// Whether the absence of this step from a log proves that it did not happen.
fn log_proves_absence(subject: &LaunchUnderCheck<'_>, next: &StepState<'_>) -> bool {
    let answer = &subject.launch.answer;
    // No time is logged for a hot start, nor on API 29 for navigation within an app.
    let may_draw_unreported = matches!(answer.start_type, StartType::Hot | StartType::Unknown)
        || answer.in_app == Some(true) && subject.api.overlaps(ApiRange::exactly(29));
    let is_report = next.step.evidence.iter().any(|row| row.role == Some(Role::Displayed));
    next.status == StepStatus::Missing
        && !(is_report && may_draw_unreported && answer.outcome == Outcome::Unfinished)
}

/// Lower-cases the first word of a step's title, unless it may be a name such as Zygote.
fn lower_first(title: &str) -> String {
    match title.split_once(' ') {
        Some((first @ ("The" | "A" | "An" | "Permissions" | "Launch"), rest)) => {
            format!("{} {rest}", first.to_lowercase())
        }
        _ => title.to_owned(),
    }
}

/// Returns the legal but slow paths that the launch took.
pub(super) fn detours(subject: &LaunchUnderCheck<'_>) -> Vec<Detour> {
    let (answer, sightings) = (&subject.launch.answer, &subject.launch.sightings[..]);
    let mut detours = Vec::new();
    let mut add = |id: &str, cost_ns: Option<Nanos>, message: String| {
        if detours.iter().all(|known: &Detour| known.id != id) {
            detours.push(Detour { id: id.to_owned(), message, cost_ns });
        }
    };
    let own = subject.captures().next().map_or(&[][..], |own| own.sightings);
    let first_to_last = |times: Vec<Time>| {
        Some((*times.last()? - *times.first()?).nanos()).filter(|cost| cost.0 > 0)
    };

    if !answer.trampolines.is_empty() {
        let names: Vec<_> = answer.trampolines.iter().map(|name| short_component(name)).collect();
        let cost = first_to_last(own.with_role(Role::Create).map(Sighting::time).collect());
        let message = format!(
            "The launch went through {}. Starting the final activity directly would save a round \
             trip through the system.",
            names.join(", then ")
        );
        add("trampoline", cost, message);
    }
    for signal in sightings.iter().filter(|sighting| sighting.row.step.is_signal) {
        let Step { id, title, detour: Some(advice), .. } = &*signal.row.step else { continue };
        add(id, None, format!("{title}: {}. {advice}", signal.quoted()));
    }
    // A pause can outlast the launch, in which case its end is not seen.
    let is_intact = subject.captures().next().is_some_and(|own| !own.coverage.is_disturbed);
    let last_seen = own.last().and_then(Sighting::known_time).filter(|_| is_intact);
    let pause =
        own.with_role(Role::Pause).next().and_then(|it| Some(it.end.or(last_seen)? - it.begin?));
    if let Some(pause) = pause.filter(|&pause| pause > PAUSE_TIMEOUT) {
        let message = format!(
            "The previous activity took at least {} to pause, so the launch waited for the full \
             timeout. Check that app's onPause.",
            pause.nanos()
        );
        add("pause_timeout", Some(PAUSE_TIMEOUT.nanos()), message);
    }
    if let Some(by) = sightings.iter().find(|it| it.row.evidence.shows == Some(StartType::Relaunch))
    {
        let message = format!(
            "The activity was recreated for a configuration change: {}. Handling that change in \
             the activity would avoid this.",
            by.quoted()
        );
        add("relaunch", by.begin.zip(by.end).map(|(begin, end)| (end - begin).nanos()), message);
    }
    // A fork can be logged both as a line and as an event, so only one row is counted.
    if let Some(last) = own.with_role(Role::Fork).next_back() {
        let is_same = |it: &&Sighting| {
            it.row.id == last.row.id && it.get(Field::Process) == last.get(Field::Process)
        };
        let forks: Vec<_> = own.iter().filter(is_same).map(Sighting::time).collect();
        if forks.len() > 1 {
            let message = format!(
                "The process was started {} times, so it died or was killed during the launch. \
                 Check the crash buffer and the `am_kill` events for the reason.",
                forks.len()
            );
            add("process_started_twice", first_to_last(forks), message);
        }
    }
    detours
}
