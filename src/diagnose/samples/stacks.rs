//! Resolves sampled stacks: restores real names, drops noise, and finds who owns each frame.

use std::rc::Rc;

use amsa_parsers::r8::Renaming;
use amsa_parsers::trace::{StackFrame, StackId, Trace};
use amsa_reports::answer::CodeOrigin;
use amsa_reports::text::shortened;
use foldhash::HashMap;

use super::symbols;
use crate::model::{FrameKinds, Libraries, Library};

const LONGEST_NAME: usize = 240;

/// The most methods that are listed for one ambiguous obfuscated name.
const MOST_ALTERNATIVES: usize = 3;

#[derive(Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct ResolvedFrame {
    pub name: String,
    /// None for framework code.
    pub origin: Option<CodeOrigin>,
    pub library: Option<String>,
    /// Every method that the frame could be, if the mapping has several.
    pub candidates: Vec<String>,
}

impl ResolvedFrame {
    /// Looks it up in the table of libraries, by its name or else by its native file.
    pub fn library_in<'m>(&self, libraries: &'m Libraries) -> Option<&'m Library> {
        libraries.of_code(&self.name).or_else(|| libraries.of_code(self.library.as_ref()?))
    }
}

/// The frames of a stack, outermost first.
pub(super) type ResolvedStack = Rc<[Rc<ResolvedFrame>]>;

/// Counts of the distinct Java frames of the app and its libraries.
#[derive(Debug, Default)]
pub(super) struct NameCounts {
    pub all: usize,
    /// Frames whose class is in the mapping.
    pub mapped: usize,
    pub obfuscated: usize,
    /// Frames that look obfuscated and that no mapping lists.
    pub unmapped: usize,
    pub unmapped_example: Option<String>,
}

/// Resolves each frame and each stack once.
pub(super) struct StackResolver<'a> {
    kinds: &'static FrameKinds,
    /// The namespaces of the application id and of the activity's class, which often differ.
    namespaces: Vec<String>,
    renaming: Option<&'a Renaming>,
    /// The keys of both caches include whether the thread is the app's.
    frames: HashMap<(StackFrame<'a>, bool), Option<Rc<ResolvedFrame>>>,
    stacks: HashMap<(StackId, bool), ResolvedStack>,
    pub counts: NameCounts,
}

impl<'a> StackResolver<'a> {
    /// `classes` are known to be the app's.
    pub fn new<'n>(package: Option<&'n str>, classes: impl Iterator<Item = &'n str>) -> Self {
        let kinds = FrameKinds::builtin();
        let of_classes = classes.filter_map(|it| Some(it.rsplit_once('.')?.0));
        let packages = package.into_iter().chain(of_classes).filter(|it| !it.starts_with('.'));
        let namespaces = packages.filter(|it| !it.is_empty()).map(|it| kinds.namespace(it).into());
        let mut namespaces = Vec::from_iter(namespaces);
        namespaces.dedup();
        let (frames, stacks, counts) = Default::default();
        Self { kinds, namespaces, renaming: None, frames, stacks, counts }
    }

    /// Uses the mapping only if it is this app's. Any app's mapping would match a name like `a.b`.
    pub fn rename_if_own(&mut self, renaming: &'a Renaming) -> bool {
        let mut packages = renaming.classes().filter_map(|it| Some(it.rsplit_once('.')?.0));
        let is_own = self.namespaces.is_empty() || packages.any(|it| self.is_own(it));
        self.renaming = is_own.then_some(renaming);
        is_own
    }

    fn is_own(&self, package: &str) -> bool {
        let namespace = self.kinds.namespace(package);
        self.namespaces.iter().any(|it| it == namespace)
    }

    pub fn get(&mut self, trace: &'a Trace, id: StackId, in_app: bool) -> ResolvedStack {
        if let Some(known) = self.stacks.get(&(id, in_app)) {
            return known.clone();
        }
        let kinds = self.kinds;
        let frames = trace.frames(id).filter_map(|it| self.frame(it, in_app));
        let mut frames: Vec<_> =
            frames.skip_while(|it| it.origin.is_none() && kinds.is_thread_root(&it.name)).collect();
        // Collapse consecutive frames of a stripped library, which show only its file name.
        frames.dedup_by(|a, b| a == b && a.library.as_ref() == Some(&a.name));
        self.stacks.entry((id, in_app)).or_insert(frames.into()).clone()
    }

    pub fn frame(&mut self, raw: StackFrame<'a>, in_app: bool) -> Option<Rc<ResolvedFrame>> {
        if let Some(known) = self.frames.get(&(raw, in_app)) {
            return known.clone();
        }
        let frame = self.identify(raw, in_app);
        let frame = frame
            .map(|it| Rc::new(ResolvedFrame { name: shortened(&it.name, LONGEST_NAME), ..it }));
        self.frames.insert((raw, in_app), frame.clone());
        frame
    }

    fn identify(&mut self, raw: StackFrame<'_>, in_app: bool) -> Option<ResolvedFrame> {
        let StackFrame { function, file, .. } = raw;
        let name = symbols::demangled(function).unwrap_or_else(|| function.to_owned());
        if self.kinds.is_noise(&name, file) {
            return None;
        }
        let plain = ResolvedFrame { name, origin: None, library: None, candidates: Vec::new() };
        let may_be_apps = in_app && !self.kinds.is_framework(function, file);
        match symbols::java_parts(function, file) {
            Some(parts) if may_be_apps => Some(self.java_frame(function, parts)),
            None if may_be_apps && self.kinds.is_app_file(file) => {
                let library = file.rsplit(['/', '!']).next().unwrap_or(file).to_owned();
                let name = if function.is_empty() { library.clone() } else { plain.name };
                let (origin, library) = (Some(CodeOrigin::Library), Some(library));
                Some(ResolvedFrame { name, origin, library, ..plain })
            }
            _ => (!function.is_empty()).then_some(plain),
        }
    }

    fn java_frame(&mut self, function: &str, [package, class, method]: [&str; 3]) -> ResolvedFrame {
        let original = self.renaming.and_then(|it| it.original(function));
        let is_method_obfuscated = symbols::is_method_obfuscated(method);
        let is_obfuscated = is_method_obfuscated || symbols::is_class_obfuscated(package, class);
        let is_resolved = original.as_ref().is_some_and(|it| it.is_listed || !is_method_obfuscated);
        self.counts.all += 1;
        self.counts.mapped += usize::from(original.is_some());
        self.counts.obfuscated += usize::from(is_obfuscated);
        if is_obfuscated && !is_resolved {
            self.counts.unmapped += 1;
            self.counts.unmapped_example.get_or_insert_with(|| shortened(function, 40));
        }
        let names = original.map_or_else(|| vec![function.to_owned()], |it| it.names);
        // The frame counts as library code only if every candidate method is in a library.
        let libraries: Option<Vec<_>> = names.iter().map(|it| self.library_of(it)).collect();
        let library = libraries.as_ref().filter(|all| all.iter().all(|it| *it == all[0]));
        ResolvedFrame {
            name: join_alternatives(&names),
            origin: Some(if libraries.is_some() { CodeOrigin::Library } else { CodeOrigin::App }),
            library: library.and_then(|all| all.first()).map(|it| (*it).to_owned()),
            candidates: if names.len() > 1 { names.clone() } else { Vec::new() },
        }
    }

    fn library_of<'n>(&self, method: &'n str) -> Option<&'n str> {
        let [package, ..] = symbols::java_parts(method, "")?;
        let is_apps = symbols::is_package_obfuscated(package)
            || self.is_own(package)
            || self.namespaces.is_empty() && self.kinds.may_be_apps(method);
        (!is_apps).then(|| self.kinds.namespace(package))
    }
}

/// Joins candidate names, as in `shop.Cart.add or remove`.
fn join_alternatives(names: &[String]) -> String {
    let class = names.first().and_then(|it| it.rsplit_once('.')).map(|it| it.0);
    let each = names.iter().take(MOST_ALTERNATIVES).enumerate().map(|(at, name)| {
        let of_same_class = name.rsplit_once('.').filter(|it| at > 0 && Some(it.0) == class);
        of_same_class.map_or(name.as_str(), |it| it.1).to_owned()
    });
    let rest = names.len().saturating_sub(MOST_ALTERNATIVES);
    Vec::from_iter(each.chain((rest > 0).then(|| format!("{rest} more")))).join(" or ")
}
