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
    Analysis, Fix, Launch, LaunchId, LoadLaunch, SourceLocation, SourceSearch,
};

pub(crate) use project::Project;
use query::Query;

const MOST_LOCATIONS: usize = 10;

/// Sets the `source` of every fix in the analysis.
pub(crate) fn locate(analysis: &mut Analysis, project: &Project) {
    let (mut queries, mut activities) = (BTreeSet::new(), BTreeMap::<_, BTreeSet<_>>::new());
    for launch in analysis.launches.iter().map(|it| &it.summary) {
        queries.extend(launch.fixes.iter().flat_map(|fix| Query::of(fix, &launch.label)));
        activities.entry(launch.cohort.clone()).or_default().insert(launch.label.clone());
    }
    let mut of_summaries = Vec::new();
    for row in analysis.summary.iter_mut().chain(&mut analysis.variants) {
        let only = activities.get(&row.cohort).filter(|all| all.len() == 1);
        let component = only.and_then(BTreeSet::first).map_or("", String::as_str);
        of_summaries.extend(row.fixes.iter_mut().map(|fix| (fix, component)));
    }
    of_summaries
        .extend(analysis.apps.iter_mut().flat_map(|app| &mut app.fixes).map(|fix| (fix, "")));
    queries.extend(of_summaries.iter().flat_map(|(fix, component)| Query::of(fix, component)));

    let (matches, note) = project.search(&queries);
    let matches = Arc::new(Matches(matches));
    of_summaries.into_iter().for_each(|(fix, component)| matches.add_to(fix, component));
    for launch in &mut analysis.launches {
        let summary = &mut launch.summary;
        summary.fixes.iter_mut().for_each(|fix| matches.add_to(fix, &summary.label));
        let (store, matches) = (Arc::clone(&launch.store), Arc::clone(&matches));
        launch.store = Arc::new(LocatedLaunches { store, matches });
    }
    analysis.notes.extend(note);
}

/// The queries that matched, each with its sorted locations.
struct Matches(BTreeMap<Query, Vec<SourceLocation>>);

impl Matches {
    fn add_to(&self, fix: &mut Fix, component: &str) {
        let queries = Query::of(fix, component);
        let found = queries.iter().find_map(|query| Some((query, &self.0.get(query)?[..])));
        fix.source = found.or(queries.first().map(|query| (query, &[][..]))).map(|(query, all)| {
            SourceSearch {
                name: query.name(),
                kind: query.kind(),
                locations: all.iter().take(MOST_LOCATIONS).cloned().collect(),
                matches: all.len(),
            }
        });
    }
}

/// Adds the locations to each launch as it is loaded.
struct LocatedLaunches {
    store: Arc<dyn LoadLaunch>,
    matches: Arc<Matches>,
}

impl LoadLaunch for LocatedLaunches {
    fn load(&self, id: LaunchId) -> io::Result<Launch> {
        let mut launch = self.store.load(id)?;
        let component = launch.label();
        launch.fixes.iter_mut().for_each(|fix| self.matches.add_to(fix, &component));
        Ok(launch)
    }
}
