//! Describes an APK or a bundle, and how two builds of an app differ.

use super::comparison_tables::signed;
use super::fixes::MOST_SHOWN;
use super::words::{TextTable, Verbosity, counted, or_dash};
use crate::answer::{
    Analysis, App, AppChangeKind, AppChanges, BaselineProfile, ClassList, Compare, Fix,
};

const MOST_CLASSES: usize = 3;
const MOST_STARTING: usize = 30;
const MOST_VERSIONS: usize = 8;

/// Returns a title such as "com.example.notes 1.2 (12), in app-release.apk".
pub(crate) fn heading(app: &App) -> String {
    let name = app.version_name.as_ref().map(|it| format!(" {it}")).unwrap_or_default();
    let code = app.version_code.map(|it| format!(" ({it})")).unwrap_or_default();
    format!("{}{name}{code}, in {}", app.package, app.input)
}

/// Returns a paragraph on the build, and one for each kind of class that a launch should not load.
pub(crate) fn paragraphs(app: &App, verbosity: Verbosity) -> Vec<String> {
    let flags = match (app.debuggable, app.profileable) {
        (true, _) => "It is debuggable.",
        (false, true) => "It is profileable, and not debuggable.",
        (false, false) => "It is neither debuggable nor profileable.",
    };
    let r8 = match app.r8 {
        _ if app.dex_files == 0 => "It has no code.",
        Some(true) => "R8 optimised it.",
        Some(false) => "R8 did not optimise it.",
        None => "Whether R8 optimised it is unknown.",
    };
    let mut build = format!("{flags} {r8} {}", profile(app.baseline_profile.as_ref()));
    if app.launches > 0 {
        build += &format!(" It is taken to be the build of {}.", counted(app.launches, "launch"));
    }
    if app.mapping_matches == Some(true) {
        build += " The mapping is this build's.";
    }
    let loads = app.loaded_classes.iter().flat_map(|loaded| {
        let missing = loaded.missing_from_profile.as_ref();
        let outside = Some(&loaded.outside_primary_dex).filter(|_| app.dex_files > 1);
        let lists = [("Missing from the profile", missing), ("Outside the primary dex", outside)];
        lists.into_iter().filter_map(|(label, list)| {
            let (all, names) = (counted(loaded.count, "class"), examples(list?, verbosity));
            Some(format!("{label}: {} of the {all} that a launch loaded{names}.", list?.count))
        })
    });
    [build].into_iter().chain(loads).collect()
}

/// Returns the app's fixes, without those that the answer for its launches leads with. A trace
/// measures its libraries, so their fixes are left to it.
pub(crate) fn other_fixes(app: &App, analysis: &Analysis) -> Vec<Fix> {
    let launches = analysis.launches.iter().map(|it| &it.summary);
    let own =
        launches.filter(|it| app.launches > 0 && it.cohort.package.as_ref() == Some(&app.package));
    let in_full: Vec<_> =
        own.filter(|it| !it.causes.is_empty() || analysis.launches.len() == 1).collect();
    let is_covered = |fix: &&Fix| {
        in_full.iter().any(|launch| match fix.library {
            Some(_) => !launch.causes.is_empty(),
            None => launch.fixes.iter().take(MOST_SHOWN).any(|it| it.id == fix.id),
        })
    };
    app.fixes.iter().filter(|fix| !is_covered(fix)).cloned().collect()
}

fn profile(profile: Option<&BaselineProfile>) -> String {
    let Some(profile) = profile else { return "It has no Baseline Profile.".to_owned() };
    let Some(classes) = profile.classes else {
        return "Its Baseline Profile cannot be read.".to_owned();
    };
    let fit = match profile.matches_dex {
        Some(true) => "matches its dex files",
        _ => "has a checksum that fits no dex file",
    };
    let compressed = if profile.compressed { "compressed " } else { "" };
    format!("Its {compressed}Baseline Profile lists {} and {fit}.", counted(classes, "class"))
}

/// Returns a phrase such as ", such as `a.B`, `a.C`" that follows a count of classes.
pub fn examples(list: &ClassList, verbosity: Verbosity) -> String {
    let names = list.names.iter().take(verbosity.limit(MOST_CLASSES));
    let names = Vec::from_iter(names.map(|name| format!("`{name}`")));
    match names.len() {
        0 => String::new(),
        shown if shown == list.count => format!(" ({})", names.join(", ")),
        _ => format!(", such as {}", names.join(", ")),
    }
}

/// Lists what runs before the first activity, in order. Returns None if nothing does.
pub(crate) fn starting(app: &App, verbosity: Verbosity) -> Option<TextTable> {
    let providers = app.providers.iter().map(|class| ("provider", class));
    let initializers = app.initializers.iter().map(|class| ("initializer", class));
    let all =
        providers.chain(initializers).chain(app.application.iter().map(|it| ("Application", it)));
    let (count, most) = (all.clone().count(), verbosity.limit(MOST_STARTING));
    let rows = all.take(most).map(|(kind, class)| {
        vec![kind.to_owned(), or_dash(app.library_of(class).map(|it| &it.name)), class.clone()]
    });
    let rest = (count > most).then(|| vec![String::new(), String::new(), more(count - most)]);
    let headings = ["Kind", "Library", "Runs before the first activity"].map(str::to_owned).into();
    (count > 0).then(|| TextTable { headings, rows: rows.chain(rest).collect() })
}

fn more(count: usize) -> String {
    format!("{count} more, with --all")
}

/// Returns the changes that follow the subject at `position`: an app's follow its first subject.
/// Without a position, returns those of the apps that have no subject.
pub(crate) fn changes_after(
    compare: &Compare,
    position: Option<usize>,
) -> impl Iterator<Item = &AppChanges> {
    compare.apps.iter().filter(move |app| {
        let mut packages = compare.subjects().map(|it| it[0].subject.cohort.package.as_ref());
        packages.position(|it| it == Some(&app.package)) == position
    })
}

pub(crate) fn changes_heading(app: &AppChanges) -> String {
    match app.changes.len() {
        0 => format!(
            "Both builds of {} have the same providers, initializers and library versions.",
            app.package
        ),
        count => format!("The builds of {} differ in {}.", app.package, counted(count, "item")),
    }
}

/// Returns None if nothing changed.
pub(crate) fn changes(app: &AppChanges, verbosity: Verbosity) -> Option<TextTable> {
    let versions = app.changes.iter().filter(|it| it.kind == AppChangeKind::Library).count();
    let left_out = versions.saturating_sub(verbosity.limit(MOST_VERSIONS));
    let is_timed = app.changes.iter().any(|it| it.change_ms.is_some());
    let row = |name, [before, after]: [String; 2], time: Option<String>, remark| {
        let time = is_timed.then(|| time.unwrap_or_default());
        Vec::from_iter([name, before, after].into_iter().chain(time).chain([remark]))
    };
    // The libraries come last.
    let rows = app.changes[..app.changes.len() - left_out].iter().map(|it| {
        let owner = it.library.as_ref().map(|name| format!(" of {name}")).unwrap_or_default();
        let remark = format!("{}{owner}", it.kind);
        let states = [&it.baseline, &it.candidate].map(|state| or_dash(state.as_ref()));
        row(it.name.clone(), states, it.change_ms.map(|it| format!("{} ms", signed(it))), remark)
    });
    let rest =
        (left_out > 0).then(|| row(more(left_out), Default::default(), None, "library".into()));
    let sides = [">Baseline", ">Candidate"].map(str::to_owned);
    let headings = row("In the APK".to_owned(), sides, Some(">Its section".into()), String::new());
    (!app.changes.is_empty()).then(|| TextTable { headings, rows: rows.chain(rest).collect() })
}
