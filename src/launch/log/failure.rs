//! Finds the crashes and ANRs in a log, and merges the lines that report the same one.

use amsa_parsers::Time;
use amsa_parsers::logcat::crash_message;
use amsa_reports::answer::Outcome;

use crate::evidence::Sighting;
use crate::evidence::process_name::{self, is_name_of};
use crate::evidence::processes::{LoggedProcess, ProcessTable};
use crate::model::{Field, Source};

/// The runtime, the system and the tombstone report one crash within this time.
const SAME_CRASH: Time = Time::from_secs(10);

/// The text of an ANR follows its event only after every process's stacks are dumped.
const SAME_ANR: Time = Time::from_secs(60);

/// Limits how many recent failures a line is compared with, and how many lines a failure keeps.
const MOST_OPEN: usize = 16;

/// A crash or an ANR.
#[derive(Debug)]
pub(super) struct Incident<'a> {
    /// `Crashed` or `Anr`.
    pub kind: Outcome,
    /// The lines that report it, in order. There is at least one.
    pub lines: Vec<&'a Sighting>,
    /// The process that failed, if the log shows its start.
    start: Option<LoggedProcess<'a>>,
}

pub(super) fn all<'a>(
    sightings: &'a [Sighting],
    processes: &ProcessTable<'a>,
) -> Vec<Incident<'a>> {
    let mut failures: Vec<Incident<'a>> = Vec::new();
    for line in sightings {
        let Some(kind @ (Outcome::Crashed | Outcome::Anr)) = line.row.evidence.outcome else {
            continue;
        };
        let start = line.get(Field::Pid).and_then(|pid| processes.at(pid, line));
        // Pids are reused.
        let printed = line.get(Field::Process);
        let start = start.filter(|start| printed.is_none_or(|name| is_name_of(start.name, name)));
        let new = Incident { kind, lines: vec![line], start };
        match failures.iter_mut().rev().take(MOST_OPEN).find(|it| it.is_same_as(&new)) {
            Some(known) if known.lines.len() < MOST_OPEN => {
                known.lines.push(line);
                known.start = known.start.or(start);
            }
            Some(_) => {}
            None => failures.push(new),
        }
    }
    failures
}

impl<'a> Incident<'a> {
    pub fn first(&self) -> &'a Sighting {
        self.lines[0]
    }

    pub fn pid(&self) -> Option<&'a str> {
        self.lines.iter().find_map(|it| it.get(Field::Pid))
    }

    /// Returns the longest process name, because the name in a signal's line is truncated.
    pub fn process(&self) -> Option<&'a str> {
        let names = self.lines.iter().filter_map(|line| line.get(Field::Process));
        names.chain(self.start.map(|start| start.name)).max_by_key(|name| name.len())
    }

    pub fn package(&self) -> Option<&'a str> {
        let named = || self.lines.iter().find_map(|it| it.get(Field::Package));
        let by_process = || self.process().map(process_name::package_of);
        self.start.map(|start| start.package).or_else(named).or_else(by_process)
    }

    /// Whether the only evidence is a finished activity, which can have other causes.
    pub fn is_only_implied(&self) -> bool {
        self.lines.iter().all(|it| it.get(Field::Component).is_some())
    }

    /// Returns the exception and its message, the signal, or the reason for the ANR.
    pub fn cause(&self) -> Option<String> {
        const LONGEST: usize = 400;
        let reasons = self.lines.iter().filter_map(|it| Some((it, it.get(Field::Reason)?)));
        // A text line has more detail than an event, and a tombstone has the most.
        let (line, reason) = reasons.max_by_key(|(it, _)| {
            (it.row.evidence.source == Source::Log, it.get(Field::Detail).is_some())
        })?;
        let detail = line.get(Field::Detail).filter(|detail| !reason.contains(detail));
        let cause = match (line.row.evidence.source, detail) {
            (Source::Event, Some(detail)) => match crash_message(detail) {
                Some(message) => format!("{reason}: {message}"),
                None => reason.to_owned(),
            },
            (_, Some(detail)) => format!("{reason}, caused by {detail}"),
            (_, None) => reason.to_owned(),
        };
        let cut = cause.floor_char_boundary(LONGEST);
        Some(format!("{}{}", &cause[..cut], if cut < cause.len() { "…" } else { "" }))
    }

    fn is_same_as(&self, new: &Self) -> bool {
        let line = new.first();
        let times = line.known_time().zip(self.first().known_time());
        let age = times.map_or(Time::ZERO, |(now, then)| now - then);
        let packages = self.package().zip(new.package());
        let is_same_app = packages.is_some_and(|(a, b)| is_name_of(a, b) || is_name_of(b, a));
        if new.is_only_implied() {
            // The user may close an ANR's dialog at any time.
            let is_timely = self.kind == Outcome::Anr || age < SAME_CRASH;
            return is_same_app && is_timely || packages.is_none() && age < Time::from_secs(1);
        }
        let is_repeat = self.lines.iter().any(|it| it.row.id == line.row.id);
        self.kind == new.kind
            && !is_repeat
            && age < if self.kind == Outcome::Anr { SAME_ANR } else { SAME_CRASH }
            && self.pid().zip(new.pid()).map_or(is_same_app, |(a, b)| a == b)
    }
}
