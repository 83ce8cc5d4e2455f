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

use std::collections::BTreeSet;
use std::sync::Arc;

use amsa_parsers::Time;
use amsa_parsers::logcat::Log;
use amsa_reports::answer::Input;
use foldhash::HashMap;
use rayon::prelude::*;

use super::{LaunchStore, StoredLaunch};
use crate::evidence::{self, Sighting, Sightings};
use crate::flow::{Field, Model, Role, Source};
use crate::hierarchy;
use attempt::Attempt;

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

/// A log, and what it shows was being recorded.
struct SurveyedTrace<'a, 'm> {
    model: &'m Model,
    log: &'a Log,
    input: &'a str,
    first_event: Option<&'a Sighting<'m>>,
    /// Process starts were logged as text, so a launch that has none had none.
    logs_forks: bool,
    /// Displayed times were logged, in text or as events.
    logs_reports: bool,
    /// The callbacks of each ActivityRecord, by its token.
    callbacks: HashMap<&'a str, Vec<&'a Sighting<'m>>>,
    /// When lines were dropped or the clock was set or may have been, in order.
    disturbances: Vec<Time>,
    steps_seen: Arc<BTreeSet<String>>,
    hierarchy: hierarchy::check::Findings,
}

pub(super) fn find<'m>(store: LaunchStore<'m>, log: &Log, input: &mut Input) -> Found<'m> {
    let model = store.model;
    let sightings = evidence::log::sightings(model, log);
    let is_text_fork = |it: &Sighting<'_>| {
        it.is(Role::Witness) || it.is(Role::Fork) && it.row.evidence.source == Source::Log
    };
    let mut callbacks = HashMap::<_, Vec<_>>::default();
    for callback in sightings.iter().filter(|it| model.lifecycle().contains_key(it.step())) {
        callback
            .get(Field::Token)
            .into_iter()
            .for_each(|token| callbacks.entry(token).or_default().push(callback));
    }
    let mut disturbances: Vec<_> = sightings
        .with_role(Role::Loss)
        .filter_map(Sighting::known_time)
        .chain(log.clock_steps.iter().copied())
        .chain(overtaken(log))
        .collect();
    disturbances.sort_unstable();
    let steps_seen: BTreeSet<_> = sightings.iter().map(Sighting::step).collect();
    let surveyed = SurveyedTrace {
        callbacks,
        disturbances,
        hierarchy: hierarchy::check::in_log(log, &sightings),
        steps_seen: Arc::new(steps_seen.into_iter().map(str::to_owned).collect()),
        model,
        log,
        input: &input.name,
        first_event: sightings.iter().find(|it| it.row.evidence.source == Source::Event),
        logs_forks: sightings.iter().any(is_text_fork),
        logs_reports: sightings.iter().any(|it| it.is(Role::Displayed) || it.is(Role::Report)),
    };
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
    Found { launches, hierarchy: surveyed.hierarchy }
}

/// The times of entries that a later line has overtaken. A clock that is set back by under a second
/// leaves no other sign, and the steps around it may have gone to the wrong attempt.
fn overtaken(log: &Log) -> impl Iterator<Item = Time> {
    let mut last_lines = HashMap::default();
    log.entries.iter().filter_map(move |entry| {
        let last = last_lines.entry(entry.run).or_insert(entry.line);
        *last = entry.line.max(*last);
        entry.time.filter(|_| entry.line < *last)
    })
}
