//! Recognises the library that a trace section belongs to, and the slices that lie inside it.

use std::collections::BTreeMap;

use amsa_parsers::trace::{NameId, Window};
use foldhash::HashMap;

use crate::diagnose::section_names;
use crate::model::{Library, Model};

#[derive(Clone, Copy)]
enum Sign<'a> {
    /// The section's time is the library's.
    Runs(&'a Library),
    /// The section shows only that the library is used, as a class load does.
    Used(&'a Library),
}

/// What the sections of one process show about its libraries.
pub(super) struct SectionSigns<'a> {
    model: &'a Model,
    window: &'a Window,
    /// Indexed by `NameId`. The outer None means that the name has not been looked up.
    by_name: Vec<Option<Option<Sign<'a>>>>,
    /// The innermost library that runs during each slice, by the slice's position.
    owners: HashMap<usize, &'a Library>,
    pub used: BTreeMap<&'a str, &'a Library>,
    /// The framework that is shown to be a debug build.
    pub debug_build: Option<&'a Library>,
}

impl<'a> SectionSigns<'a> {
    /// Reads the slices at `positions`, in which a parent comes before its children.
    pub fn of(
        model: &'a Model,
        window: &'a Window,
        positions: impl Iterator<Item = usize>,
    ) -> Self {
        let (owners, used, debug_build) = Default::default();
        let by_name = vec![None; window.names().iter().len()];
        let mut this = Self { model, window, by_name, owners, used, debug_build };
        for position in positions {
            let slice = &window.slices()[position];
            // A section that lost its end would take all that follows it on the main thread.
            let is_whole = slice.end.is_some() || slice.tid != slice.pid;
            let owner = match this.sign(slice.name) {
                Some(Sign::Runs(library)) if is_whole => Some(library),
                _ => slice.parent.and_then(|at| this.inherited(at as usize, slice.name)),
            };
            this.owners.extend(owner.map(|library| (position, library)));
        }
        this
    }

    pub fn owner(&self, slice: Option<usize>) -> Option<&'a Library> {
        self.owners.get(&slice?).copied()
    }

    /// Returns the library of a slice's parent, unless the slice is a section of the app that the
    /// library calls back.
    fn inherited(&self, parent: usize, id: NameId) -> Option<&'a Library> {
        let (library, libraries) = (self.owner(Some(parent))?, self.model.libraries());
        let (outer, name) =
            (self.window.name(self.window.slices()[parent].name), self.window.name(id));
        let is_apps = self.model.is_apps_section(name)
            && !libraries.is_inner_section(library, name)
            && (libraries.of_section(outer).is_some()
                || libraries.is_inner_section(library, outer));
        (!is_apps).then_some(library)
    }

    fn sign(&mut self, id: NameId) -> Option<Sign<'a>> {
        if let Some(known) = self.by_name[id.index()] {
            return known;
        }
        let name = self.window.name(id);
        let sign = self.look_up(name);
        if let Some(Sign::Runs(library) | Sign::Used(library)) = sign {
            self.used.insert(&library.name, library);
            self.debug_build = self.debug_build.or(library.is_debug_build(name).then_some(library));
        }
        *self.by_name[id.index()].insert(sign)
    }

    fn look_up(&self, name: &str) -> Option<Sign<'a>> {
        let libraries = self.model.libraries();
        if let Some(class) = section_names::loaded_class(name) {
            return libraries.of_code(&class).map(Sign::Used);
        }
        let native = || libraries.of_code(section_names::loaded_library(name)?);
        let library = libraries.of_section(name).or_else(native)?;
        Some(if library.runs_other_code { Sign::Used(library) } else { Sign::Runs(library) })
    }
}
