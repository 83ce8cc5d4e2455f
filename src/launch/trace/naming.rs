//! Sets a launch's package, process, component and trampolines.

use amsa_parsers::Span;
use amsa_parsers::trace::Pid;
use amsa_reports::answer::{LaunchKey, StartType, Trust};

use super::app::AppProcesses;
use crate::evidence::{Sighting, Sightings};
use crate::launch::LaunchRecord;
use crate::model::{Field, Role};

pub(super) fn set_names(launch: &mut LaunchRecord, app: &AppProcesses, packages: &[&str]) {
    let LaunchRecord { answer, sightings, .. } = launch;
    let package = match app.taken_over_by(packages).or(app.main().filter(|_| packages.is_empty())) {
        Some(process) => {
            let (trust, what) = match process.package() {
                Some(_) => (Trust::Derived, "the name of"),
                None => (Trust::Unknown, "the trace has no full name for"),
            };
            let reason = format!("{what} the process that showed the activity");
            answer.explain(LaunchKey::Package, trust, reason);
            process.package()
        }
        None => packages.last().copied(),
    };
    answer.package = package.map(str::to_owned);
    answer.pid = app.main().map(|process| process.pid);
    answer.process = app.main().and_then(|it| it.name_in(package.unwrap_or_default()));
    if package.is_none()
        && let Some(tail) = app.main().and_then(|process| process.kernel_name.clone())
    {
        answer.process = Some(tail);
        let reason = "the kernel keeps only the last 15 characters of a process name";
        answer.explain(LaunchKey::Process, Trust::Stated, reason);
    }
    if app.is_guess {
        let reason = match packages {
            [] => "the system names no app, and only this process showed an activity",
            _ => "no process has the package's name, and only this one showed an activity",
        };
        answer.explain(LaunchKey::Pid, Trust::Guessed, reason);
    }

    let class = last_class(sightings, answer.pid);
    answer.component = package.zip(class).map(|(package, class)| format!("{package}/{class}"));
    if answer.component.is_none() {
        let reason = "a trace names the activity only from API 30, with the `wm` category";
        answer.explain(LaunchKey::Component, Trust::Unknown, reason);
    }
    answer.trampolines = activities_passed(sightings, app, packages);
    answer.trampolines.retain(|passed| Some(passed) != answer.component.as_ref());
    if answer.trampolines.is_empty() {
        let passed = packages.iter().filter(|it| Some(**it) != package);
        answer.trampolines = passed.map(|it| (*it).to_owned()).collect();
    }
}

fn last_class(sightings: &[Sighting], pid: Option<Pid>) -> Option<&str> {
    let steps = sightings.iter().filter(|it| it.pid == pid && !it.is(Role::FullyDrawn));
    steps.rev().find_map(|it| it.get(Field::Class))
}

/// Returns the activities that were created and then replaced by another.
fn activities_passed(sightings: &[Sighting], app: &AppProcesses, packages: &[&str]) -> Vec<String> {
    let is_new = |it: &&Sighting| it.row.evidence.shows == Some(StartType::Warm);
    let mut passed: Vec<_> = sightings.with_role(Role::Create).filter(is_new).collect();
    passed.pop_if(|last| last.pid == app.main().map(|process| process.pid));
    let names = passed.into_iter().filter_map(|activity| {
        let process = app.processes.iter().find(|it| Some(it.pid) == activity.pid)?;
        let package = packages.iter().find(|package| process.runs(package)).or(packages.first())?;
        let inside = sightings.during(Span::new(activity.time(), activity.end?));
        Some(match last_class(inside, activity.pid) {
            Some(class) => format!("{package}/{class}"),
            None => (*package).to_owned(),
        })
    });
    names.collect()
}
