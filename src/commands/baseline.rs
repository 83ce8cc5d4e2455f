//! `amsa baseline` reduces a build's runs to a small file for later comparisons.

use amsa_reports::answer::{Baseline, Note};
use anyhow::{Result, anyhow};

use super::Status;
use super::builds::{BuildInputs, BuildOptions};
use crate::compare::series::{Series, listed};
use crate::compare::{coverage, ready};
use crate::input::Observer;
use crate::input::manifest::BuildRole;

pub(crate) struct BaselineRequest {
    pub build: BuildInputs,
    pub options: BuildOptions,
}

pub(crate) struct BaselineAnswer {
    pub notes: Vec<Note>,
    /// Describes the selected runs.
    pub summary: String,
    pub has_crash_or_anr: bool,
    /// An error if the runs are not fit to be saved. The notes may explain it.
    pub baseline: Result<Baseline>,
}

pub(crate) fn run(request: &BaselineRequest, observer: &dyn Observer) -> Result<BaselineAnswer> {
    let BaselineRequest { build, options } = request;
    let engine = options.engine(false, None)?;
    let (mut build, status) = options.read(&engine, build, BuildRole::Candidate, &[], observer)?;
    ready::align(&mut [&mut build], engine.ready());
    let mut notes = coverage::notes_on_damage("the baseline", &build);
    notes.extend(build.notes.iter().cloned().chain(coverage::unmatched_names(&[&build])));
    let runs = || build.selected.iter().flat_map(|series| &series.runs);
    let baseline = if status != Status::Done {
        Err(anyhow!("no baseline was saved, because some inputs could not be read"))
    } else if build.selected.iter().any(Series::has_times) {
        let (damage, apps) = (coverage::damage_to_save(&build), build.apps.clone());
        Ok(Baseline { runs: runs().cloned().collect(), damage, apps })
    } else {
        let contents = build.contents();
        Err(anyhow!(
            "no baseline was saved, because no launch has a time; the inputs have {contents}"
        ))
    };
    let has_crash_or_anr = runs().any(|run| run.ending.is_fatal());
    Ok(BaselineAnswer { notes, summary: listed(&build.selected), has_crash_or_anr, baseline })
}
