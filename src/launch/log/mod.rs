//! Launches in a log.
//!
//! A log does not bracket a launch. It shows requests, steps that follow them, and afterwards a
//! report of how long the launch took; and any of these can be missing. So steps are gathered
//! into [`Attempt`](attempt::Attempt)s, one per activity started, and each report then claims the attempts that it
//! covers.

mod attempt;
mod describe;
mod gather;
mod join;
mod notes;
mod outcome;
mod survey;

use amsa_parsers::logcat::Log;
use amsa_reports::answer::Input;
use rayon::prelude::*;

use super::{LaunchStore, StoredLaunch};
use crate::evidence;
use crate::hierarchy;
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
    let (mut launches, mut previous) = (Vec::new(), None);
    for batch in join::launches(model, gather::attempts(&sightings)).chunks(BATCH) {
        let described = batch.iter().map(|rounds| {
            let launch = describe::launch(&surveyed, rounds, previous.as_deref());
            previous = launch.answer.package.clone();
            launch
        });
        launches.par_extend(Vec::from_iter(described).into_par_iter().map(|it| store.put(it)));
    }
    input.notes = notes::about(&surveyed, launches.len());
    input.api_level = log.api_level;
    input.fingerprint.clone_from(&log.fingerprint);
    input.unreadable =
        log.unreadable.iter().map(|(name, count)| (name.to_owned(), count)).collect();
    let found = Found { launches, hierarchy: surveyed.hierarchy };
    evidence::unread::report_entries(log, &sightings, input);
    found
}
