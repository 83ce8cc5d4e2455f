//! Groups the inputs into runs. A run is one continuous log and its dumps.

use std::path::Path;

use amsa_parsers::Time;
use amsa_parsers::dumpsys::Dump;
use amsa_parsers::logcat::{Entry, Log};
use amsa_parsers::trace::Pid;
use amsa_reports::answer::{InputKind, Note, NoteId};
use amsa_reports::text::counted;
use foldhash::{HashMap, HashSet};

use super::states::TraceFile;
use crate::evidence::processes::{EntryAt, ProcessTable};
use crate::hierarchy::explain::Requests;
use crate::hierarchy::machine::{Machine, MachineStep, is_about_hierarchy};
use crate::hierarchy::moment::{HierarchyError, LogPoint};
use crate::hierarchy::source::{LogAndDumps, folder_of};
use crate::input::Reading;

/// Placing a dump takes a pass over the log, so there is a limit.
const MOST_DUMPS: usize = 200;

pub(super) const LACKS_TOKENS: &str =
    "before Android 11 the window manager does not write the log's tokens";

#[derive(Clone, Copy)]
pub(super) struct LogFile<'a> {
    pub input: &'a str,
    pub log: &'a Log,
    pub requests: &'a Requests,
}

#[derive(Clone, Copy)]
pub(super) struct DumpFile<'a> {
    pub input: &'a str,
    pub dump: &'a Dump,
}

pub(super) struct SourcedEntry<'a> {
    pub input: &'a str,
    pub entry: &'a Entry,
}

/// A point in a run is called a *cut*, and is the number of entries before it.
pub(super) struct RunInputs<'a> {
    /// There are several if a log was rotated or saved twice.
    pub logs: Vec<LogFile<'a>>,
    pub dumps: Vec<DumpFile<'a>>,
    pub traces: Vec<TraceFile<'a>>,
    /// The entries in time order. There is at least one.
    pub entries: Vec<SourcedEntry<'a>>,
    processes: ProcessTable<'a>,
}

pub(super) fn group(readings: &[Reading<LogAndDumps>]) -> (Vec<RunInputs<'_>>, Vec<Note>) {
    let mut seen = HashSet::default();
    let readings: Vec<_> = readings.iter().filter(|it| seen.insert(&it.input.name)).collect();
    let (mut folders, mut places) = (Vec::<Vec<_>>::new(), HashMap::<&Path, _>::default());
    for &reading in &readings {
        let place = *places.entry(folder_of(&reading.input.name)).or_insert(folders.len());
        folders.resize_with(folders.len().max(place + 1), Vec::new);
        folders[place].push(reading);
    }
    let has_bugreport = readings.iter().any(|it| it.input.kind == Some(InputKind::Bugreport));
    let mut runs: Vec<_> = folders
        .iter()
        .flat_map(|folder| logs_in(folder, has_bugreport))
        .map(RunInputs::of)
        .collect();

    // A dump goes with the log in its own file, else with the one whose path is most like its own.
    let mut logs = Vec::new();
    for (index, run) in runs.iter().enumerate() {
        logs.extend(run.logs.iter().map(|log| (log.input, index)));
    }
    logs.sort_unstable();
    let (mut unused, mut notes) = (0, Vec::new());
    for reading in readings {
        let input = reading.input.name.as_str();
        let similarity = |other: &str| {
            let common = input.bytes().zip(other.bytes()).take_while(|(a, b)| a == b).count();
            (folder_of(input) == folder_of(other), common)
        };
        let next = logs.partition_point(|(name, _)| *name < input);
        let neighbours = &logs[next.saturating_sub(1)..logs.len().min(next + 1)];
        let Some(&(_, nearest)) = neighbours.iter().max_by_key(|(name, _)| similarity(name)) else {
            break;
        };
        let RunInputs { dumps, traces, .. } = &mut runs[nearest];
        let has_room = traces.len() < MOST_DUMPS;
        traces.extend(TraceFile::of(reading).filter(|_| has_room));
        let (usable, old): (Vec<_>, Vec<_>) =
            reading.content.dumps.iter().partition(|dump| dump.has_tokens());
        dumps.extend(usable.into_iter().map(|dump| DumpFile { input, dump }));
        notes.extend(old.first().map(|_| note_on_uncompared(input, LACKS_TOKENS)));
        unused += dumps.len().saturating_sub(MOST_DUMPS);
        dumps.truncate(MOST_DUMPS);
    }
    let message = format!(
        "Skipped {}, because a log is checked against at most {MOST_DUMPS}.",
        counted(unused, "dump")
    );
    notes.extend((unused > 0).then(|| Note::new(NoteId::TooManyDumps, message)));
    (runs, notes)
}

pub(super) fn note_on_uncompared(input: &str, reason: &str) -> Note {
    let message = format!("The log was not verified against {input}, because {reason}.");
    Note::new(NoteId::StatesNotCompared, message)
}

/// Groups the logs of one folder by run.
fn logs_in<'a>(folder: &[&'a Reading<LogAndDumps>], has_bugreport: bool) -> Vec<Vec<LogFile<'a>>> {
    let is_trace = |it: &Reading<LogAndDumps>| it.input.kind == Some(InputKind::Perfetto);
    // A trace beside a logcat, or in a bugreport, repeats a part of the log on another clock.
    let has_logcat =
        has_bugreport || folder.iter().any(|it| it.content.log.is_some() && !is_trace(it));
    let wanted = folder.iter().filter(|it| !has_logcat || !is_trace(it));
    let logs: Vec<_> = wanted
        .filter_map(|it| {
            Some(LogFile {
                input: &it.input.name,
                log: it.content.log.as_ref()?,
                requests: &it.content.requests,
            })
        })
        .collect();

    // Logs that have their own dumps are separate runs, which may have gaps between them.
    let dumps: usize = folder.iter().map(|it| it.content.dumps.len()).sum();
    let has_own_dump =
        folder.iter().any(|it| it.content.log.is_some() && !it.content.dumps.is_empty());
    let are_pieces = dumps <= 2 && !has_own_dump;
    let is_same_boot = |a: &LogFile<'_>, b: &LogFile<'_>| {
        are_pieces
            && a.log.is_utc == b.log.is_utc
            && a.system().is_some_and(|it| Some(it) == b.system())
    };
    logs.chunk_by(is_same_boot).map(<[_]>::to_vec).collect()
}

impl LogFile<'_> {
    /// Returns system_server's pid and the timestamp length, which must match for logs to merge.
    fn system(&self) -> Option<(Pid, usize)> {
        let first = self.log.entries.iter().find(|entry| is_about_hierarchy(entry))?;
        first.time.and(Some((first.pid?, first.stamp.len())))
    }
}

impl<'a> RunInputs<'a> {
    fn of(logs: Vec<LogFile<'a>>) -> Self {
        let lines = |it: &LogFile<'a>| {
            let input = it.input;
            it.log.entries.iter().map(move |entry| SourcedEntry { input, entry })
        };
        let mut entries: Vec<_> = logs.iter().flat_map(lines).collect();
        if logs.len() > 1 {
            let mut seen = HashSet::default();
            entries.retain(|SourcedEntry { entry, .. }| {
                seen.insert((entry.time, &entry.tag, &entry.message))
            });
            entries.sort_by_key(|line| line.entry.time);
        }
        let processes = ProcessTable::from_events(entries.iter().map(|line| line.entry));
        Self { logs, dumps: Vec::new(), traces: Vec::new(), entries, processes }
    }

    /// Applies the entry at `position` to `machine`.
    pub fn apply(&self, position: usize, machine: &mut Machine) -> Vec<MachineStep> {
        machine.apply(EntryAt::new(position, self.entries[position].entry), &self.processes)
    }

    pub fn time_of(&self, moment: &str) -> Option<Time> {
        self.logs.last()?.log.time_of(moment)
    }

    /// Returns the cut after all entries up to `time`.
    pub fn cut_at_time(&self, time: Time) -> usize {
        let later = self.entries.iter().position(|it| it.entry.time.is_some_and(|it| it > time));
        later.unwrap_or(self.entries.len())
    }

    pub fn cut_at(&self, moment: &LogPoint) -> Result<usize, HierarchyError> {
        let cut = match moment {
            LogPoint::Time(text) => self.time_of(text).map(|time| self.cut_at_time(time)),
            LogPoint::Line(line) => {
                let last = self.entries.iter().rposition(|it| it.entry.line <= *line);
                Some(last.map_or(0, |last| last + 1))
            }
        };
        cut.ok_or_else(|| HierarchyError::UnknownMoment {
            moment: moment.to_string(),
            log: self.entries[0].input.to_owned(),
            example: self.describe(0),
        })
    }

    pub fn stamp(&self, index: usize) -> Option<String> {
        Some(self.entries[index].entry.stamp.trim().to_owned()).filter(|stamp| !stamp.is_empty())
    }

    /// Returns an entry's time, or its line number if it has no time.
    pub fn describe(&self, index: usize) -> String {
        self.stamp(index).unwrap_or_else(|| format!("line:{}", self.entries[index].entry.line))
    }
}
