//! Warns about conditions that make a comparison or a budget unreliable.

use std::collections::BTreeSet;

use amsa_reports::answer::{Comparison, Ending, Note, NoteId, Run, Sample, StartType};
use amsa_reports::text::counted;
use amsa_reports::wording::metric_title;

use super::pairing::{Pair, SIDES};
use super::series::Series;
use crate::statistics::shape;

/// The ids of the warnings that the builds differ in more than their code.
pub(crate) const CONDITION_WARNINGS: [NoteId; 5] = [
    NoteId::DifferentDevices,
    NoteId::DifferentBuilds,
    NoteId::DifferentCompilation,
    NoteId::DifferentPreparation,
    NoteId::DifferentSampling,
];

pub(super) type RunFact = fn(&Run) -> Option<String>;

pub(super) fn about(pair: Pair<'_>, comparison: &Comparison) -> Vec<Note> {
    let sides = [(SIDES[0], pair.baseline), (SIDES[1], pair.candidate)];
    let mut notes = Vec::from_iter(different_devices(&sides));
    notes.extend(mixed_redaction(&sides));
    notes.extend(different_compilation(&sides));
    notes.extend(different_preparation(&sides));
    notes.extend(different_sampling(&sides));
    notes.extend(suspicious_pairing(pair, comparison));
    for ((side, series), sample) in
        sides.into_iter().zip([&comparison.baseline, &comparison.candidate])
    {
        notes.extend(excluded_runs(side, series).chain(conditions(side, series)));
        notes.extend(about_sample(side, series, &comparison.metric, sample));
    }
    if comparison.slow_group.is_some() {
        // The outliers then decide the verdict, so the usual note on them would be wrong.
        notes.retain(|note| note.id != NoteId::Outliers);
    }
    notes
}

/// Warns if the causes are missing or not comparable, although some runs were traced.
pub(super) fn about_causes(pair: Pair<'_>) -> Option<Note> {
    let was_traced = pair.sides().map(Series::is_traced);
    let (subject, is_saved) = match pair.sides().map(Series::has_causes) {
        [true, true] => return different_causes(pair),
        [false, true] => ("The baseline has", was_traced[0]),
        [true, false] => ("The candidate has", was_traced[1]),
        [false, false] if was_traced.contains(&true) => ("Both builds have", true),
        [false, false] => return None,
    };
    let why = if is_saved {
        "An older amsa saved the result without them. Save it again from its traces"
    } else {
        "Causes require traces"
    };
    Some(Note::new(NoteId::NoCauses, format!("{subject} no causes to explain the change. {why}.")))
}

/// Time moves between causes when they are diagnosed differently, even if the launch is unchanged.
fn different_causes(pair: Pair<'_>) -> Option<Note> {
    let runs = || {
        pair.baseline.timed().chain(pair.candidate.timed()).filter(|it| !it.causes_ns.is_empty())
    };
    let partial = runs().filter(|run| run.causes_are_partial).count();
    let message = if partial > 0 {
        format!(
            "The traces of {} are missing scheduler data, wake-ups or part of the launch, so their \
             causes are less precise.",
            counted(partial, "run")
        )
    } else if distinct(runs(), |run| Some(run.extended_causes.join(" "))).len() > 1 {
        "The runs were analysed with different model files, which can move time between causes. \
         Save each build again with the same --model."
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

fn mixed_redaction(sides: &[(&str, &Series)]) -> Option<Note> {
    let each = sides.iter().map(|(side, series)| {
        let redacted = series.timed().filter(|run| run.redacted).count();
        format!("{redacted} of the {side}'s {}", counted(series.timed().count(), "run"))
    });
    let message = format!(
        "Only some runs are from redacted traces, whose times are shorter because they begin at \
         the app's first step: {}.",
        each.collect::<Vec<_>>().join(", and ")
    );
    let all: Vec<_> = sides.iter().map(|&(_, series)| series).collect();
    mixes_redacted(&all).then(|| Note::new(NoteId::MixedRedaction, message))
}

/// Compares the compiler filters, and then whether the app has compiled code.
fn different_compilation(sides: &[(&str, &Series)]) -> Option<Note> {
    let facts: [(&str, RunFact); 2] = [
        ("its compiler filter", |run| Some(format!("`{}`", run.compiler_filter.as_ref()?))),
        ("whether it is compiled ahead of time", |run| {
            Some(if run.compiled? { "compiled" } else { "not compiled" }.to_owned())
        }),
    ];
    facts.into_iter().find_map(|(what, fact)| {
        let each = differing(sides, fact)?;
        let message = format!("The app differs in {what}, which affects the times. {each}");
        Some(Note::new(NoteId::DifferentCompilation, message))
    })
}

fn different_preparation(sides: &[(&str, &Series)]) -> Option<Note> {
    let runs = sides.iter().flat_map(|(_, series)| series.timed());
    let names: BTreeSet<_> = runs.flat_map(|run| run.preparation.keys()).collect();
    let differences = names.into_iter().filter_map(|name| {
        let each = differing(sides, |run| run.preparation.get(name).cloned())?;
        Some(format!(" They differ in the {name}. {each}"))
    });
    let differences = Some(differences.collect::<String>()).filter(|it| !it.is_empty())?;
    let message = format!(
        "The runs were recorded under different conditions, which affects the times.{differences}"
    );
    Some(Note::new(NoteId::DifferentPreparation, message))
}

/// A run with no sampling information, such as one from a log, counts as not sampled.
fn different_sampling(sides: &[(&str, &Series)]) -> Option<Note> {
    let state = |run: &Run| Some(if run.sampled { "sampled" } else { "not sampled" }.to_owned());
    let each = differing(sides, state)?;
    let message = format!(
        "Only some runs had their stacks sampled, which slows them down. {each} Use --sample for \
         all runs or for none."
    );
    Some(Note::new(NoteId::DifferentSampling, message))
}

/// Lists each build's values of a fact. Returns None if all runs that have the fact agree.
fn differing(sides: &[(&str, &Series)], fact: impl Fn(&Run) -> Option<String>) -> Option<String> {
    let all = distinct(sides.iter().flat_map(|(_, series)| series.timed()), &fact);
    let each = sides.iter().map(|(side, series)| {
        let found = match distinct(series.timed(), &fact) {
            found if found.is_empty() => "unknown".to_owned(),
            found if found.len() > 3 => format!("{} different values", found.len()),
            found => found.join(" and "),
        };
        format!("In the {side}: {found}.")
    });
    (all.len() > 1).then(|| each.collect::<Vec<_>>().join(" "))
}

/// Returns the warnings for a series of the candidate that was not compared with a baseline.
pub(super) fn about_unpaired(series: &Series, measured: Option<(&str, &Sample)>) -> Vec<Note> {
    let side = SIDES[1];
    let mut notes = Vec::from_iter(different_devices(&[(side, series)]));
    notes.extend(mixed_redaction(&[(side, series)]));
    notes.extend(different_compilation(&[(side, series)]));
    if series.timed().any(|run| run.sampled) {
        let message =
            format!("The {side}'s stacks were sampled, so it ran slower than it does for users.");
        notes.push(Note::new(NoteId::Sampled, message));
    }
    notes.extend(excluded_runs(side, series).chain(conditions(side, series)));
    if let Some((metric, sample)) = measured {
        notes.extend(about_sample(side, series, metric, sample));
    }
    notes
}

pub(super) fn different_benchmarks(pair: Pair<'_>) -> Option<Note> {
    let (before, after) = pair.different_names()?;
    let message = format!(
        "The baseline's {before} is compared with the candidate's {after}, which may measure \
         something else. If this is intended, name them with --baseline-benchmark and \
         --candidate-benchmark."
    );
    Some(Note::new(NoteId::DifferentBenchmarks, message))
}

fn about_sample(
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
    missing.into_iter().chain(distribution_warning(side, sample))
}

pub(super) fn distinct<'a>(
    runs: impl Iterator<Item = &'a Run>,
    fact: impl Fn(&Run) -> Option<String>,
) -> Vec<String> {
    Vec::from_iter(runs.filter_map(fact).collect::<BTreeSet<_>>())
}

/// Names the coarsest way in which the runs' systems differ.
fn different_devices(sides: &[(&str, &Series)]) -> Option<Note> {
    // A fingerprint has the form `brand/product/device:release/build/...`.
    let facts: [(NoteId, &str, RunFact); 3] = [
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
            format!("The runs are from different {what}, which can affect the times. {each}");
        Some(Note::new(id, message))
    })
}

fn suspicious_pairing(pair: Pair<'_>, comparison: &Comparison) -> impl Iterator<Item = Note> {
    let types = pair.sides().map(|side| side.subject.cohort.start_type);
    let untyped =
        types.iter().position(|&it| it == StartType::Unknown).filter(|_| types[0] != types[1]);
    let untyped = untyped.map(|at| {
        let message = format!(
            "The {} does not state its start type. Make sure that it is {}, as in the other build.",
            SIDES[at],
            types[1 - at]
        );
        Note::new(NoteId::TypeUnknown, message)
    });
    let same = (comparison.baseline == comparison.candidate).then(|| {
        Note::new(
            NoteId::SameRuns,
            "Both builds have identical times. Check that the paths differ.",
        )
    });
    untyped.into_iter().chain(same)
}

fn excluded_runs(side: &str, series: &Series) -> impl Iterator<Item = Note> {
    let endings =
        [Ending::Crashed, Ending::Anr, Ending::Failed, Ending::CutOff, Ending::NotReported];
    let rest = if series.has_times() { "  The times exclude them." } else { "" };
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
            "Excluded {} of the {side} whose type was {start_type}, not {}. Put the app in the \
             same state before each run.",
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
            "The {side}'s app is debuggable, so it does not perform as it does for users. Measure a release build."
        );
        Note::new(NoteId::Debuggable, message)
    });
    let versions = distinct(series.timed(), |run| Some(run.version_code?.to_string())).len();
    let versions = (versions > 1).then(|| {
        let message =
            format!("The {side} mixes {versions} versions of the app. Pass the runs of one build.");
        Note::new(NoteId::MixedVersions, message)
    });
    let lossy = series.timed().filter(|run| run.data_lost).count();
    let lossy = (lossy > 0).then(|| {
        let runs = counted(lossy, "run");
        let message = format!("The {side} lost trace data in {runs}, so its phases may be wrong.");
        Note::new(NoteId::DataLost, message)
    });
    let names = series.timed().find_map(|run| run.note_on_names.as_ref()).map(|note| {
        let message = note.message.replace("--mapping", &format!("--{side}-mapping"));
        Note { message: format!("In the {side}: {message}"), ..note.clone() }
    });
    [debuggable, versions, lossy, names].into_iter().flatten()
}

/// Reports only the likeliest pattern, because drift also looks like two peaks, and a small peak
/// like outliers.
fn distribution_warning(side: &str, sample: &Sample) -> Option<Note> {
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
            "The {side} has two peaks: {} runs near {:.0} ms and {} near {:.0} ms. Something \
             differs between the two groups, and their proportion affects the result.",
            low.count, low.mean, high.count, high.mean
        );
        return Some(Note::new(NoteId::TwoPeaks, message));
    }
    let outliers = shape::outliers(values);
    let named =
        outliers.iter().take(4).map(|&at| format!("run {} at {:.0} ms", at + 1, values[at]));
    let hint = if outliers.iter().any(|&at| values[at] < sample.median_ms / 2.0) {
        "Such a fast run may have been a warmer start than the others."
    } else {
        "Outliers are kept, but have little effect on the result."
    };
    let message = format!(
        "The {side} has {}, far from its median of {:.0} ms: {}. {hint}",
        counted(outliers.len(), "outlier"),
        sample.median_ms,
        named.collect::<Vec<_>>().join(", "),
    );
    (!outliers.is_empty()).then(|| Note::new(NoteId::Outliers, message))
}
