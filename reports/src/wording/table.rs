//! A table of words, which each rendering lays out in its own way.

pub(crate) struct Table {
    /// One that starts with `>` puts its column to the right.
    pub headings: Vec<String>,
    pub rows: Vec<Vec<String>>,
}

impl Table {
    pub fn headings(&self) -> Vec<&str> {
        self.headings.iter().map(String::as_str).collect()
    }
}
