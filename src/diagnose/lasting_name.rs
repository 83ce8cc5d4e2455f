//! Names by which the sections of two launches can be matched.

use std::sync::LazyLock;

use regex::{Captures, Regex};

/// A section's name without what changes at every installation: the random folder that the app is
/// installed in, and the sizes of its files.
pub(crate) fn lasting_name(name: &str) -> String {
    static FLEETING: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(r"(/data/app/)(?:~~[^/\s]+/)?[^/\s]+/|\ssize=\d+").expect("it is a constant")
    });
    let lasting = |found: &Captures<'_>| if found.get(1).is_some() { "/data/app/…/" } else { "" };
    FLEETING.replace_all(name, lasting).into_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_new_installation_makes_no_new_sections() {
        for folder in ["~~Ab-1==/com.example.notes-Cd_2==", "com.example.notes-2"] {
            let name = format!("madvising /data/app/{folder}/oat/base.odex size=4096");
            assert_eq!(lasting_name(&name), "madvising /data/app/…/oat/base.odex");
        }
    }
}
