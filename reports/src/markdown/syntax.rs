//! Escapes text for Markdown, and builds code spans and tables.

use crate::text::printable;

/// Escapes text so that it cannot become markup, HTML, a mention or a link in a pull request.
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

/// Returns a code span that is safe in a table cell.
pub(super) fn code(text: &str) -> String {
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
    let titles = headings().map(|it| it.trim_start_matches('>').to_owned()).collect();
    let rule = |heading: &str| if heading.starts_with('>') { "---:" } else { "---" }.to_owned();
    let rules = headings().map(rule).collect();
    [titles, rules].into_iter().chain(rows).map(row).collect()
}
