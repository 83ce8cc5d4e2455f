//! Launches in a log.
//!
//! A log does not bracket a launch. It shows requests, steps that follow them, and afterwards a
//! report of how long the launch took; and any of these can be missing. So steps are gathered
//! into [`Attempt`](attempt::Attempt)s, one per activity started, and each report then claims the attempts that it
//! covers.

mod attempt;
mod blame;
mod describe;
mod failure;
mod failure_notes;
mod gather;
mod join;
mod navigation;
mod no_launch;
mod notes;
mod outcome;
mod processes;
mod restored;
mod survey;

use amsa_parsers::logcat::Log;
use amsa_reports::answer::Input;
use rayon::prelude::*;

use super::{LaunchStore, StoredLaunch};
use crate::evidence;
use crate::hierarchy;
pub(crate) use failure_notes::app_that_failed_unlaunched;
use survey::SurveyedLog;

/// What one reading of a capture shows.
#[derive(Debug, Default)]
pub(crate) struct Found<'m> {
    /// In time order.
    pub launches: Vec<StoredLaunch<'m>>,
    /// Where its log shows activities to be placed.
    pub hierarchy: hierarchy::check::Findings,
}

/// Launches are described in order, and held whole only this many at once.
const BATCH: usize = 100;

pub(super) fn find<'m>(store: LaunchStore<'m>, log: &Log, input: &mut Input) -> Found<'m> {
    let model = store.model;
    let sightings = evidence::log::sightings(model, log);
    let surveyed = SurveyedLog::new(model, log, &input.name, &sightings);
    let joined = join::launches(model, gather::attempts(model, &sightings));
    let failures = failure::all(&sightings, &surveyed.processes);
    let blame = blame::assign(&failures, &joined);
    let (mut launches, mut front) = (Vec::new(), None);
    for batch in joined.chunks(BATCH) {
        let described = batch.iter().zip(launches.len()..).map(|(rounds, index)| {
            let failures = blame.of_launch.get(&index).map_or(&[][..], Vec::as_slice);
            let launch = describe::launch(&surveyed, rounds, front.as_deref(), failures);
            if navigation::comes_to_front(model, &launch.answer, rounds) {
                front = launch.answer.package.clone();
            }
            launch
        });
        launches.par_extend(Vec::from_iter(described).into_par_iter().map(|it| store.put(it)));
    }
    input.notes = notes::about(&surveyed, launches.len());
    input.notes.extend(blame.unplaced.into_iter().filter_map(failure_notes::unplaced));
    input.notes.extend(blame.of_other_apps.into_iter().filter_map(failure_notes::of_other_app));
    input.api_level = log.api_level;
    input.fingerprint.clone_from(&log.fingerprint);
    input.unreadable =
        log.unreadable.iter().map(|(name, count)| (name.to_owned(), count)).collect();
    let found = Found { launches, hierarchy: surveyed.hierarchy };
    let is_known = |entry: &_| evidence::log::is_known(model, entry);
    evidence::unread::report_entries(log, &sightings, is_known, input);
    found
}
