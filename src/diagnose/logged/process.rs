//! Selects the lines that a launch's process wrote during the launch.

use amsa_parsers::logcat::{Entry, FoundLines, LineQuery, LineWindow, Log, Rereader};
use amsa_parsers::trace::Pid;
use amsa_parsers::{Span, Time};
use amsa_reports::answer::{Launch, NoteId};

use crate::evidence::LogPlace;
use crate::evidence::process_name::is_name_of;
use crate::evidence::processes::SightedLog;
use crate::launch::LaunchRecord;
use crate::model::{AppLines, Role};

/// A framework often names its build only after the first frame, within this time or these lines.
const AFTERMATH: (Time, u64) = (Time::from_secs(5), 500);

/// A build and a framework show in a process's first lines.
const MOST_LINES_IF_FAST: usize = 500;

/// The lines of one process in and just after a launch.
pub(super) struct LaunchLines {
    /// The lines of the launch, and then those that follow it.
    pub all: Vec<Entry>,
    during: usize,
    /// None if the log's times cannot be used.
    pub span: Option<Span>,
    /// The launch's duration, or as much of it as the log shows.
    pub length: Time,
    pub is_slow: bool,
    pub is_complete: bool,
}

impl LaunchLines {
    pub fn during(&self) -> &[Entry] {
        &self.all[..self.during]
    }
}

/// Where to look for a launch's lines.
pub(super) struct LaunchScope<'a> {
    pub is_slow: bool,
    pid: Option<Pid>,
    /// The last process of the app that started before the launch.
    running: Option<Pid>,
    anchor: &'a Entry,
    during: LineWindow,
    searched: LineWindow,
    length: Time,
}

impl<'a> LaunchScope<'a> {
    pub fn of(
        record: &LaunchRecord,
        sighted: &SightedLog<'a>,
        length: Time,
        is_slow: bool,
    ) -> Option<Self> {
        let (launch, SightedLog { log, processes, .. }) = (&record.answer, sighted);
        let position = record.sightings.first()?.position()?;
        let anchor = log.entries.get(position)?;
        let last = record.sightings.last()?.position()?;
        let reuse = launch.pid.and_then(|pid| processes.next_start(pid, last)).map(|it| it.entry);
        let (during, searched) = match record.wall_clock.zip(anchor.time) {
            Some((start, first)) if !launch.has_note(NoteId::ClockStep) => {
                let (begin, end) = (start.min(first), start + length);
                let limit = reuse.and_then(|it| it.time).map_or(Time::MAX, |time| time - Time(1));
                let until = |end: Time| LineWindow::Times(Span::new(begin, end.min(limit)));
                (until(end), until(end + AFTERMATH.0))
            }
            _ => {
                let steps = record.sightings.iter().filter(|it| !it.is(Role::FullyDrawn));
                let places = steps.filter_map(|it| it.place());
                let end = places.filter(|it| it.run == anchor.run).map(|it| it.line).max()?;
                let limit = reuse.map_or(u64::MAX, |it| it.line);
                let until = |end: u64| LineWindow::Lines(anchor.line..=end.min(limit));
                (until(end), until(end + AFTERMATH.1))
            }
        };
        let running = launch.package.as_deref().and_then(|it| processes.last_pid_of(it, position));
        Some(Self { is_slow, pid: launch.pid, running, anchor, during, searched, length })
    }

    pub fn query(&self) -> LineQuery<'a> {
        let most_lines = if self.is_slow { usize::MAX } else { MOST_LINES_IF_FAST };
        LineQuery {
            pid: self.pid,
            window: self.searched.clone(),
            anchor: Some(self.anchor),
            most_lines,
        }
    }

    pub fn lines(self, found: FoundLines, launch: &Launch) -> LaunchLines {
        let FoundLines { entries: mut all, is_complete } = found;
        // ART's tag is the name of its process.
        let by_tag = || {
            let package = launch.package.as_deref()?;
            all.iter().rfind(|it| self.during.contains(it) && is_name_of(package, &it.tag))?.pid
        };
        let pid = self.pid.or_else(by_tag).or(self.running);
        all.retain(|line| pid.is_some() && line.pid == pid);
        let during = all.partition_point(|line| self.during.contains(line));
        let span = if let LineWindow::Times(span) = self.during { Some(span) } else { None };
        LaunchLines { all, during, span, length: self.length, is_slow: self.is_slow, is_complete }
    }
}

/// The first lines of the process that wrote most of a log.
pub(super) struct OwnLines {
    pub lines: LaunchLines,
    /// Whether the first of them is the start of the process.
    pub has_start: bool,
}

/// Returns None unless the log is of one process.
pub(super) fn first_in_own_log(log: &Log, rereader: &mut Rereader<'_>) -> Option<OwnLines> {
    const SEARCHED_LINES: u64 = 5000;
    const LENGTH: Time = Time::from_secs(60);
    let query = LineQuery {
        pid: None,
        window: LineWindow::Lines(1..=SEARCHED_LINES),
        anchor: None,
        most_lines: usize::MAX,
    };
    let FoundLines { entries: mut all, is_complete } = rereader.find(&[query]).pop()?;
    let start = all.iter().find(|line| AppLines::builtin().begins_process(line));
    let (has_start, first) = (
        start.is_some(),
        start.or_else(|| all.iter().find(|it| it.pid.is_some() && it.pid == log.sole_pid))?,
    );
    let &Entry { pid, line: number, time, .. } = first;
    // A few lines of other processes can pass a filter, if they name the app.
    if log.sole_pid.is_none() && 2 * all.iter().filter(|it| it.pid == pid).count() < all.len() {
        return None;
    }
    // A delay can begin before the log does, but not before the process.
    let earlier = if has_start { Time::ZERO } else { LENGTH };
    let span = time.map(|time| Span::new(time - earlier, time + LENGTH));
    let is_early =
        |line: &Entry| span.zip(line.time).is_none_or(|(span, time)| span.contains(time));
    all.retain(|line| line.line >= number && line.pid == pid && is_early(line));
    let (during, length) = (all.len(), span.map_or(LENGTH, Span::duration));
    let lines = LaunchLines { all, during, span, length, is_slow: true, is_complete };
    Some(OwnLines { lines, has_start })
}

pub(super) fn place(line: &Entry) -> LogPlace {
    LogPlace::of(line, 0)
}
