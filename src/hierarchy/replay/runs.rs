//! Sorts the inputs into runs: a log without gaps, and the dumps that belong to it.

use std::path::Path;

use amsa_parsers::Time;
use amsa_parsers::dumpsys::Dump;
use amsa_parsers::logcat::{Entry, Log};
use amsa_parsers::trace::Pid;
use amsa_reports::answer::{InputKind, Note, NoteId};
use amsa_reports::text::counted;
use foldhash::{HashMap, HashSet};

use super::options::{Error, Moment};
use crate::hierarchy::machine::is_about_hierarchy;
use crate::hierarchy::source::{Source, folder_of};
use crate::input::Reading;

/// Placing a dump takes a pass over the log, so there is a limit.
const MOST_DUMPS: usize = 200;

#[derive(Clone, Copy)]
pub(super) struct LogFile<'a> {
    pub input: &'a str,
    pub log: &'a Log,
}

#[derive(Clone, Copy)]
pub(super) struct DumpFile<'a> {
    pub input: &'a str,
    pub dump: &'a Dump,
}

pub(super) struct Line<'a> {
    pub input: &'a str,
    pub entry: &'a Entry,
}

/// A moment of a run is a *cut*: the number of entries that come before it.
pub(super) struct Run<'a> {
    /// Several when a log was rotated, or saved twice.
    pub logs: Vec<LogFile<'a>>,
    pub dumps: Vec<DumpFile<'a>>,
    /// In time order, and never empty.
    pub entries: Vec<Line<'a>>,
}

pub(super) fn group(readings: &[Reading<Source>]) -> (Vec<Run<'_>>, Vec<Note>) {
    let mut seen = HashSet::default();
    let readings: Vec<_> = readings.iter().filter(|it| seen.insert(&it.input.name)).collect();
    let (mut folders, mut places) = (Vec::<Vec<_>>::new(), HashMap::<&Path, _>::default());
    for &reading in &readings {
        let place = *places.entry(folder_of(&reading.input.name)).or_insert(folders.len());
        folders.resize_with(folders.len().max(place + 1), Vec::new);
        folders[place].push(reading);
    }
    let has_bugreport = readings.iter().any(|it| it.input.kind == Some(InputKind::Bugreport));
    let mut runs: Vec<_> =
        folders.iter().flat_map(|folder| logs_in(folder, has_bugreport)).map(Run::of).collect();

    // A dump goes with the log in its own file, else with the one whose path is most like its own.
    let mut logs: Vec<_> = runs
        .iter()
        .enumerate()
        .flat_map(|(index, run)| run.logs.iter().map(move |it| (it.input, index)))
        .collect();
    logs.sort_unstable();
    let mut unused = 0;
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
        let dumps = &mut runs[nearest].dumps;
        dumps.extend(reading.content.dumps.iter().map(|dump| DumpFile { input, dump }));
        unused += dumps.len().saturating_sub(MOST_DUMPS);
        dumps.truncate(MOST_DUMPS);
    }
    let message = format!(
        "Passed over {}: a log is checked against {MOST_DUMPS} at most.",
        counted(unused, "dump")
    );
    (runs, Vec::from_iter((unused > 0).then(|| Note::new(NoteId::TooManyDumps, message))))
}

/// The logs of each run in one folder.
fn logs_in<'a>(folder: &[&'a Reading<Source>], has_bugreport: bool) -> Vec<Vec<LogFile<'a>>> {
    let is_trace = |it: &Reading<Source>| it.input.kind == Some(InputKind::Perfetto);
    // A trace beside a logcat, or in a bugreport, repeats a part of the log on another clock.
    let has_logcat =
        has_bugreport || folder.iter().any(|it| it.content.log.is_some() && !is_trace(it));
    let wanted = folder.iter().filter(|it| !has_logcat || !is_trace(it));
    let logs: Vec<_> = wanted
        .filter_map(|it| Some(LogFile { input: &it.input.name, log: it.content.log.as_ref()? }))
        .collect();

    // With dumps enough for each, logs are runs of their own, and there can be gaps between them.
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
    /// The pid of system_server, and the shape of the log's times. Logs that differ in either
    /// cannot be put in one order.
    fn system(&self) -> Option<(Pid, usize)> {
        let first = self.log.entries.iter().find(|entry| is_about_hierarchy(entry))?;
        first.time.and(Some((first.pid?, first.stamp.len())))
    }
}

impl<'a> Run<'a> {
    fn of(logs: Vec<LogFile<'a>>) -> Self {
        let lines = |it: &LogFile<'a>| {
            let input = it.input;
            it.log.entries.iter().map(move |entry| Line { input, entry })
        };
        let mut entries: Vec<_> = logs.iter().flat_map(lines).collect();
        if logs.len() > 1 {
            let mut seen = HashSet::default();
            entries
                .retain(|Line { entry, .. }| seen.insert((entry.time, &entry.tag, &entry.message)));
            entries.sort_by_key(|line| line.entry.time);
        }
        Self { logs, dumps: Vec::new(), entries }
    }

    pub fn time_of(&self, moment: &str) -> Option<Time> {
        self.logs.last()?.log.time_of(moment)
    }

    /// After every entry up to `time`.
    pub fn cut_at_time(&self, time: Time) -> usize {
        let later = self.entries.iter().position(|it| it.entry.time.is_some_and(|it| it > time));
        later.unwrap_or(self.entries.len())
    }

    pub fn cut_at(&self, moment: &Moment) -> Result<usize, Error> {
        let cut = match moment {
            Moment::Time(text) => self.time_of(text).map(|time| self.cut_at_time(time)),
            Moment::Line(line) => {
                let last = self.entries.iter().rposition(|it| it.entry.line <= *line);
                Some(last.map_or(0, |last| last + 1))
            }
        };
        cut.ok_or_else(|| Error::UnknownMoment {
            moment: moment.to_string(),
            log: self.entries[0].input.to_owned(),
            example: self.describe(0),
        })
    }

    pub fn stamp(&self, index: usize) -> Option<String> {
        Some(self.entries[index].entry.stamp.trim().to_owned()).filter(|stamp| !stamp.is_empty())
    }

    /// An entry's time, or its line if it has none.
    pub fn describe(&self, index: usize) -> String {
        self.stamp(index).unwrap_or_else(|| format!("line:{}", self.entries[index].entry.line))
    }
}
