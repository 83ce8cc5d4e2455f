//! Loads the table of libraries, and recognises a library by each kind of its signs.

use foldhash::HashMap;
use serde::Deserialize;
use toml::Spanned;

use super::pattern::{InvalidModel, Pattern, PatternMap, validate_patterns};

/// One row of `[[library]]`. libraries.toml describes the keys.
#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Library {
    pub name: String,
    sections: Vec<Pattern>,
    threads: Vec<Pattern>,
    code: Vec<String>,
    log_tags: Vec<Pattern>,
    pub remedy: Option<String>,
    pub cost: Option<String>,
    pub keep: Option<String>,
    pub display_times: Option<String>,
}

impl Library {
    pub fn is_framework(&self) -> bool {
        self.display_times.is_some()
    }

    /// Returns its maker's remedy, followed by what that costs.
    pub fn action(&self) -> Option<String> {
        let remedy = self.remedy.as_ref()?;
        Some(self.cost.as_ref().map_or_else(|| remedy.clone(), |cost| format!("{remedy} {cost}")))
    }

    fn extend(&mut self, more: Self) {
        self.sections.extend(more.sections);
        self.threads.extend(more.threads);
        self.code.extend(more.code);
        self.log_tags.extend(more.log_tags);
        if more.remedy.is_some() || more.keep.is_some() {
            (self.remedy, self.cost, self.keep) = (more.remedy, more.cost, more.keep);
        }
        self.display_times = more.display_times.or(self.display_times.take());
    }
}

/// The rows of the built-in table and of a user's model files.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct LibraryRows {
    library: Vec<Library>,
}

impl LibraryRows {
    pub fn builtin() -> Self {
        toml::from_str(include_str!("libraries.toml")).expect("a test parses this file")
    }

    /// Adds a user's rows. A row with a known name extends that library, and a new one takes
    /// precedence over the built-in rows.
    pub fn add(&mut self, rows: Vec<Spanned<Library>>) -> Result<(), InvalidModel> {
        for row in rows {
            let (at, row) = (row.span().start, row.into_inner());
            if row.name.is_empty() {
                return Err(InvalidModel::at(at, "a library needs a `name`"));
            }
            validate_patterns(at, row.sections.iter().chain(&row.threads).chain(&row.log_tags))?;
            match self.library.iter_mut().find(|known| known.name == row.name) {
                Some(known) => known.extend(row),
                None => self.library.insert(0, row),
            }
        }
        Ok(())
    }
}

/// The table of libraries, indexed by sign.
#[derive(Debug)]
pub(crate) struct Libraries {
    all: Vec<Library>,
    sections: PatternMap<usize>,
    threads: PatternMap<usize>,
    log_tags: PatternMap<usize>,
    code: HashMap<String, usize>,
}

impl Libraries {
    pub(super) fn new(LibraryRows { library: mut all }: LibraryRows) -> Self {
        let mut index = |signs: fn(&mut Library) -> &mut Vec<Pattern>| {
            let each = all.iter_mut().map(|row| std::mem::take(signs(row))).zip(0..);
            each.flat_map(|(patterns, at)| patterns.into_iter().map(move |it| (it, at))).collect()
        };
        let sections = index(|row| &mut row.sections);
        let threads = index(|row| &mut row.threads);
        let log_tags = index(|row| &mut row.log_tags);
        let rows = all.iter_mut().enumerate().rev();
        let code = rows.flat_map(|(at, row)| row.code.drain(..).map(move |it| (it, at))).collect();
        Self { all, sections, threads, log_tags, code }
    }

    pub fn named(&self, name: &str) -> Option<&Library> {
        self.all.iter().find(|library| library.name == name)
    }

    pub fn of_section(&self, name: &str) -> Option<&Library> {
        self.sections.matching(name).next().map(|&at| &self.all[at])
    }

    pub fn of_thread(&self, name: &str) -> Option<&Library> {
        self.threads.matching(name).next().map(|&at| &self.all[at])
    }

    pub fn of_log_tag(&self, tag: &str) -> Option<&Library> {
        self.log_tags.matching(tag).next().map(|&at| &self.all[at])
    }

    /// Finds the library of a class or a method, whose name has dots, or of a native library's file
    /// name. The longest prefix decides.
    pub fn of_code(&self, name: &str) -> Option<&Library> {
        let outer = name.rmatch_indices(['.', '$']).map(|(at, _)| &name[..at]);
        std::iter::once(name).chain(outer).find_map(|it| self.code.get(it)).map(|&at| &self.all[at])
    }
}
