//! The table of what the frames of a sampled stack are.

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

fn begins(name: &str, prefixes: &[String]) -> bool {
    prefixes.iter().any(|it| name.starts_with(it))
}

fn holds(path: &str, parts: &[String]) -> bool {
    parts.iter().any(|it| path.contains(it))
}

impl FrameKinds {
    pub fn builtin() -> &'static Self {
        static TABLE: LazyLock<FrameKinds> = LazyLock::new(|| {
            toml::from_str(include_str!("frames.toml")).expect("it is a constant")
        });
        &TABLE
    }

    pub fn is_noise(&self, function: &str, file: &str) -> bool {
        begins(function, &self.noise) || holds(file, &self.noise_files)
    }

    pub fn is_thread_root(&self, function: &str) -> bool {
        begins(function, &self.thread_roots)
    }

    pub fn is_framework(&self, function: &str, file: &str) -> bool {
        holds(file, &self.framework_files) && !self.is_app_file(file)
            || begins(function, &self.framework) && !begins(function, &self.not_framework)
    }

    pub fn is_app_file(&self, file: &str) -> bool {
        holds(file, &self.app_files)
    }

    /// The part of a Java package that tells whose it is: `com.example`, `androidx.room`, `okio`.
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
    fn a_namespace_ends_below_what_many_share() {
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
