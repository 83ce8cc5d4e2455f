//! Quotes file names for the commands that amsa suggests, which users paste into a shell.

use std::path::Path;

use super::files::STANDARD_INPUT;

/// Returns the argument that makes amsa read this input again. For a member, that is its archive.
pub(crate) fn for_input(name: &str) -> String {
    if name.split('!').next() == Some(STANDARD_INPUT) {
        return "-".to_owned();
    }
    let mut archives = name.match_indices('!').map(|(at, _)| Path::new(&name[..at]));
    for_path(archives.find(|it| it.is_file()).unwrap_or(Path::new(name)))
}

pub(crate) fn for_path(path: &Path) -> String {
    let text = path.to_string_lossy();
    let text = if text.starts_with('-') { format!("./{text}").into() } else { text };
    quoted(&text)
}

pub(crate) fn quoted(text: &str) -> String {
    if cfg!(windows) {
        return quoted_for_windows(text);
    }
    // Only a NUL cannot be quoted, and no file's name has one.
    shlex::try_quote(text).map_or("PATH".to_owned(), String::from)
}

/// Cmd and PowerShell share only double quotes, in which each still expands its variables.
fn quoted_for_windows(text: &str) -> String {
    if text.contains(['"', '$', '`', '%']) {
        "PATH".to_owned()
    } else if text.chars().all(|it| it.is_alphanumeric() || r"-_./:\".contains(it)) {
        text.to_owned()
    } else {
        format!("\"{text}\"")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn windows_gets_only_what_both_its_shells_leave_alone() {
        assert_eq!(quoted_for_windows(r"C:\runs\é.txt"), r"C:\runs\é.txt");
        assert_eq!(quoted_for_windows(r"my runs\a&b"), r#""my runs\a&b""#);
        assert_eq!(quoted_for_windows("$(calc).txt"), "PATH");
    }
}
