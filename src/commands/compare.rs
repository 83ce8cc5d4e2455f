//! `amsa compare` reports what changed between two builds.

use amsa_reports::answer::Compare;
use anyhow::{Result, anyhow};

use super::builds::{BuildInputs, BuildOptions};
use super::{Reply, Status};
use crate::compare::{self, BuildRuns, Compared, ComparisonRules, RuleOverrides, ready};
use crate::engine::Engine;
use crate::input::manifest::BuildRole;
use crate::input::{Observer, results};

#[derive(Default)]
pub(crate) struct CompareRequest {
    /// May have no paths, if the candidate is a recording of two builds or only budgets apply.
    pub baseline: BuildInputs,
    pub candidate: BuildInputs,
    /// These override a recording's stopping rule, or else the settings file.
    pub rules: RuleOverrides,
    pub options: BuildOptions,
}

pub(crate) fn run(request: &CompareRequest, observer: &dyn Observer) -> Result<Reply<Compare>> {
    let (compared, _, status) = request.compare(&request.engine(false)?, observer)?;
    Ok(Reply { answer: compared.answer, status })
}

impl CompareRequest {
    /// Returns an engine that measures TTFD as a recording's stopping rule did, if there is one.
    pub(super) fn engine(&self, diagnoses_all: bool) -> Result<Engine> {
        let mut paths = self.candidate.paths.iter();
        let recorded = paths.find_map(|it| results::recording_in(it).ok()?.stopping_rule?.ready);
        self.options.engine(diagnoses_all, recorded.map(|it| it.parse()).transpose()?)
    }

    /// A recording of two builds is its own baseline, unless the request has another.
    pub(super) fn effective_baseline(&self) -> Option<BuildInputs> {
        let has_both = |path| results::recording_in(path).is_ok_and(|it| it.holds_two_builds());
        if !self.baseline.paths.is_empty() {
            return Some(self.baseline.clone());
        }
        let paths = &self.candidate.paths;
        let is_own = paths.iter().all(|path| has_both(path));
        is_own.then(|| BuildInputs { paths: paths.clone(), ..self.baseline.clone() })
    }

    /// Returns the comparison, the candidate's runs, and whether every input could be read.
    pub fn compare(
        &self,
        engine: &Engine,
        observer: &dyn Observer,
    ) -> Result<(Compared, BuildRuns, Status)> {
        let read = |build: &_, role, other: &BuildInputs| {
            self.options.read(engine, build, role, &other.paths, observer)
        };
        let baseline = self
            .effective_baseline()
            .map(|build| read(&build, BuildRole::Baseline, &self.candidate));
        let (mut baseline, baseline_status) = baseline.transpose()?.unzip();
        let (mut candidate, status) = read(&self.candidate, BuildRole::Candidate, &self.baseline)?;
        let mut builds = Vec::from_iter(baseline.iter_mut().chain([&mut candidate]));
        ready::align(&mut builds, engine.ready());
        let rules = self.rules_for(baseline.as_ref(), &candidate)?;
        let runs = || baseline.iter().chain([&candidate]).flat_map(BuildRuns::runs);
        rules.metrics.iter().try_for_each(|metric| metric.check_cause(engine.model(), runs()))?;
        let mut compared = compare::compare(baseline.as_ref(), &candidate, &rules, engine.model());
        compared.answer.config =
            self.options.config.file.as_ref().map(|file| file.display().to_string());
        Ok((compared, candidate, baseline_status.unwrap_or(Status::Done).or(status)))
    }

    fn rules_for(
        &self,
        baseline: Option<&BuildRuns>,
        candidate: &BuildRuns,
    ) -> Result<ComparisonRules> {
        let defaults = match baseline.and_then(|baseline| baseline.stopping_rule_with(candidate)) {
            Some(rule) => ComparisonRules::try_from(rule).map_err(|why| {
                anyhow!(
                    "the recording's stopping rule is invalid: {why}; restore its manifest.json"
                )
            })?,
            None => self.options.config.rules.clone(),
        };
        Ok(ComparisonRules {
            is_paired_by_hand: self.baseline.benchmark.is_some()
                || self.candidate.benchmark.is_some(),
            builds_stacks: self.options.draws_flame_graphs,
            ..self.rules.apply_to(defaults)
        })
    }
}
