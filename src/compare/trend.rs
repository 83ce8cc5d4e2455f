//! Follows startup time across builds, and finds the builds at which it changed.
//!
//! Builds vary more than their runs do, because the day, the install and the temperature differ. So
//! each build counts as one value, the logarithm of its median, and a step is judged against the
//! scatter of those values.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use amsa_reports::answer::{
    Nanos, Note, NoteId, Run, Sample, StepCause, StepPhase, Trend, TrendOutlier, TrendPoint,
    TrendSeries, TrendStep,
};
use amsa_reports::text::counted;
use amsa_reports::wording::metric_title;

use super::metric::phase_title;
use super::series::{Series, listed};
use super::warnings::{ART_MODULE, RunFact, distinct};
use super::{BuildRuns, Metric, Tolerance, build_order, coverage, owner};
use crate::model::Model;
use crate::runs::summary::sample;
use crate::statistics::steps::{self, FEWEST_VALUES, LevelShift, StepCriteria};
use crate::statistics::{median, shape};

/// The standard error of a median, in median absolute deviations, times the root of the count.
const MEDIAN_ERROR: f64 = 1.2533 * 1.4826;

/// A build that differs from its level's median by this share is named, however the others scatter.
const ALWAYS_AN_OUTLIER: f64 = 0.25;

/// How many standard errors of its own median an outlier must be from its level.
const OUTLIER_ERRORS: f64 = 3.0;

pub(crate) struct TrendRules {
    /// If None, the first of [`Metric::WHOLE`] that the most builds have is used.
    pub metric: Option<Metric>,
    pub tolerance: Tolerance,
    /// For all series together.
    pub confidence: f64,
}

/// One subject's runs in one build.
struct BuildSample<'a> {
    index: usize,
    series: &'a Series,
    sample: Sample,
}

pub(crate) fn trend(
    labels: Vec<String>,
    sides: &[BuildRuns],
    rules: &TrendRules,
    model: &Model,
) -> Trend {
    let mut subjects = BTreeMap::<_, Vec<_>>::new();
    let notes = build_order::note(&labels).into_iter().collect();
    let mut trend = Trend { builds: labels, notes, ..Trend::default() };
    for (index, side) in sides.iter().enumerate() {
        let timed: Vec<_> = side.selected.iter().filter(|it| it.has_times()).collect();
        if timed.is_empty() {
            let message =
                format!("{} was skipped, because it has {}.", trend.builds[index], side.contents());
            trend.notes.push(Note::new(NoteId::BuildWithoutRuns, message));
        }
        trend.notes.extend(coverage::notes_on_damage(&trend.builds[index], side));
        for series in timed {
            // A benchmark is the same from build to build, whether or not its traces show its type.
            let key = series.benchmark.as_ref().map_or_else(|| Err(&series.subject), Ok);
            subjects.entry(key).or_default().push((index, series));
        }
        trend.inputs.extend(side.inputs.iter().cloned());
    }
    let (recurring, lone): (Vec<_>, Vec<_>) =
        subjects.into_values().partition(|builds| builds.len() > 1);
    if !lone.is_empty() {
        let series = listed(lone.iter().map(|builds| builds[0].1));
        let message = format!("These runs are in only one build, and were skipped: {series}.");
        trend.notes.push(Note::new(NoteId::Unmatched, message));
    }
    let tested = recurring.iter().filter(|builds| builds.len() >= FEWEST_VALUES).count().max(1);
    // An app can also cause the platform's time, so the whole launch is followed beside its part.
    let mut metrics = vec![rules.metric.clone()];
    metrics.extend((rules.metric == Some(Metric::AppPart)).then_some(None));
    let false_alarms = (1.0 - rules.confidence) / (tested * metrics.len()) as f64;
    let finder = StepFinder { labels: &trend.builds, rules, model, false_alarms };
    for builds in &recurring {
        for metric in &metrics {
            match finder.follow(builds, metric.clone()) {
                Ok(series) => trend.series.push(series),
                Err(note) => trend.notes.push(note),
            }
        }
    }
    trend.series.sort_by_key(|it| {
        (it.steps.is_empty(), !it.has_finding(), it.subject.cohort.in_app, Reverse(it.points.len()))
    });
    trend
}

/// The builds before a step and those after it, each up to the neighbouring step.
type AroundStep<'a> = [&'a [BuildSample<'a>]; 2];

struct StepFinder<'a> {
    labels: &'a [String],
    rules: &'a TrendRules,
    model: &'a Model,
    false_alarms: f64,
}

impl StepFinder<'_> {
    fn follow(
        &self,
        all: &[(usize, &Series)],
        metric: Option<Metric>,
    ) -> Result<TrendSeries, Note> {
        let coverage = |metric: &Metric| {
            Reverse(all.iter().filter(|(_, series)| series.mostly_lists(metric)).count())
        };
        let most_listed = Metric::WHOLE.into_iter().min_by_key(coverage);
        let metric = metric.or(most_listed).unwrap_or(Metric::Ttid);
        let builds = all.iter().filter_map(|&(index, series)| {
            let sample = sample(series.millis(|run| metric.of(run, self.model)));
            (sample.median_ms > 0.0).then_some(BuildSample { index, series, sample })
        });
        let builds: Vec<_> = builds.collect();
        let subject = all[all.len() - 1].1.subject.clone();
        if builds.len() < 2 {
            let (label, title) = (subject.label(), metric_title(&metric.to_string()));
            let message = format!("{label} has {title} in fewer than two builds.");
            return Err(Note::new(NoteId::NoCommonMetric, message));
        }

        let logs: Vec<_> = builds.iter().map(|build| build.sample.median_ms.ln()).collect();
        let typical = median(&logs).unwrap_or_default().exp();
        let errors: Vec<_> = builds.iter().map(sampling_error).collect();
        let mut warnings = self.warnings(&builds);
        let mut whole = typical;
        if metric == Metric::AppPart {
            let ttids = builds.iter().filter_map(|it| owner::median_ttid(it.series, self.model));
            whole = median(&Vec::from_iter(ttids)).unwrap_or(typical);
            warnings.extend(self.warnings_on_owners(all, &builds));
        }
        let criteria = StepCriteria {
            false_alarms: self.false_alarms,
            least_noise: median(&errors).unwrap_or_default(),
            least_size: (self.rules.tolerance.millis(whole) / typical).ln_1p(),
        };
        let (steps, noise) = steps::steps(&logs, criteria).unzip();
        let steps = steps.unwrap_or_default();
        let edges: Vec<_> =
            [0].into_iter().chain(steps.iter().map(|step| step.at)).chain([builds.len()]).collect();
        let levels: Vec<_> = edges.windows(2).map(|level| &builds[level[0]..level[1]]).collect();
        let points = levels.iter().flat_map(|&builds| {
            let level_ms = level(builds);
            builds.iter().map(move |build| TrendPoint {
                build: self.labels[build.index].clone(),
                index: build.index,
                median_ms: build.sample.median_ms,
                level_ms,
                values_ms: build.sample.values_ms.clone(),
            })
        });
        let steps = steps.iter().zip(levels.windows(2));
        let outliers = self.outliers(&levels, criteria);
        let is_level = levels.len() == 1 && outliers.is_empty();
        Ok(TrendSeries {
            subject,
            metric: metric.to_string(),
            points: points.collect(),
            steps: steps.map(|(step, it)| self.describe(step, &metric, [it[0], it[1]])).collect(),
            outliers,
            drift_percent: drift_percent(&builds, criteria).filter(|_| is_level),
            noise_percent: noise.map(|noise| 100.0 * noise),
            warnings,
        })
    }

    /// Finds the builds that are far from their level. One such build raises the estimate of the
    /// noise, so among a few builds it is seldom a significant step.
    fn outliers(&self, levels: &[&[BuildSample<'_>]], criteria: StepCriteria) -> Vec<TrendOutlier> {
        let mut outliers = Vec::new();
        for builds in levels.iter().filter(|builds| builds.len() >= FEWEST_VALUES) {
            let medians: Vec<_> = builds.iter().map(|build| build.sample.median_ms).collect();
            let Some(centre) = median(&medians) else { continue };
            let limit = shape::outlier_distance(&medians, centre).min(ALWAYS_AN_OUTLIER * centre);
            let (far, usual): (Vec<_>, Vec<_>) = builds.iter().partition(|build| {
                let error = sampling_error(build).max(criteria.least_noise);
                (build.sample.median_ms - centre).abs() > limit
                    && (build.sample.median_ms / centre).ln().abs()
                        > (OUTLIER_ERRORS * error).max(criteria.least_size)
            });
            let usual: Vec<_> = usual.iter().map(|build| build.sample.median_ms).collect();
            let Some(typical_ms) = median(&usual) else { continue };
            outliers.extend(far.into_iter().map(|build| TrendOutlier {
                build: self.labels[build.index].clone(),
                index: build.index,
                typical_ms,
                change_ms: build.sample.median_ms - typical_ms,
                change_percent: 100.0 * (build.sample.median_ms / typical_ms - 1.0),
            }));
        }
        outliers.sort_by(|a, b| b.change_percent.total_cmp(&a.change_percent));
        outliers
    }

    fn describe(&self, step: &LevelShift, metric: &Metric, around: AroundStep<'_>) -> TrendStep {
        let [before, after] = around;
        let before_ms = level(before);
        let in_millis = |size: f64| before_ms * size.exp_m1();
        TrendStep {
            build: self.labels[after[0].index].clone(),
            index: after[0].index,
            before_ms,
            after_ms: level(after),
            change_ms: in_millis(step.size),
            change_percent: 100.0 * step.size.exp_m1(),
            interval_ms: [step.size - step.margin, step.size + step.margin].map(in_millis),
            confidence: 1.0 - step.chance,
            lasts: after.len(),
            phase: self.most_changed_phase(around, step.size.signum()),
            causes: self.causes(metric, around),
        }
    }

    fn causes(&self, metric: &Metric, around: AroundStep<'_>) -> Option<Vec<StepCause>> {
        let causes = runs_of(around).filter_map(|run| metric.causes(run));
        let mut changes = Vec::new();
        for id in causes.flat_map(BTreeMap::keys).collect::<BTreeSet<_>>() {
            if !metric.includes(id, self.model) {
                continue;
            }
            let change_ms = change(around, |run| metric.cause_time(run, id))?;
            let title = self.model.causes().title_of(id).to_owned();
            changes.push(StepCause { id: id.clone(), title, change_ms });
        }
        changes.sort_by(|a, b| b.change_ms.abs().total_cmp(&a.change_ms.abs()));
        (!changes.is_empty()).then_some(changes)
    }

    fn most_changed_phase(&self, around: AroundStep<'_>, direction: f64) -> Option<StepPhase> {
        let names: BTreeSet<_> = runs_of(around).flat_map(|run| run.phases_ns.keys()).collect();
        let changes = names.into_iter().filter_map(|name| {
            let change_ms = change(around, |run| Metric::Phase(name.clone()).of(run, self.model))?;
            Some(StepPhase { name: name.clone(), title: phase_title(name, self.model), change_ms })
        });
        let along = |phase: &StepPhase| phase.change_ms * direction;
        changes.filter(|phase| along(phase) > 0.0).max_by(|a, b| along(a).total_cmp(&along(b)))
    }

    /// Warns of the builds at which a condition of the measurement changed.
    fn changed_condition(
        &self,
        builds: &[BuildSample<'_>],
        id: NoteId,
        condition: &str,
        fact: impl Fn(&Run) -> Option<String>,
    ) -> Option<Note> {
        let known = builds.iter().map(|build| (build.index, distinct(build.series.timed(), &fact)));
        let known: Vec<_> = known.filter(|(_, values)| !values.is_empty()).collect();
        let is_change =
            |&at: &usize| known[at].1.len() > 1 || known[at].1 != known[at.max(1) - 1].1;
        let changes = (0..known.len()).filter(is_change).take(5).map(|at| &known[at]);
        let changes: Vec<_> = changes
            .map(|(index, values)| format!("{} ({})", self.labels[*index], values.join(" and ")))
            .collect();
        let places = changes.join(", ");
        let message =
            format!("{condition} changed at {places}, so a step there may not be due to the code.");
        (!changes.is_empty()).then(|| Note::new(id, message))
    }

    fn warnings_on_owners(
        &self,
        all: &[(usize, &Series)],
        builds: &[BuildSample<'_>],
    ) -> Vec<Note> {
        let (id, condition) = (NoteId::UnknownOwners, "The version of amsa or of a model file");
        let changed = self.changed_condition(builds, id.clone(), condition, owner::cause_rules);
        let unmeasured: usize = all.iter().map(|(_, series)| owner::unmeasured_runs(series)).sum();
        let message = format!(
            "These times exclude {} without a complete trace, or saved by an older amsa.",
            counted(unmeasured, "run")
        );
        changed.into_iter().chain((unmeasured > 0).then(|| Note::new(id, message))).collect()
    }

    fn warnings(&self, builds: &[BuildSample<'_>]) -> Vec<Note> {
        let changed = |id, name, fact: RunFact| self.changed_condition(builds, id, name, fact);
        let flag_changed = |id, name, flag: fn(&Run) -> Option<bool>| {
            let fact = |run: &Run| Some(if flag(run)? { "yes" } else { "no" }.to_owned());
            self.changed_condition(builds, id, name, fact)
        };
        let id = NoteId::DifferentCompilation;
        let conditions = [
            changed(NoteId::DifferentDevices, "The device or OS", |run| run.fingerprint.clone()),
            changed(NoteId::DifferentArtModules, "The version of the ART module", ART_MODULE),
            flag_changed(NoteId::MixedRedaction, "Trace redaction", |run| Some(run.redacted)),
            flag_changed(NoteId::DifferentSampling, "Stack sampling", |run| Some(run.sampled)),
            flag_changed(NoteId::Debuggable, "The app's debuggable flag", |run| run.debuggable),
            changed(id.clone(), "The compiler filter", |run| run.compiler_filter.clone())
                .or_else(|| flag_changed(id, "Ahead-of-time compilation", |run| run.compiled)),
        ];
        let mut warnings: Vec<_> = conditions.into_iter().flatten().collect();
        let runs = builds.iter().flat_map(|build| build.series.timed());
        for name in runs.flat_map(|run| run.preparation.keys()).collect::<BTreeSet<_>>() {
            let (id, state) =
                (NoteId::DifferentPreparation, |run: &Run| run.preparation.get(name).cloned());
            warnings.extend(self.changed_condition(builds, id, &format!("The {name}"), state));
        }
        let series = builds.iter().map(|build| build.series);
        let causeless = series.clone().filter(|it| it.is_traced() && !it.has_causes()).count();
        if causeless > 0 {
            let builds = counted(causeless, "build");
            let message =
                format!("An older amsa saved {builds} without causes, so steps there show none.");
            warnings.push(Note::new(NoteId::NoCauses, message));
        }
        let failed = series.flat_map(|it| &it.runs).filter(|run| run.ending.is_failure()).count();
        if failed > 0 {
            let launches = counted(failed, "launch");
            let message = format!("These times exclude {launches} that crashed or failed.");
            warnings.push(Note::new(NoteId::FailedLaunches, message));
        }
        warnings
    }
}

/// Returns the change from the first build to the last, if it is large. A gradual change raises the
/// estimate of the noise, and so hides both steps and outliers.
fn drift_percent(builds: &[BuildSample<'_>], criteria: StepCriteria) -> Option<f64> {
    const LEAST_STEADY_DRIFT: f64 = 0.1;
    let [first, between @ .., last] = builds else { return None };
    let change = last.sample.median_ms / first.sample.median_ms - 1.0;
    let is_steady =
        between.len() > 1 && builds.is_sorted_by_key(|it| it.sample.median_ms * change.signum());
    let least = if is_steady { LEAST_STEADY_DRIFT } else { ALWAYS_AN_OUTLIER };
    let error = sampling_error(first).hypot(sampling_error(last));
    let is_clear = change.ln_1p().abs() > (OUTLIER_ERRORS * error).max(criteria.least_size);
    (!between.is_empty() && is_clear && change.abs() >= least).then_some(100.0 * change)
}

fn runs_of(around: AroundStep<'_>) -> impl Iterator<Item = &Run> {
    around.into_iter().flatten().flat_map(|build| build.series.timed())
}

/// Returns the change in the median of the builds' medians.
fn change(around: AroundStep<'_>, time: impl Fn(&Run) -> Option<Nanos>) -> Option<f64> {
    let of_build = |build: &BuildSample<'_>| median(&build.series.millis(&time));
    let [before, after] = around.map(|it| median(&Vec::from_iter(it.iter().filter_map(of_build))));
    Some(after? - before?)
}

/// The geometric mean of the builds' medians.
fn level(builds: &[BuildSample<'_>]) -> f64 {
    (builds.iter().map(|build| build.sample.median_ms.ln()).sum::<f64>() / builds.len() as f64)
        .exp()
}

/// Returns the standard error of the logarithm of a build's median.
fn sampling_error(build: &BuildSample<'_>) -> f64 {
    let Sample { median_ms, deviation_ms, values_ms } = &build.sample;
    MEDIAN_ERROR * deviation_ms / median_ms / (values_ms.len() as f64).sqrt()
}
