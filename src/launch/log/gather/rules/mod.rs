//! Lists the rules for each kind of line, in the order they are tried.

mod dispatch;
mod placing;
mod reply;
mod report;
mod request;
mod speculative;
mod step;
#[cfg(test)]
mod tests;

use amsa_reports::answer::Actor;

use super::state::{Decision, Gatherer};
use crate::evidence::Sighting;
use crate::model::{Field, Role};

/// Decides what becomes of a line, or passes it to the next rule.
type LineRule = fn(&Gatherer<'_>, &Sighting) -> Option<Decision>;

pub(super) fn decide(state: &Gatherer<'_>, line: &Sighting) -> Option<Decision> {
    rules_for(line).iter().find_map(|rule| rule(state, line))
}

fn rules_for(line: &Sighting) -> &'static [LineRule] {
    match line.role() {
        Some(Role::Refusal) if line.get(Field::Component).is_none() => {
            &[request::refusal_of_latest_request]
        }
        Some(Role::Refusal) => &[
            request::same_request,
            request::denial_after_result,
            request::same_refusal_again,
            request::new_request,
        ],
        Some(Role::Fork) if line.row.evidence.speculative => {
            &[speculative::after_its_request, speculative::before_its_request]
        }
        Some(Role::Stop) => &[speculative::process_ended, step::stop_of_new_process],
        Some(Role::Kill | Role::MemoryKill) => &[speculative::process_ended],
        Some(Role::Start | Role::Record) => {
            &[request::names_no_activity, request::same_request, request::new_request]
        }
        Some(Role::NewTask) => &[placing::task_after_its_record, placing::before_its_request],
        Some(Role::PauseRequest) => &[placing::pause_for_request, placing::before_its_request],
        Some(Role::Fork | Role::Send) => &[
            dispatch::same_token,
            dispatch::same_component,
            dispatch::same_package,
            request::new_request,
        ],
        Some(Role::Displayed | Role::Report) => &[
            report::same_launch_again,
            report::of_component,
            report::of_task_brought_to_front,
            report::steps_not_logged,
        ],
        Some(Role::FullyDrawn) => &[report::fully_drawn, report::steps_not_logged],
        Some(Role::ReplyOpening | Role::Reply) => &[reply::first_line, reply::next_line],
        Some(Role::ReplyClosing) => &[
            reply::reports_no_launch,
            report::same_launch_again,
            report::of_component,
            report::of_task_brought_to_front,
            report::steps_not_logged,
        ],
        // These describe the whole log, and the survey reads them.
        Some(Role::Witness | Role::Lifecycle | Role::Loss | Role::Excuse) => &[],
        _ if line.actor() == Actor::PreviousApp => &[step::of_paused_activity],
        // These explain a launch, and are read once it is complete.
        Some(Role::RefusalCause | Role::Timeout | Role::CancelledDraw) => &[],
        _ => &[
            speculative::process_ended,
            speculative::process_attached,
            step::of_activity_or_process,
            step::late_callback,
        ],
    }
}
