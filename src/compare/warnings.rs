//! Warns about conditions that make a comparison or a budget unreliable.

use std::collections::BTreeSet;
use std::iter::zip;

use amsa_reports::answer::{Comparison, Ending, Note, NoteId, Run, Sample, StartType};
use amsa_reports::text::counted;
use amsa_reports::wording::metric_title;

use super::modes;
use super::pairing::{Pair, SIDES};
use super::series::Series;
use crate::statistics::shape;

/// The ids of the warnings that the builds differ in more than their code.
pub(crate) const CONDITION_WARNINGS: [NoteId; 6] = [
    NoteId::DifferentDevices,
    NoteId::DifferentBuilds,
    NoteId::DifferentArtModules,
    NoteId::DifferentCompilation,
    NoteId::DifferentPreparation,
    NoteId::DifferentSampling,
];

pub(super) type RunFact = fn(&Run) -> Option<String>;

pub(super) const ART_MODULE: RunFact = |run| Some(run.art_module?.to_string());

/// Collects the warnings about one series of the candidate, and the baseline's if it is paired.
struct Warnings<'a> {
    /// Each series, with the name of its build.
    builds: &'a [(&'a str, &'a Series)],
    /// Whether the builds were compiled differently on purpose.
    compares_modes: bool,
    notes: Vec<Note>,
}

pub(super) fn about_pair(pair: Pair<'_>, comparison: &Comparison, is_by_hand: bool) -> Vec<Note> {
    let builds = [(SIDES[0], pair.baseline), (SIDES[1], pair.candidate)];
    let compares_modes = modes::compared(pair).is_some();
    let mut warnings = Warnings { builds: &builds, compares_modes, notes: Vec::new() };
    if !is_by_hand && let Some((before, after)) = pair.different_names() {
        let message = format!(
            "The baseline's {before} is compared with the candidate's {after}, which may measure \
             something else. If this is intended, name them with --baseline-benchmark and \
             --candidate-benchmark."
        );
        warnings.add(NoteId::DifferentBenchmarks, message);
    }
    warnings.check_environment();
    warnings.check_recording_options();
    match pair.sides().map(|side| side.subject.cohort.start_type) {
        [StartType::Unknown, StartType::Unknown] => {}
        [StartType::Unknown, other] => warnings.add_untyped(SIDES[0], other),
        [other, StartType::Unknown] => warnings.add_untyped(SIDES[1], other),
        _ => {}
    }
    if comparison.baseline == comparison.candidate {
        warnings.add(NoteId::SameRuns, "Both builds have identical times. Check the paths.");
    }
    for ((side, series), sample) in zip(builds, [&comparison.baseline, &comparison.candidate]) {
        warnings.check_series(side, series, Some((&comparison.metric, sample)));
    }
    // Outliers that form a slow group decide the verdict, so the usual note would be wrong.
    warnings.notes.retain(|note| note.id != NoteId::Outliers || comparison.slow_group.is_none());
    warnings.notes.extend(about_causes(pair));
    warnings.notes
}

/// Returns the warnings for a series of the candidate that was not compared with a baseline.
pub(super) fn about_unpaired(series: &Series, measured: Option<(&str, &Sample)>) -> Vec<Note> {
    let mut warnings =
        Warnings { builds: &[(SIDES[1], series)], compares_modes: false, notes: Vec::new() };
    warnings.check_environment();
    if series.timed().any(|run| run.sampled) {
        let message =
            "The candidate's stacks were sampled, so it ran slower than it does for users.";
        warnings.add(NoteId::Sampled, message);
    }
    warnings.check_series(SIDES[1], series, measured);
    warnings.notes
}

/// Warns if the causes are missing or not comparable, although some runs were traced. Time moves
/// between causes when they are diagnosed differently, even if the launch is unchanged.
pub(super) fn about_causes(pair: Pair<'_>) -> Option<Note> {
    let missing = |subject, is_traced| {
        let why = if is_traced {
            "An older amsa saved the result without them. Save it again from its traces"
        } else {
            "Causes require traces"
        };
        Some(Note::new(
            NoteId::NoCauses,
            format!("{subject} no causes to explain the change. {why}."),
        ))
    };
    let is_traced = pair.sides().map(Series::is_traced);
    match pair.sides().map(Series::has_causes) {
        [false, true] => return missing("The baseline has", is_traced[0]),
        [true, false] => return missing("The candidate has", is_traced[1]),
        [false, false] if is_traced.contains(&true) => return missing("Both builds have", true),
        _ => {}
    }
    let runs = || pair.timed().filter(|run| !run.causes_ns.is_empty());
    let partial = runs().filter(|run| run.causes_are_partial).count();
    let message = if partial > 0 {
        &format!(
            "The traces of {} are missing scheduler data, wake-ups or part of the launch, so their \
             causes are less precise.",
            counted(partial, "run")
        )
    } else if distinct(runs(), |run| Some(run.extended_causes.join(" "))).len() > 1 {
        "The runs were analysed with different model files, which can move time between causes. \
         Save each build again with the same --model."
    } else {
        return None;
    };
    Some(Note::new(NoteId::DifferentCauses, message))
}

/// Whether some runs are timed from the app's first step, and others from the request.
pub(super) fn mixes_redacted<'a>(mut runs: impl Iterator<Item = &'a Run>) -> bool {
    runs.next().is_some_and(|first| runs.any(|run| run.redacted != first.redacted))
}

pub(super) fn distinct<'a>(
    runs: impl Iterator<Item = &'a Run>,
    fact: impl Fn(&Run) -> Option<String>,
) -> Vec<String> {
    Vec::from_iter(runs.filter_map(fact).collect::<BTreeSet<_>>())
}

impl<'a> Warnings<'a> {
    fn add(&mut self, id: NoteId, message: impl Into<String>) {
        self.notes.push(Note::new(id, message));
    }

    fn add_untyped(&mut self, side: &str, other: StartType) {
        let advice = format!("Make sure that it is {other}, as in the other build.");
        self.add(NoteId::TypeUnknown, format!("The {side} states no start type. {advice}"));
    }

    fn runs(&self) -> impl Iterator<Item = &'a Run> + use<'a> {
        self.builds.iter().flat_map(|(_, series)| series.timed())
    }

    /// Lists each build's values of a fact. Returns None if all runs that have the fact agree.
    fn differing(&self, fact: impl Fn(&Run) -> Option<String>) -> Option<String> {
        let each = self.builds.iter().map(|(side, series)| match distinct(series.timed(), &fact) {
            found if found.is_empty() => format!("In the {side}: unknown."),
            found if found.len() > 3 => format!("In the {side}: {} different values.", found.len()),
            found => format!("In the {side}: {}.", found.join(" and ")),
        });
        (distinct(self.runs(), &fact).len() > 1).then(|| each.collect::<Vec<_>>().join(" "))
    }

    /// Whether a fact of compilation differs only between two modes, and not within either.
    fn is_intended(&self, fact: impl Fn(&Run) -> Option<String>) -> bool {
        self.compares_modes
            && self.builds.iter().all(|(_, series)| distinct(series.timed(), &fact).len() < 2)
    }

    /// Warns if the runs differ in a fact, and returns whether they do.
    fn check(&mut self, id: NoteId, what: &str, fact: RunFact) -> bool {
        let Some(each) = self.differing(fact) else { return false };
        self.add(id, format!("The runs differ in {what}, which can affect the times. {each}"));
        true
    }

    /// Names only the coarsest difference in the system, and the most specific one in compilation.
    fn check_environment(&mut self) {
        // A fingerprint has the form `brand/product/device:release/build/...`.
        let device: RunFact = |run| Some(run.fingerprint.as_ref()?.split(':').next()?.to_owned());
        let build: RunFact = |run| Some(run.fingerprint.as_ref()?.split_once(':')?.1.to_owned());
        let api_level: RunFact = |run| Some(run.api_level?.to_string());
        if !self.check(NoteId::DifferentDevices, "their device", device)
            && !self.check(NoteId::DifferentBuilds, "their build of Android", build)
        {
            self.check(NoteId::DifferentBuilds, "their API level", api_level);
        }
        self.check(NoteId::DifferentArtModules, "the version of the ART module", ART_MODULE);
        if mixes_redacted(self.runs()) {
            let each = self.builds.iter().map(|(side, series)| {
                let redacted = series.timed().filter(|run| run.redacted).count();
                format!("{redacted} of the {side}'s {}", counted(series.timed().count(), "run"))
            });
            let message = format!(
                "Only some runs are from redacted traces, whose times are shorter because they \
                 begin at the app's first step: {}.",
                each.collect::<Vec<_>>().join(", and ")
            );
            self.add(NoteId::MixedRedaction, message);
        }
        let filter: RunFact = |run| Some(format!("`{}`", run.compiler_filter.as_ref()?));
        let compiled: RunFact =
            |run| Some(if run.compiled? { "compiled" } else { "not compiled" }.to_owned());
        let is_reported = !self.is_intended(filter)
            && self.check(NoteId::DifferentCompilation, "the app's compiler filter", filter);
        if !is_reported && !self.is_intended(compiled) {
            self.check(NoteId::DifferentCompilation, "ahead-of-time compilation", compiled);
        }
    }

    fn check_recording_options(&mut self) {
        let names: BTreeSet<_> = self.runs().flat_map(|run| run.preparation.keys()).collect();
        let differences = names.into_iter().filter_map(|name| {
            let state = |run: &Run| run.preparation.get(name).cloned();
            let is_intended = name == modes::DEPENDENT_STEP && self.is_intended(state);
            let each = self.differing(state).filter(|_| !is_intended)?;
            Some(format!(" They differ in the {name}. {each}"))
        });
        let differences: String = differences.collect();
        if !differences.is_empty() {
            let problem =
                "The runs were recorded under different conditions, which affects the times.";
            self.add(NoteId::DifferentPreparation, format!("{problem}{differences}"));
        }
        // A run with no sampling information, such as one from a log, counts as not sampled.
        let state: RunFact = |run| Some(if run.sampled { "sampled" } else { "not sampled" }.into());
        if let Some(each) = self.differing(state) {
            let message = format!(
                "Only some runs had their stacks sampled, which slows them down. {each} Use \
                 --sample for all runs or for none."
            );
            self.add(NoteId::DifferentSampling, message);
        }
    }

    fn check_excluded_runs(&mut self, side: &str, series: &Series) {
        let endings = [
            (Ending::Crashed, NoteId::FailedLaunches),
            (Ending::Anr, NoteId::FailedLaunches),
            (Ending::Failed, NoteId::FailedLaunches),
            (Ending::CutOff, NoteId::CutOff),
            (Ending::NotReported, NoteId::NotReported),
        ];
        let rest = if series.has_times() { " The times exclude them." } else { "" };
        for (ending, id) in endings.into_iter().filter(|(ending, _)| series.count(*ending) > 0) {
            self.add(id, series.describe_ending(side, ending) + rest);
        }
        for (start_type, &count) in &series.strays {
            let (starts, usual) = (counted(count, "start"), series.subject.cohort.start_type);
            let message = format!(
                "Excluded {starts} of the {side} whose type was {start_type}, not {usual}. Put the \
                 app in the same state before each run."
            );
            self.add(NoteId::MixedTypes, message);
        }
    }

    /// `measured` is a metric, and the series' values of it.
    fn check_series(&mut self, side: &str, series: &Series, measured: Option<(&str, &Sample)>) {
        self.check_excluded_runs(side, series);
        if series.timed().any(|run| run.debuggable == Some(true)) {
            let why = "so it does not perform as it does for users. Measure a release build";
            self.add(NoteId::Debuggable, format!("The {side}'s app is debuggable, {why}."));
        }
        let versions = distinct(series.timed(), |run| Some(run.version_code?.to_string())).len();
        if versions > 1 {
            let message = format!("The {side} mixes {versions} app versions. Keep only one.");
            self.add(NoteId::MixedVersions, message);
        }
        let lossy = series.timed().filter(|run| run.data_lost).count();
        if lossy > 0 {
            let runs = counted(lossy, "run");
            let message = format!("The {side} lost trace data in {runs}, so phases may be wrong.");
            self.add(NoteId::DataLost, message);
        }
        if let Some(note) = series.timed().find_map(|run| run.note_on_names.as_ref()) {
            let flag = format!("For this build alone, the flag is --{side}-mapping.");
            self.add(note.id.clone(), format!("In the {side}: {} {flag}", note.message));
        }
        let Some((metric, sample)) = measured else { return };
        let (known, timed) = (sample.values_ms.len(), series.timed().count());
        if known < timed {
            let metric = metric_title(metric);
            let message = format!("Only {known} of the {side}'s {timed} runs have a {metric}.");
            self.add(NoteId::MetricMissing, message);
        }
        self.notes.extend(distribution_warning(side, sample));
    }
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
