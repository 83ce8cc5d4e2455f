//! Checks that each step runs on the right thread and in the right process.

use amsa_reports::answer::{Actor, Violation};

use crate::check::subject::{CaptureView, LaunchUnderCheck, cite};
use crate::evidence::{Sighting, Sightings};
use crate::model::{Field, Role};

pub(super) fn wrong_thread(capture: CaptureView<'_>) -> Option<Violation> {
    let steps =
        || capture.sightings.iter().filter(|it| it.row.step.main_thread && it.pid.is_some());
    steps().find_map(|stray| {
        let thread = stray.tid.filter(|_| stray.tid != stray.pid)?;
        // In a container, markers and threads use different pid namespaces, so another step must
        // show that the two agree.
        let witness = steps().find(|it| it.pid == stray.pid && it.tid == it.pid)?;
        let what = format!(
            "{} runs on thread {thread}, but belongs on the main thread, where {} runs",
            cite(stray),
            cite(witness)
        );
        let causes =
            "code that calls a lifecycle method itself, as tests and plug-in frameworks do";
        Some(Violation::new("main_thread", &what, causes).citing([stray, witness]))
    })
}

pub(super) fn wrong_process(
    subject: &LaunchUnderCheck<'_>,
    capture: CaptureView<'_>,
) -> Option<Violation> {
    stray_system_step(capture)
        .or_else(|| stray_callback(subject, capture))
        .or_else(|| stray_slice(subject, capture))
}

/// Assumes that system_server is the process that wrote most of the system's steps.
fn stray_system_step(capture: CaptureView<'_>) -> Option<Violation> {
    let steps = || capture.sightings.iter().filter(|it| it.is_by_system() && it.pid.is_some());
    let witness = steps().max_by_key(|it| steps().filter(|other| other.pid == it.pid).count())?;
    stray_among(steps(), witness.pid?.into(), witness)
}

/// The app's pid is certain only if one process was forked for this activity, and did not die.
fn stray_callback(subject: &LaunchUnderCheck<'_>, capture: CaptureView<'_>) -> Option<Violation> {
    let (answer, sightings) = (&subject.launch.answer, capture.sightings);
    let mut forks =
        sightings.with_role(Role::Fork).filter_map(|it| Some((it, it.facts.number(Field::Pid)?)));
    let (fork, pid) = forks.next()?;
    let is_certain = forks.all(|(_, other)| other == pid)
        && fork.get(Field::Component) == answer.component.as_deref()
        && answer.trampolines.is_empty()
        && !sightings.iter().any(|it| it.is(Role::Ending));
    // Only callbacks count, because the system logs some of the app's other steps.
    let callbacks = sightings.iter().filter(|it| {
        it.actor() == Actor::App && it.row.step.main_thread && it.get(Field::Token).is_some()
    });
    is_certain.then(|| stray_among(callbacks, pid, fork))?
}

/// With no trampoline and at most one fork, one process creates and resumes the activity.
fn stray_slice(subject: &LaunchUnderCheck<'_>, capture: CaptureView<'_>) -> Option<Violation> {
    let traced = |role| capture.sightings.with_role(role).filter(|sighting| !sighting.is_logged());
    let resumed = traced(Role::Resume).next_back()?;
    let is_certain = subject.launch.answer.trampolines.is_empty()
        && !capture.coverage.is_crowded
        && !capture.coverage.may_be_cut
        && traced(Role::Fork).count() <= 1
        && traced(Role::Create).all(|it| it.pid != resumed.pid);
    is_certain.then(|| stray_among(traced(Role::Create), resumed.pid?.into(), resumed))?
}

fn stray_among<'a>(
    mut steps: impl Iterator<Item = &'a Sighting>,
    expected: i64,
    witness: &Sighting,
) -> Option<Violation> {
    let (stray, pid) =
        steps.find_map(|it| Some((it, it.pid.filter(|&pid| i64::from(pid) != expected)?)))?;
    let what = format!(
        "{} runs in pid {pid}, but belongs in pid {expected}, as {} shows",
        cite(stray),
        cite(witness)
    );
    let causes = "captures of several boots or devices in one file, or a restart of the system";
    Some(Violation::new("right_process", &what, causes).citing([stray, witness]))
}
