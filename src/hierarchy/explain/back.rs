//! Says where Back goes from a started activity, unless the app handles Back itself.

use amsa_reports::answer::StartExplanation;

use super::known::Known;
use super::start::{Below, Effect, Start};
use super::table::{Missing, is_recents};
use crate::hierarchy::intent_flags::{NEW_TASK, TASK_ON_HOME};

/// Fills in `back` and its facts. Only a log with root tasks can be from Android 12 or later.
pub(super) fn explain(
    start: &Start<'_>,
    known: &Known<'_>,
    has_root_tasks: bool,
    answer: &mut StartExplanation,
) {
    let task = start.task_name();
    let is_root = matches!(start.surroundings.below, Below::Nothing(..));
    let destination = match &start.surroundings.below {
        _ if start.component.as_ref().is_some_and(|it| known.is_home(it)) => {
            answer.back = "Back stays on the home screen.".to_owned();
            return;
        }
        Below::Activity(next) => {
            answer.back_to = Some(next.clone());
            format!("Back returns to {}, below it in {task}.", start.quote(next))
        }
        Below::Nothing(..) if start.has(NEW_TASK | TASK_ON_HOME) => {
            format!("Back leaves {task} for the home screen, because of `TASK_ON_HOME`.")
        }
        Below::Nothing(behind, top) => {
            let is_home = top.as_ref().is_some_and(|it| known.is_home(it));
            // Recents reorders the tasks behind the one that it opens.
            let is_reordered = top.as_ref().is_some_and(|it| is_recents(it))
                || start.effect == Effect::Raised && start.request.is_none() && !is_home;
            answer.back_to = top.clone().filter(|_| !is_reordered);
            match (&answer.back_to, behind) {
                _ if is_reordered => {
                    format!("Back leaves {task}. Recents may have changed what is behind it.")
                }
                _ if is_home => format!("Back leaves {task} for the home screen."),
                (Some(top), Some(behind)) => {
                    format!("Back leaves {task} for {} in task {behind}.", start.quote(top))
                }
                (Some(top), None) => format!("Back leaves {task} for {}.", start.quote(top)),
                (None, _) => {
                    answer.missing.push(Missing::EarlierState.into());
                    format!("Back leaves {task}. The log does not show what is behind it.")
                }
            }
        }
        Below::Unknown => {
            answer.missing.push(Missing::EarlierState.into());
            format!("Where Back goes is unknown, as {task} may hold activities older than the log.")
        }
    };
    let destination = match &start.sequel.first_back {
        Some((first, line)) => format!(
            "Until line {line}, Back returns to {}. After that, {destination}",
            start.quote(first)
        ),
        None => destination,
    };
    answer.finished_below.clone_from(&start.finished_below);
    answer.returned_to.clone_from(&start.sequel.returned_to);

    let finished = (!start.finished_below.is_empty()).then(|| {
        let names = start.quote_all(start.finished_below.iter().map(|it| &it.component));
        format!("It skips {names}, which finished.")
    });
    let without_history = &start.surroundings.without_history;
    let without_history = (!without_history.is_empty()).then(|| {
        format!(
            "It skips {}, which `NO_HISTORY` finishes once stopped.",
            start.quote_all(without_history.iter())
        )
    });
    let is_launcher_root =
        is_root && start.has_launcher_intent() && start.target() == start.component.as_deref();
    let kept = (is_launcher_root && has_root_tasks).then(|| {
        "From Android 12, that moves the task to the back and does not finish the activity."
            .to_owned()
    });
    let seen =
        start.sequel.returned_to.as_ref().zip(start.sequel.finished).map(|(next, finish)| {
            match answer.back_to.as_ref() == Some(next) {
                true => format!("The log shows that return on line {}.", finish.line),
                false => format!(
                    "When it finished on line {}, {} was resumed.",
                    finish.line,
                    start.quote(next)
                ),
            }
        });
    let sentences = [Some(destination), kept, finished, without_history, seen];
    answer.back = Vec::from_iter(sentences.into_iter().flatten()).join(" ");
}
