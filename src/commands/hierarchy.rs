//! `amsa tasks` shows the task hierarchy in a dump, and `amsa replay` rebuilds it from a log.

use std::path::PathBuf;

use amsa_reports::answer::{Replay, Tasks};
use anyhow::{Result, bail};

use super::{Reply, Status};
use crate::engine::{Engine, EngineOptions};
use crate::hierarchy::{self, HierarchyError, LogPoint, Overrides, Recorder};
use crate::input::{Inputs, Observer};
use crate::runs::filter::PackageFilter;

pub(crate) fn tasks(
    inputs: &[PathBuf],
    at: Option<&LogPoint>,
    packages: &PackageFilter,
    observer: &dyn Observer,
) -> Result<Reply<Tasks>> {
    let readings =
        Engine::new(EngineOptions::default())?.read_dumps(&Inputs::captures(inputs, observer));
    let status = Status::of(&readings);
    let mut answer = hierarchy::tasks(readings, inputs, at)?;
    if let (None, Status::Done, Some(input)) = (&answer.last.input, status, inputs.first()) {
        bail!(HierarchyError::NoDump(input.display().to_string()));
    }
    hierarchy::narrow_tasks(&mut answer, packages);
    Ok(Reply { answer, status })
}

#[derive(Default)]
pub(crate) struct ReplayRequest {
    pub inputs: Vec<PathBuf>,
    pub at: Option<LogPoint>,
    pub overrides: Overrides,
    pub packages: PackageFilter,
    pub model_files: Vec<PathBuf>,
    /// Whether to record the tree after each step, which only the HTML player needs.
    pub records_history: bool,
}

impl ReplayRequest {
    /// Returns the inputs, followed by the dumps that only the overrides name.
    pub fn paths(&self) -> Vec<PathBuf> {
        let dumps = self.overrides.before.iter().chain(&self.overrides.after);
        let others = dumps.filter(|dump| !self.inputs.contains(dump));
        self.inputs.iter().chain(others).cloned().collect()
    }
}

pub(crate) fn replay(request: ReplayRequest, observer: &dyn Observer) -> Result<Reply<Replay>> {
    let paths = request.paths();
    let engine = Engine::new(EngineOptions {
        model_files: request.model_files,
        finds_marks: request.records_history,
        ..Default::default()
    })?;
    let mut readings = engine.read_hierarchy(&Inputs::captures(&paths, observer));
    let status = Status::of(&readings);
    let mut recorder = Recorder::new(request.records_history);
    let marks = readings.all.iter_mut().flat_map(|it| std::mem::take(&mut it.content.marks));
    marks.for_each(|mark| recorder.expect(mark));
    let mut answer =
        hierarchy::replay(readings, request.at.as_ref(), &request.overrides, recorder)?;
    hierarchy::narrow_replay(&mut answer, &request.packages);
    let has_mismatch = answer.verification.as_ref().is_some_and(|it| it.mismatches() > 0);
    Ok(Reply { answer, status: status.or_negative_if(has_mismatch) })
}
