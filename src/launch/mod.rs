//! Which launches happened, and how long each phase took.
//!
//! Captures differ in how a launch's limits are found: a trace brackets it, and a log reports it
//! afterwards. Once a launch has its sightings, everything else is told from them alike.

pub(crate) mod fusion;
mod identity;
mod log;
mod match_key;
mod phases;
mod rebuilt;
mod store;
mod trace;

use std::io;

use amsa_parsers::Error;
use amsa_parsers::input::{Capture, Kind};
use amsa_parsers::logcat::Log;
use amsa_parsers::trace::Trace;
use amsa_reports::answer::{Input, Note, NoteId};

use crate::evidence;
use crate::input::argument;
pub(crate) use log::{Found, app_that_failed_unlaunched};
pub(crate) use rebuilt::{Coverage, Launch};
pub(crate) use store::{LaunchStore, Spill, StoredLaunch};

/// The launches of a capture in time order. What there is to say about it goes into `input`.
pub(crate) fn find<'m>(
    store: LaunchStore<'m>,
    capture: &Capture,
    input: &mut Input,
) -> Result<Vec<StoredLaunch<'m>>, Error> {
    let launches = read(store, capture, input)?.launches;
    if capture.kind == Kind::Dumpsys && launches.is_empty() {
        let message =
            "This is a dump of the task hierarchy, which holds no launches. To see its tree, run:";
        let command = format!("amsa tasks {}", argument::for_input(&input.name));
        input.notes.push(Note::new(NoteId::NotALog, message).with_command(command));
    }
    Ok(launches)
}

/// As [`find`], for a caller that also looks at the hierarchy.
pub(crate) fn read<'m>(
    store: LaunchStore<'m>,
    capture: &Capture,
    input: &mut Input,
) -> Result<Found<'m>, Error> {
    let model = store.model;
    let mut found = match capture.kind {
        Kind::Perfetto | Kind::Systrace => {
            let survey = || Trace::survey(capture, &|name| model.is_landmark(name));
            // The first trace has the table of causes read beside its survey, and not after it.
            let trace = rayon::join(survey, || model.causes()).0?;
            let launches = trace::find(store, &trace, input);
            match evidence::log::with_selection(model, |selection| trace.log(selection)) {
                Some(log) => with_recorded_log(store, launches, &log, input)?,
                None => Found { launches, ..Found::default() },
            }
        }
        kind => {
            let log =
                evidence::log::with_selection(model, |selection| Log::read(capture, selection))?;
            let found = log::find(store, &log, input);
            // To the log's reader, every line of a dump is unknown.
            if kind == Kind::Dumpsys && found.launches.is_empty() {
                input.notes.clear();
                input.unreadable.clear();
            }
            found
        }
    };
    found.launches.shrink_to_fit();
    input.launches = found.launches.len();
    Ok(found)
}

/// Adds what the log inside a trace shows to the trace's own launches.
fn with_recorded_log<'m>(
    store: LaunchStore<'m>,
    traced: Vec<StoredLaunch<'m>>,
    log: &Log,
    input: &mut Input,
) -> io::Result<Found<'m>> {
    let Found { launches: logged, hierarchy } =
        log::find(store, log, &mut Input { name: input.name.clone(), ..Input::default() });
    if !logged.is_empty() {
        trace::reword_for_logged_launches(&mut input.notes);
    }
    let mut both = [traced, logged];
    fusion::tie(
        &mut both.each_mut().map(|launches| fusion::Source { launches, fingerprint: None }),
    )?;
    let mut launches: Vec<_> = both.into_iter().flatten().collect();
    if launches.iter().all(|launch| launch.match_key.wall_clock.is_some()) {
        launches.sort_by_key(|launch| launch.match_key.wall_clock);
    }
    Ok(Found { launches, hierarchy })
}
