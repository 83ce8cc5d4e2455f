//! `*` and `?` in a path, which Windows' shells leave for the program to expand.

use std::path::{Path, PathBuf};

/// What a path stands for: itself, unless it is a pattern that matches something.
pub(super) fn expanded(path: &Path) -> Vec<PathBuf> {
    let pattern = path.to_str().filter(|it| it.contains(['*', '?']) && !path.exists());
    // Brackets are common in a benchmark's file names, and mean nothing to those shells.
    let pattern = pattern.map(|it| it.replace('[', "[[]"));
    let options = glob::MatchOptions { case_sensitive: !cfg!(windows), ..Default::default() };
    let matches = pattern.and_then(|it| glob::glob_with(&it, options).ok());
    let mut found: Vec<_> = matches.into_iter().flatten().flatten().collect();
    found.sort_by_cached_key(|it| super::order::natural_key(&it.to_string_lossy()));
    if found.is_empty() { vec![path.to_owned()] } else { found }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pattern_gives_its_files_in_run_order_and_anything_else_stays() {
        let folder = tempfile::tempdir().unwrap();
        let [tenth, second, other] =
            ["a[cold]10.trace", "a[cold]2.trace", "ac3.trace"].map(|it| folder.path().join(it));
        [&tenth, &second, &other].iter().for_each(|it| std::fs::write(it, "").unwrap());
        assert_eq!(expanded(&folder.path().join("a[cold]*.trace")), [second, tenth]);
        let absent = folder.path().join("*.txt");
        assert_eq!(expanded(&absent), [absent]);
    }
}
