//! Adds up the stack samples of one path by cause and by part.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use amsa_parsers::Time;
use amsa_reports::answer::{
    CauseSamples, CodeOrigin, Nanos, Path, SampledLibrary, SampledMethod, SampledStack,
};
use foldhash::HashMap;

use super::stacks::{ResolvedFrame, ResolvedStack};
use crate::evidence::ToNanos;
use crate::model::{Causes, Library};

const MOST_METHODS: usize = 10;
const MOST_LIBRARIES: usize = 5;

/// The most frames on all the stacks of one timeline.
const MOST_FRAMES: usize = 2_000_000;

/// A stack, and the samples and time attributed to it in one part of the path.
pub(super) struct StackShare<'a> {
    pub part: usize,
    pub cause: &'a str,
    pub stack: ResolvedStack,
    /// The row of the table of libraries that the stack's time counts for.
    pub known_library: Option<&'a Library>,
    pub samples: u32,
    pub time: Time,
}

/// The shares of a path, in the order of their parts.
#[derive(Default)]
pub(crate) struct PathSamples<'a>(pub(super) Vec<StackShare<'a>>);

/// Returns the frames from the innermost app frame on, or else from the first library frame on.
fn responsible_frames(stack: &ResolvedStack) -> &[std::rc::Rc<ResolvedFrame>] {
    let own = stack.iter().rposition(|it| it.origin == Some(CodeOrigin::App));
    let first = own.or_else(|| stack.iter().position(|it| it.origin.is_some()));
    &stack[first.unwrap_or(stack.len())..]
}

impl StackShare<'_> {
    fn method(&self) -> Option<&ResolvedFrame> {
        responsible_frames(&self.stack).first().map(|it| &**it)
    }

    fn library(&self) -> Option<&str> {
        responsible_frames(&self.stack).iter().find_map(|it| it.library.as_deref())
    }
}

/// Groups the shares by key, costliest first. Shares without a key are left out.
fn grouped<'s, 'a, K: Ord>(
    all: impl IntoIterator<Item = &'s StackShare<'a>>,
    key: impl Fn(&'s StackShare<'a>) -> Option<K>,
) -> Vec<(K, Vec<&'s StackShare<'a>>)> {
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    for (key, share) in all.into_iter().filter_map(|it| Some((key(it)?, it))) {
        groups.entry(key).or_default().push(share);
    }
    let mut groups = Vec::from_iter(groups);
    groups.sort_by_cached_key(|(_, group)| Reverse(total(group).1));
    groups
}

fn total(group: &[&StackShare<'_>]) -> (u32, Nanos) {
    (group.iter().map(|it| it.samples).sum(), group.iter().map(|it| it.time).sum::<Time>().nanos())
}

impl PathSamples<'_> {
    pub fn add_to(&self, path: &mut Path, causes: &Causes) {
        for cause in &mut path.causes {
            let own: Vec<_> = self.0.iter().filter(|it| it.cause == cause.id).collect();
            cause.sampled = (!own.is_empty()).then(|| summarise(&own));
            let kind =
                causes.all().iter().find(|it| it.id == cause.id && it.advice == cause.advice);
            if cause.sampled.as_ref().is_some_and(|it| !it.methods.is_empty())
                && let Some(advice) = kind.and_then(|it| it.advice_with_samples.as_ref())
            {
                cause.advice.clone_from(advice);
            }
        }
    }

    /// Returns a part's stacks, and omits any that `methods` has no room for.
    pub fn stacks_of(&self, part: usize, methods: &mut MethodTable) -> Vec<SampledStack> {
        let from = &self.0[self.0.partition_point(|it| it.part < part)..];
        let own = from.iter().take_while(|it| it.part == part);
        let by_stack = grouped(own, |it| Some(&it.stack).filter(|it| !it.is_empty()));
        let stacks = by_stack.into_iter().filter_map(|(stack, group)| {
            let (samples, duration_ns) = total(&group);
            Some(SampledStack { frames: methods.add(stack)?, samples, duration_ns })
        });
        stacks.collect()
    }
}

/// Numbers the methods on the stacks of one timeline.
#[derive(Default)]
pub(crate) struct MethodTable {
    pub names: Vec<String>,
    positions: HashMap<String, u32>,
    frames: usize,
}

impl MethodTable {
    /// Returns the position of each frame's name, or None if the timeline has too many frames.
    fn add(&mut self, stack: &ResolvedStack) -> Option<Vec<u32>> {
        self.frames = Some(self.frames + stack.len()).filter(|&it| it <= MOST_FRAMES)?;
        let positions = stack.iter().map(|frame| {
            self.positions.get(&frame.name).copied().unwrap_or_else(|| {
                let position = self.names.len() as u32;
                self.positions.insert(frame.name.clone(), position);
                self.names.push(frame.name.clone());
                position
            })
        });
        Some(positions.collect())
    }
}

pub(super) fn summarise(all: &[&StackShare<'_>]) -> CauseSamples {
    let methods = grouped(all.iter().copied(), StackShare::method).into_iter().take(MOST_METHODS);
    let methods = methods.map(|(frame, group)| {
        let (samples, estimated_ns) = total(&group);
        let libraries = grouped(group, StackShare::library);
        let dominant = libraries.first().filter(|it| total(&it.1).1.share_of(estimated_ns) > 0.5);
        SampledMethod {
            name: frame.name.clone(),
            candidates: frame.candidates.clone(),
            origin: frame.origin.unwrap_or_default(),
            library: dominant.map(|it| it.0.to_owned()),
            samples,
            estimated_ns,
        }
    });
    let libraries =
        grouped(all.iter().copied(), StackShare::library).into_iter().take(MOST_LIBRARIES);
    let libraries = libraries.map(|(name, group)| {
        let (samples, estimated_ns) = total(&group);
        SampledLibrary { name: name.to_owned(), samples, estimated_ns }
    });
    let (samples, estimated_ns) = total(all);
    let (methods, libraries) = (methods.collect(), libraries.collect());
    CauseSamples { samples, estimated_ns, methods, libraries }
}
