//! `amsa open`: a trace with tracks for its launches, to show in Perfetto's UI or to save.

use std::path::{Path, PathBuf};
use std::slice;

use anyhow::{Result, bail};

use super::{Reply, Status};
use crate::diagnose::DiagnosisOptions;
use crate::engine::{Engine, EngineOptions};
use crate::input::{Inputs, Observer, STANDARD_INPUT};
use crate::open::{AnnotatedTrace, LaunchChoice};

pub(crate) struct OpenRequest {
    pub trace: PathBuf,
    pub choice: LaunchChoice,
    pub options: EngineOptions,
}

/// The answer is None if the file could not be read.
pub(crate) fn run(
    request: OpenRequest,
    observer: &dyn Observer,
) -> Result<Reply<Option<AnnotatedTrace>>> {
    let OpenRequest { trace, choice, options } = request;
    if trace.is_dir() {
        bail!("{} is a folder; pass one of the traces in it", trace.display());
    }
    let diagnosis = DiagnosisOptions { builds_timelines: true, ..DiagnosisOptions::default() };
    let engine = Engine::new(EngineOptions { diagnosis, ..options })?;
    let readings = engine.read(&Inputs {
        keeps_traces: true,
        ..Inputs::captures(slice::from_ref(&trace), observer)
    })?;
    let status = Status::of(&readings);
    if readings.all.iter().all(|reading| reading.input.error.is_some()) {
        return Ok(Reply { answer: None, status });
    }
    if let Some(note) = engine.note_on_missing_ready(&readings.all) {
        observer.warn(&note.message);
    }
    let file = if trace == Path::new("-") { Path::new(STANDARD_INPUT) } else { &trace };
    let answer = choice.annotate(file.display().to_string(), &readings.all, engine.packages())?;
    Ok(Reply { answer: Some(answer), status })
}
