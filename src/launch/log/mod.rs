//! Launches in a log.
//!
//! A log does not bracket a launch. It shows requests, steps that follow them, and afterwards a
//! report of how long the launch took; and any of these can be missing. So steps are gathered
//! into [`Attempt`]s, one per activity started, and each report then claims the attempts that it
//! covers.

mod attempt;
mod describe;
mod gather;
mod join;
mod notes;
mod outcome;

use amsa_parsers::logcat::Log;
use amsa_reports::answer::Input;

use super::Launch;
use crate::evidence::{self, Sighting};
use crate::flow::{Model, Role, Source};
use attempt::Attempt;

/// A log, and what it shows was being recorded.
struct Scene<'a, 'm> {
    model: &'m Model,
    log: &'a Log,
    input: &'a str,
    first_event: Option<&'a Sighting<'m>>,
    /// Process starts were logged as text, so a launch that has none had none.
    logs_forks: bool,
    /// Displayed times were logged, in text or as events.
    logs_reports: bool,
}

pub(super) fn find<'m>(model: &'m Model, log: &Log, input: &mut Input) -> Vec<Launch<'m>> {
    let sightings = evidence::log::sightings(model, log);
    let is_text_fork = |it: &Sighting<'_>| {
        it.is(Role::Witness) || it.is(Role::Fork) && it.row.evidence.source == Source::Log
    };
    let scene = Scene {
        model,
        log,
        input: &input.name,
        first_event: sightings.iter().find(|it| it.row.evidence.source == Source::Event),
        logs_forks: sightings.iter().any(is_text_fork),
        logs_reports: sightings.iter().any(|it| it.is(Role::Displayed) || it.is(Role::Report)),
    };
    let mut launches: Vec<Launch<'m>> = Vec::new();
    for rounds in join::launches(model, gather::attempts(&sightings)) {
        let previous = launches.last().and_then(|launch| launch.answer.package.as_deref());
        launches.push(describe::launch(&scene, &rounds, previous));
    }
    input.notes = notes::about(&scene, &launches);
    input.api_level = log.api_level;
    input.fingerprint.clone_from(&log.fingerprint);
    input.unreadable =
        log.unreadable.iter().map(|(name, count)| (name.to_owned(), count)).collect();
    launches
}
