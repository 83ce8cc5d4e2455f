//! Defines what an APK or a bundle says about an app's startup.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{Fix, words};

/// An APK or a bundle among the inputs. docs/reference/json.md describes each key.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct App {
    pub package: String,
    pub input: String,
    pub version_code: Option<i64>,
    pub version_name: Option<String>,
    pub debuggable: bool,
    pub profileable: bool,
    /// Whether R8 optimised the code. None if the dex files do not say.
    pub r8: Option<bool>,
    pub dex_files: usize,
    pub baseline_profile: Option<BaselineProfile>,
    /// The class of its own `Application`.
    pub application: Option<String>,
    /// The classes of the main process's providers, in the order in which they start.
    pub providers: Vec<String>,
    pub initializers: Vec<String>,
    /// The libraries that those providers and initializers belong to.
    pub libraries: Vec<StartingLibrary>,
    pub library_versions: BTreeMap<String, String>,
    /// Whether the mapping that was passed is this build's. None without one, or if it is unknown.
    pub mapping_matches: Option<bool>,
    /// The number of launches that it was joined to.
    pub launches: usize,
    /// The class loads of the one of those launches that has the most.
    pub loaded_classes: Option<LoadedClasses>,
    pub fixes: Vec<Fix>,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct BaselineProfile {
    /// This and `matches_dex` are None if the profile cannot be read.
    pub classes: Option<usize>,
    pub matches_dex: Option<bool>,
    pub compressed: bool,
}

/// A library that starts before the first activity.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct StartingLibrary {
    pub name: String,
    /// Its providers and initializers.
    pub classes: Vec<String>,
    /// Why it must not be deferred.
    pub keep: Option<String>,
}

/// The classes of an APK that a launch loaded.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct LoadedClasses {
    pub count: usize,
    /// None unless the APK has a profile that fits its code.
    pub missing_from_profile: Option<ClassList>,
    pub outside_primary_dex: ClassList,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct ClassList {
    pub count: usize,
    /// The slowest to load come first, and the list is cut if it is long.
    pub names: Vec<String>,
}

/// How two builds of an app differ.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
pub struct AppChanges {
    pub package: String,
    pub changes: Vec<AppChange>,
}

words! {
    AppChangeKind {
        Build = "build",
        Provider = "provider",
        Initializer = "initializer",
        Library = "library",
    }
}

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct AppChange {
    pub kind: AppChangeKind,
    /// A class, a library's `group:artifact`, or a property of the build.
    pub name: String,
    /// The library of a class.
    pub library: Option<String>,
    /// A version, the state of a property, or `present`. None if the build has no such item.
    pub baseline: Option<String>,
    pub candidate: Option<String>,
    /// The change in the time of the item's trace section, if it has one.
    pub change_ms: Option<f64>,
}

impl App {
    pub fn library_of(&self, class: &str) -> Option<&StartingLibrary> {
        self.libraries.iter().find(|library| library.classes.iter().any(|it| it == class))
    }

    /// Whether a run with this version code and this flag can be of this build.
    pub fn fits(&self, version_code: Option<i64>, debuggable: Option<bool>) -> bool {
        version_code.zip(self.version_code).is_none_or(|(run, own)| run == own)
            && debuggable.is_none_or(|it| it == self.debuggable)
    }
}
