//! Finds the launches in a log.
//!
//! A log has no markers around a launch. It has requests, the steps that follow them, and a report
//! of the launch time, any of which can be missing. So steps are gathered into one
//! [`Attempt`](attempt::Attempt) per activity, and each report joins the attempts it covers.

mod attempt;
mod blame;
mod death;
mod describe;
mod failure;
mod failure_notes;
mod gather;
mod join;
mod navigation;
mod notes;
mod obstacles;
mod outcome;
mod own;
mod refusal;
mod restored;
mod survey;
mod vicinity;

use amsa_reports::answer::{Input, LoggedCrash, Note, Outcome};

use super::LaunchRecord;
use crate::evidence;
use crate::evidence::processes::SightedLog;
use refusal::RefusedCallers;
use survey::SurveyedLog;
use vicinity::Vicinities;

/// How many whole launches are in memory at once.
const BATCH: usize = 100;

/// Passes the log's launches to `accept` in time order, and describes the log in `input`. Returns
/// the notes on failures that belong to no launch of their app, each with its package.
pub(crate) fn find(
    sighted: &SightedLog<'_>,
    input: &mut Input,
    mut accept: impl FnMut(Vec<LaunchRecord>),
) -> Vec<(String, Note)> {
    let SightedLog { model, log, sightings, processes } = sighted;
    let name = input.name.clone();
    let surveyed = SurveyedLog::new(sighted, &name);
    let joined = join::launches(model, gather::attempts(model, sightings));
    let failures = failure::all(sightings, processes);
    let blame = blame::assign(&failures, &joined);
    let vicinities = Vicinities::new(sightings, &joined);
    let mut refused = RefusedCallers::new(sightings);
    let mut front = None;
    for (batch, first) in joined.chunks(BATCH).zip((0..).step_by(BATCH)) {
        let described = batch.iter().zip(first..).map(|(rounds, index)| {
            let failures = blame.of_launch.get(&index).map_or(&[][..], Vec::as_slice);
            let vicinity = vicinities.of(index);
            let launch = describe::launch(&surveyed, rounds, front.as_deref(), failures, &vicinity);
            refused.add(&launch.answer, &surveyed, rounds, &vicinity);
            if navigation::comes_to_front(model, &launch.answer, rounds) {
                front = launch.answer.package.clone();
            }
            launch
        });
        accept(described.collect());
    }
    let is_own_log = joined.is_empty() && !sightings.iter().any(notes::is_by_activity_manager);
    let own = if is_own_log { own::launches(&surveyed) } else { Vec::new() };
    input.notes = notes::about(&surveyed, joined.len() + own.len());
    accept(own);
    input.notes.extend(blame.unplaced.into_iter().filter_map(failure_notes::unplaced));
    let mut of_apps = refused.into_notes();
    if joined.is_empty() {
        input.notes.extend(of_apps.drain(..).map(|(_, note)| note));
    }
    input.crashes.extend(failures.iter().filter_map(|failure| {
        let cause = failure.cause().unwrap_or_else(|| failure.first().quoted());
        Some(LoggedCrash { process: failure.process()?.to_owned(), cause })
    }));
    input.api_level = log.api_level;
    input.fingerprint.clone_from(&log.fingerprint);
    input.unreadable =
        log.unreadable.iter().map(|(name, count)| (name.to_owned(), count)).collect();
    let is_known = |entry: &_| evidence::log::is_known(model, entry);
    evidence::unread::report_entries(log, sightings, is_known, input);
    of_apps.extend(blame.of_other_apps.into_iter().filter_map(failure_notes::of_other_app));
    of_apps
}

/// A crash or an ANR of any process.
pub(crate) struct LoggedFailure {
    pub kind: Outcome,
    /// The position in the log of the first entry that reports it.
    pub position: usize,
    pub process: Option<String>,
    pub package: Option<String>,
    pub message: String,
}

pub(crate) fn failures(sighted: &SightedLog<'_>) -> Vec<LoggedFailure> {
    let incidents = failure::all(sighted.sightings, &sighted.processes);
    let described = incidents.iter().filter_map(|it| {
        Some(LoggedFailure {
            kind: it.kind,
            position: it.first().position()?,
            process: it.process().map(str::to_owned),
            package: it.package().map(str::to_owned),
            message: failure_notes::unplaced(it)?.message,
        })
    });
    described.collect()
}
