//! What makes a comparison or a budget unsound.

use std::collections::BTreeSet;

use amsa_reports::answer::{Comparison, Ending, Note, NoteId, Run, Sample, StartType};
use amsa_reports::text::counted;
use amsa_reports::wording::metric_title;

use super::pairing::{Pair, SIDES};
use super::series::Series;
use crate::statistics::shape;

/// The ids of the warnings that the sides differ in more than their code.
pub(crate) const UNLIKE_SIDES: [NoteId; 5] = [
    NoteId::DifferentDevices,
    NoteId::DifferentBuilds,
    NoteId::DifferentCompilation,
    NoteId::DifferentPreparation,
    NoteId::DifferentSampling,
];

type Fact = fn(&Run) -> Option<String>;

pub(super) fn about(pair: Pair<'_>, comparison: &Comparison) -> Vec<Note> {
    let sides = [(SIDES[0], pair.baseline), (SIDES[1], pair.candidate)];
    let mut notes = Vec::from_iter(unlike_devices(&sides));
    notes.extend(unlike_redaction(&sides));
    notes.extend(unlike_compilation(&sides));
    notes.extend(unlike_preparation(&sides));
    notes.extend(unlike_sampling(&sides));
    notes.extend(unlike_sides(pair, comparison));
    for ((side, series), sample) in
        sides.into_iter().zip([&comparison.baseline, &comparison.candidate])
    {
        notes.extend(left_out(side, series).chain(conditions(side, series)));
        notes.extend(of_sample(side, series, &comparison.metric, sample));
    }
    if comparison.slow_group.is_some() {
        // They are then the verdict, and do not "weigh little".
        notes.retain(|note| note.id != NoteId::Outliers);
    }
    notes
}

/// Says so where traces would be expected to explain the change by cause, and cannot.
pub(super) fn about_causes(pair: Pair<'_>) -> Option<Note> {
    let has_causes = pair.sides().map(|side| side.timed().any(|run| !run.causes_ns.is_empty()));
    let was_traced =
        pair.sides().map(|side| side.timed().any(|run| run.sections_floor_ns.is_some()));
    let (subject, is_saved) = match has_causes {
        [true, true] => return unlike_causes(pair),
        [false, true] => ("The baseline has", was_traced[0]),
        [true, false] => ("The candidate has", was_traced[1]),
        [false, false] if was_traced.contains(&true) => ("Both sides have", true),
        [false, false] => return None,
    };
    let why = if is_saved {
        "they are not in what an earlier amsa saved. Save it again from its traces"
    } else {
        "they take traces"
    };
    Some(Note::new(
        NoteId::NoCauses,
        format!("{subject} no causes to explain the change with: {why}."),
    ))
}

/// Time moves between causes when they are told in different ways, with no change in the launch.
fn unlike_causes(pair: Pair<'_>) -> Option<Note> {
    let runs = || {
        pair.baseline.timed().chain(pair.candidate.timed()).filter(|it| !it.causes_ns.is_empty())
    };
    let partial = runs().filter(|run| run.causes_are_partial).count();
    let message = if partial > 0 {
        format!(
            "The traces of {} lack scheduler data, wake-ups or some of their time, so their causes are coarser.",
            counted(partial, "run")
        )
    } else if distinct(runs(), |run| Some(run.extended_causes.join(" "))).len() > 1 {
        "The runs were analysed with different model files, which alone moves time between causes. \
         Save each side again with the same --model."
            .to_owned()
    } else {
        return None;
    };
    Some(Note::new(NoteId::DifferentCauses, message))
}

/// Whether some runs are timed from the app's first step, and others from the request.
pub(super) fn mixes_redacted(sides: &[&Series]) -> bool {
    let runs = || sides.iter().flat_map(|side| side.timed());
    runs().any(|run| run.redacted) && runs().any(|run| !run.redacted)
}

fn unlike_redaction(sides: &[(&str, &Series)]) -> Option<Note> {
    let each = sides.iter().map(|(side, series)| {
        let redacted = series.timed().filter(|run| run.redacted).count();
        format!("{redacted} of the {side}'s {}", counted(series.timed().count(), "run"))
    });
    let message = format!(
        "Only some runs are from redacted traces, whose times begin at the app's first step and so \
         are shorter: {}.",
        each.collect::<Vec<_>>().join(", and ")
    );
    let all: Vec<_> = sides.iter().map(|&(_, series)| series).collect();
    mixes_redacted(&all).then(|| Note::new(NoteId::MixedRedaction, message))
}

/// By the compiler filter, or where that tells nothing, by whether there is compiled code.
fn unlike_compilation(sides: &[(&str, &Series)]) -> Option<Note> {
    let facts: [(&str, Fact); 2] = [
        ("its compiler filter", |run| Some(format!("`{}`", run.compiler_filter.as_ref()?))),
        ("whether it is compiled ahead of time", |run| {
            Some(if run.compiled? { "compiled" } else { "not compiled" }.to_owned())
        }),
    ];
    facts.into_iter().find_map(|(what, fact)| {
        let each = differing(sides, fact)?;
        let message = format!("The app differs in {what}, which alone changes the times. {each}");
        Some(Note::new(NoteId::DifferentCompilation, message))
    })
}

fn unlike_preparation(sides: &[(&str, &Series)]) -> Option<Note> {
    let runs = sides.iter().flat_map(|(_, series)| series.timed());
    let names: BTreeSet<_> = runs.flat_map(|run| run.preparation.keys()).collect();
    let differences = names.into_iter().filter_map(|name| {
        let each = differing(sides, |run| run.preparation.get(name).cloned())?;
        Some(format!(" They differ in the {name}. {each}"))
    });
    let differences = Some(differences.collect::<String>()).filter(|it| !it.is_empty())?;
    let message =
        format!("The runs were not recorded alike, which alone changes the times.{differences}");
    Some(Note::new(NoteId::DifferentPreparation, message))
}

/// A run that does not tell, such as a log's, counts as unsampled: that is what most runs are.
fn unlike_sampling(sides: &[(&str, &Series)]) -> Option<Note> {
    let state = |run: &Run| Some(if run.sampled { "sampled" } else { "not sampled" }.to_owned());
    let each = differing(sides, state)?;
    let message = format!(
        "Only some runs had their stacks sampled, which alone makes them slower. {each} Record all \
         with --sample, or none."
    );
    Some(Note::new(NoteId::DifferentSampling, message))
}

/// What each side has of a fact, unless all runs that have it agree.
fn differing(sides: &[(&str, &Series)], fact: impl Fn(&Run) -> Option<String>) -> Option<String> {
    let all = distinct(sides.iter().flat_map(|(_, series)| series.timed()), &fact);
    let each = sides.iter().map(|(side, series)| {
        let found = match distinct(series.timed(), &fact) {
            found if found.is_empty() => "unknown".to_owned(),
            found if found.len() > 3 => format!("{} different ones", found.len()),
            found => found.join(" and "),
        };
        format!("In the {side}: {found}.")
    });
    (all.len() > 1).then(|| each.collect::<Vec<_>>().join(" "))
}

/// For a series of the candidate that has no counterpart, with what was measured of it.
pub(super) fn about_alone(series: &Series, measured: Option<(&str, &Sample)>) -> Vec<Note> {
    let side = SIDES[1];
    let mut notes = Vec::from_iter(unlike_devices(&[(side, series)]));
    notes.extend(unlike_redaction(&[(side, series)]));
    notes.extend(unlike_compilation(&[(side, series)]));
    if series.timed().any(|run| run.sampled) {
        let message =
            format!("The {side}'s stacks were sampled, so it is slower than users' runs.");
        notes.push(Note::new(NoteId::Sampled, message));
    }
    notes.extend(left_out(side, series).chain(conditions(side, series)));
    if let Some((metric, sample)) = measured {
        notes.extend(of_sample(side, series, metric, sample));
    }
    notes
}

pub(super) fn unlike_benchmarks(pair: Pair<'_>) -> Option<Note> {
    let (before, after) = pair.different_names()?;
    let message = format!(
        "The baseline's {before} is compared with the candidate's {after}, which may measure \
         something else. If that is meant, name them with --baseline-benchmark and \
         --candidate-benchmark."
    );
    Some(Note::new(NoteId::DifferentBenchmarks, message))
}

fn of_sample(
    side: &str,
    series: &Series,
    metric: &str,
    sample: &Sample,
) -> impl Iterator<Item = Note> {
    let (known, timed) = (sample.values_ms.len(), series.timed().count());
    let missing = (known < timed).then(|| {
        let metric = metric_title(metric);
        let message = format!("Only {known} of the {side}'s {timed} runs have a {metric}.");
        Note::new(NoteId::MetricMissing, message)
    });
    missing.into_iter().chain(unsteady(side, sample))
}

fn distinct<'a>(
    runs: impl Iterator<Item = &'a Run>,
    fact: impl Fn(&Run) -> Option<String>,
) -> Vec<String> {
    Vec::from_iter(runs.filter_map(fact).collect::<BTreeSet<_>>())
}

/// Names the coarsest way in which the runs' systems differ.
fn unlike_devices(sides: &[(&str, &Series)]) -> Option<Note> {
    // A fingerprint reads `brand/product/device:release/build/...`.
    let facts: [(NoteId, &str, Fact); 3] = [
        (NoteId::DifferentDevices, "devices", |it| {
            Some(it.fingerprint.as_ref()?.split(':').next()?.to_owned())
        }),
        (NoteId::DifferentBuilds, "builds of Android", |it| {
            Some(it.fingerprint.as_ref()?.split_once(':')?.1.to_owned())
        }),
        (NoteId::DifferentBuilds, "API levels", |it| Some(it.api_level?.to_string())),
    ];
    facts.into_iter().find_map(|(id, what, fact)| {
        let each = differing(sides, fact)?;
        let message =
            format!("The runs are from different {what}, which alone can change the times. {each}");
        Some(Note::new(id, message))
    })
}

fn unlike_sides(pair: Pair<'_>, comparison: &Comparison) -> impl Iterator<Item = Note> {
    let types = pair.sides().map(|side| side.subject.cohort.start_type);
    let untyped =
        types.iter().position(|&it| it == StartType::Unknown).filter(|_| types[0] != types[1]);
    let untyped = untyped.map(|at| {
        let message = format!(
            "The {} does not state its start type. Make sure that it is {}, like the other side's.",
            SIDES[at],
            types[1 - at]
        );
        Note::new(NoteId::TypeUnknown, message)
    });
    let same = (comparison.baseline == comparison.candidate).then(|| {
        Note::new(NoteId::SameRuns, "Both sides have the very same times. Check the paths.")
    });
    untyped.into_iter().chain(same)
}

fn left_out(side: &str, series: &Series) -> impl Iterator<Item = Note> {
    let endings =
        [Ending::Crashed, Ending::Anr, Ending::Failed, Ending::CutOff, Ending::NotReported];
    let rest = if series.timed().next().is_some() { " The times are of the others." } else { "" };
    let endings = endings.into_iter().filter(|&it| series.count(it) > 0).map(move |ending| {
        let message = format!(
            "{} of the {side}'s {} {}.{rest}",
            series.count(ending),
            counted(series.runs.len(), "launch"),
            ending.predicate()
        );
        let id = match ending {
            Ending::CutOff => NoteId::CutOff,
            Ending::NotReported => NoteId::NotReported,
            _ => NoteId::FailedLaunches,
        };
        Note::new(id, message)
    });
    let strays = series.strays.iter().map(move |(start_type, &count)| {
        let message = format!(
            "Left out {} of the {side} whose type was {start_type}, not {}. Put the app in the same \
             state before each run.",
            counted(count, "start"),
            series.subject.cohort.start_type
        );
        Note::new(NoteId::MixedTypes, message)
    });
    endings.chain(strays)
}

fn conditions(side: &str, series: &Series) -> impl Iterator<Item = Note> {
    let debuggable = series.timed().any(|run| run.debuggable == Some(true)).then(|| {
        let message = format!(
            "The {side}'s app is debuggable, so it does not run as users' does. Measure a release build."
        );
        Note::new(NoteId::Debuggable, message)
    });
    let versions = distinct(series.timed(), |run| Some(run.version_code?.to_string())).len();
    let versions = (versions > 1).then(|| {
        let message =
            format!("The {side} mixes {versions} versions of the app. Give it one build's runs.");
        Note::new(NoteId::MixedVersions, message)
    });
    let lossy = series.timed().filter(|run| run.data_lost).count();
    let lossy = (lossy > 0).then(|| {
        let runs = counted(lossy, "run");
        Note::new(
            NoteId::DataLost,
            format!("Trace data was lost in {runs} of the {side}, whose phases may be off."),
        )
    });
    let names = series.timed().find_map(|run| run.note_on_names.as_ref()).map(|note| {
        let message = note.message.replace("--mapping", &format!("--{side}-mapping"));
        Note { message: format!("In the {side}: {message}"), ..note.clone() }
    });
    [debuggable, versions, lossy, names].into_iter().flatten()
}

/// Only the likeliest reading: a drift also looks like two peaks, and a small peak like outliers.
fn unsteady(side: &str, sample: &Sample) -> Option<Note> {
    let values = &sample.values_ms;
    if let Some([early, late]) = shape::drift(values) {
        let advice = if late > early {
            "The device may be heating up: let it rest between runs."
        } else {
            "The app or the device may still be warming up: launch it a few times first."
        };
        let message = format!(
            "The {side} drifts from {early:.0} ms in its first runs to {late:.0} ms in its last. {advice}"
        );
        return Some(Note::new(NoteId::Drift, message));
    }
    if let Some([low, high]) = shape::two_peaks(values) {
        let message = format!(
            "The {side} has two peaks: {} runs near {:.0} ms and {} near {:.0} ms. Something differs \
             between them, and their mix moves the result.",
            low.count, low.mean, high.count, high.mean
        );
        return Some(Note::new(NoteId::TwoPeaks, message));
    }
    let outliers = shape::outliers(values);
    let named =
        outliers.iter().take(4).map(|&at| format!("run {} at {:.0} ms", at + 1, values[at]));
    let hint = if outliers.iter().any(|&at| values[at] < sample.median_ms / 2.0) {
        "So fast a run may have been a warmer start than the others."
    } else {
        "Outliers are kept, and weigh little in the result."
    };
    let message = format!(
        "The {side} has {}, far from its median of {:.0} ms: {}. {hint}",
        counted(outliers.len(), "outlier"),
        sample.median_ms,
        named.collect::<Vec<_>>().join(", "),
    );
    (!outliers.is_empty()).then(|| Note::new(NoteId::Outliers, message))
}
