//! Escapes text for Markdown, and builds code spans and tables.

use crate::text::printable;

/// GitHub finds links and references after it has resolved escapes, so only a character inside
/// one can disable it. This is the zero-width space.
const BREAK: &str = "&#8203;";

/// Escapes text so that it cannot become markup, HTML, a link, a mention, a reference or an emoji
/// in a pull request.
pub(super) fn plain(text: &str) -> String {
    let text = printable(text);
    let mut escaped = String::from(if opens_a_block(&text) { BREAK } else { "" });
    let mut hash_start = None;
    for (at, c) in text.char_indices() {
        match c {
            '\\' | '*' | '_' | '[' | ']' | '|' | '~' | '`' | '$' | '!' => escaped.extend(['\\', c]),
            '<' | '>' | '&' => escaped += &format!("&#{};", c as u32),
            c => escaped.push(c),
        }
        let is_word_start = !text[..at].ends_with(|it: char| it.is_ascii_alphanumeric());
        if is_word_start {
            hash_start = is_commit(&text[at..]).then_some(at);
        }
        // Any seven digits of a hash could name a commit, so it is broken after every sixth.
        let splits_a_hash = hash_start.is_some_and(|start| (at - start) % 6 == 5)
            && text[at..].bytes().take(2).filter(u8::is_ascii_hexdigit).count() == 2;
        if splits_a_hash || opens_a_reference(&text[at..], is_word_start) {
            escaped += BREAK;
        }
    }
    escaped
}

/// Returns true if the text, at the start of a line, would be a list, a rule or indented code.
fn opens_a_block(text: &str) -> bool {
    let word = text.split(' ').next().unwrap_or_default();
    let is_number = |it: &str| !it.is_empty() && it.bytes().all(|it| it.is_ascii_digit());
    text.starts_with("  ")
        || !word.is_empty() && word.bytes().all(|it| b"-+=".contains(&it))
        || word.strip_suffix(['.', ')']).is_some_and(is_number)
}

/// Returns true if GitHub would link or replace something that starts with this text.
fn opens_a_reference(text: &str, is_word_start: bool) -> bool {
    /// Hosts, issues and security advisories.
    const PREFIXES: [&str; 4] = ["www.", "gh-", "cve-", "ghsa-"];
    if let Some(rest) = text.strip_prefix(':') {
        let after =
            rest.trim_start_matches(|it: char| it.is_ascii_alphanumeric() || "_+-".contains(it));
        return rest.starts_with("//") || after.len() < rest.len() && after.starts_with(':');
    }
    let has_prefix = |prefix: &&str| {
        text.get(..prefix.len()).is_some_and(|start| start.eq_ignore_ascii_case(prefix))
    };
    text.starts_with(['@', '#']) || is_word_start && PREFIXES.iter().any(has_prefix)
}

fn is_commit(text: &str) -> bool {
    let word = text.split(|it: char| !it.is_ascii_alphanumeric()).next().unwrap_or_default();
    (7..=40).contains(&word.len()) && word.bytes().all(|it| it.is_ascii_hexdigit())
}

/// Returns a code span that is safe in a table cell.
pub(super) fn code(text: &str) -> String {
    // Markdown has no empty span, and its backticks would undo those of a neighbour.
    if text.is_empty() {
        return String::new();
    }
    format!("`{}`", printable(text).replace('`', "'").replace('|', "\\|"))
}

/// Escapes amsa's own prose, in which backticks mark code.
pub(super) fn prose(text: &str) -> String {
    let parts = text.split('`').enumerate();
    parts.map(|(index, part)| if index % 2 == 0 { plain(part) } else { code(part) }).collect()
}

/// Renders a table. A heading that starts with `>` right-aligns its column.
pub(super) fn table(
    headings: &[impl AsRef<str>],
    rows: impl IntoIterator<Item = Vec<String>>,
) -> String {
    let headings = || headings.iter().map(AsRef::<str>::as_ref);
    let row = |cells: Vec<String>| format!("| {} |\n", cells.join(" | "));
    let titles = headings().map(|it| plain(it.trim_start_matches('>'))).collect();
    let rule = |heading: &str| if heading.starts_with('>') { "---:" } else { "---" }.to_owned();
    let rules = headings().map(rule).collect();
    [titles, rules].into_iter().chain(rows).map(row).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn whatever_github_would_link_or_replace_is_broken() {
        // `^` marks each break.
        for marked in [
            "w^ww.example.app",
            "(W^WW.example.app) and a/w^ww.example.app",
            "https:^//example.com",
            "@^team and me@^example.com",
            "#^12, example/notes#^12, G^H-12 and g^h-12",
            "C^VE-2020-1234 G^HSA-aaaa-bbbb-cccc",
            "com.example.app:^smile:^+1:",
            "build 0a1b2c^3 and 0a1b2c^3d4e5f^6a7b8c, é",
            "^- a list",
            "^12. a list",
            "^---",
            "^    code",
        ] {
            assert_eq!(plain(&marked.replace('^', "")), marked.replace('^', BREAK));
        }
    }

    #[test]
    fn ordinary_text_is_unchanged() {
        for text in ["com.example.app:remote, cold start: TTID", "-3.5 ms", "high-end facade", ""] {
            assert_eq!(plain(text), text);
        }
    }

    #[test]
    fn stray_backticks_cannot_undo_a_code_span() {
        assert_eq!(prose("`@team```"), "`@team`");
    }

    #[test]
    fn a_heading_is_escaped() {
        assert_eq!(table(&[">in a|@b"], []), "| in a\\|@&#8203;b |\n| ---: |\n");
    }
}
