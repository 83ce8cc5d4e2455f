//! `amsa check`: whether each launch followed the model, and whether the task hierarchy is valid.

use std::path::PathBuf;

use amsa_reports::answer::{
    Analysis, Check, CheckedLaunch, DumpPosition, HierarchyCheck, Trust, Violation, short_component,
};
use anyhow::Result;

use super::hierarchy::{ReplayRequest, replay};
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
    if readings.all.len() > 1 && hierarchy.iter().any(|it| it.records > 0 && it.states.is_none()) {
        let is_selected = |app: &str| engine.packages().passes(Some(app));
        compare_with_logs(&request.inputs, &mut hierarchy, is_selected, observer);
    }
    for HierarchyCheck { input, violations, .. } in &mut hierarchy {
        violations.iter_mut().for_each(|violation| violation.name_input(input));
    }
    let chain = view::chain(engine.model());
    let Analysis { inputs, skipped, notes, launches, .. } = engine.analysis([readings]);
    let launches = launches.into_iter().map(CheckedLaunch).collect();
    let answer = Check { inputs, skipped, notes, launches, hierarchy, chain };
    Ok(Reply { status: status.or_negative_if(answer.has_violation()), answer })
}

/// Adds a violation for each activity that a log contradicts in a dump that is known to follow it.
fn compare_with_logs(
    inputs: &[PathBuf],
    hierarchy: &mut [HierarchyCheck],
    is_selected: impl Fn(&str) -> bool,
    observer: &dyn Observer,
) {
    const CAUSES: &str = "a log that ends before the dump or dropped lines, or a dump from an \
        earlier moment (`amsa replay` shows both)";
    // A pipe cannot be read again.
    if !inputs.iter().all(|it| it.is_file() || it.is_dir()) {
        return;
    }
    let request = ReplayRequest { inputs: inputs.to_vec(), ..ReplayRequest::default() };
    // What cannot be read has been reported already.
    let Ok(Reply { answer, .. }) = replay(request, observer) else { return };
    let dumps = answer.runs.iter().flat_map(|run| &run.dumps).filter(|it| it.states.is_none());
    for dump in dumps.filter(|it| (it.position, it.trust) == (DumpPosition::After, Trust::Derived))
    {
        let Some(check) = hierarchy.iter_mut().find(|it| it.input == dump.input) else { continue };
        let found = dump.verification.iter().flat_map(|it| &it.contradicted);
        for it in found.filter(|it| it.component.split('/').next().is_some_and(&is_selected)) {
            let what = format!("{}: {}", short_component(&it.component), it.reason);
            check.violations.push(Violation::new("dump_follows_log", &what, CAUSES));
        }
    }
}
