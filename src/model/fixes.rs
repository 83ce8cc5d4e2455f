//! Loads the kinds of fix, and the table that separates the platform's sections from the app's.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use amsa_reports::answer::Fix;
use foldhash::HashMap;
use serde::Deserialize;

use super::pattern::{Pattern, PatternMap};

/// The key of each row of `[fix]`.
#[derive(
    Debug,
    Clone,
    Copy,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Hash,
    Deserialize,
    strum::IntoStaticStr,
    strum::VariantArray,
)]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "snake_case")]
pub(crate) enum FixKind {
    DebuggableBuild,
    FrameworkDebugBuild,
    AttachedAgent,
    BaselineProfile,
    Section,
    SleepingSection,
    ReadingSection,
    CallingSection,
    Initializer,
    Library,
    Framework,
    Composable,
    ShortComposables,
    ShortSections,
    RenderSection,
    AwaitedJob,
    ParallelJobs,
    QueuedJob,
    LockHolder,
    BackgroundWork,
    Layout,
    UnnamedLayout,
    WindowDecor,
    Resource,
    Image,
    TextureUpload,
    NativeLibrary,
    Webview,
    Component,
    RepeatedCall,
    SystemCall,
    MainThreadWait,
    UnnamedCalls,
    MainThreadIo,
    LikelyDebugBuild,
    Debugger,
    LoggedLock,
    LoggedLazy,
    LoggedVerification,
    LoggedCode,
    LoggedApplication,
    LoggedCall,
    LoggedIo,
    AnrCode,
    ClassLoading,
    DexLoading,
    GarbageCollection,
    Shaders,
    Rendering,
    IdleWait,
    LookInside,
    LookInApplication,
    LookInMessages,
    LookInComposition,
    ComposeRuntime,
    LookInFrame,
    // What an APK shows.
    DebuggableApk,
    R8,
    NoProfile,
    CompressedProfile,
    StaleProfile,
    UnreadableProfile,
    CompilationPrevented,
    UnusedProfile,
    IncompleteProfile,
    StartupProfile,
    StartingLibrary,
    // What a profile shows.
    Method,
    MeasuringMethod,
    DrawingMethod,
    ViewConstructor,
    InflatingMethod,
    WaitingMethod,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct FixSpec {
    /// The id in answers, if it differs from the row's key.
    id: Option<String>,
    pub title: String,
    pub action: String,
    /// The causes whose time it covers, where no section of the app is open.
    #[serde(default)]
    causes: Vec<String>,
    /// False if the action removes only an unknown part of the work.
    estimated: Option<bool>,
}

/// What one of the platform's sections means for a fix. fixes.toml describes the keys.
#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct PlatformSection {
    name: Vec<Pattern>,
    pub fix: Option<FixKind>,
    pub runs_app_code: bool,
    pub only_calls_callbacks: bool,
    pub own: Option<FixKind>,
    pub rest: Option<FixKind>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct FixRows {
    uncompiled_causes: Vec<String>,
    window_decor: Vec<Pattern>,
    library_composables: Vec<Pattern>,
    fix: BTreeMap<FixKind, FixSpec>,
    section: Vec<PlatformSection>,
}

pub(crate) struct FixTable {
    rows: FixRows,
    sections: PatternMap<usize>,
    by_cause: HashMap<String, FixKind>,
}

impl FixTable {
    pub fn builtin() -> &'static Self {
        static TABLE: LazyLock<FixTable> = LazyLock::new(|| {
            let mut rows: FixRows =
                toml::from_str(include_str!("fixes.toml")).expect("a test parses this file");
            let names = rows.section.iter_mut().map(|row| std::mem::take(&mut row.name));
            let sections =
                (0..).zip(names).flat_map(|(at, all)| all.into_iter().map(move |it| (it, at)));
            let sections = sections.collect();
            let causes = rows
                .fix
                .iter()
                .flat_map(|(&kind, spec)| spec.causes.iter().map(move |id| (id.clone(), kind)));
            FixTable { sections, by_cause: causes.collect(), rows }
        });
        &TABLE
    }

    pub fn section(&self, name: &str) -> Option<&PlatformSection> {
        self.sections.matching(name).next().map(|&at| &self.rows.section[at])
    }

    pub fn fix_for_cause(&self, id: &str) -> Option<FixKind> {
        self.by_cause.get(id).copied()
    }

    pub fn is_sped_up_by_compiling(&self, cause: &str) -> bool {
        self.rows.uncompiled_causes.iter().any(|id| id == cause)
    }

    pub fn is_library_composable(&self, function: &str) -> bool {
        self.rows.library_composables.iter().any(|pattern| pattern.matches(function))
    }

    pub fn is_window_decor(&self, layout: &str) -> bool {
        self.rows.window_decor.iter().any(|pattern| pattern.matches(layout))
    }
}

impl PlatformSection {
    /// Whether it is one of the framework's lifecycle callbacks.
    pub fn is_callback(&self) -> bool {
        matches!(self.rest, Some(FixKind::LookInside | FixKind::LookInApplication))
    }
}

impl FixKind {
    pub fn spec(self) -> &'static FixSpec {
        &FixTable::builtin().rows.fix[&self]
    }

    pub fn id(self) -> &'static str {
        self.spec().id.as_deref().unwrap_or(self.into())
    }

    pub fn is_estimated(self) -> bool {
        self.spec().estimated != Some(false)
    }

    /// Whether it is a stretch that has no section of the app.
    pub fn is_opaque(self) -> bool {
        self.id() == Self::LookInside.id()
    }

    /// Returns a fix of this kind with its title and its action, and nothing else.
    pub fn describe(self, name: &str, place: &str) -> Fix {
        let spec = self.spec();
        // The name is inserted last, as it is text from a capture.
        let title = spec.title.split("{name}").map(|part| part.replace("{place}", place));
        Fix {
            id: self.id().to_owned(),
            title: Vec::from_iter(title).join(name),
            action: self.action_for(None),
            ..Fix::default()
        }
    }

    /// Like [`Self::describe`], for a kind whose action has a command that names the app.
    pub fn describe_for(self, package: Option<&str>, name: &str) -> Fix {
        Fix { action: self.action_for(package), ..self.describe(name, "") }
    }

    fn action_for(self, package: Option<&str>) -> String {
        // The name comes from a capture, and the user will paste the command into a shell.
        let is_plain = |name: &&str| {
            name.starts_with(|it: char| it.is_ascii_alphabetic())
                && name.chars().all(|it| it.is_ascii_alphanumeric() || "._".contains(it))
        };
        self.spec().action.replace("{package}", package.filter(is_plain).unwrap_or("PACKAGE"))
    }

    /// Whether a fix with this id makes the launch's times unrepresentative.
    pub fn is_prerequisite(id: &str) -> bool {
        [Self::DebuggableBuild, Self::AttachedAgent].iter().any(|kind| kind.id() == id)
    }
}

#[cfg(test)]
mod tests {
    use strum::VariantArray;

    use super::*;
    use crate::model::Model;

    #[test]
    fn every_kind_has_a_row_in_the_table_and_in_the_manual() {
        let manual = include_str!("../../docs/reference/fixes.md");
        for kind in FixKind::VARIANTS {
            assert!(manual.contains(&format!("| `{}` |", kind.id())), "{kind:?}");
        }
    }

    #[test]
    fn a_command_names_the_app_only_if_a_shell_would_leave_the_name_alone() {
        let action = |package| FixKind::StaleProfile.describe_for(package, "").action;
        assert!(action(Some("com.example.notes")).contains("record com.example.notes --compile"));
        for package in [None, Some("a b"), Some("-o"), Some("")] {
            assert!(action(package).contains("record PACKAGE --compile"), "{package:?}");
        }
    }

    #[test]
    fn every_cause_that_the_table_names_exists() {
        let (model, rows) = (Model::builtin(), &FixTable::builtin().rows);
        for id in rows.fix.values().flat_map(|spec| &spec.causes).chain(&rows.uncompiled_causes) {
            assert!(model.causes().named(id).is_some(), "{id}");
        }
    }
}
