//! Records which process had each pid at each position in a log.
//!
//! Pids are reused, so every query takes a position, which is an index into the log's entries.
//! Launches use the process starts that the model recognises, in text lines or events. The hierarchy
//! uses only events, which also give the user and show when a process ends. Its queries take a
//! range of positions, so that they can ignore everything before a restart or a gap in the log.

use std::collections::BTreeMap;
use std::fmt;
use std::ops::Range;

use amsa_parsers::Time;
use amsa_parsers::logcat::{Entry, Event, Log, uid_number};
use amsa_parsers::trace::Pid;
use amsa_reports::answer::Evidence;

use super::{LogPlace, Sighting, process_name};
use crate::model::{Field, Model, Role};

/// A log with its sightings and processes, which the launch finder and the hierarchy check share.
pub(crate) struct SightedLog<'a> {
    pub model: &'a Model,
    pub log: &'a Log,
    pub sightings: &'a [Sighting],
    pub processes: ProcessTable<'a>,
}

impl<'a> SightedLog<'a> {
    pub fn new(model: &'a Model, log: &'a Log, sightings: &'a [Sighting]) -> Self {
        let mut processes = ProcessTable::from_events(&log.entries);
        for line in sightings {
            if matches!(line.role(), Some(Role::Fork | Role::Witness | Role::Stop)) {
                processes.add_sighting(log, line);
            }
        }
        Self { model, log, sightings, processes }
    }
}

/// A log entry and its position.
#[derive(Debug, Clone, Copy)]
pub(crate) struct EntryAt<'a> {
    pub entry: &'a Entry,
    pub position: usize,
    /// Zero if the entry has no time.
    pub time: Time,
}

impl<'a> EntryAt<'a> {
    pub fn new(position: usize, entry: &'a Entry) -> Self {
        Self { entry, position, time: entry.time.unwrap_or_default() }
    }
}

impl From<EntryAt<'_>> for Evidence {
    fn from(EntryAt { entry, .. }: EntryAt<'_>) -> Self {
        Self {
            text: format!("{}: {}", entry.tag, entry.message),
            input: entry.file.as_deref().unwrap_or_default().to_owned(),
            time_ns: entry.time.map(super::ToNanos::nanos),
            line: Some(entry.line),
            pid: entry.pid,
            tid: entry.tid,
            ..Self::default()
        }
    }
}

impl fmt::Display for EntryAt<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "`{}` ({})", self.entry.tag, LogPlace::of(self.entry, self.position))
    }
}

/// A process whose start is in the log.
#[derive(Debug, Clone, Copy)]
pub(crate) struct LoggedProcess<'a> {
    pub pid: Pid,
    pub name: &'a str,
    pub package: &'a str,
    pub uid: Option<u32>,
    pub started: EntryAt<'a>,
    /// The position at which it died, was killed, or was replaced by a process of the same name.
    ended: Option<usize>,
}

impl LoggedProcess<'_> {
    pub fn is_alive_at(&self, position: usize) -> bool {
        self.ended.is_none_or(|ended| ended > position)
    }
}

/// The values that each key has had, by the position at which they were logged.
type ByPosition<K, V> = BTreeMap<(K, usize), V>;

#[derive(Default)]
pub(crate) struct ProcessTable<'a> {
    sighted: ByPosition<Pid, LoggedProcess<'a>>,
    /// The pid of each process name in `sighted`.
    pids: ByPosition<&'a str, Pid>,
    /// The uid of each package, which changes when it is reinstalled.
    uids: ByPosition<&'a str, u32>,
    packages: ByPosition<u32, &'a str>,
    started: ByPosition<Pid, LoggedProcess<'a>>,
    /// The key in `started` of each user's process of each name.
    by_name: ByPosition<(i64, &'a str), (Pid, usize)>,
    deaths: ByPosition<Pid, EntryAt<'a>>,
}

impl<'a> ProcessTable<'a> {
    /// Builds a table that answers only the hierarchy's queries.
    pub fn from_events(entries: impl IntoIterator<Item = &'a Entry>) -> Self {
        let mut table = Self::default();
        for (position, entry) in entries.into_iter().enumerate() {
            entry.event().and_then(|event| table.add_event(&event, EntryAt::new(position, entry)));
        }
        table
    }

    fn add_sighting(&mut self, log: &'a Log, line: &'a Sighting) -> Option<()> {
        let position = line.position()?;
        let name = line.get(Field::Process).or(line.get(Field::Package))?;
        let package = line.get(Field::Package).unwrap_or(process_name::package_of(name));
        let uid = line.get(Field::Uid).and_then(uid_number);
        if let Some(uid) = uid {
            set(&mut self.uids, package, position, uid);
            set(&mut self.packages, uid, position, package);
        }
        let pid = line.get(Field::Pid)?.parse().ok()?;
        let started = EntryAt::new(position, log.entries.get(position)?);
        let process = LoggedProcess { pid, name, package, uid, started, ended: None };
        self.pids.insert((name, position), pid);
        self.sighted.insert((pid, position), process).map(drop)
    }

    fn add_event(&mut self, event: &Event<'a>, at: EntryAt<'a>) -> Option<()> {
        let (pid, position) = (event.get("pid")?.parse().ok()?, at.position);
        let latest = || last(&self.started, pid, 0..position).map(|it| (pid, it.started.position));
        let ended = match event.name() {
            "proc_start" => {
                let (user, name) = (event.number("user")?, event.get("process")?);
                let package = process_name::package_of(name);
                let uid = event.get("uid").and_then(uid_number);
                let process = LoggedProcess { pid, name, package, uid, started: at, ended: None };
                self.started.insert((pid, position), process);
                self.by_name.insert(((user, name), position), (pid, position));
                last(&self.by_name, (user, name), 0..position)
            }
            "proc_died" => {
                self.deaths.insert((pid, position), at);
                latest()
            }
            "kill" => latest(),
            _ => None,
        };
        self.started.get_mut(&ended?)?.ended.get_or_insert(position);
        Some(())
    }

    /// Returns the process that had `pid` at `line`, if the model recognises its start.
    pub fn at(&self, pid: &str, line: &Sighting) -> Option<LoggedProcess<'a>> {
        last(&self.sighted, pid.parse().ok()?, 0..line.position()?)
    }

    /// Returns the pid of the last process named `name` before `position`, unless it was reused.
    pub fn last_pid_of(&self, name: &str, position: usize) -> Option<Pid> {
        let pid = last(&self.pids, name, 0..position)?;
        last(&self.sighted, pid, 0..position).filter(|it| it.name == name).map(|_| pid)
    }

    /// Returns the first start of a process with `pid` after `position`.
    pub fn next_start(&self, pid: Pid, position: usize) -> Option<EntryAt<'a>> {
        let mut later = self.sighted.range((pid, position + 1)..=(pid, usize::MAX));
        later.next().map(|(_, process)| process.started)
    }

    /// Returns the uid that `package` had at `line`, or else its first uid in the log.
    pub fn uid_of(&self, package: &str, line: &Sighting) -> Option<u32> {
        let first = || self.uids.range((package, 0)..(package, usize::MAX)).next();
        last(&self.uids, package, 0..line.position()?).or_else(|| first().map(|(_, &uid)| uid))
    }

    /// Returns the package that was last seen with `uid` before `line`.
    pub fn package_of(&self, uid: u32, line: &Sighting) -> Option<&'a str> {
        last(&self.packages, uid, 0..line.position()?)
    }

    /// Returns the process that started with `pid` in `range` and is still alive at its end.
    pub fn running(&self, pid: Pid, range: Range<usize>) -> Option<LoggedProcess<'a>> {
        last(&self.started, pid, range.clone()).filter(|process| process.is_alive_at(range.end))
    }

    /// Returns the user's last process of this name that started in `range`, alive or not.
    pub fn named(&self, user: i64, name: &str, range: Range<usize>) -> Option<LoggedProcess<'a>> {
        self.started.get(&last(&self.by_name, (user, name), range)?).copied()
    }

    /// Returns the last death of `pid` in `range`, unless a new process has that pid by its end.
    pub fn death_of(&self, pid: Pid, range: Range<usize>) -> Option<EntryAt<'a>> {
        let death = last(&self.deaths, pid, range.clone())?;
        last(&self.started, pid, death.position..range.end).is_none().then_some(death)
    }
}

/// Records a value, unless it is the key's latest already. Positions must come in order.
fn set<K: Ord + Copy, V: Copy + PartialEq>(
    all: &mut ByPosition<K, V>,
    key: K,
    at: usize,
    value: V,
) {
    if last(all, key, 0..at + 1) != Some(value) {
        all.insert((key, at), value);
    }
}

fn last<K: Ord + Copy, V: Copy>(all: &ByPosition<K, V>, key: K, range: Range<usize>) -> Option<V> {
    let (found, &value) = all.range(..(key, range.end)).next_back()?;
    (*found >= (key, range.start)).then_some(value)
}
