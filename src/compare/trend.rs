//! Start-up time across builds, and where it stepped.
//!
//! Builds differ by more than their runs do: another day, another install, another temperature. So
//! each build counts as one value, the logarithm of its median, and a step is judged against the
//! scatter of those.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use amsa_reports::answer::{
    Nanos, Note, NoteId, Run, StepCause, StepPhase, Trend, TrendPoint, TrendSeries, TrendStep,
};
use amsa_reports::text::counted;
use amsa_reports::wording::metric_title;

use super::metric::phase_title;
use super::series::{Series, listed};
use super::{Metric, Side, Tolerance};
use crate::input::order::natural_key;
use crate::model::Model;
use crate::statistics::median;
use crate::statistics::steps::{self, FEWEST_VALUES, Rule, Step};

/// The standard error of a median, in median absolute deviations, times the root of the count.
const MEDIAN_ERROR: f64 = 1.2533 * 1.4826;

pub(crate) struct Rules {
    /// With none, it is the first of [`Metric::WHOLE`] that every build has.
    pub metric: Option<Metric>,
    pub tolerance: Tolerance,
    /// For all series together.
    pub confidence: f64,
}

/// One subject's runs in one build.
struct Build<'a> {
    index: usize,
    series: &'a Series,
    millis: Vec<f64>,
    median: f64,
}

pub(crate) fn trend(labels: Vec<String>, sides: &[Side], rules: &Rules, model: &Model) -> Trend {
    let mut subjects = BTreeMap::<_, Vec<_>>::new();
    let notes = note_on_order(&labels).into_iter().collect();
    let mut trend = Trend { builds: labels, notes, ..Trend::default() };
    for (index, side) in sides.iter().enumerate() {
        let timed: Vec<_> = side.selected.iter().filter(|it| it.timed().next().is_some()).collect();
        if timed.is_empty() {
            let message =
                format!("{} is left out: it has {}.", trend.builds[index], side.contents());
            trend.notes.push(Note::new(NoteId::BuildWithoutRuns, message));
        }
        for series in timed {
            // A benchmark is the same from build to build, whether or not its traces tell its type.
            let key = series.benchmark.as_ref().map_or_else(|| Err(&series.subject), Ok);
            subjects.entry(key).or_default().push((index, series));
        }
        trend.inputs.extend(side.inputs.iter().cloned());
    }
    let (recurring, lone): (Vec<_>, Vec<_>) =
        subjects.into_values().partition(|builds| builds.len() > 1);
    if !lone.is_empty() {
        let message = format!(
            "In one build only, and so left out: {}.",
            listed(lone.iter().map(|it| it[0].1))
        );
        trend.notes.push(Note::new(NoteId::Unmatched, message));
    }
    let tested = recurring.iter().filter(|builds| builds.len() >= FEWEST_VALUES).count().max(1);
    let finder = StepFinder {
        labels: &trend.builds,
        rules,
        model,
        false_alarms: (1.0 - rules.confidence) / tested as f64,
    };
    let followed: Vec<_> = recurring.iter().map(|builds| finder.follow(builds)).collect();
    for series in followed {
        match series {
            Ok(series) => trend.series.push(series),
            Err(note) => trend.notes.push(note),
        }
    }
    trend.series.sort_by_key(|it| {
        (it.steps.is_empty(), it.subject.cohort.in_app, Reverse(it.points.len()))
    });
    trend
}

/// A shell's `*` puts 1.10 before 1.2, which makes steps where there are none.
fn note_on_order(labels: &[String]) -> Option<Note> {
    let pair = labels.windows(2).find(|pair| natural_key(&pair[0]) > natural_key(&pair[1]))?;
    let message = format!(
        "{} was given before {}, as in an alphabetical list. Builds are taken in the order given, so \
         if that is wrong, list them with `ls -dv`.",
        pair[0], pair[1]
    );
    labels.is_sorted().then(|| Note::new(NoteId::AlphabeticalOrder, message))
}

struct StepFinder<'a> {
    labels: &'a [String],
    rules: &'a Rules,
    model: &'a Model,
    false_alarms: f64,
}

impl StepFinder<'_> {
    fn values(&self, series: &Series, metric: &Metric) -> Vec<f64> {
        series.timed().filter_map(|run| metric.of(run, self.model)).map(Nanos::millis).collect()
    }

    fn follow(&self, all: &[(usize, &Series)]) -> Result<TrendSeries, Note> {
        let coverage = |metric: &Metric| {
            Reverse(all.iter().filter(|(_, series)| series.mostly_lists(metric)).count())
        };
        let metric = self
            .rules
            .metric
            .clone()
            .or(Metric::WHOLE.into_iter().min_by_key(coverage))
            .unwrap_or(Metric::Ttid);
        let builds = all.iter().filter_map(|&(index, series)| {
            let millis = self.values(series, &metric);
            Some(Build { index, series, median: median(&millis).filter(|&it| it > 0.0)?, millis })
        });
        let builds: Vec<_> = builds.collect();
        let subject = all[all.len() - 1].1.subject.clone();
        if builds.len() < 2 {
            let message = format!(
                "{} has {} in fewer than two builds.",
                subject.label(),
                metric_title(&metric.to_string())
            );
            return Err(Note::new(NoteId::NoCommonMetric, message));
        }

        let logs: Vec<_> = builds.iter().map(|build| build.median.ln()).collect();
        let typical = median(&logs).unwrap_or_default().exp();
        let rule = Rule {
            false_alarms: self.false_alarms,
            least_noise: median(&builds.iter().map(sampling_error).collect::<Vec<_>>())
                .unwrap_or_default(),
            least_size: (self.rules.tolerance.millis(typical) / typical).ln_1p(),
        };
        let (steps, noise) = steps::steps(&logs, rule).unzip();
        let steps = steps.unwrap_or_default();
        let edges: Vec<_> =
            [0].into_iter().chain(steps.iter().map(|step| step.at)).chain([builds.len()]).collect();
        let levels: Vec<_> = edges.windows(2).map(|level| &builds[level[0]..level[1]]).collect();
        let points = levels.iter().flat_map(|&builds| {
            let level_ms = level(builds);
            builds.iter().map(move |build| TrendPoint {
                build: self.labels[build.index].clone(),
                index: build.index,
                median_ms: build.median,
                level_ms,
                values_ms: build.millis.clone(),
            })
        });
        Ok(TrendSeries {
            subject,
            metric: metric.to_string(),
            points: points.collect(),
            steps: steps
                .iter()
                .zip(levels.windows(2))
                .map(|(step, around)| self.describe(step, &metric, around[0], around[1]))
                .collect(),
            noise_percent: noise.map(|noise| 100.0 * noise),
            warnings: self.warnings(&builds),
        })
    }

    fn describe(
        &self,
        step: &Step,
        metric: &Metric,
        before: &[Build<'_>],
        after: &[Build<'_>],
    ) -> TrendStep {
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
            phase: self.responsible(before, after, step.size.signum()),
            causes: self.causes(metric, before, after),
        }
    }

    /// The change in the median of the builds' medians.
    fn change(
        before: &[Build<'_>],
        after: &[Build<'_>],
        time: impl Fn(&Run) -> Option<Nanos>,
    ) -> Option<f64> {
        let of_build = |it: &Build<'_>| {
            median(&Vec::from_iter(it.series.timed().filter_map(&time).map(Nanos::millis)))
        };
        let typical =
            |builds: &[Build<'_>]| median(&Vec::from_iter(builds.iter().filter_map(of_build)));
        Some(typical(after)? - typical(before)?)
    }

    fn causes(
        &self,
        metric: &Metric,
        before: &[Build<'_>],
        after: &[Build<'_>],
    ) -> Option<Vec<StepCause>> {
        let runs = before.iter().chain(after).flat_map(|build| build.series.timed());
        let ids: BTreeSet<_> =
            runs.filter_map(|run| metric.causes(run)).flat_map(BTreeMap::keys).collect();
        let changes = ids.into_iter().map(|id| {
            let title = self.model.causes().title_of(id).to_owned();
            Some(StepCause {
                id: id.clone(),
                title,
                change_ms: Self::change(before, after, |run| metric.cause_time(run, id))?,
            })
        });
        let mut changes: Vec<_> = changes.collect::<Option<_>>()?;
        changes.sort_by(|a, b| b.change_ms.abs().total_cmp(&a.change_ms.abs()));
        (!changes.is_empty()).then_some(changes)
    }

    fn responsible(
        &self,
        before: &[Build<'_>],
        after: &[Build<'_>],
        direction: f64,
    ) -> Option<StepPhase> {
        let runs = before.iter().chain(after).flat_map(|build| build.series.timed());
        let names: BTreeSet<_> = runs.flat_map(|run| run.phases_ns.keys()).collect();
        let changes = names.into_iter().filter_map(|name| {
            Some(StepPhase {
                name: name.clone(),
                title: phase_title(name, self.model),
                change_ms: Self::change(before, after, |run| {
                    Metric::Phase(name.clone()).of(run, self.model)
                })?,
            })
        });
        let along = |phase: &StepPhase| phase.change_ms * direction;
        changes.filter(|phase| along(phase) > 0.0).max_by(|a, b| along(a).total_cmp(&along(b)))
    }

    fn warnings(&self, builds: &[Build<'_>]) -> Vec<Note> {
        let mut warnings = Vec::new();
        let changes = |id, what: &str, fact: &dyn Fn(&Run) -> Option<String>| {
            let known = builds.iter().filter_map(|build| {
                let values: BTreeSet<_> = build.series.timed().filter_map(fact).collect();
                (!values.is_empty()).then_some((self.labels[build.index].as_str(), values))
            });
            let known: Vec<_> = known.collect();
            let is_change =
                |&at: &usize| known[at].1.len() > 1 || known[at].1 != known[at.max(1) - 1].1;
            let at = (0..known.len()).filter(is_change).take(5).map(|at| {
                let (label, values) = &known[at];
                format!("{label} ({})", Vec::from_iter(values.iter().cloned()).join(" and "))
            });
            let at = Some(at.collect::<Vec<_>>().join(", ")).filter(|it| !it.is_empty())?;
            Some(Note::new(
                id,
                format!("{what} changed at {at}, so a step there need not be the code's."),
            ))
        };
        let yes_or_no = |is_so: bool| if is_so { "yes" } else { "no" }.to_owned();
        let filter = changes(NoteId::DifferentCompilation, "The compiler filter", &|run| {
            run.compiler_filter.clone()
        });
        warnings.extend(
            [
                changes(NoteId::DifferentDevices, "The device or its system", &|run| {
                    run.fingerprint.clone()
                }),
                changes(NoteId::MixedRedaction, "Whether the traces are redacted", &|run| {
                    Some(yes_or_no(run.redacted))
                }),
                changes(NoteId::DifferentSampling, "Whether stacks were sampled", &|run| {
                    Some(yes_or_no(run.sampled))
                }),
                changes(NoteId::Debuggable, "Whether the app is debuggable", &|run| {
                    run.debuggable.map(yes_or_no)
                }),
                filter.or_else(|| {
                    let what = "Whether the app is compiled ahead of time";
                    changes(NoteId::DifferentCompilation, what, &|run| run.compiled.map(yes_or_no))
                }),
            ]
            .into_iter()
            .flatten(),
        );
        let runs = builds.iter().flat_map(|build| build.series.timed());
        for name in runs.flat_map(|run| run.preparation.keys()).collect::<BTreeSet<_>>() {
            let state = |run: &Run| run.preparation.get(name).cloned();
            warnings.extend(changes(NoteId::DifferentPreparation, &format!("The {name}"), &state));
        }
        let is_traced =
            |it: &&Build<'_>| it.series.timed().any(|run| run.sections_floor_ns.is_some());
        let has_none = |it: &&Build<'_>| it.series.timed().all(|run| run.causes_ns.is_empty());
        let causeless = builds.iter().filter(is_traced).filter(has_none).count();
        if causeless > 0 {
            let builds = counted(causeless, "build");
            let message =
                format!("An earlier amsa saved {builds} with no causes, so a step there has none.");
            warnings.push(Note::new(NoteId::NoCauses, message));
        }
        let failed = builds
            .iter()
            .map(|it| it.series.runs.iter().filter(|run| run.ending.is_failure()).count())
            .sum();
        if failed > 0 {
            warnings.push(Note::new(
                NoteId::FailedLaunches,
                format!(
                    "{} crashed or failed, and are not in these times.",
                    counted(failed, "launch")
                ),
            ));
        }
        warnings
    }
}

/// The geometric mean of the builds' medians.
fn level(builds: &[Build<'_>]) -> f64 {
    (builds.iter().map(|build| build.median.ln()).sum::<f64>() / builds.len() as f64).exp()
}

/// How far the logarithm of a build's median is off by the luck of its runs alone.
fn sampling_error(build: &Build<'_>) -> f64 {
    let deviations: Vec<_> =
        build.millis.iter().map(|value| (value - build.median).abs()).collect();
    MEDIAN_ERROR * median(&deviations).unwrap_or_default()
        / build.median
        / (build.millis.len() as f64).sqrt()
}
