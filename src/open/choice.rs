//! Which trace is shown, which of its launches get tracks, and which one is zoomed to.

use std::cmp::Reverse;

use amsa_parsers::input::{Capture, Kind};
use amsa_parsers::trace::{Annotated, Annotation, Trace};
use amsa_parsers::{Span, Time};
use amsa_reports::answer::{Input, Launch, LaunchSummary};
use amsa_reports::perfetto::{self, TrackSlice};

use super::error::Error;
use crate::analyze::PackageFilter;
use crate::input::Reading;
use crate::launch::{self, LaunchStore, StoredLaunch};
use crate::model::Model;

/// How many launches a message names.
const MOST_LISTED: usize = 8;

/// A trace and its launches. Any other capture has neither.
#[derive(Default)]
pub(crate) struct Traced<'m> {
    capture: Option<Capture>,
    launches: Vec<StoredLaunch<'m>>,
}

impl<'m> Traced<'m> {
    pub fn read(
        store: LaunchStore<'m>,
        capture: &Capture,
        input: &mut Input,
    ) -> Result<Self, amsa_parsers::Error> {
        if !matches!(capture.kind, Kind::Perfetto | Kind::Systrace) {
            return Ok(Self::default());
        }
        let mut launches = launch::find(store, capture, input)?;
        // One that only the recorded log tells of has no place on the trace's clock.
        launches.retain(|launch| launch.trace_digest().is_some());
        Ok(Self { capture: Some(capture.clone()), launches })
    }
}

/// What the user asked for.
pub(crate) struct Wish {
    pub filter: PackageFilter,
    /// Counted from 1 over all the traced launches, whatever the filter.
    pub number: Option<usize>,
    /// The trace is to be saved, and not shown.
    pub is_for_file: bool,
}

#[derive(Clone, Copy)]
struct Numbered<'a> {
    number: usize,
    trace: usize,
    launch: &'a StoredLaunch<'a>,
}

pub(crate) struct Choice<'a> {
    pub input: &'a Input,
    capture: &'a Capture,
    /// Those that were asked for, in any of the traces.
    candidates: Vec<Numbered<'a>>,
    focus: Option<Numbered<'a>>,
}

impl<'a> Choice<'a> {
    pub fn of(file: &str, readings: &'a [Reading<Traced<'a>>], wish: &Wish) -> Result<Self, Error> {
        let file = file.to_owned();
        let traces = readings.iter().filter_map(|it| Some((it, it.content.capture.as_ref()?)));
        let traces: Vec<_> = traces.collect();
        let launches = traces.iter().enumerate().flat_map(|(trace, (reading, _))| {
            reading.content.launches.iter().map(move |launch| (trace, launch))
        });
        let all: Vec<_> = launches
            .zip(1..)
            .map(|((trace, launch), number)| Numbered { number, trace, launch })
            .collect();
        let mut candidates = all.clone();
        candidates.retain(|it| {
            wish.filter.passes(it.launch.summary.cohort.name())
                && wish.number.is_none_or(|number| number == it.number)
        });
        let focus = candidates.iter().copied().min_by_key(|it| {
            let LaunchSummary { cohort, duration_ns, .. } = &it.launch.summary;
            (duration_ns.is_none(), cohort.in_app, Reverse(*duration_ns))
        });
        let Some(&(reading, capture)) = traces.get(focus.map_or(0, |it| it.trace)) else {
            return Err(Error::NoTrace(file));
        };
        let is_ambiguous = match focus {
            Some(focus) => wish.is_for_file && candidates.iter().any(|it| it.trace != focus.trace),
            None if all.is_empty() && (wish.is_for_file || traces.len() > 1) => {
                return Err(Error::NoLaunch(file));
            }
            None if wish.number.is_some() || !wish.filter.wanted().is_empty() => {
                let present =
                    if all.is_empty() { "none at all".to_owned() } else { listed(&all).join("; ") };
                return Err(Error::NoSuchLaunch { file, wanted: wish.in_words(), present });
            }
            None => false,
        };
        if is_ambiguous {
            return Err(Error::ManyTraces { file, count: traces.len() });
        }
        Ok(Self { input: &reading.input, capture, candidates, focus })
    }

    /// The launch to zoom to: the slowest, with start-ups before navigations.
    pub fn focus(&self) -> Result<Option<Launch>, Error> {
        Ok(self.focus.map(|it| it.launch.packed.get()).transpose()?.map(|it| it.answer))
    }

    pub fn focus_in_words(&self) -> Option<String> {
        self.focus.as_ref().map(Numbered::in_words)
    }

    /// A line for each of the other launches that were asked for.
    pub fn others_in_words(&self) -> Vec<String> {
        let mut others = self.candidates.clone();
        others.retain(|it| Some(it.number) != self.focus.map(|focus| focus.number));
        listed(&others)
    }

    fn with_tracks(&self) -> impl Iterator<Item = &Numbered<'a>> {
        self.candidates.iter().filter(|it| Some(it.trace) == self.focus.map(|focus| focus.trace))
    }

    /// How many launches get tracks.
    pub fn count(&self) -> usize {
        self.with_tracks().count()
    }

    pub fn annotated(&self, model: &Model) -> Result<Annotated, Error> {
        let mut annotations = Vec::new();
        for numbered in self.with_tracks() {
            let slices = perfetto::slices(&numbered.launch.packed.get()?.answer);
            annotations.extend(slices.into_iter().map(
                |TrackSlice { track, name, begin, end, arguments }| Annotation {
                    track,
                    name,
                    span: Span::new(Time(begin.0), Time(end.0)),
                    arguments,
                },
            ));
        }
        // The landmarks decide which machine of a trace is read.
        let trace = Trace::survey(self.capture, &|name| model.is_landmark(name))
            .map_err(|cause| Error::Unreadable { file: self.input.name.clone(), cause })?;
        Ok(trace.annotated(&annotations))
    }
}

impl Wish {
    fn in_words(&self) -> String {
        let apps = self.filter.wanted();
        let apps = (!apps.is_empty()).then(|| format!("of {}", apps.join(" or ")));
        Vec::from_iter(self.number.map(|it| it.to_string()).into_iter().chain(apps)).join(" ")
    }
}

impl Numbered<'_> {
    fn in_words(&self) -> String {
        let LaunchSummary { label, cohort, result, .. } = &self.launch.summary;
        format!("launch {}: {label}, {}, {result}", self.number, cohort.kind())
    }
}

fn listed(launches: &[Numbered<'_>]) -> Vec<String> {
    let rest = launches.len().saturating_sub(MOST_LISTED);
    let rest = (rest > 0).then(|| format!("and {rest} more"));
    launches.iter().take(MOST_LISTED).map(Numbered::in_words).chain(rest).collect()
}
