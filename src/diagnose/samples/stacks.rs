//! Makes a sampled stack readable: real names, no noise, and whose code each frame is.

use std::rc::Rc;

use amsa_parsers::r8::Renaming;
use amsa_parsers::trace::{StackFrame, StackId, Trace};
use amsa_reports::answer::{CodeOrigin, Launch};
use amsa_reports::text::shortened;
use foldhash::HashMap;

use super::symbols;
use crate::model::FrameKinds;

const LONGEST_NAME: usize = 240;

/// Of the methods that share a name, so many are spelt out in it.
const MOST_ALTERNATIVES: usize = 3;

#[derive(Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Frame {
    pub name: String,
    /// Absent for the framework's.
    pub origin: Option<CodeOrigin>,
    pub library: Option<String>,
    /// Every method that it may be, if the mapping has several.
    pub candidates: Vec<String>,
}

/// The outermost first.
pub(super) type Stack = Rc<[Rc<Frame>]>;

/// Counts of the distinct Java frames of the app and its libraries.
#[derive(Debug, Default)]
pub(super) struct NameCounts {
    pub all: usize,
    /// Their class is in the mapping.
    pub mapped: usize,
    pub obfuscated: usize,
    /// They look obfuscated, and no mapping lists them.
    pub unmapped: usize,
    pub unmapped_example: Option<String>,
}

/// Works out each frame and each stack once.
pub(super) struct Stacks<'a> {
    trace: &'a Trace,
    kinds: &'static FrameKinds,
    /// Those of the app's id and of its activity's class, which often differ.
    namespaces: Vec<String>,
    renaming: Option<&'a Renaming>,
    /// These two are also by whether the thread is the app's.
    frames: HashMap<(StackFrame<'a>, bool), Option<Rc<Frame>>>,
    stacks: HashMap<(StackId, bool), Stack>,
    pub counts: NameCounts,
}

impl<'a> Stacks<'a> {
    pub fn new(trace: &'a Trace, launch: &Launch) -> Self {
        let kinds = FrameKinds::builtin();
        let class = launch.component.as_deref().and_then(|it| it.split_once('/')).map(|it| it.1);
        let packages =
            [launch.package.as_deref(), class.and_then(|it| Some(it.rsplit_once('.')?.0))];
        let packages = packages.into_iter().flatten().filter(|it| !it.starts_with('.'));
        let namespaces = packages.filter(|it| !it.is_empty()).map(|it| kinds.namespace(it).into());
        let (frames, stacks, counts) = Default::default();
        Self {
            trace,
            kinds,
            namespaces: namespaces.collect(),
            renaming: None,
            frames,
            stacks,
            counts,
        }
    }

    /// Every app has an `a.b`, so another app's mapping would give names, and all of them wrong.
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

    pub fn get(&mut self, id: StackId, in_app: bool) -> Stack {
        if let Some(known) = self.stacks.get(&(id, in_app)) {
            return known.clone();
        }
        let (trace, kinds) = (self.trace, self.kinds);
        let frames = trace.frames(id).filter_map(|it| self.frame(it, in_app));
        let mut frames: Vec<_> =
            frames.skip_while(|it| it.origin.is_none() && kinds.is_thread_root(&it.name)).collect();
        // Stripped code has only its file's name, frame after frame.
        frames.dedup_by(|a, b| a == b && a.library.as_ref() == Some(&a.name));
        self.stacks.entry((id, in_app)).or_insert(frames.into()).clone()
    }

    fn frame(&mut self, raw: StackFrame<'a>, in_app: bool) -> Option<Rc<Frame>> {
        if let Some(known) = self.frames.get(&(raw, in_app)) {
            return known.clone();
        }
        let frame = self.identify(raw, in_app);
        let frame =
            frame.map(|it| Rc::new(Frame { name: shortened(&it.name, LONGEST_NAME), ..it }));
        self.frames.insert((raw, in_app), frame.clone());
        frame
    }

    fn identify(&mut self, raw: StackFrame<'_>, in_app: bool) -> Option<Frame> {
        let StackFrame { function, file, .. } = raw;
        let name = symbols::demangled(function).unwrap_or_else(|| function.to_owned());
        if self.kinds.is_noise(&name, file) {
            return None;
        }
        let plain = Frame { name, origin: None, library: None, candidates: Vec::new() };
        let may_be_apps = in_app && !self.kinds.is_framework(function, file);
        match symbols::java_parts(function, file) {
            Some(parts) if may_be_apps => Some(self.java_frame(function, parts)),
            None if may_be_apps && self.kinds.is_app_file(file) => {
                let library = file.rsplit(['/', '!']).next().unwrap_or(file).to_owned();
                let name = if function.is_empty() { library.clone() } else { plain.name };
                let (origin, library) = (Some(CodeOrigin::Library), Some(library));
                Some(Frame { name, origin, library, ..plain })
            }
            _ => (!function.is_empty()).then_some(plain),
        }
    }

    fn java_frame(&mut self, function: &str, [package, class, method]: [&str; 3]) -> Frame {
        let original = self.renaming.and_then(|it| it.original(function));
        let is_method_obfuscated = symbols::is_method_obfuscated(method);
        let is_obfuscated = is_method_obfuscated || symbols::is_class_obfuscated(package, class);
        let is_told = original.as_ref().is_some_and(|it| it.is_listed || !is_method_obfuscated);
        self.counts.all += 1;
        self.counts.mapped += usize::from(original.is_some());
        self.counts.obfuscated += usize::from(is_obfuscated);
        if is_obfuscated && !is_told {
            self.counts.unmapped += 1;
            self.counts.unmapped_example.get_or_insert_with(|| shortened(function, 40));
        }
        let names = original.map_or_else(|| vec![function.to_owned()], |it| it.names);
        // It is a library's only if all that it may be are.
        let libraries: Option<Vec<_>> = names.iter().map(|it| self.library_of(it)).collect();
        let library = libraries.as_ref().filter(|all| all.iter().all(|it| *it == all[0]));
        Frame {
            name: in_words(&names),
            origin: Some(if libraries.is_some() { CodeOrigin::Library } else { CodeOrigin::App }),
            library: library.and_then(|all| all.first()).map(|it| (*it).to_owned()),
            candidates: if names.len() > 1 { names.clone() } else { Vec::new() },
        }
    }

    fn library_of<'n>(&self, method: &'n str) -> Option<&'n str> {
        let [package, ..] = symbols::java_parts(method, "")?;
        let is_apps = symbols::is_package_obfuscated(package) || self.is_own(package);
        (!is_apps).then(|| self.kinds.namespace(package))
    }
}

/// `shop.Cart.add or remove`.
fn in_words(names: &[String]) -> String {
    let class = names.first().and_then(|it| it.rsplit_once('.')).map(|it| it.0);
    let each = names.iter().take(MOST_ALTERNATIVES).enumerate().map(|(at, name)| {
        let of_same_class = name.rsplit_once('.').filter(|it| at > 0 && Some(it.0) == class);
        of_same_class.map_or(name.as_str(), |it| it.1).to_owned()
    });
    let rest = names.len().saturating_sub(MOST_ALTERNATIVES);
    Vec::from_iter(each.chain((rest > 0).then(|| format!("{rest} more")))).join(" or ")
}
