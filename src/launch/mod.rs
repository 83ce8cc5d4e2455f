//! Which launches happened, and how long each phase took.
//!
//! Captures differ in how a launch's limits are found: a trace brackets it, and a log reports it
//! afterwards. Once a launch has its sightings, everything else is told from them alike.

mod filed;
pub(crate) mod fusion;
mod identity;
mod log;
mod phases;
pub(crate) mod summary;
mod trace;

use std::collections::BTreeSet;
use std::io;
use std::ops::Range;
use std::sync::Arc;

use amsa_parsers::input::{Capture, Kind};
use amsa_parsers::logcat::Log;
use amsa_parsers::trace::Trace;
use amsa_parsers::{Error, Span, Time};
use amsa_reports::answer::{self, Input, Note, Outcome, Violation};
use serde::{Deserialize, Serialize};

use crate::evidence::{self, Sighting};
use crate::flow::Model;
use crate::hierarchy;
use crate::units::ToNanos;
pub(crate) use filed::{Cabinet, Filed};

/// A launch, with the evidence that it was rebuilt from.
#[derive(Debug)]
pub(crate) struct Launch<'m> {
    pub answer: answer::Launch,
    /// In time order within each input, as `answer.evidence` lists them.
    pub sightings: Vec<Sighting<'m>>,
    /// Its start by a wall clock, whose zone and year may be unknown.
    pub wall_clock: Option<Time>,
    /// The logs whose account of it has been taken in.
    pub tied_inputs: Vec<String>,
    /// What each of its captures was recording meanwhile.
    pub coverage: Vec<Coverage<'m>>,
}

/// How far one capture's account of a launch can be relied on.
#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct Coverage<'m> {
    /// The positions of its sightings among the launch's.
    pub sightings: Range<usize>,
    /// The API level, where the capture states it.
    pub api_level: Option<u32>,
    /// Data was lost, or the clock was set, while the launch was under way.
    pub is_disturbed: bool,
    /// The file may lack some of what was recorded meanwhile.
    pub may_be_cut: bool,
    /// The capture ended before the launch did.
    pub ends_early: bool,
    /// Another launch was under way, and a step that names no app could be either's.
    pub is_crowded: bool,
    /// Every callback of the activity while it was being launched.
    #[serde(skip)]
    pub callbacks: Vec<Sighting<'m>>,
    /// The steps of which the capture shows any evidence at all.
    pub steps_seen: Arc<BTreeSet<String>>,
    /// How its activities were placed against their launch modes and flags.
    pub misplacements: Vec<Violation>,
}

/// What one reading of a capture shows.
#[derive(Debug, Default)]
pub(crate) struct Found<'m> {
    /// In time order.
    pub launches: Vec<Filed<'m>>,
    /// Where its log shows activities to be placed.
    pub hierarchy: hierarchy::check::Findings,
}

/// The launches of a capture in time order. What there is to say about it goes into `input`.
pub(crate) fn find<'m>(
    cabinet: Cabinet<'m>,
    capture: &Capture,
    input: &mut Input,
) -> Result<Vec<Filed<'m>>, Error> {
    let launches = read(cabinet, capture, input)?.launches;
    if capture.kind == Kind::Dumpsys && launches.is_empty() {
        let message =
            "This is a dump of the task hierarchy, which holds no launches. To see its tree, run:";
        let command = format!("amsa tasks {}", input.name);
        input.notes.push(Note::new("not_a_log", message).with_command(command));
    }
    Ok(launches)
}

/// As [`find`], for a caller that also looks at the hierarchy.
pub(crate) fn read<'m>(
    cabinet: Cabinet<'m>,
    capture: &Capture,
    input: &mut Input,
) -> Result<Found<'m>, Error> {
    let model = cabinet.model;
    let mut found = match capture.kind {
        Kind::Perfetto | Kind::Systrace => {
            let survey = || Trace::survey(capture, &|name| model.is_landmark(name));
            // The first trace has the table of causes read beside its survey, and not after it.
            let trace = rayon::join(survey, || model.causes()).0?;
            let launches = trace::find(cabinet, &trace, input);
            match evidence::log::with_selection(model, |selection| trace.log(selection)) {
                Some(log) => with_recorded_log(cabinet, launches, &log, input)?,
                None => Found { launches, ..Found::default() },
            }
        }
        kind => {
            let log =
                evidence::log::with_selection(model, |selection| Log::read(capture, selection))?;
            let found = log::find(cabinet, &log, input);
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
    cabinet: Cabinet<'m>,
    traced: Vec<Filed<'m>>,
    log: &Log,
    input: &mut Input,
) -> io::Result<Found<'m>> {
    let Found { launches: logged, hierarchy } =
        log::find(cabinet, log, &mut Input { name: input.name.clone(), ..Input::default() });
    let mut both = [traced, logged];
    fusion::tie(
        &mut both.each_mut().map(|launches| fusion::Source { launches, fingerprint: None }),
    )?;
    let mut launches: Vec<_> = both.into_iter().flatten().collect();
    if launches.iter().all(|launch| launch.clues.wall_clock.is_some()) {
        launches.sort_by_key(|launch| launch.clues.wall_clock);
    }
    Ok(Found { launches, hierarchy })
}

impl<'m> Launch<'m> {
    pub fn is_traced(&self) -> bool {
        self.sightings.iter().any(|sighting| sighting.place.is_none())
    }

    fn new(input: &str, mut sightings: Vec<Sighting<'m>>) -> Self {
        sightings.sort_by_key(|it| (it.position(), it.time()));
        let mut answer = answer::Launch {
            input: input.to_owned(),
            evidence: sightings.iter().map(|sighting| sighting.to_evidence(input)).collect(),
            ..Default::default()
        };
        identity::tell_type(&mut answer, &sightings);
        identity::tell_in_app(&mut answer, &sightings);
        Self { answer, sightings, wall_clock: None, tied_inputs: Vec::new(), coverage: Vec::new() }
    }

    /// Sets the launch's limits, and cuts what lies between them into phases. `span` ends where
    /// its windows were drawn, or else where it was last seen.
    fn time(&mut self, model: &Model, span: Span) {
        let is_complete = self.answer.outcome == Outcome::Displayed;
        self.answer.start_ns = Some(span.begin.nanos());
        self.answer.duration_ns = is_complete.then(|| span.duration().nanos());
        self.answer.phases =
            phases::cut(model, &self.sightings, self.answer.start_type, span, is_complete);
    }
}
