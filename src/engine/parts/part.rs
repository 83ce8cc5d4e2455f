//! Summarises a log, and decides whether two logs are parts of one.

use amsa_parsers::logcat::Log;
use amsa_parsers::trace::Pid;
use amsa_parsers::{Span, Time};
use amsa_reports::answer::Outcome;

use super::lines::LineDigests;
use crate::evidence::Sighting;
use crate::input::results::folder_name;
use crate::model::{Field, Role, RowId};

/// Buffers end together, so the last landmarks of each are enough to compare them.
const MOST_LANDMARKS: usize = 32;
const MOST_SYSTEM_PIDS: usize = 8;

/// The text and the event of one step are logged within this time.
const SAME_STEP: Time = Time::from_secs(1);

/// The last line of a file can be this much later than the first line of its continuation.
const JITTER: Time = Time::from_millis(50);

/// The longest silence between two files, without and with another sign of a rotation.
const SHORT_GAP: Time = Time::from_secs(1);
const LONG_GAP: Time = Time::from_secs(60);

const DAY: Time = Time::from_secs(24 * 3600);

/// What stays in memory of a log, to find the other parts of it.
#[derive(Clone)]
pub(in crate::engine) struct LogPart {
    name: String,
    pub(super) span: Span,
    /// The kinds of line that it has. Each kind is written to one buffer.
    rows: Vec<RowId>,
    system_pids: Vec<Pid>,
    /// The buffers that have a `beginning of` line, which logcat prints once per capture.
    begun_buffers: Vec<String>,
    landmarks: Vec<Landmark>,
    lines: LineDigests,
    lacks_year: bool,
    has_request: bool,
    has_start_line: bool,
    /// The start of a launch that this log reports before its first request.
    inherited_start: Option<Time>,
    /// Whether it has a crash or an ANR before its first request.
    opens_with_failure: bool,
}

/// A fact that several buffers state, and that another device or run is unlikely to repeat.
#[derive(Clone, Copy)]
struct Landmark {
    kind: LandmarkKind,
    /// A pid, or a launch time in milliseconds.
    value: i64,
    time: Time,
}

#[derive(Clone, Copy, PartialEq)]
enum LandmarkKind {
    Fork,
    Failure,
    LaunchTime,
}

/// How well it is proven that two logs belong together. The greater link is the stronger.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Link {
    shared_landmarks: usize,
    is_same_folder: bool,
}

impl LogPart {
    /// Returns None for a log with no timestamps, which cannot be merged.
    pub fn of(name: &str, log: &Log, sightings: &[Sighting]) -> Option<Self> {
        let span = log.span?;
        let (mut rows, mut system_pids) = (Vec::new(), Vec::new());
        // Every buffer reports its own dropped lines.
        for line in sightings.iter().filter(|it| !it.is(Role::Loss)) {
            if !rows.contains(&line.row.id) {
                rows.push(line.row.id);
            }
            let pid = line.pid.filter(|pid| line.is_by_system() && !system_pids.contains(pid));
            system_pids.extend(pid.filter(|_| system_pids.len() < MOST_SYSTEM_PIDS));
        }
        let request = sightings.iter().position(|it| it.is(Role::Start) || it.is(Role::Record));
        let opening = &sightings[..request.unwrap_or(sightings.len())];
        let mut begun_buffers = Vec::from_iter(log.buffer_starts.iter().map(|it| &it.buffer));
        begun_buffers.sort_unstable();
        begun_buffers.dedup();
        Some(Self {
            name: name.to_owned(),
            span,
            rows,
            system_pids,
            begun_buffers: begun_buffers.into_iter().cloned().collect(),
            landmarks: sightings.iter().rev().filter_map(landmark).take(MOST_LANDMARKS).collect(),
            lines: LineDigests::of(sightings, span.end),
            lacks_year: log.lacks_year,
            has_request: request.is_some(),
            has_start_line: sightings.iter().any(|it| it.is(Role::Start)),
            inherited_start: opening.iter().find_map(|line| {
                Some(line.known_time()? - Time::from_millis(launch_millis(line)?))
            }),
            opens_with_failure: opening.iter().any(is_failure),
        })
    }

    /// Returns None unless the two are buffers of one period, or one continues the other.
    pub(super) fn link(&self, other: &Self) -> Option<Link> {
        if let Some((undated, dated)) = self.in_one_year(other) {
            return undated.link(dated).filter(|link| link.shared_landmarks > 0);
        }
        if self.excludes(other) || self.has_same_system(other) == Some(false) {
            return None;
        }
        let shared = self.landmarks.iter().filter(|it| other.has_landmark(it));
        let link = Link {
            shared_landmarks: shared.count(),
            is_same_folder: folder_name(&self.name) == folder_name(&other.name),
        };
        let is_linked = self.is_buffer_beside(other, &link)
            || self.is_continued_by(other, &link)
            || other.is_continued_by(self, &link)
            || self.is_overlapping_dump(other);
        is_linked.then_some(link)
    }

    /// Whether the two cannot be in one group, since they give two accounts of the same time.
    pub(super) fn excludes(&self, other: &Self) -> bool {
        if let Some((undated, dated)) = self.in_one_year(other) {
            return undated.excludes(dated);
        }
        self.span.overlaps(other.span)
            && !self.precedes(other)
            && !other.precedes(self)
            && (self.shares_rows(other) || self.has_same_system(other) == Some(false))
            && !self.is_overlapping_dump(other)
    }

    /// If only one log prints the year, and both end on about the same date, returns the other log
    /// moved to that year, and the dated log.
    fn in_one_year<'a>(&'a self, other: &'a Self) -> Option<(Self, &'a Self)> {
        const YEAR: f64 = 365.25;
        let (undated, dated) = match (self.lacks_year, other.lacks_year) {
            (true, false) => (self, other),
            (false, true) => (other, self),
            _ => return None,
        };
        let days = ((dated.span.end - undated.span.end).0 as f64 / DAY.0 as f64).round();
        if days < YEAR || (days - (days / YEAR).round() * YEAR).abs() > 1.0 {
            return None;
        }
        let (mut moved, shift) = (undated.clone(), Time(DAY.0.checked_mul(days as i64)?));
        let landmarks = moved.landmarks.iter_mut().map(|it| &mut it.time);
        let ends = [&mut moved.span.begin, &mut moved.span.end, &mut moved.lines.end];
        for time in landmarks.chain(ends).chain(&mut moved.inherited_start) {
            *time += shift;
        }
        moved.lacks_year = false;
        Some((moved, dated))
    }

    /// Whether the two were saved from one log at different times, and have a period in common.
    fn is_overlapping_dump(&self, other: &Self) -> bool {
        let (earlier, later) =
            if self.span.end <= other.span.end { (self, other) } else { (other, self) };
        let common = earlier.span.intersection(later.span);
        if earlier.span == later.span || common.begin > common.end {
            return false;
        }
        // A dump can end between two lines of one millisecond.
        let margin = Time::from_millis(1);
        let inside = Span::new(earlier.span.begin + margin, earlier.span.end - margin);
        earlier.lines.are_repeated_by(&later.lines, inside)
            || earlier.has_same_system(later) == Some(true)
                && earlier.has_launch_ending_in(later)
                && !earlier.lines.has_any_in(common)
                && !later.lines.has_any_in(common)
    }

    fn has_launch_ending_in(&self, later: &Self) -> bool {
        self.has_request
            && later.inherited_start.is_some_and(|start| {
                self.span.begin <= start + SAME_STEP && start <= self.span.end + JITTER
            })
    }

    fn precedes(&self, later: &Self) -> bool {
        let (own, other) = (self.span, later.span);
        let jitter = if self.was_rotated_before(later) { SHORT_GAP } else { JITTER };
        own != other
            && own.begin <= other.begin
            && own.end <= other.end
            && own.end <= other.begin + jitter
    }

    fn shares_rows(&self, other: &Self) -> bool {
        // A request has several spellings, but only one buffer.
        self.has_start_line && other.has_start_line
            || self.rows.iter().any(|row| other.rows.contains(row))
    }

    fn has_same_system(&self, other: &Self) -> Option<bool> {
        let are_known = !self.system_pids.is_empty() && !other.system_pids.is_empty();
        are_known.then(|| self.system_pids.iter().any(|pid| other.system_pids.contains(pid)))
    }

    fn has_landmark(&self, wanted: &Landmark) -> bool {
        use LandmarkKind::{Failure, Fork};
        let mut same_value = self.landmarks.iter().filter(|it| it.value == wanted.value);
        same_value.any(|it| match (it.kind, wanted.kind) {
            (Fork, Failure) | (Failure, Fork) => true,
            (own, other) => own == other && it.time.distance(wanted.time) < SAME_STEP,
        })
    }

    fn is_buffer_beside(&self, other: &Self, link: &Link) -> bool {
        let common = self.span.intersection(other.span);
        let is_concurrent = common.begin <= common.end + SHORT_GAP;
        let has = |part: &Self, kind| {
            part.landmarks.iter().any(|it| it.kind == kind && common.contains(it.time))
        };
        // Emulators that boot from one snapshot have the same system pid.
        let should_share = [LandmarkKind::Fork, LandmarkKind::LaunchTime]
            .into_iter()
            .any(|kind| has(self, kind) && has(other, kind));
        let is_same_device = link.shared_landmarks > 0
            || link.is_same_folder && !should_share && self.has_same_system(other) == Some(true);
        is_concurrent && is_same_device && !self.shares_rows(other) && !self.begins_like(other)
    }

    /// Whether both have the beginning of one buffer, and so are two captures.
    fn begins_like(&self, other: &Self) -> bool {
        self.begun_buffers.iter().any(|buffer| other.begun_buffers.contains(buffer))
    }

    /// The runs of a measuring loop also follow each other on one device, but lines between them
    /// are lost. So being next in time is not enough.
    fn is_continued_by(&self, later: &Self, link: &Link) -> bool {
        if !self.precedes(later) {
            return false;
        }
        let gap = later.span.begin - self.span.end;
        let is_same_system = self.has_same_system(later) == Some(true);
        let is_launch_across = self.has_launch_ending_in(later);
        if is_launch_across && (link.is_same_folder || is_same_system && !self.begins_like(later)) {
            return true;
        }
        let lacks_beginning = !self.begun_buffers.is_empty() && later.begun_buffers.is_empty();
        let is_continuous = self.was_rotated_before(later)
            || gap <= JITTER
            || is_same_system && gap <= if lacks_beginning { LONG_GAP } else { SHORT_GAP }
            || later.opens_with_failure && link.shared_landmarks > 0 && gap <= LONG_GAP;
        link.is_same_folder && is_continuous && !self.begins_like(later)
    }

    /// Whether the names are those of `logcat -r`, which writes `log.2`, then `log.1`, then `log`.
    fn was_rotated_before(&self, later: &Self) -> bool {
        fn age(name: &str) -> (&str, u32) {
            let name = name.strip_suffix(".gz").unwrap_or(name);
            let numbered =
                name.rsplit_once('.').and_then(|(base, n)| Some((base, n.parse().ok()?)));
            numbered.unwrap_or((name, 0))
        }
        let ((base, own), (later_base, other)) = (age(&self.name), age(&later.name));
        base == later_base && own.checked_sub(1) == Some(other)
    }
}

fn is_failure(line: &Sighting) -> bool {
    matches!(line.row.evidence.outcome, Some(Outcome::Crashed | Outcome::Anr))
}

fn launch_millis(line: &Sighting) -> Option<i64> {
    let is_report = matches!(line.role()?, Role::Displayed | Role::Report | Role::FullyDrawn);
    line.facts.number(Field::Millis).filter(|_| is_report)
}

fn landmark(line: &Sighting) -> Option<Landmark> {
    let pid = || line.facts.number(Field::Pid);
    let (kind, value) = match line.role() {
        Some(Role::Fork) => (LandmarkKind::Fork, pid()?),
        Some(Role::Displayed) => (LandmarkKind::LaunchTime, launch_millis(line)?),
        _ if is_failure(line) => (LandmarkKind::Failure, pid()?),
        _ => return None,
    };
    Some(Landmark { kind, value, time: line.known_time()? })
}
