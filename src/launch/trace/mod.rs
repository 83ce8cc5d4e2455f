//! Finds the launches in a trace from the system's markers, and rebuilds each from its window.

mod app;
mod binder;
mod brackets;
mod display_times;
mod frames;
mod lost_data;
mod naming;
mod notes;
mod ready;
mod rebuild;
mod redacted;
mod surveyed;
mod untimed;
mod withdrawal;

use amsa_parsers::trace::{Trace, Window};
use amsa_reports::answer::Input;
use rayon::prelude::*;

use super::LaunchRecord;
use crate::evidence::section_name::SectionPattern;
use crate::evidence::{self, Sighting, ToNanos};
use crate::model::{ApiRange, Field, Model, Role};
use surveyed::SurveyedTrace;

/// Passes each launch and its decoded window to `accept`, and returns the results in time order.
/// `has_logged_launches` says whether the log inside the trace shows any.
pub(crate) fn find<T: Send>(
    model: &Model,
    trace: &Trace,
    ready: Option<&SectionPattern>,
    input: &mut Input,
    has_logged_launches: bool,
    accept: impl Fn(LaunchRecord, &Window) -> T + Sync,
) -> Vec<T> {
    let info = trace.info();
    let landmarks = evidence::trace::sightings(model, trace.landmarks());
    let api = info.api_level.map_or_else(|| api_shown_by(&landmarks), ApiRange::exactly);
    // An inferred API level may reflect a vendor's backport, so it must not rule out launches.
    let has_requests = info.api_level.is_some() && brackets::writes(model, Role::Request, api)
        || landmarks.iter().any(|it| {
            matches!(it.role(), Some(Role::Request | Role::RequestResult | Role::Closing))
        });
    let app_steps;
    let mut found = brackets::find(&landmarks, has_requests);
    if info.is_redacted && found.brackets.is_empty() {
        app_steps = redacted::steps(model, trace, &landmarks);
        found.brackets = redacted::brackets(&app_steps);
    } else {
        untimed::add(model, &mut found, &landmarks, api);
    }
    brackets::bound(&mut found.brackets, info.span.end);

    let brackets = &found.brackets;
    let named = landmarks.iter().filter_map(|it| it.get(Field::Package).or(it.get(Field::Process)));
    let app_names = named.chain(info.packages.iter().map(|it| it.name.as_str())).collect();
    let surveyed = SurveyedTrace {
        model,
        trace,
        input: &input.name,
        api,
        landmarks: &landmarks,
        app_names,
        brackets,
        ready,
    };
    let launches: Vec<_> = (0..brackets.len())
        .into_par_iter()
        .map(|index| rebuild::launch(&surveyed, index))
        .map(|(record, window)| accept(record, &window))
        .collect();

    input.notes = notes::about(&surveyed, &found, has_logged_launches);
    input.api_level = info.api_level;
    input.fingerprint.clone_from(&info.fingerprint);
    input.length_ns = Some(info.span.duration().nanos());
    input.unreadable =
        info.unreadable.iter().map(|(name, count)| (name.to_owned(), count)).collect();
    launches
}

/// Infers the API levels from the markers. Only lower bounds count, as vendors keep old markers.
fn api_shown_by(sightings: &[Sighting]) -> ApiRange {
    let min = sightings.iter().map(|sighting| sighting.row.api().min).max();
    ApiRange { min: min.unwrap_or(0), ..ApiRange::ANY }
}
