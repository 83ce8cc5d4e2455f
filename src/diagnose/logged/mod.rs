//! Explains a launch in a log, from the lines of its own process and from a bugreport's dumps.
//!
//! The first pass over a log skips those lines, so they are read again for a batch of launches.

mod bugreport;
mod build;
mod delays;
mod process;
mod silence;

use amsa_parsers::Time;
use amsa_parsers::logcat::{Entry, Rereader};
use amsa_reports::answer::{Input, Launch, Note, NoteId, Outcome, StartType};
use foldhash::HashMap;

use super::{MOST_FIXES, rank_fixes};
use crate::evidence::ToNanos;
use crate::evidence::processes::SightedLog;
use crate::launch::LaunchRecord;
use crate::model::{FixKind, Model};
use bugreport::ReportFacts;
use process::{LaunchLines, LaunchScope, OwnLines, place};

/// From this duration, a launch also gets what is merely worth a look.
const SLOW: Time = Time::from_secs(2);

/// The lines of only this many faster launches of each app are read, which keeps a long log fast.
const MOST_FAST_LAUNCHES: usize = 32;

/// Diagnoses the launches of one log.
pub(crate) struct LogDiagnosis<'a> {
    sighted: &'a SightedLog<'a>,
    rereader: Rereader<'a>,
    report: Option<ReportFacts<'a>>,
    fast_launches: HashMap<Option<String>, usize>,
}

impl<'a> LogDiagnosis<'a> {
    pub fn new(sighted: &'a SightedLog<'a>) -> Self {
        let (rereader, report) = (Rereader::new(sighted.log), ReportFacts::of(sighted.log));
        Self { sighted, rereader, report, fast_launches: HashMap::default() }
    }

    pub fn add<'r>(&mut self, records: impl Iterator<Item = &'r mut LaunchRecord>) {
        let model = self.sighted.model;
        let records: Vec<_> = records.map(|it| (self.scope_of(it), &mut it.answer)).collect();
        // Apart from the others, the queries of fast launches stop after a few lines. A query with
        // no pid is apart too, as every line of the blocks that are read with it must be parsed.
        let group = |scope: &LaunchScope<'_>| {
            usize::from(scope.is_slow) + usize::from(scope.query().pid.is_none())
        };
        let mut found = [0, 1, 2].map(|number| {
            let scopes = records.iter().flat_map(|it| &it.0).filter(|it| group(it) == number);
            self.rereader.find(&Vec::from_iter(scopes.map(LaunchScope::query))).into_iter()
        });
        for (scope, launch) in records {
            let is_slow = scope.as_ref().is_some_and(|scope| scope.is_slow);
            if let Some(report) = &mut self.report {
                report.add(launch, model, is_slow);
            }
            let found = &mut found[scope.as_ref().map_or(0, group)];
            if let Some(lines) = scope.and_then(|it| Some(it.lines(found.next()?, launch))) {
                explain(launch, model, &lines);
            }
            let has_build_fix =
                launch.fixes.iter().any(|it| it.id == FixKind::DebuggableBuild.id());
            if launch.debuggable == Some(true) && !has_build_fix {
                launch.fixes.push(FixKind::DebuggableBuild.describe("", ""));
            }
            let whole = launch.duration_ns.unwrap_or_default();
            rank_fixes(&mut launch.fixes, whole);
            launch.fixes.truncate(MOST_FIXES);
        }
    }

    /// Returns None if the launch's lines are not to be read.
    fn scope_of(&mut self, record: &LaunchRecord) -> Option<LaunchScope<'a>> {
        let launch = &record.answer;
        let time = Time(
            launch.duration_ns.unwrap_or(launch.phases.iter().map(|it| it.duration_ns).sum()).0,
        );
        // Any other launch that is not reported may have been drawn at any time.
        let is_timed = launch.outcome != Outcome::Unfinished || launch.has_note(NoteId::OwnLog);
        let is_slow = is_timed && time >= SLOW || launch.outcome == Outcome::Anr;
        if !is_slow {
            // Finding the process would require parsing the lines of every process.
            launch.pid?;
            let count = self.fast_launches.entry(launch.package.clone()).or_default();
            *count += 1;
            if *count > MOST_FAST_LAUNCHES {
                return None;
            }
        }
        LaunchScope::of(record, self.sighted, time, is_slow)
    }

    /// For an app's own log that has no launch, adds what its first lines show.
    pub fn add_to_own_log(&mut self, input: &mut Input) {
        let SightedLog { log, model, .. } = self.sighted;
        let Some(OwnLines { lines, has_start }) =
            process::first_in_own_log(log, &mut self.rereader)
        else {
            return;
        };
        let Some(first @ &Entry { pid: Some(pid), .. }) = lines.all.first() else { return };
        let start_type = if has_start { StartType::Cold } else { StartType::Unknown };
        let mut shown = Launch { start_type, ..Launch::default() };
        build::add(&mut shown, model, &lines);
        delays::add(&mut shown, model, &lines);
        build::add_libraries_at_start(&mut shown, model, &lines);
        let Launch { mut fixes, observations, libraries, mut notes, .. } = shown;
        if fixes.is_empty() && observations.is_empty() && libraries.is_empty() {
            return;
        }
        rank_fixes(&mut fixes, lines.length.nanos());
        fixes.truncate(MOST_FIXES);
        let start = if has_start { "its start at " } else { "" };
        let message = format!(
            "These are the findings in the lines of process {pid}, for up to a minute from {start}{}. The \
             log does not show which of them delayed a launch.",
            place(first)
        );
        notes.push(Note::new(NoteId::OwnLog, message));
        input.notes.append(&mut notes);
        (input.fixes, input.observations, input.libraries) = (fixes, observations, libraries);
    }
}

fn explain(launch: &mut Launch, model: &Model, lines: &LaunchLines) {
    build::add(launch, model, lines);
    delays::add(launch, model, lines);
    if lines.is_slow {
        build::add_libraries_at_start(launch, model, lines);
        launch.observations.extend(silence::longest(lines));
    }
}
