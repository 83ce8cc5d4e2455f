//! `amsa record` records launches on a device, and then analyses them or gives the gate's verdict.

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use amsa_reports::answer::{Analysis, Compare, Gate, Judgement};
use anyhow::{Result, ensure};

use super::compare::CompareRequest;
use super::gate::GateRequest;
use super::{Reply, Status};
use crate::compare::RuleOverrides;
use crate::compare::config::Config;
use crate::engine::{Engine, EngineOptions};
use crate::evidence::section_name::SectionPattern;
use crate::input::manifest::BuildRole;
use crate::input::stopping_rule::StoppingRule;
use crate::input::{Inputs, Observer};
use crate::record::{self, RecordError, RecordEvent, RecordRequest};

/// If this many blocks have produced nothing to compare, more blocks will not either.
const BLOCKS_TO_FIND_A_METRIC: usize = 2;

/// The gate's part in a recording.
pub(crate) struct DecisionOptions {
    /// Starts a recording that runs until these rules give a verdict. A resumed recording takes
    /// its rules from the manifest instead.
    pub until_decided: Option<RuleOverrides>,
    pub max_iterations: Option<u32>,
    pub config: Option<PathBuf>,
    /// A resumed recording's stopping rule overrides this.
    pub ready: Option<SectionPattern>,
}

pub(crate) enum RecordAnswer {
    /// The recording stopped early. [`RecordEvent::Ended`] has reported why.
    Stopped {
        finished_runs: usize,
        can_resume: bool,
    },
    OneBuild(Analysis),
    /// The baseline and the candidate, analysed separately.
    TwoBuilds(Box<[Analysis; 2]>),
    TwoModes(Box<Compare>),
    Verdict(Box<Gate>),
}

pub(crate) fn run(
    mut request: RecordRequest,
    decision: &DecisionOptions,
    on_event: &dyn Fn(RecordEvent<'_>),
    observer: &dyn Observer,
) -> Result<Reply<RecordAnswer>> {
    let recorded = request.stopping_rule.as_ref().and_then(|rule| rule.ready.as_deref());
    let ready = recorded.map(str::parse).transpose()?.or(decision.ready.clone());
    let engine = &Engine::new(EngineOptions { ready, ..EngineOptions::default() })?;
    let gate = decision.set_up(&mut request, engine)?;
    let after_block = |blocks| match &gate {
        Some(gate) => decide(gate, engine, blocks, on_event),
        None => ControlFlow::Continue(()),
    };
    let mut manifest = request.initial_manifest();
    let failure = record::record(&mut manifest, &request, engine, on_event, &after_block).err();
    on_event(RecordEvent::Ended(failure.as_ref()));

    // The gate reports a crash of the candidate as a regression.
    let candidate_crashed = matches!(failure, Some(RecordError::Crashed { .. }))
        && manifest.runs.last().is_some_and(|run| run.side == Some(BuildRole::Candidate));
    if let Some(gate) = gate.filter(|_| failure.is_none() || candidate_crashed) {
        let Reply { answer, status } = gate.judge(engine, observer)?;
        return Ok(Reply { answer: RecordAnswer::Verdict(Box::new(answer)), status });
    }
    let Some(error) = failure else { return analyse(&request, engine, observer) };
    let finished_runs = manifest.runs.len();
    let can_resume = finished_runs > 0 && error.is_retryable();
    let is_interrupted = matches!(error, RecordError::Interrupted);
    let status = if is_interrupted { Status::Interrupted } else { Status::BadInput };
    Ok(Reply { answer: RecordAnswer::Stopped { finished_runs, can_resume }, status })
}

impl DecisionOptions {
    /// Sets the stopping rule of a new recording, and returns the gate that judges the recording.
    /// Returns None for a recording of a fixed length.
    fn set_up(&self, request: &mut RecordRequest, engine: &Engine) -> Result<Option<GateRequest>> {
        if self.until_decided.is_none() && request.stopping_rule.is_none() {
            return Ok(None);
        }
        ensure!(
            request.has_two_sides(),
            "--until-decided requires two builds; add --baseline-apk and --candidate-apk, or give \
             --compile two modes"
        );
        let config = Config::load(self.config.as_deref())?;
        if let Some(overrides) = &self.until_decided {
            let rules = overrides.apply_to(config.rules.clone());
            for metric in &rules.metrics {
                metric.check_cause(engine.model(), [].into_iter())?;
            }
            let most_runs = self.max_iterations.unwrap_or(StoppingRule::USUAL_MOST_RUNS);
            let most_blocks = most_runs / StoppingRule::RUNS_PER_BLOCK;
            request.iterations = most_blocks * StoppingRule::RUNS_PER_BLOCK;
            request.stopping_rule = Some(StoppingRule {
                method: rules.best_method(),
                most_blocks,
                runs_per_block: StoppingRule::RUNS_PER_BLOCK,
                metrics: rules.metrics.iter().map(ToString::to_string).collect(),
                tolerance: rules.tolerance.to_string(),
                confidence: rules.confidence,
                strict: rules.is_strict,
                ready: self.ready.as_ref().map(|pattern| pattern.as_str().to_owned()),
            });
        }
        // The gate reads the rule from the manifest, so a later `amsa gate` gives the same verdict.
        let mut gate = GateRequest::default();
        gate.comparison.candidate.paths.push(request.folder.clone());
        gate.comparison.options.config = config;
        Ok(Some(gate))
    }
}

/// Breaks when more runs would not help. If the folder cannot be read, the verdict reports why.
fn decide(
    gate: &GateRequest,
    engine: &Engine,
    blocks: usize,
    on_event: &dyn Fn(RecordEvent<'_>),
) -> ControlFlow<()> {
    let Ok((compared, ..)) = gate.comparison.compare(engine, &()) else {
        return ControlFlow::Break(());
    };
    on_event(RecordEvent::Compared(&compared.answer));
    let deciding = compared.answer.comparisons.iter().filter(|comparison| comparison.decides);
    match deciding.map(|comparison| comparison.verdict).max() {
        Some(Judgement::Inconclusive) => ControlFlow::Continue(()),
        None if blocks < BLOCKS_TO_FIND_A_METRIC => ControlFlow::Continue(()),
        _ => ControlFlow::Break(()),
    }
}

fn analyse(
    request: &RecordRequest,
    engine: &Engine,
    observer: &dyn Observer,
) -> Result<Reply<RecordAnswer>> {
    if request.compares_modes() {
        let mut comparison = CompareRequest::default();
        comparison.candidate.paths.push(request.folder.clone());
        let (compared, _, status) = comparison.compare(engine, observer)?;
        return Ok(Reply { answer: RecordAnswer::TwoModes(Box::new(compared.answer)), status });
    }
    let mut status = Status::Done;
    let mut analysis_of = |folder: &Path| -> Result<Analysis> {
        let readings = engine.read(&Inputs::new(&[folder.to_owned()], observer))?;
        status = status.or(Status::of(&readings));
        Ok(engine.analysis([readings]))
    };
    let answer = if request.apks.is_some() {
        let [baseline, candidate] =
            BuildRole::BOTH.map(|side| analysis_of(&request.folder.join(side.name())));
        RecordAnswer::TwoBuilds(Box::new([baseline?, candidate?]))
    } else {
        RecordAnswer::OneBuild(analysis_of(&request.folder)?)
    };
    Ok(Reply { answer, status })
}
