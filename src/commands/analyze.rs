//! `amsa analyze`: which launches happened, how long each phase took, and why.

use std::path::PathBuf;

use amsa_reports::answer::{Analysis, NoteId, Replay, StepView, Tasks};
use anyhow::{Result, bail};

use super::{Reply, Status};
use crate::check::Depth;
use crate::engine::{Engine, EngineOptions};
use crate::evidence::section_name::{SectionPattern, did_you_mean};
use crate::hierarchy::Outline;
use crate::input::mapping::Mapping;
use crate::input::{Inputs, Observer};
use crate::model::view;
use crate::runs::{metrics, stacks};
use crate::source::{self, Project};

#[derive(Default)]
pub(crate) struct AnalyzeRequest {
    pub inputs: Vec<PathBuf>,
    /// The files that the result will replace, which are not read.
    pub outputs: Vec<PathBuf>,
    pub mapping: Option<PathBuf>,
    /// The folder in which to search for each fix.
    pub source: Option<PathBuf>,
    /// Reads each of `inputs` without regard to the others.
    pub separately: bool,
    /// How many groups get the stacks for a flame graph.
    pub flame_graphs: usize,
    /// Computes the summary table.
    pub needs_metrics: bool,
    /// Fails if `options.ready` applies to no launch. A settings file's value only gets a note.
    pub requires_ready: bool,
    pub options: EngineOptions,
}

pub(crate) struct AnalyzeAnswer {
    pub analysis: Analysis,
    /// The model's steps, if the options ask for the status of each.
    pub chain: Vec<StepView>,
    /// The task hierarchy, if the options ask for outlines and the inputs show it.
    pub tasks: Option<Tasks>,
    pub replay: Option<Replay>,
}

pub(crate) fn run(
    request: AnalyzeRequest,
    observer: &dyn Observer,
) -> Result<Reply<AnalyzeAnswer>> {
    let mapping = request.mapping.as_deref().map(Mapping::load).transpose()?;
    let project = request.source.as_deref().map(Project::open).transpose()?;
    let is_source = |file: &&PathBuf| project.as_ref().is_some_and(|it| it.holds(file));
    if let Some(file) = request.outputs.iter().find(is_source) {
        bail!(
            "{} is a source file, so it was not overwritten; choose another file for the output",
            file.display()
        );
    }
    let without = request.options.diagnosis.without.clone();
    let needs_chain = request.options.check_depth == Depth::EveryStep;
    let engine = Engine::new(request.options)?;
    let chain = if needs_chain { view::chain(engine.model()) } else { Vec::new() };
    let (mut sets, mut outlines, mut status) = (Vec::new(), Vec::new(), Status::Done);
    for paths in request.inputs.chunks(if request.separately { 1 } else { usize::MAX }) {
        let (excluded, mapping) = (&request.outputs, mapping.as_ref());
        let mut readings = engine.read(&Inputs {
            excluded,
            mapping,
            reads_profiles: true,
            ..Inputs::new(paths, observer)
        })?;
        status = status.or(Status::of(&readings));
        if let Some(saved) = readings.all.iter().find(|it| it.content.saved_analysis().is_some())
            && !without.is_empty()
        {
            bail!(
                "{}: a saved result cannot be replayed; pass its traces with --without",
                saved.input.name
            );
        }
        outlines.extend(readings.all.iter_mut().map(|it| std::mem::take(&mut it.content.outline)));
        sets.push(readings);
    }
    let (tasks, replay) = Outline::answers(outlines, &request.inputs);
    let mut analysis = engine.analysis(sets);
    if status == Status::Done {
        without.iter().try_for_each(|pattern| require_match(&analysis, pattern))?;
        if let Some(pattern) = engine.ready().filter(|_| request.requires_ready) {
            require_ready(&analysis, pattern)?;
        }
    }
    if let Some(project) = &project {
        source::locate(&mut analysis, project, engine.model().libraries());
    }
    stacks::add_to_groups(&mut analysis, request.flame_graphs)?;
    if request.needs_metrics {
        analysis.metrics = metrics::summarise(&analysis.launches)?;
    }
    Ok(Reply { answer: AnalyzeAnswer { analysis, chain, tasks, replay }, status })
}

fn require_ready(analysis: &Analysis, pattern: &SectionPattern) -> Result<()> {
    if let Some(note) = analysis.notes.iter().find(|note| note.id == NoteId::ReadyNotFound) {
        bail!("{}", note.message);
    }
    let mut sections = analysis.launches.iter().map(|it| it.summary.ready_section());
    if !analysis.launches.is_empty() && !sections.any(|it| it == Some(pattern.as_str())) {
        bail!("--ready cannot be applied to a log or a saved result; pass the launches' traces");
    }
    Ok(())
}

/// Fails unless some launch has a section that `pattern` matches.
fn require_match(analysis: &Analysis, pattern: &SectionPattern) -> Result<()> {
    let (name, mut similar) = (pattern.as_str(), Vec::new());
    let mut predictions =
        analysis.launches.iter().filter_map(|it| it.summary.what_if.as_ref()).peekable();
    if predictions.peek().is_none() {
        bail!("--without requires a trace of a launch that was drawn, and the inputs have none");
    }
    for what_if in predictions {
        let Some(unmatched) = what_if.unmatched.iter().find(|it| it.name == name) else {
            return Ok(());
        };
        similar.extend(unmatched.similar.iter().map(String::as_str));
    }
    let hint = did_you_mean(&pattern.closest(similar)).unwrap_or_else(|| {
        "`amsa analyze --all` lists the main thread's longest sections".to_owned()
    });
    bail!("--without: no section of the app matches `{name}`; {hint}")
}
