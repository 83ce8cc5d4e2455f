//! The first two stages: reading a capture, and finding its launches.

use std::collections::BTreeSet;
use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use amsa_parsers::Error;
use amsa_parsers::dumpsys::Dump;
use amsa_parsers::input::{Capture, Kind};
use amsa_parsers::logcat::Log;
use amsa_parsers::trace::{Trace, Window};
use amsa_reports::answer::{Input, InputKind, Launch, LaunchId, LaunchSummary, Note, NoteId};
use rayon::prelude::*;

use super::complete::TraceWindow;
use super::join::{self, CaptureLaunches, MatchKey, PendingLaunch};
use super::parts::LogPart;
use super::store::LaunchStore;
use super::{Contents, Engine};
use crate::apps::Apps;
use crate::diagnose::{self, LogDiagnosis};
use crate::evidence::incomplete::IncompleteLines;
use crate::evidence::{self, processes::SightedLog};
use crate::hierarchy::{self, Outline};
use crate::input::apps::AppFile;
use crate::input::results::{self, SavedResult};
use crate::input::{Inputs, Reading, argument};
use crate::launch::system::SystemRecords;
use crate::launch::{self, LaunchRecord};

/// How many traces stay open while their launches wait for a log. The others are opened again.
const MOST_OPEN_TRACES: usize = 4;

const SUMMARIES_AT_ONCE: usize = 1000;

/// The apps that have a launch in some log. A traced launch of one of them must wait for the join.
pub(super) enum LoggedApps {
    /// Some logs have not been read yet.
    Unknown,
    Known(BTreeSet<Option<String>>),
}

impl LoggedApps {
    pub fn among<'a>(readings: impl Iterator<Item = &'a Reading<Contents>>) -> Self {
        Self::of(readings.flat_map(|reading| &reading.content.pending))
    }

    fn of<'a>(launches: impl Iterator<Item = &'a PendingLaunch>) -> Self {
        let logged = launches.filter(|launch| !launch.key.is_traced);
        Self::Known(logged.map(|launch| launch.handle.summary.cohort.package.clone()).collect())
    }

    /// Returns true if a launch of one of these apps was completed without waiting for the join.
    pub fn came_late_for(&self, reading: &Reading<Contents>) -> bool {
        let mut complete = reading.content.pending.iter().filter(|launch| launch.is_complete);
        complete.any(|launch| self.may_include(&launch.handle.summary.cohort.package))
    }

    fn may_include(&self, package: &Option<String>) -> bool {
        match self {
            Self::Unknown => true,
            Self::Known(packages) => packages.contains(package),
        }
    }
}

/// Reads the captures of one set of inputs.
pub(super) struct Finder<'a> {
    engine: &'a Engine,
    inputs: &'a Inputs<'a>,
    apps: &'a Apps,
    open_traces: AtomicUsize,
}

impl<'a> Finder<'a> {
    pub fn new(engine: &'a Engine, inputs: &'a Inputs<'a>) -> Self {
        Self { engine, inputs, apps: Apps::NONE, open_traces: AtomicUsize::new(0) }
    }

    pub fn with_apps(self, apps: &'a Apps) -> Self {
        Self { apps, ..self }
    }

    pub fn read(
        &self,
        capture: &Capture,
        input: &mut Input,
        logged_apps: &LoggedApps,
    ) -> Result<Contents, Error> {
        let Engine { model, options, .. } = self.engine;
        if let Some(saved) = results::read(capture, input)? {
            return Ok(self.of_saved_result(saved));
        }
        if capture.kind == Kind::App {
            let app_file = AppFile::read(capture, input)?.map(Arc::new);
            return Ok(Contents { app_file, ..Contents::default() });
        }
        if input.kind.is_some_and(InputKind::is_profile) {
            return self.engine.read_profile(self.inputs, capture, input);
        }
        if capture.kind == Kind::StartInfo {
            let records = SystemRecords::of_text(capture, input);
            return Ok(Contents { records, ..Contents::default() });
        }
        let is_trace = matches!(capture.kind, Kind::Perfetto | Kind::Systrace);
        let trace = is_trace.then(|| self.engine.survey(capture)).transpose()?;
        let outline =
            options.builds_outlines.then(|| Outline::read(model, capture, trace.as_ref(), input));
        let winscope =
            trace.as_ref().map(Trace::info).filter(|it| !it.winscope.is_empty()).cloned();
        let mut contents = match trace {
            None if capture.kind == Kind::Window => Contents::default(),
            Some(trace) => self.of_trace(trace, input, logged_apps)?,
            None => {
                let (log, incomplete) = self.read_log(capture)?;
                let mut contents = self.of_log(log, input, &mut |_| {})?;
                incomplete.report(input);
                // Merging would drop what `check` finds in a dump that is pasted into the log.
                let has_dump = || options.only_checks && !Dump::read_all(capture).is_empty();
                contents.log_part.take_if(|_| capture.kind != Kind::Logcat || has_dump());
                contents
            }
        };
        contents.outline = outline.unwrap_or_default();
        input.launches = contents.pending.len();
        if capture.kind == Kind::Dumpsys && input.launches == 0 {
            // The log reader has counted every line of the dump as unreadable.
            input.unreadable.clear();
            input.unreadable_example = None;
            input.notes = Vec::from_iter((!options.only_checks).then(|| note_on_dump(input)));
        }
        let launchless = winscope.as_ref().filter(|_| contents.records.starts.is_empty());
        hierarchy::describe_winscope(capture, launchless, input, options.only_checks);
        // A log can have a dump pasted into it only if some of its lines are not log entries.
        if !is_trace && (capture.kind != Kind::Logcat || !input.unreadable.is_empty()) {
            contents.records = SystemRecords::of_text(capture, input);
            let SystemRecords { starts, deaths, .. } = &contents.records;
            contents.log_part.take_if(|_| !starts.is_empty() || !deaths.is_empty());
        }
        if options.only_checks {
            contents.hierarchy.add_dumps(capture, input);
            contents.hierarchy.add_window_states(capture, winscope.as_ref(), input)?;
        }
        Ok(contents)
    }

    fn of_saved_result(&self, mut saved: SavedResult) -> Contents {
        let mut launches = Vec::new();
        if let SavedResult::Analysis(analysis) = &mut saved {
            launches.extend(std::mem::take(&mut analysis.launches).into_iter().map(
                |mut launch| {
                    launch.restore_unsaved_fields();
                    self.engine.store().put(launch.into())
                },
            ));
        }
        let apps = match &saved {
            SavedResult::Analysis(analysis) => analysis.apps.clone(),
            SavedResult::Baseline(baseline) => baseline.apps.clone(),
            _ => Vec::new(),
        };
        Contents { launches, apps, saved: Some(saved), ..Contents::default() }
    }

    pub fn read_log(&self, capture: &Capture) -> Result<(Log, IncompleteLines), Error> {
        let model = &self.engine.model;
        let mut log = evidence::log::with_selection(model, |it| Log::read(capture, it))?;
        let incomplete = IncompleteLines::remove_from(&mut log, model);
        Ok((log, incomplete))
    }

    /// `observe` sees each launch before it is stored.
    pub fn of_log(
        &self,
        log: Log,
        input: &mut Input,
        observe: &mut dyn FnMut(&Launch),
    ) -> io::Result<Contents> {
        // The summaries are read back afterwards, so that they and the log are never both in memory.
        let store = self.engine.store();
        let (mut contents, ids) = self.store_launches(Arc::new(log), &store, input, observe);
        contents.pending.reserve_exact(ids.len());
        for batch in ids.chunks(SUMMARIES_AT_ONCE) {
            let pending = batch.par_iter().map(|&id| {
                let record = store.record(id, &self.engine.model)?;
                let handle = store.handle(id, LaunchSummary::of(&record.answer));
                Ok(PendingLaunch::new(handle, MatchKey::of(&record, None)))
            });
            contents.pending.append(&mut pending.collect::<io::Result<_>>()?);
        }
        Ok(contents)
    }

    /// Returns the log's contents without its launches, and their ids in `store`.
    fn store_launches(
        &self,
        log: Arc<Log>,
        store: &LaunchStore,
        input: &mut Input,
        observe: &mut dyn FnMut(&Launch),
    ) -> (Contents, Vec<LaunchId>) {
        let model = &self.engine.model;
        let has_local_clock = !log.is_utc;
        let sightings = evidence::log::sightings(model, &log);
        let log_part = LogPart::of(&input.name, &log, &sightings).map(Box::new);
        let log = SightedLog::new(model, &log, &sightings);
        let mut hierarchy = hierarchy::check::in_log(&log);
        let mut ids = Vec::new();
        let mut diagnosis = LogDiagnosis::new(&log);
        let accept = |mut batch: Vec<LaunchRecord>| {
            diagnosis.add(batch.iter_mut().filter(|record| self.engine.diagnoses(record)));
            for LaunchRecord { answer, sightings, coverage, .. } in &mut batch {
                observe(answer);
                let faults =
                    sightings.iter().filter_map(|it| hierarchy.claim_fault_at(it.position()?));
                if let Some(coverage) = coverage.first_mut() {
                    coverage.record_faults = faults.collect();
                }
            }
            ids.par_extend(batch.into_par_iter().map(|record| store.save(record)));
        };
        let other_failures = launch::log::find(&log, input, accept);
        if ids.is_empty() && !self.engine.options.only_checks {
            diagnosis.add_to_own_log(input);
        }
        let contents = Contents {
            log_part,
            other_failures,
            has_local_clock,
            hierarchy,
            ..Contents::default()
        };
        (contents, ids)
    }

    fn of_trace(
        &self,
        trace: Trace,
        input: &mut Input,
        logged_apps: &LoggedApps,
    ) -> io::Result<Contents> {
        let Self { engine, inputs, apps, .. } = *self;
        let own_log = evidence::log::with_selection(&engine.model, |it| trace.log(it)).map(|log| {
            self.of_log(
                log,
                &mut Input { name: input.name.clone(), ..Input::default() },
                &mut |_| {},
            )
        });
        let Contents { pending: mut logged, hierarchy, .. } =
            own_log.transpose()?.unwrap_or_default();
        let (own_apps, has_own_log) = (LoggedApps::of(logged.iter()), !logged.is_empty());
        let accept = |record: LaunchRecord, window: &Window| {
            let package = &record.answer.package;
            let key = MatchKey::of(&record, Some(window));
            if logged_apps.may_include(package) || own_apps.may_include(package) {
                return PendingLaunch::new(engine.store().put(record), key);
            }
            let handle =
                engine.finish(inputs, apps, record, Some(TraceWindow { trace: &trace, window }));
            PendingLaunch { is_complete: true, ..PendingLaunch::new(handle, key) }
        };
        let mut pending =
            launch::trace::find(&engine.model, &trace, engine.ready(), input, has_own_log, accept);
        if pending.is_empty() && !has_own_log && !engine.options.only_checks {
            let is_selected = |package: &str| engine.options.packages.passes(Some(package));
            diagnose::add_libraries_to_input(input, &engine.model, &trace, is_selected);
        }
        if has_own_log {
            let both = [&mut pending, &mut logged];
            join::match_all(&mut both.map(|launches| CaptureLaunches {
                launches,
                fingerprint: None,
                folder: "",
            }));
            let is_final = |launch: &&mut PendingLaunch| {
                !logged_apps.may_include(&launch.handle.summary.cohort.package)
            };
            (pending.par_iter_mut().filter(is_final))
                .try_for_each(|launch| engine.complete(inputs, apps, launch, Some(&trace)))?;
            pending.append(&mut logged);
            if pending.iter().all(|launch| launch.key.wall_clock.is_some()) {
                pending.sort_by_key(|launch| launch.key.wall_clock);
            }
        }
        let stays_open = inputs.keeps_traces
            || pending.iter().any(PendingLaunch::needs_trace)
                && self.open_traces.fetch_add(1, Ordering::Relaxed) < MOST_OPEN_TRACES;
        let records = SystemRecords::of_trace(&trace, input);
        let trace = stays_open.then(|| Box::new(trace));
        Ok(Contents { pending, records, hierarchy, trace, ..Contents::default() })
    }
}

impl Engine {
    pub(super) fn survey(&self, capture: &Capture) -> Result<Trace, Error> {
        let libraries = self.model.libraries();
        Trace::survey(capture, &|name| self.model.is_landmark(name) || libraries.is_landmark(name))
    }
}

fn note_on_dump(input: &Input) -> Note {
    let message =
        "This is a dump of the task hierarchy, which has no launches. To see its tree, run:";
    let command = format!("amsa tasks {}", argument::for_input(&input.name));
    Note::new(NoteId::NotALog, message).with_command(command)
}
