//! Assembles all terminal text, so that no name from a capture can inject an escape sequence.

use std::fmt::{Display, Write};
use std::io;

use anstyle::{AnsiColor, Style};
use comfy_table::{CellAlignment, ColumnConstraint, Table, Width, presets};
use unicode_width::UnicodeWidthStr;

use crate::wording::{printable, wrapped};

pub(super) const PLAIN: Style = Style::new();
pub(super) const STRONG: Style = Style::new().bold();
pub(super) const FAINT: Style = Style::new().dimmed();
pub(super) const ACCENT: Style = AnsiColor::Cyan.on_default();
pub(super) const GOOD: Style = AnsiColor::Green.on_default();
pub(super) const WARNING: Style = AnsiColor::Yellow.on_default();
pub(super) const BAD: Style = AnsiColor::Red.on_default().bold();

/// The column at which prose wraps.
const WIDTH: usize = 100;

/// The space before each column of a table.
const GUTTER: u16 = 2;

/// A long table is laid out in parts, since the layout takes many times the memory of its text.
const ROWS_AT_ONCE: usize = 500;

#[derive(Default)]
pub(super) struct Page(String);

impl Page {
    pub fn put(&mut self, style: Style, text: impl Display) -> &mut Self {
        // Writing to a string cannot fail.
        let _ = write!(self.0, "{style}{}{style:#}", printable(&text.to_string()));
        self
    }

    pub fn end_line(&mut self) -> &mut Self {
        self.0.truncate(self.0.trim_end_matches(' ').len());
        self.0.push('\n');
        self
    }

    pub fn line(&mut self, style: Style, text: impl Display) -> &mut Self {
        self.put(style, text).end_line()
    }

    /// Leaves one blank line, however often it is called.
    pub fn gap(&mut self) -> &mut Self {
        if !self.0.is_empty() && !self.0.ends_with("\n\n") {
            self.0.push('\n');
        }
        self
    }

    /// Writes a label and then wrapped prose, with a hanging indent as wide as the label.
    pub fn paragraph(&mut self, label: (Style, &str), style: Style, text: &str) -> &mut Self {
        let indent = label.1.width();
        self.put(label.0, label.1);
        for (index, line) in wrapped(text, |line| indent + line.width() <= WIDTH).iter().enumerate()
        {
            if index > 0 {
                self.put(PLAIN, " ".repeat(indent));
            }
            self.line(style, line.trim_end());
        }
        self
    }

    /// Writes a table. A heading that starts with `>` right-aligns its column.
    pub fn table(
        &mut self,
        headings: &[impl AsRef<str>],
        rows: impl IntoIterator<Item = Vec<String>>,
    ) {
        let headings: Vec<&str> = headings.iter().map(AsRef::as_ref).collect();
        let titles = Vec::from_iter(headings.iter().map(|it| it.trim_start_matches('>')));
        let rows = Vec::from_iter(rows);
        let width = |column: usize| {
            let cells = rows.iter().filter_map(|row| row.get(column));
            let widest = cells.map(|cell| printable(cell).width()).max().unwrap_or_default();
            Width::Fixed(u16::try_from(widest + usize::from(GUTTER)).unwrap_or(u16::MAX))
        };
        let widths = Vec::from_iter((0..headings.len()).map(width));
        for first in (0..rows.len().max(1)).step_by(ROWS_AT_ONCE) {
            let mut table = Table::new();
            table.load_preset(presets::NOTHING).set_header(&titles);
            for row in rows[first..].iter().take(ROWS_AT_ONCE) {
                table.add_row(row.iter().map(|cell| printable(cell)));
            }
            for ((column, heading), &width) in table.column_iter_mut().zip(&headings).zip(&widths) {
                column.set_padding((GUTTER, 0));
                if rows.len() > ROWS_AT_ONCE {
                    column.set_constraint(ColumnConstraint::LowerBoundary(width));
                }
                if heading.starts_with('>') {
                    column.set_cell_alignment(CellAlignment::Right);
                }
            }
            for (index, line) in table.lines().enumerate().skip(usize::from(first > 0)) {
                self.line(if index == 0 { FAINT } else { PLAIN }, line.trim_end());
            }
        }
    }

    /// Writes a table whose first column has names. A long name gets a line of its own above its
    /// row, so that it is neither cut nor widens the table.
    pub fn table_of_names(&mut self, headings: &[String], mut rows: Vec<Vec<String>>) {
        const WIDEST_NAME: usize = 44;
        let long_names = Vec::from_iter(rows.iter_mut().map(|row| {
            row.first_mut().filter(|name| name.width() > WIDEST_NAME).map(std::mem::take)
        }));
        let mut table = Self::default();
        table.table(headings, rows);
        for (line, name) in table.0.lines().zip([None].into_iter().chain(long_names)) {
            if let Some(name) = name {
                self.line(PLAIN, format_args!("  {name}"));
            }
            self.0.push_str(line);
            self.end_line();
        }
    }

    /// Writes a blank line and a table, unless there are no rows.
    pub fn table_if_any(&mut self, headings: &[&str], rows: impl Iterator<Item = Vec<String>>) {
        let mut rows = rows.peekable();
        if rows.peek().is_some() {
            self.gap().table(headings, rows);
        }
    }

    /// Writes out the finished lines, so that a long page is never entirely in memory.
    pub fn flush(&mut self, out: &mut dyn io::Write) -> io::Result<()> {
        let last_line = self.0.trim_end().rfind('\n').map_or(0, |at| at + 1);
        out.write_all(self.0.drain(..last_line).as_str().as_bytes())
    }

    pub fn finish(self) -> String {
        format!("{}\n", self.0.trim_end())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_table_has_one_heading_and_one_layout() {
        let mut page = Page::default();
        let row = |it: usize| vec![it.to_string(), "é".repeat(it / 300), "x".to_owned()];
        page.table(&[">n", "name", "end"], (0..=2 * ROWS_AT_ONCE).map(row));
        let text = page.finish();
        let expected = (0..=2 * ROWS_AT_ONCE).map(|it| format!("  {it:4}  {:4}  x", row(it)[1]));
        assert_eq!(Vec::from_iter(text.lines().skip(1)), Vec::from_iter(expected));
    }

    #[test]
    fn escape_sequences_in_names_do_not_reach_the_terminal() {
        let mut page = Page::default();
        page.line(PLAIN, "a\x1b[2Jb\u{9b}c");
        page.table(&["name"], [vec!["\x1b]0;x\x07".to_owned()]]);
        let text = page.finish();
        assert!(text.starts_with("a\u{fffd}[2Jb\u{fffd}c\n"), "{text:?}");
        assert!(text.ends_with("\u{fffd}]0;x\u{fffd}\n"), "{text:?}");
    }
}
