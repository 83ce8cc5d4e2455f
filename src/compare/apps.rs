//! Lists how the APKs of two builds differ, with the time of each item that has a trace section.

use std::collections::{BTreeMap, BTreeSet};

use amsa_reports::answer::{App, AppChange, AppChangeKind, AppChanges, Compare, Note, NoteId};

use super::BuildRuns;

/// Adds the changes of each app that has one APK in each build.
pub(super) fn report(answer: &mut Compare, builds: [&BuildRuns; 2]) {
    let packages = builds.iter().flat_map(|it| &it.apps).map(|app| app.package.as_str());
    for package in BTreeSet::from_iter(packages) {
        let is_selected = |build: &&BuildRuns| build.selection.packages.passes(Some(package));
        if !builds.iter().all(is_selected) {
            continue;
        }
        let [before, after] = builds.map(|build| measured_app(build, package));
        if let Some((before, after)) = before.zip(after) {
            let mut changes = changes(before, after);
            changes.iter_mut().for_each(|it| it.change_ms = section_change(answer, package, it));
            answer.apps.push(AppChanges { package: package.to_owned(), changes });
        } else {
            let side = if before.is_none() { "baseline" } else { "candidate" };
            let message = format!(
                "The APKs of {package} are not compared. That requires exactly one among the \
                 {side}'s inputs that fits its runs."
            );
            answer.notes.push(Note::new(NoteId::ApkMismatch, message));
        }
    }
}

/// Returns None if no APK fits the build's runs, or if several different ones do.
fn measured_app<'a>(build: &'a BuildRuns, package: &str) -> Option<&'a App> {
    let runs = build.runs().filter(|run| run.cohort.package.as_deref() == Some(package));
    let builds = BTreeSet::from_iter(runs.map(|run| (run.version_code, run.debuggable)));
    let mut apps = build.apps.iter().filter(|app| {
        app.package == package
            && builds.iter().all(|&(code, debuggable)| app.fits(code, debuggable))
    });
    let first = apps.next()?;
    apps.all(|other| items(other) == items(first)).then_some(first)
}

/// Returns the state of everything that is compared, in the order in which it is listed.
fn items(app: &App) -> BTreeMap<(AppChangeKind, &str), &str> {
    let yes_or_no = |flag| if flag { "yes" } else { "no" };
    let profile = match &app.baseline_profile {
        None => "none",
        Some(it) if it.classes.is_none() => "unreadable",
        Some(it) if it.matches_dex == Some(false) => "mismatched",
        Some(it) if it.compressed => "compressed",
        Some(_) => "valid",
    };
    let build = [
        ("Debuggable", yes_or_no(app.debuggable)),
        ("Optimised by R8", app.r8.map_or("unknown", yes_or_no)),
        ("Baseline Profile", profile),
    ];
    let mut items =
        BTreeMap::from(build.map(|(name, state)| ((AppChangeKind::Build, name), state)));
    for (kind, classes) in
        [(AppChangeKind::Provider, &app.providers), (AppChangeKind::Initializer, &app.initializers)]
    {
        items.extend(classes.iter().map(|class| ((kind, class.as_str()), "present")));
    }
    let versions = app.library_versions.iter();
    items.extend(versions.map(|(name, it)| ((AppChangeKind::Library, name.as_str()), it.as_str())));
    items
}

fn changes(before: &App, after: &App) -> Vec<AppChange> {
    let sides = [before, after].map(items);
    // A build can leave out all version files, which does not mean that it has no libraries.
    let has_versions = [before, after].iter().all(|it| !it.library_versions.is_empty());
    let keys = sides.iter().flat_map(BTreeMap::keys);
    let keys =
        BTreeSet::from_iter(keys.filter(|it| has_versions || it.0 != AppChangeKind::Library));
    let changed = keys.into_iter().filter_map(|key @ &(kind, name)| {
        let [baseline, candidate] = sides.each_ref().map(|it| it.get(key).map(|&it| it.to_owned()));
        (baseline != candidate).then(|| AppChange {
            kind,
            name: name.to_owned(),
            library: after.library_of(name).or(before.library_of(name)).map(|it| it.name.clone()),
            baseline,
            candidate,
            change_ms: None,
        })
    });
    changed.collect()
}

/// App Startup names each initializer's section for its class, without the package.
fn section_change(answer: &Compare, package: &str, change: &AppChange) -> Option<f64> {
    let is_class = matches!(change.kind, AppChangeKind::Provider | AppChangeKind::Initializer);
    let class = change.name.rsplit(['.', '$']).next().filter(|_| is_class)?;
    let of_app = answer.comparisons.iter();
    let of_app = of_app.filter(|it| it.subject.cohort.package.as_deref() == Some(package));
    let mut sections = of_app.flat_map(|comparison| &comparison.sections);
    Some(sections.find(|section| section.name == class)?.total_change_ms)
}
