//! Decides which fix each section of the app's threads belongs to.
//!
//! The outermost section that the app wrote takes everything inside it, so no two fixes overlap.
//! A section that only wraps others, such as one around all of `Application.onCreate`, is skipped.
//! Libraries and composables are the exceptions: the innermost one takes the time.

use amsa_parsers::Time;
use amsa_parsers::trace::{NameId, Pid};
use foldhash::HashMap;

use crate::diagnose::libraries::LibraryUse;
use crate::diagnose::section_names;
use crate::diagnose::threads::Threads;
use crate::model::{FixKind, FixTable, Library, PlatformSection};

/// A resource that takes this long to load is a fix of its own, even inside a layout.
const SLOW_RESOURCE: Time = Time::from_millis(5);

/// A section is a wrapper if callbacks, or several of the app's sections, fill this much of it.
const WRAPPED_SHARE: f64 = 0.8;

/// One thing that a developer can change.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Target<'a> {
    pub kind: FixKind,
    pub name: &'a str,
    /// The callback or wrapper around it.
    pub place: Option<&'a str>,
}

/// What the open sections say about a moment of a thread.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Scope<'a> {
    /// The fix that takes this time, and the position of its slice.
    pub target: Option<(Target<'a>, usize)>,
    /// Whether this is the platform's own work.
    pub is_platforms: bool,
    /// Whether only the framework runs here, between the callbacks that are inside this section.
    pub is_glue: bool,
    pub place: Option<&'a str>,
    /// The fix for time with no section of the app, and the position of the callback's slice.
    pub rest: Option<(FixKind, usize)>,
    /// The fix for the app's sections here, if it is not the usual one.
    own: Option<FixKind>,
}

#[derive(Clone, Copy)]
enum Author<'a> {
    App,
    /// The function's name, unless it is a library's.
    Composable(Option<&'a str>),
    Platform(Option<&'static PlatformSection>),
}

/// What lies directly inside a slice.
#[derive(Clone, Copy, Default)]
struct Children {
    in_callbacks: Time,
    in_own: Time,
    last_own: Option<NameId>,
    has_several: bool,
    first_own: Option<usize>,
}

pub(super) struct Scopes<'a>(HashMap<usize, Scope<'a>>);

impl<'a> Scopes<'a> {
    pub fn of(threads: &Threads<'a>, uses: &LibraryUse<'a>, tids: &[Pid]) -> Self {
        let mut builder = ScopeBuilder {
            threads,
            uses,
            authors: HashMap::default(),
            children: HashMap::default(),
        };
        let mut scopes = HashMap::default();
        for &tid in tids {
            let slices = threads.slices(tid);
            slices.iter().rev().for_each(|&position| builder.add_to_parent(position));
            for (index, &position) in slices.iter().enumerate() {
                let parent = threads.slice(position).parent;
                let outer = parent.and_then(|at| scopes.get(&(at as usize)).copied());
                scopes.insert(
                    position,
                    builder.scope(position, outer.unwrap_or_default(), &slices[..index]),
                );
            }
        }
        Self(scopes)
    }

    /// Returns the scope inside a slice, or outside any.
    pub fn at(&self, slice: Option<usize>) -> Scope<'a> {
        slice.and_then(|position| self.0.get(&position).copied()).unwrap_or_default()
    }
}

struct ScopeBuilder<'t, 'a> {
    threads: &'t Threads<'a>,
    uses: &'t LibraryUse<'a>,
    authors: HashMap<NameId, Author<'a>>,
    children: HashMap<usize, Children>,
}

impl<'a> ScopeBuilder<'_, 'a> {
    fn author(&mut self, position: usize) -> Author<'a> {
        let (threads, id) = (self.threads, self.threads.slice(position).name);
        *self.authors.entry(id).or_insert_with(|| {
            let (name, table) = (threads.subject.window.name(id), FixTable::builtin());
            if let Some(function) = section_names::composable(name) {
                let is_known = threads.subject.model.libraries().of_code(function).is_some();
                Author::Composable(
                    (!is_known && !table.is_library_composable(function)).then_some(function),
                )
            } else if threads.is_apps_section(position) {
                Author::App
            } else {
                Author::Platform(table.section(name))
            }
        })
    }

    fn length(&self, position: usize) -> Time {
        let slice = self.threads.slice(position);
        slice.end.unwrap_or(self.threads.subject.anchor.decoded.end) - slice.begin
    }

    /// Requires that the slice's own children were added first.
    fn add_to_parent(&mut self, position: usize) {
        let slice = self.threads.slice(position);
        let Some(parent) = slice.parent else { return };
        let (author, length) = (self.author(position), self.length(position));
        let wraps_callbacks = self.fills(position, |children| children.in_callbacks);
        let children = self.children.entry(parent as usize).or_default();
        match author {
            Author::App if wraps_callbacks => children.in_callbacks += length,
            Author::App => {
                children.in_own += length;
                children.first_own = Some(position);
                children.has_several |=
                    children.last_own.replace(slice.name).is_some_and(|it| it != slice.name);
            }
            Author::Platform(Some(row)) if row.is_callback() => children.in_callbacks += length,
            Author::Platform(_) | Author::Composable(_) => {}
        }
    }

    fn fills(&self, position: usize, time: fn(&Children) -> Time) -> bool {
        let inside = self.children.get(&position).map_or(Time::ZERO, time);
        inside > Time::ZERO && inside.0 as f64 >= WRAPPED_SHARE * self.length(position).0 as f64
    }

    fn is_wrapper(&self, position: usize) -> bool {
        let slice = self.threads.slice(position);
        // The main thread returned to its Looper, so a section that is still open lost its end.
        slice.end.is_none() && slice.tid == slice.pid
            || self.fills(position, |children| children.in_callbacks)
            || self.fills(position, |it| if it.has_several { it.in_own } else { Time::ZERO })
    }

    /// `earlier` has the positions of the thread's slices before this one.
    fn scope(&mut self, position: usize, outer: Scope<'a>, earlier: &[usize]) -> Scope<'a> {
        let outer = self.outside_library(position, outer);
        let is_in_layout = outer.target.is_some_and(|(it, _)| {
            matches!(it.kind, FixKind::Layout | FixKind::UnnamedLayout | FixKind::WindowDecor)
        });
        if let Some(library) = self.uses.of_slice(Some(position)) {
            return self.in_library(position, outer, library);
        }
        let is_in_composable = outer.target.is_some_and(|(it, _)| it.kind == FixKind::Composable);
        let author = self.author(position);
        let is_taken =
            outer.is_platforms || outer.target.is_some() && !is_in_layout && !is_in_composable;
        if is_taken && !matches!(author, Author::Composable(_)) {
            return outer;
        }
        let name = self.threads.section_name(position);
        let fix = |kind, name| Scope {
            target: Some((Target { kind, name, place: outer.place }, position)),
            ..outer
        };
        match author {
            Author::Composable(None) => outer,
            Author::Composable(Some(function)) => Scope {
                place: Some(function),
                is_platforms: false,
                ..fix(FixKind::Composable, function)
            },
            Author::Platform(Some(&PlatformSection { fix: Some(kind), .. })) => match kind {
                _ if is_in_layout
                    && (kind == FixKind::Layout || self.length(position) < SLOW_RESOURCE) =>
                {
                    outer
                }
                FixKind::Layout => {
                    let (kind, layout) = self.layout(position, earlier).unwrap_or((kind, name));
                    let is_decor = FixTable::builtin().is_window_decor(layout);
                    fix(if is_decor { FixKind::WindowDecor } else { kind }, layout)
                }
                _ => fix(kind, self.threads.subject.resource_path(name)),
            },
            _ if is_in_layout => outer,
            Author::Platform(_) if is_in_composable => outer,
            Author::Platform(Some(row)) if row.runs_app_code => match row.rest {
                Some(rest) => {
                    let has_callbacks =
                        self.children.get(&position).is_some_and(|it| it.in_callbacks > Time::ZERO);
                    let is_glue = row.only_calls_callbacks && has_callbacks;
                    Scope {
                        place: Some(name),
                        rest: Some((rest, position)),
                        own: row.own,
                        is_glue,
                        ..outer
                    }
                }
                None => outer,
            },
            Author::Platform(_) => Scope { is_platforms: true, ..outer },
            Author::App if self.is_wrapper(position) => Scope { place: Some(name), ..outer },
            Author::App => fix(outer.own.unwrap_or(FixKind::Section), name),
        }
    }

    /// If the slice is the app's and its parent is a library's, that parent is only its place.
    fn outside_library(&self, position: usize, outer: Scope<'a>) -> Scope<'a> {
        let parent = self.threads.slice(position).parent.map(|at| at as usize);
        match parent.filter(|_| self.uses.of_slice(Some(position)).is_none()) {
            Some(at) if self.uses.of_slice(parent).is_some() => {
                let is_initializer = self.threads.section_name(position).ends_with("Initializer");
                let (place, own) =
                    (Some(self.threads.section_name(at)), outer.own.filter(|_| is_initializer));
                Scope { target: None, is_platforms: false, place, own, ..outer }
            }
            _ => outer,
        }
    }

    /// A library that must not be deferred gets no fix, like the platform's own work.
    fn in_library(&mut self, position: usize, outer: Scope<'a>, library: &Library) -> Scope<'a> {
        let parent = self.threads.slice(position).parent.map(|at| at as usize);
        let outer_library = self.uses.of_slice(parent);
        if outer_library.is_some_and(|it| it.name == library.name) {
            return outer;
        } else if library.keep.is_some() {
            return Scope { target: None, is_platforms: true, ..outer };
        }
        let name = self.threads.section_name(position);
        let kind = match self.author(position) {
            Author::Platform(Some(row)) if row.fix == Some(FixKind::Webview) => FixKind::Webview,
            _ => outer.own.filter(|_| name.ends_with("Initializer")).unwrap_or(FixKind::Library),
        };
        let caller = outer
            .target
            .filter(|(it, _)| matches!(it.kind, FixKind::Section | FixKind::Initializer));
        let place = caller.map(|(it, _)| it.name).or(outer.place);
        Scope { target: Some((Target { kind, name, place }, position)), ..outer }
    }

    /// Returns the file that was opened just before an inflation, or else its root view.
    fn layout(&self, position: usize, earlier: &[usize]) -> Option<(FixKind, &'a str)> {
        let threads = self.threads;
        let siblings = |at: &&usize| threads.slice(**at).parent == threads.slice(position).parent;
        let opened = earlier.last().filter(siblings).map(|&at| threads.section_name(at));
        match opened.and_then(section_names::opened_file) {
            Some(file) => Some((FixKind::Layout, threads.subject.resource_path(file))),
            None => Some((
                FixKind::UnnamedLayout,
                threads.section_name(self.children.get(&position)?.first_own?),
            )),
        }
    }
}
