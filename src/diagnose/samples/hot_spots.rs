//! Divides a profile's time among the things that a developer can change.
//!
//! Each moment belongs to at most one spot, so fixes do not overlap. A callback such as `onCreate`
//! cannot be deferred, so each large call that it makes is a spot of its own. Such a call passes the
//! spot on to a callee that has nearly all of its time, and so on until the time divides.

use std::cmp::Reverse;

use amsa_parsers::Time;
use amsa_reports::answer::{CodeOrigin, Fix, LibraryTime};
use amsa_reports::wording::causes::without_package;
use foldhash::{HashMap, HashSet};

use super::call_tree::{Call, CallTree, ROOT};
use super::charge::Charge;
use super::stacks::ResolvedFrame;
use crate::evidence::ToNanos;
use crate::model::{FixKind, FrameKinds, Libraries, Library};

/// A spot must take this long, and this share of the launch.
const LEAST: (Time, f64) = (Time::from_millis(5), 0.03);

/// A callee with this share of its caller's time stands for it.
const DOMINANT_SHARE: f64 = 0.8;

/// A callee with this share of a spot's time is named in the action.
const NOTABLE_SHARE: f64 = 0.2;
const MOST_CALLEES: usize = 2;

/// A place in a profile that holds time.
pub(crate) struct HotSpot {
    pub kind: FixKind,
    pub fix: Fix,
    /// The frames that lead to it, innermost first.
    pub stack: Vec<String>,
    pub time: Time,
}

impl HotSpot {
    fn is_same_as(&self, other: &Self) -> bool {
        let (own, other) = (&self.fix, &other.fix);
        own.title == other.title || own.library.is_some() && own.library == other.library
    }
}

/// What a frame means for a fix.
#[derive(Clone, Copy)]
enum Code<'m> {
    App,
    /// None if the table of libraries does not list it.
    Library(Option<&'m Library>),
    /// A call into the framework that has a remedy of its own.
    Costly(FixKind),
    /// The framework, or a library that screens are built from. Its time is its caller's.
    Other,
}

impl<'m> Code<'m> {
    fn of(frame: &ResolvedFrame, libraries: &'m Libraries) -> Self {
        let kinds = FrameKinds::builtin();
        let by_call = || kinds.fix_for_call(&frame.name).map_or(Self::Other, Self::Costly);
        match (frame.origin, frame.library_in(libraries)) {
            (None, None) => by_call(),
            (Some(CodeOrigin::App), None) => Self::App,
            _ if kinds.is_toolkit(&frame.name) => by_call(),
            (_, library) => Self::Library(library),
        }
    }
}

/// A call that takes the time below it.
struct Owner<'m> {
    call: usize,
    code: Code<'m>,
    /// Whether each of its large callees is a spot of its own.
    is_split: bool,
    /// The app's method in which it runs, as an index of a frame.
    place: Option<usize>,
    /// The app's callback that led to it.
    callback: Option<usize>,
    time: Time,
    /// The frames that it calls and whose time it keeps.
    callees: HashMap<usize, Time>,
}

impl<'m> Owner<'m> {
    /// Returns the owner that the call `at` becomes, if it takes its time over from this one.
    fn pass_to(&self, tree: &CallTree, at: usize, code: Code<'m>) -> Option<Self> {
        let (call, own) = (&tree.calls[at], &tree.calls[self.call]);
        let is_dominant = share(call.total, own.total) >= DOMINANT_SHARE;
        let (is_split, place, callback) = match (self.code, code) {
            (_, Code::Other) => return None,
            (Code::App, _) if !self.is_split && !is_dominant => return None,
            (Code::App, Code::App) => (self.is_split && is_dominant, self.callback, self.callback),
            (Code::App, _) => (false, Some(own.frame), self.callback),
            (_, Code::App) => (true, None, Some(call.frame)),
            (Code::Other, Code::Library(_)) => (false, None, None),
            (Code::Library(Some(outer)), Code::Library(inner))
                if Charge::default()
                    .enter(&tree.frames[own.frame], Some(outer))
                    .enter(&tree.frames[call.frame], inner)
                    .library
                    .is_none_or(|it| it.name != outer.name) =>
            {
                (false, self.place, self.callback)
            }
            _ => return None,
        };
        let (time, callees) = Default::default();
        Some(Self { call: at, code, is_split, place, callback, time, callees })
    }

    /// A view's own work cannot be deferred or moved to another thread, so it has other advice.
    fn kind_of_method(&self, tree: &CallTree) -> FixKind {
        let kinds = FrameKinds::builtin();
        let own = &tree.frames[tree.calls[self.call].frame].name;
        let callback = self.callback.map(|it| &tree.frames[it].name);
        let inflates =
            |it: &ResolvedFrame| kinds.fix_for_call(&it.name) == Some(FixKind::InflatingMethod);
        let kind = [own].into_iter().chain(callback).find_map(|it| kinds.fix_for_view_method(it));
        // Any class has a constructor, but only a view's is called by the inflater.
        let is_view = |&kind: &FixKind| {
            kind != FixKind::ViewConstructor || tree.stack(self.call).any(inflates)
        };
        kind.filter(is_view).unwrap_or(FixKind::Method)
    }

    /// Returns None if there is nothing to advise.
    fn spot(&self, tree: &CallTree) -> Option<HotSpot> {
        let name_of = |frame: usize| &tree.frames[frame].name;
        let name = &tree.stack(self.call).next()?.name;
        let place = self.place.map(name_of).filter(|&it| it != name);
        let at = place
            .map_or("on the main thread".to_owned(), |it| format!("in `{}`", without_package(it)));
        let describe = |kind: FixKind, name: &str| (kind, kind.describe(name, &at));
        let (kind, mut fix) = match self.code {
            Code::Other => return None,
            Code::Library(Some(library)) if library.keep.is_some() => return None,
            Code::Library(Some(library)) => {
                let (kind, fix) = describe(FixKind::Library, &library.name);
                let action = library.action().unwrap_or(fix.action);
                (kind, Fix { action, library: Some(library.name.clone()), ..fix })
            }
            Code::Costly(kind) => describe(kind, &without_package(name)),
            Code::App | Code::Library(None) => {
                describe(self.kind_of_method(tree), &without_package(name))
            }
        };
        // The app's own method comes first, because that is where the change is made.
        let methods = match self.code {
            Code::App => [Some(name), place],
            Code::Costly(_) => [place, None],
            _ => [place, Some(name)],
        };
        fix.methods = methods.into_iter().flatten().cloned().collect();
        fix.place = place.cloned();
        if matches!(self.code, Code::App) {
            let callees = self.callees.iter().map(|(&frame, &time)| (name_of(frame), time));
            let mut callees =
                Vec::from_iter(callees.filter(|it| share(it.1, self.time) >= NOTABLE_SHARE));
            callees.sort_by_key(|&(name, time)| (Reverse(time), name));
            let named = callees
                .iter()
                .take(MOST_CALLEES)
                .map(|(name, _)| format!("`{}`", without_package(name)));
            let named = named.reduce(|first, second| format!("{first} and {second}"));
            fix.action.extend(named.map(|it| format!(" Much of its time is in {it}.")));
        }
        let stack = tree.stack(self.call).map(|frame| frame.name.clone()).collect();
        Some(HotSpot { kind, fix, stack, time: self.time })
    }
}

pub(super) fn share(time: Time, whole: Time) -> f64 {
    time.nanos().share_of(whole.nanos())
}

/// Returns the calls that do little but call a view's or an activity's method of the same name.
fn bare_overrides(tree: &CallTree) -> HashSet<usize> {
    let calls_super = |callee: &Call| {
        let caller = &tree.calls[callee.caller];
        let [outer, inner] = [caller, callee].map(|it| &tree.frames[it.frame]);
        callee.total >= LEAST.0
            && share(callee.total, caller.total) >= DOMINANT_SHARE
            && outer.origin.is_some()
            && outer.name.rsplit('.').next() == inner.name.rsplit('.').next()
            && FrameKinds::builtin().is_overridable(&inner.name)
    };
    let calls = tree.each().map(|(_, call)| call).filter(|call| call.caller != ROOT);
    calls.filter(|call| calls_super(call)).map(|call| call.caller).collect()
}

/// Returns the spots, the costliest first. Each fix has its share of the tree's duration.
pub(super) fn find(tree: &CallTree, libraries: &Libraries) -> Vec<HotSpot> {
    let is_large = |time| time >= LEAST.0 && share(time, tree.duration()) >= LEAST.1;
    let (is_split, place, callback, time, callees) = Default::default();
    let root = Owner { call: ROOT, code: Code::Other, is_split, place, callback, time, callees };
    let (mut owners, mut owner_of) = (vec![root], vec![0; tree.calls.len()]);
    let overrides = bare_overrides(tree);
    for (at, call) in tree.each() {
        owner_of[at] = owner_of[call.caller];
        let is_candidate = is_large(call.total) && !overrides.contains(&at);
        let code = is_candidate.then(|| Code::of(&tree.frames[call.frame], libraries));
        let owner = &mut owners[owner_of[at]];
        if let Some(next) = code.and_then(|code| owner.pass_to(tree, at, code)) {
            // The callee through which it was reached keeps less.
            let mut path = std::iter::successors(Some(at), |&it| Some(tree.calls[it].caller));
            if let Some(callee) =
                path.find(|&it| tree.calls[it].caller == owner.call).filter(|&it| it != at)
            {
                let kept = owner.callees.entry(tree.calls[callee].frame).or_default();
                *kept = *kept - call.total;
            }
            owner_of[at] = owners.len();
            owners.push(next);
        } else if call.caller == owner.call {
            owner.callees.insert(call.frame, call.total);
        }
        owners[owner_of[at]].time += call.own;
    }
    owners.sort_by_key(|owner| Reverse(owner.time));
    let mut spots = Vec::<HotSpot>::new();
    let sizeable = owners.iter().take_while(|it| share(it.time, tree.duration()) >= LEAST.1 / 10.0);
    for spot in sizeable.filter_map(|owner| owner.spot(tree)) {
        match spots.iter_mut().find(|it| it.is_same_as(&spot)) {
            Some(same) => same.time += spot.time,
            None => spots.push(spot),
        }
    }
    spots.retain(|spot| is_large(spot.time));
    spots.sort_by_key(|spot| Reverse(spot.time));
    spots.iter_mut().for_each(|it| it.fix.share_of_profile = Some(share(it.time, tree.duration())));
    spots
}

/// Returns each known library's time, without the app's code that it calls, the costliest first.
pub(super) fn library_times(tree: &CallTree, libraries: &Libraries) -> Vec<LibraryTime> {
    let of_frames = Vec::from_iter(tree.frames.iter().map(|it| it.library_in(libraries)));
    let mut charges = vec![Charge::default(); tree.calls.len()];
    let mut times = HashMap::<&str, Time>::default();
    for (at, call) in tree.each() {
        charges[at] = charges[call.caller].enter(&tree.frames[call.frame], of_frames[call.frame]);
        if let Some(library) = charges[at].library.filter(|_| call.own > Time::ZERO) {
            *times.entry(&library.name).or_default() += call.own;
        }
    }
    let mut times = Vec::from_iter(times);
    times.sort_by_key(|&(name, time)| (Reverse(time), name));
    let listed = times
        .into_iter()
        .map(|(name, time)| LibraryTime { name: name.to_owned(), duration_ns: Some(time.nanos()) });
    listed.collect()
}
