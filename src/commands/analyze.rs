//! `amsa analyze`: which launches happened, how long each phase took, and why.

use std::path::PathBuf;

use amsa_reports::answer::{Analysis, Replay, Tasks};
use anyhow::Result;

use super::{Reply, Status};
use crate::engine::{Engine, EngineOptions};
use crate::hierarchy::Outline;
use crate::input::mapping::Mapping;
use crate::input::{Inputs, Observer};
use crate::runs::{metrics, stacks};

#[derive(Default)]
pub(crate) struct AnalyzeRequest {
    pub inputs: Vec<PathBuf>,
    /// The files that the result will replace, which are not read.
    pub outputs: Vec<PathBuf>,
    pub mapping: Option<PathBuf>,
    /// Reads each of `inputs` without regard to the others.
    pub separately: bool,
    /// How many groups get the stacks for a flame graph.
    pub flame_graphs: usize,
    /// Computes the summary table.
    pub needs_metrics: bool,
    pub options: EngineOptions,
}

pub(crate) struct AnalyzeAnswer {
    pub analysis: Analysis,
    /// The task hierarchy, if the options ask for outlines and the inputs show it.
    pub tasks: Option<Tasks>,
    pub replay: Option<Replay>,
}

pub(crate) fn run(
    request: AnalyzeRequest,
    observer: &dyn Observer,
) -> Result<Reply<AnalyzeAnswer>> {
    let mapping = request.mapping.as_deref().map(Mapping::load).transpose()?;
    let engine = Engine::new(request.options)?;
    let (mut sets, mut outlines, mut status) = (Vec::new(), Vec::new(), Status::Done);
    for paths in request.inputs.chunks(if request.separately { 1 } else { usize::MAX }) {
        let (excluded, mapping) = (&request.outputs, mapping.as_ref());
        let mut readings =
            engine.read(&Inputs { excluded, mapping, ..Inputs::new(paths, observer) })?;
        status = status.or(Status::of(&readings));
        outlines.extend(readings.all.iter_mut().map(|it| std::mem::take(&mut it.content.outline)));
        sets.push(readings);
    }
    let (tasks, replay) = Outline::answers(outlines, &request.inputs);
    let mut analysis = engine.analysis(sets);
    stacks::add_to_groups(&mut analysis, request.flame_graphs)?;
    if request.needs_metrics {
        analysis.metrics = metrics::summarise(&analysis.launches)?;
    }
    Ok(Reply { answer: AnalyzeAnswer { analysis, tasks, replay }, status })
}
