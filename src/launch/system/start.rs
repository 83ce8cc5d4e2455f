//! Defines one recorded start, and turns it into a launch.

use std::hash::Hash;

use amsa_parsers::{Span, Time};
use amsa_reports::answer::{
    LaunchKey, LaunchSource, Note, NoteId, Outcome, RecordKind, RecordedTime, StartType,
    SystemRecord, Trust,
};

use crate::evidence::{LogPlace, Origin, Sighting, ToNanos};
use crate::launch::{LaunchRecord, identity};
use crate::model::{Model, Source};

/// An activity start that reached a frame, with only the timestamps that can be trusted.
#[derive(Debug, Clone, Default)]
pub(crate) struct RecordedStart {
    /// It has no timestamps yet: they are in `moments`.
    pub record: SystemRecord,
    pub package: String,
    pub component: Option<String>,
    pub process: Option<String>,
    pub pid: Option<i32>,
    pub user: Option<u32>,
    /// The time to the first frame.
    pub duration: Option<Time>,
    /// The earliest and the latest wall time of the start: local for start-info, UTC for statsd.
    pub wall_times: Option<Span>,
    /// Whether it is known to be from before the device's last boot.
    pub is_of_earlier_boot: bool,
    /// Whether `record.start_ns` is only the latest time at which it can have begun.
    pub is_start_estimated: bool,
    pub(super) moments: Vec<Moment>,
    pub(super) fully_drawn_ms: Option<i64>,
    pub(super) line: Option<u64>,
    pub(super) when: String,
    /// The timestamps that were left out, and why.
    pub(super) doubts: Vec<String>,
}

#[derive(Debug, Clone)]
pub(super) struct Moment {
    /// Its name in the answer.
    pub name: String,
    /// The platform's name for it, which the model's rows match.
    pub text: &'static str,
    pub time: Time,
}

/// Converts one of the platform's words, such as `START ACTIVITY`, to an id.
pub(super) fn id_of(word: &str) -> String {
    word.to_lowercase().replace(' ', "_")
}

pub(super) fn type_of(word: Option<&str>) -> StartType {
    word.and_then(|word| StartType::named(&id_of(word))).unwrap_or_default()
}

impl RecordedStart {
    pub fn start(&self) -> Option<Time> {
        self.record.start_ns.map(|it| Time(it.0))
    }

    /// Returns what two copies of one record share. An atom's start has only whole milliseconds.
    pub fn identity(&self) -> impl Hash + Eq + '_ {
        let is_atom = self.record.kind == RecordKind::Statsd;
        let untimed = self.start().is_none().then_some((self.line, self.pid));
        (&self.package, self.start(), self.duration.filter(|_| is_atom), untimed)
    }

    /// Ranks two copies of one record. A later dump can have more timestamps.
    pub fn completeness(&self) -> (bool, usize) {
        (self.wall_times.is_some(), self.moments.len())
    }

    pub fn to_launch(&self, model: &Model) -> LaunchRecord {
        let sightings = self.moments.iter().filter_map(|it| self.sighting(model, it)).collect();
        let mut record = LaunchRecord::new(&self.record.input, LaunchSource::Records, sightings);
        let launch = &mut record.answer;
        launch.package = Some(self.package.clone());
        (launch.component, launch.process) = (self.component.clone(), self.process.clone());
        (launch.pid, launch.when) = (self.pid, Some(self.when.clone()));
        (launch.start_type, launch.start_ns) = (self.record.start_type, self.record.start_ns);
        if launch.start_type != StartType::Unknown {
            launch.explain(LaunchKey::Type, Trust::Stated, "the system's record of the start");
        }
        identity::infer_restored_by_type(launch);
        identity::infer_in_app(launch, &record.sightings);
        launch.outcome = Outcome::Displayed;
        launch.explain(LaunchKey::Outcome, Trust::Stated, "the system recorded its first frame");
        launch.system_records =
            vec![SystemRecord { timestamps: self.times(), ..self.record.clone() }];
        if !self.doubts.is_empty() {
            launch.notes.push(Note::new(NoteId::DoubtfulTimestamps, self.doubts.join(" ")));
        }
        self.explain_times(&mut record);
        if let Some((start, duration)) = self.start().zip(self.duration) {
            record.time(model, Span::new(start, start + duration));
        }
        record
    }

    fn explain_times(&self, LaunchRecord { answer: launch, .. }: &mut LaunchRecord) {
        let (trust, reason) = match (self.duration, self.record.kind) {
            (None, _) => (Trust::Unknown, "the record has no usable time for its first frame"),
            (_, RecordKind::StartInfo) => (Trust::Stated, "launch to first frame, from start-info"),
            (_, RecordKind::Statsd) => (Trust::Stated, "request to windows drawn, from statsd"),
        };
        launch.explain(LaunchKey::DurationNs, trust, reason);
        for key in [LaunchKey::TtidNs, LaunchKey::TtfdNs] {
            launch.explain(key, Trust::Unknown, "frame times require a trace with launch markers");
        }
        if self.is_start_estimated {
            let reason =
                "the atom has no start time, so it is counted back from when it was logged";
            launch.explain(LaunchKey::StartNs, Trust::Derived, reason);
        }
        // The system writes the same two figures to statsd and to the log.
        if self.record.kind == RecordKind::Statsd {
            launch.displayed_ms = self.duration.map(Time::whole_millis);
            launch.explain(
                LaunchKey::DisplayedMs,
                trust,
                "the time that the system sent to statsd",
            );
        }
        launch.fully_drawn_ms = self.fully_drawn_ms;
        if self.fully_drawn_ms.is_some() {
            let reason = "request to reportFullyDrawn(), from statsd";
            launch.explain(LaunchKey::FullyDrawnMs, Trust::Stated, reason);
        }
    }

    fn times(&self) -> Vec<RecordedTime> {
        let start = self.start().unwrap_or_default();
        let later = self.moments.iter().filter(|it| it.time > start);
        let mut times = Vec::from_iter(later.map(|it| RecordedTime {
            name: it.name.clone(),
            offset_ns: (it.time - start).nanos(),
        }));
        times.sort_by_key(|it| it.offset_ns);
        times
    }

    fn sighting(&self, model: &Model, moment: &Moment) -> Option<Sighting> {
        let (row, facts) = model.recognise(Source::Record, moment.text)?;
        let place = self.line.map(|line| LogPlace { line, ..LogPlace::default() });
        let (origin, begin) = (Origin::new(moment.text, place), Some(moment.time));
        Some(Sighting { row, facts, origin, begin, end: None, pid: None, tid: None })
    }
}
