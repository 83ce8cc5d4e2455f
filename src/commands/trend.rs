//! `amsa trend` follows startup time across many builds.

use std::collections::BTreeSet;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use amsa_reports::answer::Trend;
use anyhow::{Result, bail};

use super::builds::{BuildInputs, BuildOptions};
use super::{Reply, Status};
use crate::compare::trend::{self, TrendRules};
use crate::compare::{BuildRuns, coverage, ready};
use crate::input::Observer;
use crate::input::manifest::BuildRole;

pub(crate) struct TrendRequest {
    /// One path for each build, the oldest first.
    pub builds: Vec<PathBuf>,
    pub rules: TrendRules,
    pub options: BuildOptions,
}

pub(crate) fn run(request: &TrendRequest, observer: &dyn Observer) -> Result<Reply<Trend>> {
    let TrendRequest { builds: paths, rules, options } = request;
    if let [only] = &paths[..] {
        let all = only.join("*");
        bail!(
            "a trend needs several builds, one per path; for a folder of builds, pass {}",
            all.display()
        );
    }
    let engine = options.engine(false, None)?;
    let read = paths.iter().map(|path| {
        options.read(
            &engine,
            &BuildInputs::new(vec![path.clone()]),
            BuildRole::Candidate,
            &[],
            observer,
        )
    });
    let (mut builds, statuses): (Vec<_>, Vec<_>) = read.collect::<Result<_>>()?;
    ready::align(&mut Vec::from_iter(&mut builds), engine.ready());
    if let Some(metric) = &rules.metric {
        metric.check_cause(engine.model(), builds.iter().flat_map(BuildRuns::runs))?;
    }
    let mut answer = trend::trend(labels(paths), &builds, rules, engine.model());
    answer.notes.extend(ready::notes_of_trend(&answer.builds, &builds));
    answer.notes.extend(coverage::unmatched_names(&Vec::from_iter(&builds)));
    Ok(Reply { answer, status: statuses.into_iter().fold(Status::Done, Status::or) })
}

/// Returns the shortest distinct labels: the builds' own names, their folders', or their paths.
fn labels(builds: &[PathBuf]) -> Vec<String> {
    let forms: [fn(&Path) -> Option<&OsStr>; 2] = [
        |path| if path.is_dir() { path.file_name() } else { path.file_stem() },
        |path| path.parent()?.file_name(),
    ];
    let named = forms.into_iter().filter_map(|form| {
        builds.iter().map(|path| Some(form(path)?.to_string_lossy().into_owned())).collect()
    });
    let mut distinct =
        named.filter(|labels: &Vec<String>| BTreeSet::from_iter(labels).len() == labels.len());
    distinct
        .next()
        .unwrap_or_else(|| builds.iter().map(|path| path.display().to_string()).collect())
}
