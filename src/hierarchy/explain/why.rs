//! Says why a start put its activity where it did, in the order that `ActivityStarter` decides.

use amsa_reports::answer::{StartExplanation, StartRule};
use amsa_reports::wording::listed;

use super::known::Known;
use super::start::{Effect, Start};
use super::table::{FIXED_UIDS, Missing};
use crate::hierarchy::intent_flags::{
    self, CLEAR_TASK, CLEAR_TOP, LAUNCHED_FROM_HISTORY, MULTIPLE_TASK, NEW_DOCUMENT, NEW_TASK,
    REORDER_TO_FRONT, SINGLE_TOP,
};

/// The launch modes for which the system looks for a task, and reuses an instance in it.
pub(super) const TASK_MODES: [&str; 3] = ["singleTask", "singleInstance", "singleInstancePerTask"];

/// Fills in the facts of the request and `why`.
pub(super) fn explain<'a>(start: &Start<'a>, known: &Known<'a>, answer: &mut StartExplanation) {
    let (all, own) = (start.flags(), start.request.map(|it| it.flags));
    answer.start_line = start.request.map(|it| it.line);
    answer.caller = known.caller(start).map(str::to_owned);
    answer.caller_uid = start.request.and_then(|it| it.uid);
    answer.flags = all.map(|all| intent_flags::names(all | own.unwrap_or(0)));
    answer.system_flags = all
        .zip(own)
        .filter(|_| start.effect == Effect::Created)
        .map(|(all, own)| intent_flags::names(all & !own));
    answer.launch_mode = known.launch_mode(start).map(str::to_owned);
    answer.affinity = known.affinity(start).map(str::to_owned);
    answer.reused_task = start.task.filter(|_| !start.is_new_task);
    answer.cleared.clone_from(&start.cleared);
    if start.request.is_none() {
        answer.missing.push(Missing::StartLine.into());
    }

    let (rule, placement) = match start.effect {
        Effect::Created if start.is_new_task => in_new_task(start, known, answer),
        Effect::Created => in_existing_task(start, known, answer),
        Effect::NewIntent => reused(start, answer),
        Effect::Raised => raised(start),
    };
    let cleared = (!start.cleared.is_empty()).then(|| {
        format!("That finished {}.", start.quote_all(start.cleared.iter().map(|it| &it.component)))
    });
    let sentences = [request(start, answer), Some(placement), cleared];
    answer.rule = rule;
    answer.why = Vec::from_iter(sentences.into_iter().flatten()).join(" ");
}

fn quoted(flags: &[String]) -> String {
    listed(flags.iter().map(|it| format!("`{it}`")).collect())
}

/// Says who asked, and with which flags.
fn request(start: &Start<'_>, facts: &StartExplanation) -> Option<String> {
    let by_uid = facts.caller_uid.map(|uid| {
        let fixed = FIXED_UIDS.iter().find(|(fixed, _)| *fixed == uid);
        fixed.map_or(format!("Uid {uid}"), |(_, name)| format!("{name} (uid {uid})"))
    });
    let caller = facts.caller.as_ref().map(|it| start.quote(it)).or(by_uid);
    let Some(request) = start.request else {
        let caller = caller.map(|it| format!("{it} started it."));
        let flags = facts.flags.as_deref().filter(|it| !it.is_empty());
        let flags = flags.map(|it| format!("The caller or the system set {}.", quoted(it)));
        return [caller, flags].into_iter().flatten().reduce(|one, other| format!("{one} {other}"));
    };
    let caller = caller.unwrap_or("An unnamed caller".to_owned());
    let target = match start.component.as_ref() == Some(&request.component) {
        true => "it".to_owned(),
        false => start.quote(&request.component),
    };
    let means = match () {
        () if start.follows_notification => " from a notification",
        () if request.is_pending_intent => " through a PendingIntent",
        () => "",
    };
    let own = intent_flags::names(request.flags);
    let own = if own.is_empty() { "no flags".to_owned() } else { quoted(&own) };
    let added = facts.system_flags.as_deref().filter(|it| !it.is_empty());
    let added =
        added.map(|it| format!(", and the system added {}", quoted(it))).unwrap_or_default();
    Some(format!("{caller} started {target}{means} with {own}{added}."))
}

/// Names what made the system look for a task, instead of using the caller's.
fn task_seeker(facts: &StartExplanation) -> String {
    match facts.launch_mode.as_deref().filter(|mode| TASK_MODES.contains(mode)) {
        Some(mode) => format!("Its launch mode `{mode}`"),
        None => "`NEW_TASK`".to_owned(),
    }
}

/// Explains a `NEW_TASK` that neither the caller nor a known launch mode asked for.
fn unasked_new_task(start: &Start<'_>, facts: &mut StartExplanation) -> &'static str {
    let is_added = start.has(NEW_TASK) && start.request.is_some_and(|it| it.flags & NEW_TASK == 0);
    match facts.launch_mode.as_deref() {
        Some(mode) if is_added && !TASK_MODES.contains(&mode) => {
            " The system adds that flag if the caller is not an activity, is finishing, or is \
             `singleInstance`."
        }
        None if is_added => {
            facts.missing.push(Missing::LaunchMode.into());
            " The launch mode, which may be why the system added that flag, is unknown."
        }
        _ => "",
    }
}

fn in_new_task(
    start: &Start<'_>,
    known: &Known<'_>,
    facts: &mut StartExplanation,
) -> (StartRule, String) {
    let task = start.task_name();
    let (rule, cause) = match facts.launch_mode.as_deref() {
        _ if start.target().is_some_and(|it| known.is_home(it)) => {
            (StartRule::Home, "The home activity has a task of its own".to_owned())
        }
        Some(mode @ ("singleInstance" | "singleInstancePerTask")) => {
            (StartRule::OwnTask, format!("Its launch mode `{mode}` makes it the root of a task"))
        }
        _ if start.has(NEW_DOCUMENT) => {
            (StartRule::OwnTask, "`NEW_DOCUMENT` gives each document a task".to_owned())
        }
        _ if start.has(NEW_TASK | MULTIPLE_TASK) => {
            (StartRule::OwnTask, "`MULTIPLE_TASK` skips the search for an existing task".to_owned())
        }
        _ if start.has(NEW_TASK) => {
            let affinity = facts.affinity.as_ref().map(|it| format!(" `{it}`")).unwrap_or_default();
            let (seeker, unasked) = (task_seeker(facts), unasked_new_task(start, facts));
            let text = format!(
                "{seeker} found no task to reuse for its affinity{affinity}, so it is the root of \
                 the new {task}.{unasked}"
            );
            return (StartRule::NewTask, text);
        }
        _ => {
            let text = format!("It is the root of the new {task}. No logged flag explains that.");
            return (StartRule::Undecided, text);
        }
    };
    (rule, format!("{cause}, so the system created {task}."))
}

fn in_existing_task(
    start: &Start<'_>,
    known: &Known<'_>,
    facts: &mut StartExplanation,
) -> (StartRule, String) {
    let task = start.task_name();
    let awaits_result = start.request.and_then(|it| it.awaits_result);
    let asked_for_task = start.request.is_some_and(|it| it.flags & NEW_TASK != 0);
    if start.has(NEW_TASK | CLEAR_TASK) {
        let text = format!("`CLEAR_TASK` emptied {task} and made it the root.");
        return (StartRule::ClearTask, text);
    } else if start.cleared.iter().any(|it| Some(&it.component) == start.component.as_ref())
        && start.has(CLEAR_TOP)
    {
        let text = format!(
            "`CLEAR_TOP` replaced its instance in {task}, because a `standard` activity is reused \
             only with `SINGLE_TOP`."
        );
        return (StartRule::ClearTopReplaced, text);
    } else if start.has(LAUNCHED_FROM_HISTORY) {
        return (
            StartRule::FromRecents,
            format!("Recents reopened {task} with its original intent."),
        );
    } else if start.flags().is_none() {
        return (
            StartRule::Undecided,
            format!("It joined {task}. The intent's flags are unknown."),
        );
    } else if !start.has(NEW_TASK) {
        let unused = unused_reuse(start, facts);
        let text = format!("Without `NEW_TASK`, it went on top of its caller's {task}.{unused}");
        return (StartRule::CallersTask, text);
    } else if awaits_result == Some(true) && !asked_for_task {
        let text = format!("It was started for a result, so it joined its caller's {task}.");
        return (StartRule::ForResult, text);
    }
    let seeker = task_seeker(facts);
    let affinity = known.affinity(start).filter(|&it| Some(it) == known.task_affinity(start));
    let is_result_ruled_out = asked_for_task || awaits_result == Some(false) || start.switches_task;
    let (rule, text) = match affinity {
        Some(affinity) => (
            StartRule::Affinity,
            format!("{seeker} put it on top of {task}, which has its affinity `{affinity}`."),
        ),
        None if is_result_ruled_out => (
            StartRule::Affinity,
            format!("{seeker} put it on top of {task}, which has its affinity or began with it."),
        ),
        None => (
            StartRule::Undecided,
            format!(
                "It went on top of {task}, which has its affinity or belongs to a caller that \
                 awaits a result."
            ),
        ),
    };
    if facts.affinity.is_none() {
        facts.missing.push(Missing::Affinity.into());
    }
    (rule, text + unasked_new_task(start, facts))
}

/// Says why a flag or launch mode that can reuse an instance did not.
fn unused_reuse(start: &Start<'_>, facts: &StartExplanation) -> String {
    let anywhere = intent_flags::names(start.flags().unwrap_or(0) & (CLEAR_TOP | REORDER_TO_FRONT));
    let has_twin = start.surroundings.twin.is_some();
    let cause = match facts.launch_mode.as_deref() {
        _ if !anywhere.is_empty() && has_twin => return String::new(),
        _ if !anywhere.is_empty() => {
            return format!(" {} found no instance to reuse.", quoted(&anywhere));
        }
        _ if start.has(SINGLE_TOP) => "`SINGLE_TOP`",
        Some("singleTop") => "Its launch mode `singleTop`",
        _ => return String::new(),
    };
    let is_next = start.target().is_some_and(|it| start.surroundings.has_next_below(it));
    match has_twin {
        true if is_next && start.finished_below.is_empty() => String::new(),
        true => format!(" {cause} reuses only an instance on top, and the other one was lower."),
        false => format!(" {cause} found no instance to reuse on top."),
    }
}

fn reused(start: &Start<'_>, facts: &mut StartExplanation) -> (StartRule, String) {
    let outcome = format!("its instance in {}, which got `onNewIntent`", start.task_name());
    let (rule, cause) = match facts.launch_mode.as_deref() {
        Some(mode) if TASK_MODES.contains(&mode) => {
            (StartRule::SingleTask, format!("launch mode `{mode}`"))
        }
        _ if start.has(CLEAR_TOP) => (StartRule::ClearTop, "`CLEAR_TOP`".to_owned()),
        _ if start.has(NEW_DOCUMENT) => (StartRule::ClearTop, "`NEW_DOCUMENT`".to_owned()),
        // The other flags and `singleTop` finish nothing.
        _ if start.has(REORDER_TO_FRONT) && start.cleared.is_empty() => {
            return (StartRule::ReorderToFront, format!("`REORDER_TO_FRONT` raised {outcome}."));
        }
        _ if start.has(SINGLE_TOP) && start.cleared.is_empty() => {
            (StartRule::SingleTop, "`SINGLE_TOP`".to_owned())
        }
        Some("singleTop") if start.request.is_some() && start.cleared.is_empty() => {
            (StartRule::SingleTop, "launch mode `singleTop`".to_owned())
        }
        mode => {
            let unknown = match (start.request, mode) {
                (None, None) => {
                    "The intent's flags and the launch mode, which decide that, are unknown"
                }
                (None, Some(_)) => "The intent's flags, which decide that, are unknown",
                (Some(_), None) => "No flag asks for that, and the launch mode is unknown",
                (Some(_), Some(_)) => "Neither the flags nor the launch mode explain that",
            };
            facts.missing.extend(mode.is_none().then(|| Missing::LaunchMode.into()));
            // Up to Android 10 the event can also describe the new record that is thrown away.
            let logged = match (start.request, start.entry.tag.starts_with("wm_")) {
                (Some(_), _) => "",
                (None, true) => " The event's flags are those of the record's first intent.",
                (None, false) => " The event's flags may be those of the record's first intent.",
            };
            let text = format!("The system reused {outcome}. {unknown}.{logged}");
            return (StartRule::Undecided, text);
        }
    };
    (rule, format!("With {cause}, the system reused {outcome}."))
}

fn raised(start: &Start<'_>) -> (StartRule, String) {
    let task = start.task_name();
    // With no event that moves the task, only the activity's own shows that it is in front.
    let seen = match start.entry.event().as_ref().map(|it| it.name()) {
        Some("restart_activity") => Some("created an instance of it"),
        Some("resume_activity") if !start.switches_task => Some("resumed it"),
        _ => None,
    };
    if let Some(seen) = seen.filter(|_| start.request.is_none()) {
        let text = format!(
            "The system {seen} in {task}. The log does not show the request, which may be older \
             than the log."
        );
        return (StartRule::Undecided, text);
    }
    let (rule, text) = match start.request {
        Some(_) => {
            (StartRule::TaskToFront, "The activity already had a task, so nothing was created")
        }
        None => {
            (StartRule::Undecided, "No START line shows whether a start or Recents asked for it")
        }
    };
    (rule, format!("The system brought {task} to the front as it was. {text}."))
}
