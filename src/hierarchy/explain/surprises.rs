//! Finds the legal results of a start that developers often do not expect.
//!
//! Each rule stays silent where the evidence shows that the result was meant, or did not last.

use amsa_parsers::Time;
use amsa_reports::answer::Surprise;

use super::known::Known;
use super::start::{Below, Effect, Start, are_within};
use super::table::{ACTION_VIEW, DOCUMENT_SCHEMES, FRAGMENT_HOSTS, SurpriseKind};
use super::task_order::SEPARATE_TASK;
use super::why::TASK_MODES;
use crate::hierarchy::intent_flags::{
    BROUGHT_TO_FRONT, CLEAR_TASK, CLEAR_TOP, LAUNCH_ADJACENT, NEW_TASK,
};

/// What follows a start this soon is the app's doing, or a double tap, and not a new user action.
const AT_ONCE: Time = Time::from_secs(1);

pub(super) fn of<'a>(starts: &[Start<'a>], index: usize, known: &Known<'a>) -> Vec<Surprise> {
    let start = &starts[index];
    let Some(component) = start.component.as_deref().filter(|it| !known.is_home(it)) else {
        return Vec::new();
    };
    let name = start.quote(component);
    let mut found = Vec::new();
    if start.effect == Effect::Created && !is_transient(start) {
        let twin = start.surroundings.twin.and_then(|it| starts.get(known.creation_of(it)?));
        found
            .extend(second_root(start, known, &name).or_else(|| stacked_twice(start, twin, &name)));
        // With `startActivities`, or from a router, the next activity is the real destination.
        let is_followed = starts
            .get(index + 1)
            .is_some_and(|next| next.package() == start.package() && is_at_once(start, next.entry));
        if !is_followed && !known.is_entry_point(component) {
            found.extend(no_parent(start, &name));
        }
        found.extend(split_tasks(start, known, &name));
    }
    found.extend(recreated(start, &name));
    found
}

/// Whether an entry follows the start before the user can have seen the activity and reacted.
fn is_at_once(start: &Start<'_>, entry: &amsa_parsers::logcat::Entry) -> bool {
    let sequel = &start.sequel;
    let marks = [Some(start.entry), sequel.resumed, sequel.created];
    marks.into_iter().flatten().any(|it| are_within(AT_ONCE, it, entry))
}

/// Whether the activity finished at once, as a trampoline does.
fn is_transient(start: &Start<'_>) -> bool {
    start.sequel.drawn.is_none() && start.sequel.finished.is_some_and(|it| is_at_once(start, it))
}

/// A launcher's intent only raises a task whose root was started by an equal intent.
fn second_root<'a>(start: &Start<'a>, known: &Known<'a>, name: &str) -> Option<Surprise> {
    let is_on_live_task = match start.surroundings.below {
        Below::Activity(_) => true,
        Below::Unknown => start.has(BROUGHT_TO_FRONT),
        Below::Nothing(..) => false,
    };
    let clears = start.has_any(CLEAR_TASK | CLEAR_TOP)
        || known.launch_mode(start).is_some_and(|mode| TASK_MODES.contains(&mode));
    (start.has_launcher_intent() && is_on_live_task && !clears).then(|| {
        SurpriseKind::SecondRoot.with(format!(
            "A launcher intent put a new {name} on top of {}, instead of resuming the task. That \
             happens when a different intent began the task, such as one from an installer or a link.",
            start.task_name()
        ))
    })
}

/// One class often shows many screens, which differ in the intent's action, data or extras.
fn stacked_twice(start: &Start<'_>, twin: Option<&Start<'_>>, name: &str) -> Option<Surprise> {
    start.surroundings.twin?;
    let is_double_tap = twin.is_some_and(|it| are_within(AT_ONCE, it.entry, start.entry));
    let is_host = start.component.as_deref().is_some_and(|it| FRAGMENT_HOSTS.contains(&it));
    let has_extras = start.request.map_or(is_host, |it| it.has_extras);
    let differs = has_extras && !is_double_tap
        || twin.map_or(start.data().is_some(), |it| {
            (it.action(), it.data()) != (start.action(), start.data())
        });
    let is_from_outside = start.has(NEW_TASK) && start.switches_task;
    (!differs || is_from_outside).then(|| {
        let task = start.task_name();
        let doubt = if start.request.is_none() {
            " Its extras, which may differ, are unknown."
        } else {
            ""
        };
        SurpriseKind::StackedTwice
            .with(format!("{name} is in {task} twice, so Back shows it again.{doubt}"))
    })
}

fn no_parent(start: &Start<'_>, name: &str) -> Option<Surprise> {
    let is_link = start.action() == Some(ACTION_VIEW)
        && start.data().is_some_and(|uri| !DOCUMENT_SCHEMES.iter().any(|it| uri.starts_with(it)));
    let origin = match () {
        () if start.follows_notification => "A notification",
        () if is_link => "A deep link",
        () if start.request?.is_pending_intent => "A PendingIntent, such as a notification's,",
        () => return None,
    };
    let is_alone = matches!(start.surroundings.below, Below::Nothing(..))
        && start.surroundings.other_task.is_none();
    (is_alone && !start.has_any(SEPARATE_TASK)).then(|| {
        SurpriseKind::NoParent.with(format!(
            "{origin} opened {name} with nothing below it in {}, so Back leaves the app.",
            start.task_name()
        ))
    })
}

fn split_tasks(start: &Start<'_>, known: &Known<'_>, name: &str) -> Option<Surprise> {
    let (other, root) = start.surroundings.other_task.as_ref()?;
    (!start.has_any(SEPARATE_TASK | LAUNCH_ADJACENT) && !known.is_home(root)).then(|| {
        SurpriseKind::SplitTasks.with(format!(
            "The app is split over two tasks: {name} is in {}, and {} is in task {other}. After a \
             visit to the home screen, Back no longer leads from one to the other.",
            start.task_name(),
            start.quote(root)
        ))
    })
}

/// Without a logged first frame, only a prompt recreation is known to be part of the launch.
fn recreated(start: &Start<'_>, name: &str) -> Option<Surprise> {
    let entry = start.sequel.recreated?;
    (start.sequel.drawn.is_some() || is_at_once(start, entry)).then(|| {
        SurpriseKind::RecreatedInLaunch.with(format!(
            "{name} was recreated during its launch (line {}), so the launch paid for another `onCreate`.",
            entry.line
        ))
    })
}
