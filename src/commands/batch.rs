//! `amsa analyze --batch`: analyses one batch of the Spark job's captures, each by itself.

use std::path::PathBuf;
use std::slice;

use amsa_reports::answer::{Analysis, CaptureError, LoadedAnalysis};
use anyhow::Result;

use crate::engine::{Engine, EngineOptions};
use crate::evidence::section_name::SectionPattern;
use crate::input::Inputs;
use crate::runs::problem;

/// Takes each capture's temporary file and its real name. The analysis has only inputs and launches.
pub(crate) fn run(
    captures: &[(PathBuf, String)],
    ready: Option<SectionPattern>,
) -> Result<(Analysis, Vec<CaptureError>)> {
    let engine = Engine::new(EngineOptions { ready, ..EngineOptions::default() })?;
    let (mut all, mut errors) = (LoadedAnalysis::default().with_launches(Vec::new()), Vec::new());
    for (file, name) in captures {
        let inputs = Inputs { name: Some(name), ..Inputs::new(slice::from_ref(file), &()) };
        let mut readings = engine.read(&inputs)?;
        // The launches of a saved result come from other captures.
        for reading in readings.all.iter_mut().filter(|it| it.content.saved_analysis().is_some()) {
            reading.content = Default::default();
        }
        let Analysis { inputs, launches, .. } = engine.analysis([readings]);
        errors.extend(problem::of_capture(name, &inputs, !launches.is_empty()));
        all.inputs.extend(inputs);
        all.launches.extend(launches);
    }
    Ok((all, errors))
}
