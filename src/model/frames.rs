//! Classifies the frames of a sampled call stack as noise, platform code or app code.

use std::sync::LazyLock;

use serde::Deserialize;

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
