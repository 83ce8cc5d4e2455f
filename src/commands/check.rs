//! `amsa check`: whether each launch followed the model, and whether the task hierarchy is valid.

use std::path::PathBuf;

use amsa_reports::answer::{Analysis, Check, CheckedLaunch, HierarchyCheck};
use anyhow::Result;

use super::{Reply, Status};
use crate::check::Depth;
use crate::engine::{Engine, EngineOptions};
use crate::input::{Inputs, Observer, Reading};
use crate::model::view;

#[derive(Default)]
pub(crate) struct CheckRequest {
    pub inputs: Vec<PathBuf>,
    pub options: EngineOptions,
}

pub(crate) fn run(request: CheckRequest, observer: &dyn Observer) -> Result<Reply<Check>> {
    let options =
        EngineOptions { only_checks: true, check_depth: Depth::EveryStep, ..request.options };
    let engine = Engine::new(options)?;
    let mut readings = engine.read(&Inputs::captures(&request.inputs, observer))?;
    let status = Status::of(&readings);
    let hierarchy = readings.all.iter_mut().filter_map(|Reading { input, content, .. }| {
        let is_selected = |app: &str| engine.packages().passes(Some(app));
        std::mem::take(&mut content.hierarchy).into_answer(&input.name, is_selected)
    });
    let mut hierarchy: Vec<_> = hierarchy.collect();
    for HierarchyCheck { input, violations, .. } in &mut hierarchy {
        violations.iter_mut().for_each(|violation| violation.name_input(input));
    }
    let chain = view::chain(engine.model());
    let Analysis { inputs, skipped, notes, launches, .. } = engine.analysis([readings]);
    let launches = launches.into_iter().map(CheckedLaunch).collect();
    let answer = Check { inputs, skipped, notes, launches, hierarchy, chain };
    Ok(Reply { status: status.or_negative_if(answer.has_violation()), answer })
}
