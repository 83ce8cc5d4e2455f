//! Recognises a debug build, a cross-platform framework and libraries from a process's lines.

use std::collections::BTreeSet;

use amsa_reports::answer::{Fix, Launch, LaunchKey, LibraryTime, StartType, Trust};

use super::process::{LaunchLines, place};
use crate::diagnose::framework;
use crate::model::{AppLines, FixKind, Model, is_by_main_thread};

pub(super) fn add(launch: &mut Launch, model: &Model, lines: &LaunchLines) {
    let (table, libraries) = (AppLines::builtin(), model.libraries());
    for (index, line) in lines.all.iter().enumerate() {
        let loaded = || libraries.of_code(&table.native_library(line)?);
        let Some(library) = libraries.of_log_tag(&line.tag).or_else(loaded) else { continue };
        framework::add(launch, library);
        if index < lines.during().len() && launch.libraries.iter().all(|it| it.name != library.name)
        {
            launch.libraries.push(LibraryTime { name: library.name.clone(), duration_ns: None });
        }
    }
    for row in &table.build {
        let Some(line) = lines.all.iter().find(|line| row.matches(line)) else { continue };
        let evidence = format!("{} {}", place(line), row.evidence);
        let mut kind = row.fix;
        if let Some(trust) = row.debuggable {
            // A bugreport or an earlier row knows better.
            let is_known = launch.trust_in(LaunchKey::Debuggable) == Trust::Stated;
            match launch.debuggable.filter(|_| is_known) {
                Some(false) => continue,
                Some(true) => {
                    kind = FixKind::DebuggableBuild;
                }
                None => {
                    launch.debuggable = Some(true);
                    launch.explain(LaunchKey::Debuggable, trust, &evidence);
                }
            }
        }
        if let Some(library) = row.library.as_ref().and_then(|name| libraries.named(name)) {
            framework::add(launch, library);
            // The bugreport then describes a release build that was installed later.
            if launch.debuggable == Some(false)
                && launch.trust_in(LaunchKey::Debuggable) == Trust::Guessed
            {
                launch.debuggable = None;
                launch.explain(
                    LaunchKey::Debuggable,
                    Trust::Unknown,
                    "the app was installed again",
                );
            }
        }
        if launch.fixes.iter().all(|fix| fix.id != kind.id()) {
            let fix = kind.describe(row.library.as_deref().unwrap_or("the app"), "");
            let action = format!("{} In the log, {evidence}.", fix.action);
            launch.fixes.push(Fix { action, library: row.library.clone(), ..fix });
        }
    }
}

/// Adds a fix for each library that logs on the main thread of a cold start, and can be deferred.
pub(super) fn add_libraries_at_start(launch: &mut Launch, model: &Model, lines: &LaunchLines) {
    if launch.start_type != StartType::Cold {
        return;
    }
    let mut named = BTreeSet::from_iter(launch.fixes.iter().filter_map(|fix| fix.library.clone()));
    for line in lines.during() {
        let place = match is_by_main_thread(line) {
            Some(true) => "which runs on the main thread for an unknown time",
            Some(false) => continue,
            None => "which runs for an unknown time",
        };
        if let Some(library) = model.libraries().of_log_tag(&line.tag)
            && library.keep.is_none()
            && !library.is_framework()
            && !named.contains(&library.name)
            && let Some(action) = library.action()
        {
            named.insert(library.name.clone());
            let fix = FixKind::Library.describe(&library.name, place);
            launch.fixes.push(Fix { action, library: Some(library.name.clone()), ..fix });
        }
    }
}
