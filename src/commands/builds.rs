//! Reads the runs of a build, for `compare`, `gate`, `trend` and `baseline`.

use std::path::PathBuf;

use anyhow::Result;

use super::Status;
use crate::compare::config::Config;
use crate::compare::selection::RunSelection;
use crate::compare::{BuildRuns, runs};
use crate::diagnose::DiagnosisOptions;
use crate::engine::{Engine, EngineOptions};
use crate::evidence::section_name::SectionPattern;
use crate::input::manifest::BuildRole;
use crate::input::mapping::Mapping;
use crate::input::{Inputs, Observer};
use crate::runs::filter::PackageFilter;

/// The inputs of one build.
#[derive(Clone, Default)]
pub(crate) struct BuildInputs {
    pub paths: Vec<PathBuf>,
    /// Replaces the selected benchmarks for this build.
    pub benchmark: Option<String>,
    pub mapping: Option<PathBuf>,
}

impl BuildInputs {
    pub fn new(paths: Vec<PathBuf>) -> Self {
        Self { paths, ..Self::default() }
    }
}

/// The options that apply to every build of a request.
#[derive(Default)]
pub(crate) struct BuildOptions {
    /// Each criterion that is set overrides that of `config`.
    pub selection: RunSelection,
    /// Overrides that of `config`.
    pub ready: Option<SectionPattern>,
    pub config: Config,
    pub model_files: Vec<PathBuf>,
    /// The files that the result will replace, which are not read.
    pub outputs: Vec<PathBuf>,
    pub draws_flame_graphs: bool,
}

impl BuildOptions {
    /// Launches of apps that are not selected are diagnosed only if `diagnoses_all` is set.
    /// `recorded` is the `--ready` of a recording's stopping rule, which overrides the settings file.
    pub(super) fn engine(
        &self,
        diagnoses_all: bool,
        recorded: Option<SectionPattern>,
    ) -> Result<Engine> {
        let selected = self.selection.or(&self.config.selection).packages;
        Ok(Engine::new(EngineOptions {
            model_files: self.model_files.clone(),
            ready: self.ready.clone().or(recorded).or(self.config.ready.clone()),
            packages: if diagnoses_all { PackageFilter::default() } else { selected },
            diagnosis: DiagnosisOptions {
                builds_timelines: self.draws_flame_graphs,
                skips_fixes: true,
                ..DiagnosisOptions::default()
            },
            ..EngineOptions::default()
        })?)
    }

    /// `role` selects the build from a recording of two. `others` are the other build's paths.
    pub(super) fn read(
        &self,
        engine: &Engine,
        build: &BuildInputs,
        role: BuildRole,
        others: &[PathBuf],
        observer: &dyn Observer,
    ) -> Result<(BuildRuns, Status)> {
        let own = RunSelection::new(&[], None, build.benchmark.as_slice())?;
        let selection = own.or(&self.selection).or(&self.config.selection);
        let mapping = build.mapping.as_deref().map(Mapping::load).transpose()?;
        let mut readings = engine.read(&Inputs {
            excluded: &[others, &self.outputs].concat(),
            build: Some(role),
            mapping: mapping.as_ref(),
            ..Inputs::new(&build.paths, observer)
        })?;
        readings.notes.extend(engine.note_on_missing_ready(&readings.all));
        let status = Status::of(&readings);
        Ok((BuildRuns::new(runs::load(readings, role)?, selection), status))
    }
}
