//! Loads the table of libraries, and recognises a library by each kind of its signs.

use foldhash::HashMap;
use serde::Deserialize;
use toml::Spanned;

use super::pattern::{InvalidModel, Pattern, PatternMap, validate_patterns};

/// One row of `[[library]]`. docs/reference/model-format.md describes the keys.
#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Library {
    pub name: String,
    pub dependencies: Vec<String>,
    pub part_of: Option<String>,
    pub runs_other_code: bool,
    pub serves_requests: bool,
    sections: Vec<Pattern>,
    inner_sections: Vec<Pattern>,
    debug_sections: Vec<Pattern>,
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

    /// Whether one of its sections shows a debug build.
    pub fn is_debug_build(&self, section: &str) -> bool {
        self.debug_sections.iter().any(|pattern| pattern.matches(section))
    }

    /// Returns its maker's remedy, followed by what that costs.
    pub fn action(&self) -> Option<String> {
        let remedy = self.remedy.as_ref()?;
        Some(self.cost.as_ref().map_or_else(|| remedy.clone(), |cost| format!("{remedy} {cost}")))
    }

    /// Says why it cannot be deferred, if it cannot.
    pub fn warning(&self) -> Option<String> {
        let of_framework = self.is_framework().then_some("The app cannot run without it.");
        Some(format!("Do not defer {}. {}", self.name, self.keep.as_deref().or(of_framework)?))
    }

    fn patterns(&self) -> impl Iterator<Item = &Pattern> {
        let Self { sections, inner_sections, debug_sections, threads, log_tags, .. } = self;
        [sections, inner_sections, debug_sections, threads, log_tags].into_iter().flatten()
    }

    fn extend(&mut self, more: Self) {
        self.dependencies.extend(more.dependencies);
        self.sections.extend(more.sections);
        self.inner_sections.extend(more.inner_sections);
        self.debug_sections.extend(more.debug_sections);
        self.part_of = more.part_of.or(self.part_of.take());
        self.runs_other_code |= more.runs_other_code;
        self.serves_requests |= more.serves_requests;
        self.threads.extend(more.threads);
        self.code.extend(more.code);
        self.log_tags.extend(more.log_tags);
        if more.remedy.is_some() || more.keep.is_some() {
            (self.remedy, self.cost, self.keep) = (more.remedy, more.cost, more.keep);
        } else if more.cost.is_some() {
            self.cost = more.cost;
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
            validate_patterns(at, row.patterns())?;
            if row.remedy.is_some() && row.keep.is_some() {
                return Err(InvalidModel::at(at, "a library has `remedy` or `keep`, not both"));
            }
            let is_known = |name: &String| self.library.iter().any(|known| known.name == *name);
            if let Some(whole) = row.part_of.as_ref().filter(|name| !is_known(name)) {
                return Err(InvalidModel::at(
                    at,
                    format!("`part_of`: no library is named `{whole}`"),
                ));
            }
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
    /// The entries of `code` that end in `*`, without it.
    open_code: Vec<(String, usize)>,
    /// The sections that are listed without a wildcard.
    landmarks: Vec<String>,
    /// For each first byte, a bit for the length of each landmark, modulo 64.
    landmark_lengths: Box<[u64; 256]>,
}

impl Libraries {
    pub(super) fn new(LibraryRows { library: mut all }: LibraryRows) -> Self {
        let exact =
            all.iter().flat_map(|row| &row.sections).filter(|it| it.prefix() == it.as_str());
        let landmarks = Vec::from_iter(exact.map(|it| it.as_str().to_owned()));
        let mut landmark_lengths = Box::new([0; 256]);
        for name in &landmarks {
            let first = name.bytes().next().unwrap_or_default();
            landmark_lengths[usize::from(first)] |= 1 << (name.len() % 64);
        }
        let mut index = |signs: fn(&mut Library) -> &mut Vec<Pattern>| {
            let each = all.iter_mut().map(|row| std::mem::take(signs(row))).zip(0..);
            each.flat_map(|(patterns, at)| patterns.into_iter().map(move |it| (it, at))).collect()
        };
        let sections = index(|row| &mut row.sections);
        let threads = index(|row| &mut row.threads);
        let log_tags = index(|row| &mut row.log_tags);
        let rows = all.iter_mut().enumerate().rev();
        let code: HashMap<_, _> =
            rows.flat_map(|(at, row)| row.code.drain(..).map(move |it| (it, at))).collect();
        let open = code.iter().filter_map(|(it, &at)| Some((it.strip_suffix('*')?.to_owned(), at)));
        let mut open_code = Vec::from_iter(open);
        open_code.sort_unstable_by(|a, b| b.cmp(a));
        Self { all, sections, threads, log_tags, code, open_code, landmarks, landmark_lengths }
    }

    /// Whether a trace's survey keeps this section, so that a library's process can be found without
    /// a launch. It is called for every marker.
    pub fn is_landmark(&self, name: &[u8]) -> bool {
        let lengths = name.first().map_or(0, |&first| self.landmark_lengths[usize::from(first)]);
        lengths & (1 << (name.len() % 64)) != 0
            && self.landmarks.iter().any(|it| it.as_bytes() == name)
    }

    pub fn named(&self, name: &str) -> Option<&Library> {
        self.all.iter().find(|library| library.name == name)
    }

    pub fn of_section(&self, name: &str) -> Option<&Library> {
        self.sections.matching(name).next().map(|&at| &self.all[at])
    }

    /// Whether a section that lies directly inside one of `library`'s is also its own.
    pub fn is_inner_section(&self, library: &Library, name: &str) -> bool {
        let whole = library.part_of.as_ref().and_then(|it| self.named(it));
        [library]
            .into_iter()
            .chain(whole)
            .flat_map(|it| &it.inner_sections)
            .any(|it| it.matches(name))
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
        let whole = std::iter::once(name).chain(outer).find_map(|it| self.code.get(it));
        let open = || self.open_code.iter().find(|(prefix, _)| name.starts_with(prefix));
        whole.or_else(|| Some(&open()?.1)).map(|&at| &self.all[at])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_row_is_valid_and_has_a_remedy_or_a_reason_to_keep_it() {
        let LibraryRows { library: all } = LibraryRows::builtin();
        for row in &all {
            assert_eq!(validate_patterns(0, row.patterns()), Ok(()));
            assert_ne!(row.remedy.is_some(), row.keep.is_some(), "{}", row.name);
            assert!(row.part_of.iter().all(|whole| all.iter().any(|it| it.name == *whole)));
        }
    }

    #[test]
    fn the_longest_whole_prefix_identifies_code() {
        let libraries = Libraries::new(LibraryRows::builtin());
        let of = |name| libraries.of_code(name).map(|library| library.name.as_str());
        assert_eq!(of("com.google.firebase.crashlytics.Core$1.run"), Some("Crashlytics"));
        assert_eq!(of("com.google.firebase.auth.User"), Some("Firebase"));
        assert_eq!(of("com.facebook.react.ReactActivity"), Some("React Native"));
        assert_eq!([of("androidx.workshop.Tool"), of("com.facebook.imagepipeline.A")], [None; 2]);
    }
}
