//! Explains a launch in a log, from the lines of its own process and from a bugreport's dumps.
//!
//! The first pass over a log skips those lines, so they are read again for a batch of launches.

mod bugreport;
mod build;
mod delays;
mod process;
mod silence;

use amsa_parsers::Time;
use amsa_parsers::logcat::Rereader;
use amsa_reports::answer::{Fix, Launch, Note, NoteId, Outcome, StartType};
use foldhash::HashMap;

use super::{MOST_FIXES, rank_fixes};
use crate::evidence::ToNanos;
use crate::evidence::processes::SightedLog;
use crate::launch::LaunchRecord;
use crate::model::{FixKind, Model};
use bugreport::ReportFacts;
use process::{LaunchLines, LaunchScope, place};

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
        let queries: Vec<_> =
            records.iter().filter_map(|it| Some(it.0.as_ref()?.query())).collect();
        let mut found = self.rereader.find(&queries).into_iter();
        for (scope, launch) in records {
            let is_slow = scope.as_ref().is_some_and(|scope| scope.is_slow);
            if let Some(report) = &mut self.report {
                report.add(launch, model, is_slow);
            }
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

    /// For an app's own log that has no launch, returns what the start of its process shows.
    pub fn note_on_process_start(&mut self) -> Option<Note> {
        let (start, lines) = process::first_in_own_log(self.sighted.log, &mut self.rereader)?;
        let mut launch = Launch { start_type: StartType::Cold, ..Launch::default() };
        build::add(&mut launch, self.sighted.model, &lines);
        delays::add(&mut launch, self.sighted.model, &lines);
        rank_fixes(&mut launch.fixes, lines.length.nanos());
        let fixes =
            launch.fixes.iter().take(MOST_FIXES).map(|Fix { title, duration_ns, .. }| {
                duration_ns.map_or_else(|| format!("{title}."), |time| format!("{title} ({time})."))
            });
        let facts: Vec<_> =
            fixes.chain(launch.observations.into_iter().map(|it| it.message)).collect();
        let message = format!(
            "Process {} starts at {}. Its first lines show this, not all of which need precede the first frame. {}",
            start.pid?,
            place(&start),
            facts.join(" ")
        );
        (!facts.is_empty()).then(|| Note::new(NoteId::OwnLog, message))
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
