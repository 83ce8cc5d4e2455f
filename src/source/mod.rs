//! Finds each fix in the user's project, and gives it a file and a line.
//!
//! A fix leads to several [`Query`]s, the most specific first, and the first that matches is its
//! answer. The project is read once, after the analysis, for the queries of all fixes.

mod declarations;
mod file;
mod project;
mod query;

use std::collections::{BTreeMap, BTreeSet};
use std::io;
use std::sync::Arc;

use amsa_reports::answer::{
    Analysis, Fix, Launch, LaunchId, LaunchSummary, LoadLaunch, SourceKind, SourceLocation,
    SourceSearch,
};

pub(crate) use project::Project;
use query::Query;

use crate::model::Libraries;

const MOST_LOCATIONS: usize = 10;

/// Sets the `source` of every fix in the analysis.
pub(crate) fn locate(analysis: &mut Analysis, project: &Project, libraries: &Libraries) {
    let Analysis { launches, summary, variants, apps, inputs, .. } = analysis;
    let mut components = BTreeMap::<_, BTreeSet<_>>::new();
    for launch in launches.iter().map(|it| &it.summary) {
        components.entry(launch.cohort.clone()).or_default().insert(launch.label.clone());
    }
    let mut fixes = Vec::new();
    for row in summary.iter_mut().chain(variants) {
        let only = components.get(&row.cohort).filter(|all| all.len() == 1);
        let component = only.and_then(BTreeSet::first).map_or("", String::as_str);
        fixes.extend(row.fixes.iter_mut().map(|fix| (fix, component)));
    }
    let of_apps = apps.iter_mut().flat_map(|app| &mut app.fixes);
    let of_inputs = inputs.iter_mut().flat_map(|input| &mut input.fixes);
    fixes.extend(of_apps.chain(of_inputs).map(|fix| (fix, "")));
    for LaunchSummary { fixes: own, label, .. } in launches.iter_mut().map(|it| &mut it.summary) {
        fixes.extend(own.iter_mut().map(|fix| (fix, label.as_str())));
    }

    let queries_of = |(fix, component): &(&mut Fix, &str)| Query::of(fix, component, libraries);
    let (matches, note) = project.search(&fixes.iter().flat_map(queries_of).collect());
    for (fix, component) in fixes {
        fix.source = best(&Query::of(fix, component, libraries), &matches);
    }
    for launch in launches {
        let sources = launch.summary.fixes.iter().map(|fix| fix.source.clone()).collect();
        launch.store = Arc::new(LocatedLaunch { store: Arc::clone(&launch.store), sources });
    }
    analysis.notes.extend(note);
}

/// Returns the matches of the first query that has any, or None if there is no query.
fn best(queries: &[Query], matches: &BTreeMap<Query, Vec<SourceLocation>>) -> Option<SourceSearch> {
    let found = queries.iter().find_map(|query| Some((query, &matches.get(query)?[..])));
    // A library's own sections are not expected in the project, but its dependency is.
    let expected =
        queries.iter().find(|it| it.kind() == SourceKind::Dependency).or(queries.first());
    let (query, all) = found.or(expected.map(|query| (query, &[][..])))?;
    Some(SourceSearch {
        name: query.name(),
        kind: query.kind(),
        locations: all.iter().take(MOST_LOCATIONS).cloned().collect(),
        matches: all.len(),
    })
}

/// Adds the source of each fix to a stored launch as it is loaded.
struct LocatedLaunch {
    store: Arc<dyn LoadLaunch>,
    sources: Vec<Option<SourceSearch>>,
}

impl LoadLaunch for LocatedLaunch {
    fn load(&self, id: LaunchId) -> io::Result<Launch> {
        let mut launch = self.store.load(id)?;
        for (fix, source) in launch.fixes.iter_mut().zip(&self.sources) {
            fix.source.clone_from(source);
        }
        Ok(launch)
    }
}
