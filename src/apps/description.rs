//! Builds the answer for an APK or a bundle alone.

use amsa_reports::answer::{App, BaselineProfile, Fix, StartingLibrary};

use super::fixes;
use crate::input::apps::AppFile;
use crate::input::mapping::Mapping;
use crate::model::{FixKind, Library, Model};

pub(super) fn describe(file: &AppFile, model: &Model, mapping: Option<&Mapping>) -> App {
    let (apk, manifest) = (&file.apk, &file.apk.manifest);
    let mut libraries: Vec<(&Library, Vec<String>)> = Vec::new();
    for class in manifest.providers.iter().chain(&manifest.initializers) {
        let Some(library) = model.libraries().of_code(class) else { continue };
        match libraries.iter_mut().find(|(known, _)| known.name == library.name) {
            Some((_, classes)) => classes.push(class.clone()),
            None => libraries.push((library, vec![class.clone()])),
        }
    }
    let mut fixes = fixes::of_build(apk);
    fixes.extend(libraries.iter().filter_map(|(library, classes)| library_fix(library, classes)));
    let libraries = libraries.into_iter().map(|(library, classes)| StartingLibrary {
        name: library.name.clone(),
        classes,
        keep: library.keep.clone(),
    });
    let mapping_id = mapping.and_then(|it| it.id.as_ref());
    App {
        package: manifest.package.clone(),
        input: file.name.clone(),
        version_code: manifest.version_code.map(i64::from),
        version_name: manifest.version_name.clone(),
        debuggable: manifest.is_debuggable,
        profileable: manifest.is_profileable,
        r8: apk.r8,
        dex_files: apk.dex_files.len(),
        baseline_profile: apk.profile.as_ref().map(|it| BaselineProfile {
            classes: it.classes,
            matches_dex: it.classes.map(|_| it.unmatched_checksums == 0),
            compressed: it.is_compressed,
        }),
        application: manifest.application.clone(),
        providers: manifest.providers.clone(),
        initializers: manifest.initializers.clone(),
        libraries: libraries.collect(),
        library_versions: apk.library_versions.clone(),
        mapping_matches: mapping_id.and_then(|id| match &apk.map_id {
            Some(own) => Some(own == id),
            None => apk.r8.filter(|is_optimised| !is_optimised),
        }),
        launches: 0,
        loaded_classes: None,
        fixes,
    }
}

/// Returns None for a library that must not be deferred.
fn library_fix(library: &Library, classes: &[String]) -> Option<Fix> {
    Some(Fix {
        action: library.action().filter(|_| library.keep.is_none())?,
        library: Some(library.name.clone()),
        methods: classes.to_vec(),
        ..FixKind::StartingLibrary.describe(&library.name, "")
    })
}
