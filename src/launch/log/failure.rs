//! The crashes and ANRs of a log, each once, though several lines tell of it.

use amsa_parsers::Time;
use amsa_parsers::logcat::crash_message;
use amsa_reports::answer::Outcome;

use super::processes::{Processes, package_of};
use crate::evidence::Sighting;
use crate::evidence::process_name::{self, KERNEL_NAME_LENGTH};
use crate::model::{Field, Source};

/// The runtime, the system and the tombstone tell of one crash within this time.
const SAME_CRASH: Time = Time::from_secs(10);

/// The text of an ANR follows its event only after every process's stacks are dumped.
const SAME_ANR: Time = Time::from_secs(60);

/// How many of the latest failures a line can be about, and how many lines each can have.
const MOST_OPEN: usize = 16;

#[derive(Debug)]
pub(super) struct Failure<'a> {
    /// `Crashed` or `Anr`.
    pub kind: Outcome,
    /// In order, and never empty.
    pub lines: Vec<&'a Sighting>,
    /// The start of its process.
    start: Option<&'a Sighting>,
}

pub(super) fn all<'a>(sightings: &'a [Sighting], processes: &Processes<'a>) -> Vec<Failure<'a>> {
    let mut failures: Vec<Failure<'a>> = Vec::new();
    for line in sightings {
        let Some(kind @ (Outcome::Crashed | Outcome::Anr)) = line.row.evidence.outcome else {
            continue;
        };
        let start = line.get(Field::Pid).and_then(|pid| processes.start_of(pid, line));
        // Pids are reused.
        let start = start.filter(|start| {
            let names = start.get(Field::Process).zip(line.get(Field::Process));
            names.is_none_or(|(whole, printed)| is_name_of(whole, printed))
        });
        let new = Failure { kind, lines: vec![line], start };
        match failures.iter_mut().rev().take(MOST_OPEN).find(|it| it.is_told_again_by(&new)) {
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

/// Whether `printed` is this name, whole or as the kernel cuts it.
pub(super) fn is_name_of(whole: &str, printed: &str) -> bool {
    whole == printed || printed.len() == KERNEL_NAME_LENGTH && whole.ends_with(printed)
}

impl<'a> Failure<'a> {
    pub fn first(&self) -> &'a Sighting {
        self.lines[0]
    }

    pub fn pid(&self) -> Option<&'a str> {
        self.lines.iter().find_map(|it| it.get(Field::Pid))
    }

    /// The longest of its names, since a signal's line has a cut one.
    pub fn process(&self) -> Option<&'a str> {
        let lines = self.lines.iter().chain(&self.start);
        lines.filter_map(|it| it.get(Field::Process)).max_by_key(|name| name.len())
    }

    pub fn package(&self) -> Option<&'a str> {
        let named = || self.lines.iter().find_map(|it| it.get(Field::Package));
        let by_process = || self.process().map(process_name::package_of);
        self.start.and_then(package_of).or_else(named).or_else(by_process)
    }

    /// Whether all that shows it is the system finishing an activity, which has other causes too.
    pub fn is_only_implied(&self) -> bool {
        self.lines.iter().all(|it| it.get(Field::Component).is_some())
    }

    /// The exception and its message, the signal, or the ANR's reason.
    pub fn cause(&self) -> Option<String> {
        const LONGEST: usize = 400;
        let told = self.lines.iter().filter_map(|it| Some((it, it.get(Field::Reason)?)));
        // The text is the fuller account, and of the text a tombstone's.
        let (line, reason) = told.max_by_key(|(it, _)| {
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

    fn is_told_again_by(&self, new: &Self) -> bool {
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
