//! Infers whether a launch is a navigation inside the foreground app.

use amsa_parsers::logcat::uid_number;
use amsa_reports::answer::{Launch, LaunchKey, Outcome, Trust};

use super::attempt::Attempt;
use super::survey::SurveyedLog;
use crate::evidence::Sighting;
use crate::launch::identity;
use crate::model::{Field, Model, Role};

/// Each user has a range of this many uids.
const UIDS_PER_USER: u32 = 100_000;

/// Whether a launch changes the foreground app. A permission dialog does not.
pub(super) fn comes_to_front(model: &Model, launch: &Launch, rounds: &[Attempt<'_>]) -> bool {
    launch.outcome != Outcome::Blocked && !rounds.iter().all(|it| it.is_permission_dialog(model))
}

/// Sets `in_app`. `front` is the package that was last brought to the foreground.
pub(super) fn infer(
    launch: &mut Launch,
    surveyed: &SurveyedLog<'_>,
    first: &Attempt<'_>,
    front: Option<&str>,
) {
    let package = launch.package.as_deref();
    if let Some(pause) = first.first(Role::PauseRequest) {
        let paused_itself = pause.get(Field::Package) == package;
        return identity::infer_in_app_by_pause(launch, paused_itself);
    }
    let Some(start) = first.first(Role::Start).filter(|_| launch.in_app.is_none()) else { return };
    let request = surveyed.model.request();
    let has_new_task =
        start.facts.number(Field::Flags).is_some_and(|flags| flags & request.new_task_flag != 0);
    let has_category =
        |category: &str| start.get(Field::Category).is_some_and(|it| it.contains(category));
    let is_home = has_category(&request.home_category);
    let is_entry = is_home || has_category(&request.launcher_category);
    let was_in_front = front.is_some() && front == package;
    let asked_itself = !is_home && package.is_some_and(|it| is_caller(surveyed, it, start));
    // A notification starts an app under its own uid too, so that alone proves nothing.
    let (in_app, reason) = if asked_itself && was_in_front {
        (true, "the app was in the foreground and requested the start itself")
    } else if has_new_task && is_entry {
        (false, "the intent is one that a launcher or the Home key sends")
    } else if !has_new_task && was_in_front {
        (true, "an activity started it into its own task, after a launch of the same app")
    } else if !has_new_task && asked_itself && front.is_none() {
        (true, "an activity of the app started it into its own task")
    } else {
        return;
    };
    launch.in_app = Some(in_app);
    launch.explain(LaunchKey::InApp, Trust::Derived, reason);
}

/// Returns the uid that made this request, unless parts of the system share it.
pub(super) fn calling_app_uid(model: &Model, start: &Sighting) -> Option<u32> {
    let uid = start.get(Field::Uid).and_then(uid_number);
    uid.filter(|uid| uid % UIDS_PER_USER >= model.request().first_app_uid)
}

/// Whether `package` made this request, by the caller's package, pid or uid.
fn is_caller(surveyed: &SurveyedLog<'_>, package: &str, start: &Sighting) -> bool {
    let caller = start.get(Field::Caller);
    let process = caller.and_then(|pid| surveyed.processes.at(pid, start));
    let uid = calling_app_uid(surveyed.model, start);
    caller == Some(package)
        || process.is_some_and(|process| process.package == package)
        || uid.is_some() && uid == surveyed.processes.uid_of(package, start)
}
