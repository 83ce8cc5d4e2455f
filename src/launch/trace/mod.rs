//! Launches in a trace.

mod app;
mod binder;
mod brackets;
mod display_times;
mod frames;
mod naming;
mod notes;
mod rebuild;
mod redacted;
mod surveyed;
#[cfg(test)]
mod tests;
mod untimed;

use amsa_parsers::trace::Trace;
use amsa_reports::answer::Input;
use rayon::prelude::*;

use super::{LaunchStore, StoredLaunch};
use crate::evidence::ToNanos;
use crate::evidence::{self, Sighting};
use crate::model::{ApiRange, Field, Role};
pub(super) use notes::reword_for_logged_launches;
use surveyed::SurveyedTrace;

pub(super) fn find<'m>(
    store: LaunchStore<'m>,
    trace: &Trace,
    input: &mut Input,
) -> Vec<StoredLaunch<'m>> {
    let (model, info) = (store.model, trace.info());
    let landmarks = evidence::trace::sightings(model, trace.landmarks());
    let api = info.api_level.map_or_else(|| api_shown_by(&landmarks), ApiRange::exactly);
    // A level that is only inferred could come from a vendor's backport, and must not cost launches.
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
        wanted: store.wanted,
        trace,
        input: &input.name,
        api,
        landmarks: &landmarks,
        app_names,
        brackets,
    };
    let launches: Vec<_> = (0..brackets.len())
        .into_par_iter()
        .map(|index| store.put(rebuild::launch(&surveyed, index)))
        .collect();

    input.notes = notes::about(&surveyed, &found);
    input.api_level = info.api_level;
    input.fingerprint.clone_from(&info.fingerprint);
    input.length_ns = Some(info.span.duration().nanos());
    input.unreadable =
        info.unreadable.iter().map(|(name, count)| (name.to_owned(), count)).collect();
    launches
}

/// The levels that could have written all of these. Only lower bounds are trusted, since vendors
/// keep old markers alive.
fn api_shown_by(sightings: &[Sighting]) -> ApiRange {
    let min = sightings.iter().map(|sighting| sighting.row.api().min).max();
    ApiRange { min: min.unwrap_or(0), ..ApiRange::ANY }
}
