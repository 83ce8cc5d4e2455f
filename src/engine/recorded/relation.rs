//! Decides whether a recorded start is a launch that a capture shows, is not, or may be.

use amsa_parsers::starts::with_year_of;
use amsa_parsers::{Span, Time};
use amsa_reports::answer::{Launch, LaunchSource, RecordKind, StartType};

use crate::engine::Contents;
use crate::engine::join::{LOG_DELAY, ZONE_STEP};
use crate::launch::system::RecordedStart;

/// A record and a trace take the start of a launch within this time of each other.
const SAME_START: Time = Time::from_millis(100);

/// A trace's launch and an atom both wait for the transition, which can begin this late.
const LATE_TRANSITION: Time = Time::from_secs(1);

/// What the join needs of a launch that is already listed.
pub(super) struct Listed {
    /// The index of its input, and its index there.
    pub place: (usize, usize),
    /// Its start in boot time, and on the monotonic clock, if a trace shows them.
    pub boot_time: Option<Time>,
    pub monotonic: Option<Time>,
    /// Its start by a log's clock.
    pub logged: Option<Time>,
    /// Whether that clock shows the device's local time.
    pub is_local: bool,
    pub is_saved: bool,
    /// The kind and the start of each record that it has.
    pub records: Vec<(RecordKind, Option<Time>)>,
    duration: Option<Time>,
    start_type: StartType,
    components: Vec<String>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Relation {
    SameTraceClock,
    SameWallClock,
    SameDuration,
    Unsure,
    Different,
}

impl Relation {
    /// Returns why the two are one launch, or None if that is not shown.
    pub fn reason(self) -> Option<&'static str> {
        match self {
            Self::SameTraceClock => Some("they begin at the same time on the trace's clock"),
            Self::SameWallClock => Some("they begin at the same time on the wall clock"),
            Self::SameDuration => {
                Some("their types and durations agree, and no other launch fits as well")
            }
            Self::Unsure | Self::Different => None,
        }
    }
}

impl Listed {
    pub fn of(launch: &Launch, place: (usize, usize), content: &Contents) -> Self {
        let start = launch.start_ns.map(|it| Time(it.0));
        let records = launch.system_records.iter();
        let records = Vec::from_iter(records.map(|it| (it.kind, it.start_ns.map(|it| Time(it.0)))));
        let start_of = |kind| records.iter().find(|it| it.0 == kind).and_then(|it| it.1);
        let mut lines = launch.evidence.iter().filter(|it| it.line.is_some() && !it.from_record);
        let boot_time = start.filter(|_| launch.is_traced()).or(start_of(RecordKind::Statsd));
        Self {
            place,
            boot_time,
            monotonic: boot_time.and_then(|it| content.records.to_monotonic.convert(it)),
            logged: match launch.source {
                LaunchSource::Log => start,
                _ => lines.find_map(|it| it.time_ns).map(|it| Time(it.0)),
            },
            is_local: content.has_local_clock,
            is_saved: content.saved.is_some(),
            duration: launch.duration_ns.map(|it| Time(it.0)),
            start_type: launch.start_type,
            components: launch.component.iter().chain(&launch.trampolines).cloned().collect(),
            records,
        }
    }

    pub fn has_record(&self, kind: RecordKind) -> bool {
        self.records.iter().any(|it| it.0 == kind)
    }

    /// `input` is the index of the start's input.
    pub fn relation_to(&self, start: &RecordedStart, input: usize) -> Relation {
        let Some(began) = start.start() else { return Relation::Unsure };
        let on_same_clock = match (start.record.kind, self.monotonic, self.boot_time) {
            (RecordKind::Statsd, _, time) | (_, time @ Some(_), _) => time,
            // Without a clock snapshot, boot time is the monotonic clock only until the first sleep.
            (_, None, time) => time.filter(|time| time.distance(began) <= SAME_START),
        };
        if let Some(time) = on_same_clock {
            return self.on_trace_clock(start, began - time);
        }
        let is_near = match (start.record.kind, start.wall_times, self.logged) {
            (RecordKind::Statsd, Some(wall), Some(logged))
                if with_year_of(logged, logged).is_some() =>
            {
                let past_zone = Time((wall.begin - logged).0.rem_euclid(ZONE_STEP.0));
                Some((past_zone.min(ZONE_STEP - past_zone) <= LOG_DELAY + LATE_TRANSITION, true))
            }
            (RecordKind::StartInfo, Some(wall), Some(logged)) if self.is_local => {
                let padded = Span::new(wall.begin - LOG_DELAY, wall.end + LOG_DELAY);
                let logged = with_year_of(logged, wall.begin);
                logged.map(|it| (padded.contains(it), wall.duration() <= LOG_DELAY))
            }
            _ => None,
        };
        let is_own_input = self.place.0 == input;
        let agrees =
            self.may_have_type(start) && self.excess(start).is_none_or(|it| it <= SAME_START);
        match is_near {
            _ if start.is_of_earlier_boot && is_own_input => Relation::Different,
            Some((true, true)) if agrees => Relation::SameWallClock,
            // If the clock was set in between, equal durations are the only sign.
            Some((false, _)) if self.has_same_duration(start) => Relation::Unsure,
            Some((false, _)) => Relation::Different,
            _ if self.has_same_duration(start) => Relation::SameDuration,
            _ => Relation::Unsure,
        }
    }

    /// `lead` is the time from this launch's start to the record's.
    fn on_trace_clock(&self, start: &RecordedStart, lead: Time) -> Relation {
        let latest = if start.is_start_estimated { LATE_TRANSITION } else { SAME_START };
        let length = |duration: Option<Time>| duration.unwrap_or_default().max(SAME_START);
        if (Time::ZERO - SAME_START..=latest).contains(&lead)
            && self.may_have_type(start)
            && self.excess(start).is_none_or(|it| it <= LATE_TRANSITION)
        {
            Relation::SameTraceClock
        } else if (Time::ZERO - length(start.duration)..=length(self.duration)).contains(&lead) {
            Relation::Unsure
        } else {
            Relation::Different
        }
    }

    fn excess(&self, start: &RecordedStart) -> Option<Time> {
        Some(self.duration?.distance(start.duration?))
    }

    fn has_same_duration(&self, start: &RecordedStart) -> bool {
        let may_be_named = |name| self.components.is_empty() || self.components.contains(name);
        self.excess(start).is_some_and(|it| it <= Time::from_millis(1))
            && self.may_have_type(start)
            && start.component.as_ref().is_none_or(may_be_named)
    }

    fn may_have_type(&self, start: &RecordedStart) -> bool {
        match (self.start_type, start.record.start_type) {
            // start-info has no type for a relaunch.
            (StartType::Unknown | StartType::Relaunch, StartType::Warm | StartType::Hot) => true,
            (StartType::Unknown, _) | (_, StartType::Unknown) => true,
            (own, recorded) => own == recorded,
        }
    }
}
