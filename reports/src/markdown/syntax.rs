//! Markdown's escapes, code spans and tables.

use crate::text::printable;

/// Text that stays text: no markup, no HTML, and no mention or link in a pull request.
pub(super) fn plain(text: &str) -> String {
    let escape = |c| match c {
        '\\' | '*' | '_' | '[' | ']' | '|' | '~' | '`' | '$' | '!' => format!("\\{c}"),
        '<' | '>' | '&' => format!("&#{};", c as u32),
        // A zero-width space keeps these from being linked.
        '@' | '#' => format!("{c}&#8203;"),
        c => c.to_string(),
    };
    printable(text).chars().map(escape).collect::<String>().replace("://", ":&#8203;//")
}

/// A code span that is safe in a table's cell.
pub(super) fn code(text: &str) -> String {
    format!("`{}`", printable(text).replace('`', "'").replace('|', "\\|"))
}

/// Our own prose, in which backticks mark code.
pub(super) fn prose(text: &str) -> String {
    let parts = text.split('`').enumerate();
    parts.map(|(index, part)| if index % 2 == 0 { plain(part) } else { code(part) }).collect()
}

/// A heading that starts with `>` puts its column to the right.
pub(super) fn table(headings: &[&str], rows: impl IntoIterator<Item = Vec<String>>) -> String {
    let row = |cells: Vec<String>| format!("| {} |\n", cells.join(" | "));
    let titles = headings.iter().map(|it| it.trim_start_matches('>').to_owned()).collect();
    let rules = headings
        .iter()
        .map(|it| if it.starts_with('>') { "---:" } else { "---" }.to_owned())
        .collect();
    [titles, rules].into_iter().chain(rows).map(row).collect()
}
