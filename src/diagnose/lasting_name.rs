//! Normalises section names so that the sections of two launches can be matched.

use std::sync::LazyLock;

use regex::{Captures, Regex};

/// Returns a section's name without the parts that change with each install: the app's random
/// install folder and the sizes of its files.
pub(crate) fn lasting_name(name: &str) -> String {
    static VARYING: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(r"(/data/app/)(?:~~[^/\s]+/)?[^/\s]+/|\ssize=\d+").expect("the pattern is valid")
    });
    let lasting = |found: &Captures<'_>| if found.get(1).is_some() { "/data/app/…/" } else { "" };
    VARYING.replace_all(name, lasting).into_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reinstalling_does_not_change_section_names() {
        for folder in ["~~Ab-1==/com.example.notes-Cd_2==", "com.example.notes-2"] {
            let name = format!("madvising /data/app/{folder}/oat/base.odex size=4096");
            assert_eq!(lasting_name(&name), "madvising /data/app/…/oat/base.odex");
        }
    }
}
