//! Chooses the trace to show, the launches that get tracks, and the launch to zoom to.

use std::cmp::Reverse;

use amsa_parsers::trace::{Annotated, Annotation, Trace};
use amsa_parsers::{Span, Time};
use amsa_reports::answer::{Launch, LaunchHandle, LaunchSummary};
use amsa_reports::perfetto;

use super::error::OpenError;
use crate::engine::Contents;
use crate::input::Reading;
use crate::runs::filter::PackageFilter;

/// How many launches a message lists.
const MOST_LISTED: usize = 8;

pub(crate) struct LaunchChoice {
    /// Counted from 1 over all traced launches, before `--package` is applied.
    pub number: Option<usize>,
    /// The trace will be saved instead of shown.
    pub is_for_file: bool,
}

/// A trace with amsa's tracks added.
pub(crate) struct AnnotatedTrace {
    pub input: String,
    pub trace: Annotated,
    /// How many launches have tracks.
    pub launch_count: usize,
    /// The launch to zoom to, with its description: the slowest, with startups before navigations.
    pub focus: Option<(Launch, String)>,
    /// A description of each other launch that was selected.
    pub others: Vec<String>,
}

#[derive(Clone, Copy)]
struct NumberedLaunch<'a> {
    number: usize,
    trace_index: usize,
    handle: &'a LaunchHandle,
}

impl LaunchChoice {
    pub fn annotate(
        &self,
        file: String,
        readings: &[Reading<Contents>],
        packages: &PackageFilter,
    ) -> Result<AnnotatedTrace, OpenError> {
        let traces = readings.iter().filter_map(|it| Some((it, it.content.trace.as_deref()?)));
        let traces: Vec<_> = traces.collect();
        let launches = traces.iter().enumerate().flat_map(|(index, (reading, _))| {
            // A launch that only the trace's log shows has no position on the trace's clock.
            let traced = reading.content.launches.iter().filter(|it| it.summary.source.is_traced());
            traced.map(move |handle| (index, handle))
        });
        let all: Vec<_> = launches
            .zip(1..)
            .map(|((trace_index, handle), number)| NumberedLaunch { number, trace_index, handle })
            .collect();
        let mut selected = all.clone();
        selected.retain(|launch| {
            packages.passes(launch.handle.summary.cohort.name())
                && self.number.is_none_or(|number| number == launch.number)
        });
        let focus = selected.iter().copied().min_by_key(|launch| {
            let LaunchSummary { cohort, duration_ns, .. } = &launch.handle.summary;
            (duration_ns.is_none(), cohort.in_app, Reverse(*duration_ns))
        });
        let trace_index = focus.map_or(0, |focus| focus.trace_index);
        let Some(&(reading, trace)) = traces.get(trace_index) else {
            return Err(OpenError::NoTrace(file));
        };
        if all.is_empty() && (self.is_for_file || traces.len() > 1) {
            return Err(OpenError::NoLaunch(file));
        } else if focus.is_none() && (self.number.is_some() || !packages.wanted().is_empty()) {
            let present = if all.is_empty() { "none".to_owned() } else { listed(&all).join("; ") };
            return Err(OpenError::NoSuchLaunch { file, wanted: self.describe(packages), present });
        } else if self.is_for_file && selected.iter().any(|it| it.trace_index != trace_index) {
            return Err(OpenError::ManyTraces { file, count: traces.len() });
        }
        let with_tracks = selected.iter().filter(|launch| launch.trace_index == trace_index);
        let with_tracks: Vec<_> = with_tracks.map(|launch| launch.handle).collect();
        selected.retain(|launch| Some(launch.number) != focus.map(|focus| focus.number));
        Ok(AnnotatedTrace {
            input: reading.input.name.clone(),
            trace: add_tracks(trace, &with_tracks)?,
            launch_count: with_tracks.len(),
            focus: focus
                .map(|it| it.handle.load().map(|launch| (launch, it.describe())))
                .transpose()?,
            others: listed(&selected),
        })
    }

    fn describe(&self, packages: &PackageFilter) -> String {
        let apps = packages.wanted();
        let apps = (!apps.is_empty()).then(|| format!("of {}", apps.join(" or ")));
        Vec::from_iter(self.number.map(|it| it.to_string()).into_iter().chain(apps)).join(" ")
    }
}

fn add_tracks(trace: &Trace, launches: &[&LaunchHandle]) -> Result<Annotated, OpenError> {
    let mut annotations = Vec::new();
    for launch in launches {
        annotations.extend(perfetto::slices(&launch.load()?).into_iter().map(|slice| Annotation {
            track: slice.track,
            name: slice.name,
            span: Span::new(Time(slice.begin.0), Time(slice.end.0)),
            arguments: slice.arguments,
        }));
    }
    Ok(trace.annotated(&annotations))
}

impl NumberedLaunch<'_> {
    fn describe(&self) -> String {
        let LaunchSummary { label, cohort, result, .. } = &self.handle.summary;
        format!("launch {}: {label}, {}, {result}", self.number, cohort.kind())
    }
}

fn listed(launches: &[NumberedLaunch<'_>]) -> Vec<String> {
    let rest = launches.len().saturating_sub(MOST_LISTED);
    let rest = (rest > 0).then(|| format!("and {rest} more"));
    launches.iter().take(MOST_LISTED).map(NumberedLaunch::describe).chain(rest).collect()
}
