//! Defines a table of strings, which each output format lays out in its own way.

pub(crate) struct TextTable {
    /// A heading that starts with `>` right-aligns its column.
    pub headings: Vec<String>,
    pub rows: Vec<Vec<String>>,
}

impl TextTable {
    pub fn headings(&self) -> Vec<&str> {
        self.headings.iter().map(String::as_str).collect()
    }
}
