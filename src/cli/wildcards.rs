//! Expands `*` and `?` in paths, which the shells of Windows leave to the program.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::{ArgMatches, Command};

use crate::input::order::natural_key;

/// Returns the arguments with their patterns expanded, or None if there is no pattern. Only lists
/// of paths are expanded, since amsa itself matches `*` in a package name.
pub(super) fn expand(
    arguments: &[OsString],
    command: &Command,
    matches: &ArgMatches,
) -> Option<Vec<OsString>> {
    let (name, given) = matches.subcommand()?;
    let takes_list = |it: &&clap::Arg| it.get_num_args().is_some_and(|it| it.max_values() > 1);
    let lists = command.find_subcommand(name)?.get_arguments().filter(takes_list);
    let paths = lists.filter_map(|it| given.try_get_many::<PathBuf>(it.get_id().as_str()).ok()?);
    let patterns: Vec<_> = paths.flatten().filter(|it| is_pattern(it)).collect();
    let all = arguments.iter().flat_map(|argument| match patterns.contains(&&argument.into()) {
        true => expanded(Path::new(argument)),
        false => vec![argument.into()],
    });
    (!patterns.is_empty()).then(|| all.map(PathBuf::into_os_string).collect())
}

fn is_pattern(path: &Path) -> bool {
    path.to_str().is_some_and(|it| it.contains(['*', '?'])) && !path.exists()
}

/// A pattern that matches nothing is returned unchanged, so that the error can name it.
fn expanded(path: &Path) -> Vec<PathBuf> {
    let pattern = path.to_str();
    // Brackets are common in a benchmark's file names, and mean nothing to those shells.
    let pattern = pattern.map(|it| it.replace('[', "[[]"));
    let options = glob::MatchOptions { case_sensitive: !cfg!(windows), ..Default::default() };
    let matches = pattern.and_then(|it| glob::glob_with(&it, options).ok());
    let mut found: Vec<_> = matches.into_iter().flatten().flatten().collect();
    found.sort_by_cached_key(|it| natural_key(&it.to_string_lossy()));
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
