//! Classifies the frames of a sampled call stack as noise, platform code or app code.

use std::sync::LazyLock;

use serde::Deserialize;

use super::{FixKind, Pattern};

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct FrameKinds {
    noise: Vec<String>,
    noise_files: Vec<String>,
    thread_roots: Vec<String>,
    framework_files: Vec<String>,
    framework: Vec<String>,
    not_framework: Vec<String>,
    app_files: Vec<String>,
    shared_packages: Vec<String>,
    toolkits: Vec<String>,
    utilities: Vec<String>,
    called_back: Vec<Pattern>,
    never_apps: Vec<String>,
    callbacks: Vec<String>,
    callback_callers: Vec<String>,
    call: Vec<CostlyCall>,
    view_method: Vec<CostlyCall>,
    place: Vec<Place>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
struct CostlyCall {
    frames: Vec<Pattern>,
    fix: Option<FixKind>,
}

/// A part of a launch that both a profile and a system trace show. frames.toml describes the keys.
#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Place {
    frames: Vec<String>,
    sections: Vec<Pattern>,
    pub fix: Option<FixKind>,
}

impl Place {
    pub fn has_section(&self, name: &str) -> bool {
        self.sections.iter().any(|pattern| pattern.matches(name))
    }

    /// Whether a trace with these sections sets it apart.
    pub fn is_among(&self, sections: &[&str]) -> bool {
        self.sections.is_empty() || sections.iter().any(|name| self.has_section(name))
    }
}

fn fix_among(rows: &[CostlyCall], function: &str) -> Option<FixKind> {
    rows.iter().find(|row| row.frames.iter().any(|it| it.matches(function)))?.fix
}

fn starts_with_any(name: &str, prefixes: &[String]) -> bool {
    prefixes.iter().any(|prefix| name.starts_with(prefix))
}

fn contains_any(path: &str, parts: &[String]) -> bool {
    parts.iter().any(|part| path.contains(part))
}

impl FrameKinds {
    pub fn builtin() -> &'static Self {
        static TABLE: LazyLock<FrameKinds> = LazyLock::new(|| {
            toml::from_str(include_str!("frames.toml")).expect("a test parses this file")
        });
        &TABLE
    }

    pub fn is_noise(&self, function: &str, file: &str) -> bool {
        starts_with_any(function, &self.noise) || contains_any(file, &self.noise_files)
    }

    pub fn is_thread_root(&self, function: &str) -> bool {
        starts_with_any(function, &self.thread_roots)
    }

    pub fn is_framework(&self, function: &str, file: &str) -> bool {
        contains_any(file, &self.framework_files) && !self.is_app_file(file)
            || starts_with_any(function, &self.framework)
                && !starts_with_any(function, &self.not_framework)
    }

    pub fn is_app_file(&self, file: &str) -> bool {
        contains_any(file, &self.app_files)
    }

    pub fn may_be_apps(&self, function: &str) -> bool {
        !starts_with_any(function, &self.never_apps)
    }

    /// Whether it is a callback of the framework or a toolkit, such as `View.onMeasure`.
    pub fn is_overridable(&self, function: &str) -> bool {
        function.rsplit('.').next().is_some_and(|method| method.starts_with("on"))
            && (self.is_framework(function, "") || self.is_toolkit(function))
    }

    pub fn is_toolkit(&self, function: &str) -> bool {
        starts_with_any(function, &self.toolkits)
    }

    /// Whether it is code, such as a collection, that only serves its caller.
    pub fn is_utility(&self, function: &str) -> bool {
        starts_with_any(function, &self.utilities)
    }

    /// Whether it is named like a listener's method or a lambda.
    pub fn is_called_back(&self, function: &str) -> bool {
        let method = function.rsplit('.').next().unwrap_or(function);
        self.called_back.iter().any(|pattern| pattern.matches(method))
    }

    /// Returns the class of a method that is named like a lifecycle callback, and is in the app.
    pub fn class_of_callback<'a>(&self, function: &'a str) -> Option<&'a str> {
        let (class, method) = function.rsplit_once('.')?;
        let is_callback = self.callbacks.iter().any(|it| it == method);
        (is_callback && !self.is_framework(function, "") && !self.is_toolkit(function))
            .then_some(class)
    }

    pub fn calls_callback(&self, function: &str) -> bool {
        self.callback_callers.iter().any(|it| it == function)
    }

    pub fn fix_for_call(&self, function: &str) -> Option<FixKind> {
        fix_among(&self.call, function)
    }

    pub fn fix_for_view_method(&self, function: &str) -> Option<FixKind> {
        fix_among(&self.view_method, function)
    }

    pub fn place_of(&self, function: &str) -> Option<&Place> {
        self.place.iter().find(|place| starts_with_any(function, &place.frames))
    }

    /// Returns the prefix of a Java package that identifies its owner, such as `androidx.room`.
    pub fn namespace<'a>(&self, package: &'a str) -> &'a str {
        const LONGEST_DOMAIN: usize = 3;
        let prefixes = package.match_indices('.').map(|(at, _)| &package[..at]);
        let is_shared =
            |it: &str| it.len() <= LONGEST_DOMAIN || self.shared_packages.iter().any(|s| s == it);
        prefixes.into_iter().find(|it| !is_shared(it)).unwrap_or(package)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_namespace_ends_one_level_below_a_shared_prefix() {
        for (package, namespace) in [
            ("com.example.notes.db", "com.example"),
            ("androidx.room.util", "androidx.room"),
            ("com.google.android.material.card", "com.google.android.material"),
            ("kotlin.collections", "kotlin"),
            ("shop", "shop"),
        ] {
            assert_eq!(FrameKinds::builtin().namespace(package), namespace);
        }
    }
}
