//! Checks that the part of TTID that the app owns is known, and means the same in every run.

use amsa_reports::answer::{Note, NoteId, Run};
use amsa_reports::text::counted;

use super::metric::{Metric, owner_of, part_of_ttid};
use super::pairing::{Pair, SIDES};
use super::series::Series;
use super::tolerance::Tolerance;
use super::warnings::distinct;
use crate::model::Model;
use crate::statistics::median;

/// Unknown time counts as the app's, so a change in it could hide or fake a slowdown. It may change
/// by this share of the tolerance.
const MOST_CHANGE_IN_UNKNOWN: f64 = 0.1;

/// Why the app's part of TTID cannot be compared.
pub(super) struct Obstacle {
    pub note: Note,
    /// Whether the inputs must be replaced. Otherwise only some runs are affected.
    pub is_gap: bool,
}

/// Returns the series' median TTID, of which a percentage tolerance is taken.
pub(super) fn median_ttid(series: &Series, model: &Model) -> Option<f64> {
    median(&series.millis(|run| Metric::Ttid.of(run, model)))
}

/// Counts the runs that lack the app's part. They may be the slow ones.
pub(super) fn unmeasured_runs(series: &Series) -> usize {
    series.timed().filter(|run| !Metric::AppPart.is_listed_in(run)).count()
}

/// Returns the version of the rules that assigned a run's causes.
pub(super) fn cause_rules(run: &Run) -> Option<String> {
    Some(run.cause_rules.clone().unwrap_or_else(|| "an older amsa".to_owned()))
}

pub(super) fn obstacle(pair: Pair<'_>, tolerance: Tolerance, model: &Model) -> Option<Obstacle> {
    let lasting = in_a_whole_build(pair);
    let is_gap = lasting.is_some();
    let why = lasting.or_else(|| in_some_runs(pair, tolerance, model))?;
    let message = format!(
        "The app's part of TTID cannot be compared for {}, so the whole launch decides. {why}",
        pair.candidate.subject.label()
    );
    Some(Obstacle { note: Note::new(NoteId::UnknownOwners, message), is_gap })
}

fn in_a_whole_build(pair: Pair<'_>) -> Option<String> {
    for (side, series) in SIDES.into_iter().zip(pair.sides()) {
        let explained = || series.timed().filter(|run| !run.causes_ns.is_empty());
        if series.is_traced() && explained().all(|run| run.cause_rules.is_none()) {
            return Some(format!("An older amsa saved the {side}. Save it again from its traces."));
        } else if !series.lists(&Metric::AppPart) {
            return Some(format!(
                "No run of the {side} has a TTID whose causes are known. Record traces with \
                 scheduler data and wake-ups, as `amsa record` does."
            ));
        }
    }
    let rules = distinct(pair.timed().filter(|run| !run.causes_ns.is_empty()), cause_rules);
    (rules.len() > 1).then(|| {
        "The runs were analysed by different versions of amsa or with different model files, which \
         can move time between owners. Save each build again from its traces, with the same --model."
            .to_owned()
    })
}

fn in_some_runs(pair: Pair<'_>, tolerance: Tolerance, model: &Model) -> Option<String> {
    let unmeasured: usize = pair.sides().map(unmeasured_runs).iter().sum();
    if unmeasured > 0 {
        return Some(format!(
            "It is unknown in {}, for lack of a complete trace with scheduler data and wake-ups.",
            counted(unmeasured, "run")
        ));
    }
    let [before, after] = pair.sides().map(|series| {
        let times =
            series.millis(|run| part_of_ttid(run, |cause| owner_of(cause, model).is_none()));
        times.iter().sum::<f64>() / times.len() as f64
    });
    let limit = MOST_CHANGE_IN_UNKNOWN * tolerance.millis(median_ttid(pair.baseline, model)?);
    ((after - before).abs() > limit).then(|| {
        format!(
            "The time whose owner is unknown averages {before:.1} ms in the baseline and \
             {after:.1} ms in the candidate."
        )
    })
}
