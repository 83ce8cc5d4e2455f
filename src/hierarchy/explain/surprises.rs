//! Finds the legal results of a start that developers often do not expect.
//!
//! Each rule stays silent where the evidence shows that the result was meant, or did not last.

use amsa_reports::answer::Surprise;

use super::known::Known;
use super::start::{AT_ONCE, Below, Effect, Start, are_within, routers_of};
use super::table::{
    ACTION_MAIN, ACTION_VIEW, BROWSER_WORD, CATEGORY_BROWSABLE, FRAGMENT_HOSTS, ROOT_NAMES,
    SERVICE_SCHEMES, SHELL_UIDS, SurpriseKind,
};
use super::task_order::SEPARATE_TASK;
use super::why::TASK_MODES;
use crate::hierarchy::intent_flags::{
    BROUGHT_TO_FRONT, CLEAR_TASK, CLEAR_TOP, LAUNCH_ADJACENT, NEW_TASK,
};

pub(super) fn of<'a>(starts: &[Start<'a>], index: usize, known: &Known<'a>) -> Vec<Surprise> {
    let start = &starts[index];
    let Some(component) = start.component.as_deref().filter(|it| !known.is_home(it)) else {
        return Vec::new();
    };
    let name = start.quote(component);
    let mut found = Vec::new();
    if start.effect == Effect::Created && !start.is_transient() {
        let twin = start.surroundings.twin.and_then(|it| starts.get(known.creation_of(it)?));
        found
            .extend(second_root(start, known, &name).or_else(|| stacked_twice(start, twin, &name)));
        // With `startActivities`, or from a router, the next activity is the real destination.
        let is_followed = starts
            .get(index + 1)
            .is_some_and(|next| next.package() == start.package() && start.is_at_once(next.entry));
        if !is_followed && !known.is_entry_point(component) {
            found.extend(no_parent(start, routers_of(starts, index).last(), known, &name));
        }
        found.extend(split_tasks(start, known, &name));
    }
    found.extend(recreated(start, &name));
    found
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

/// Returns the intent's action and data. `ACTION_MAIN` asks for the same screen as no action.
fn screen_of<'s>(start: &'s Start<'_>) -> (Option<&'s str>, Option<&'s str>) {
    (start.action().filter(|&it| it != ACTION_MAIN), start.data())
}

/// One class often shows many screens, which differ in the intent's action, data or extras.
fn stacked_twice(start: &Start<'_>, twin: Option<&Start<'_>>, name: &str) -> Option<Surprise> {
    start.surroundings.twin?;
    let is_double_tap = twin.is_some_and(|it| are_within(AT_ONCE, it.entry, start.entry));
    let is_host = start.component.as_deref().is_some_and(|it| FRAGMENT_HOSTS.contains(&it));
    let has_extras = start.request.map_or(is_host, |it| it.has_extras);
    let differs = has_extras && !is_double_tap
        || twin.map_or(start.data().is_some(), |it| screen_of(it) != screen_of(start));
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

/// Whether a link brought the user into the app. Where an app sends the user out to a browser or
/// another service, Back rightly returns to it, and only the START line can rule that out.
fn is_incoming_link<'a>(start: &Start<'a>, known: &Known<'a>, opened: &Start<'a>) -> bool {
    let is_link = start.action() == Some(ACTION_VIEW)
        && start.data().is_some_and(|uri| !SERVICE_SCHEMES.iter().any(|it| uri.starts_with(it)));
    let is_incoming = start.request.is_some_and(|request| {
        request.categories.iter().any(|it| it == CATEGORY_BROWSABLE)
            || request.uid.is_some_and(|uid| SHELL_UIDS.contains(&uid))
    });
    // Browsers, like other apps with a back stack of their own, keep one instance.
    let may_be_browser = known.launch_mode(opened).is_some_and(|it| TASK_MODES.contains(&it))
        || opened.target().is_some_and(|it| it.to_lowercase().contains(BROWSER_WORD));
    is_link && is_incoming && !may_be_browser
}

fn no_parent<'a>(
    start: &Start<'a>,
    router: Option<&Start<'a>>,
    known: &Known<'a>,
    name: &str,
) -> Option<Surprise> {
    let first = router.unwrap_or(start);
    let origin = match () {
        () if first.follows_notification => "A notification",
        () if is_incoming_link(first, known, start) => "A deep link",
        () if first.request?.is_pending_intent => "A PendingIntent, such as a notification's,",
        () => return None,
    };
    let mut through = String::new();
    if let Some(router) = router.and_then(Start::target) {
        // A router may also lead to the app's first screen, which needs no parent.
        let class = start.target()?.rsplit(['.', '/']).next()?;
        if known.is_entry_point(router) || ROOT_NAMES.iter().any(|it| class.starts_with(it)) {
            return None;
        }
        through = format!(", through {},", start.quote(router));
    }
    let is_alone = matches!(start.surroundings.below, Below::Nothing(..))
        && start.surroundings.other_task.is_none();
    (is_alone && !start.has_any(SEPARATE_TASK)).then(|| {
        SurpriseKind::NoParent.with(format!(
            "{origin} opened {name}{through} with nothing below it in {}, so Back leaves the app.",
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
    (start.sequel.drawn.is_some() || start.is_at_once(entry)).then(|| {
        SurpriseKind::RecreatedInLaunch.with(format!(
            "{name} was recreated during its launch (line {}), so the launch paid for another `onCreate`.",
            entry.line
        ))
    })
}
