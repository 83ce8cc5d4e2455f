//! The samples of one path, added up by cause and by part.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use amsa_parsers::Time;
use amsa_reports::answer::{
    CauseSamples, CodeOrigin, Nanos, Path, SampledLibrary, SampledMethod, SampledStack,
};

use super::stacks::{Frame, Stack};
use crate::evidence::ToNanos;
use crate::model::Causes;

const MOST_METHODS: usize = 10;
const MOST_LIBRARIES: usize = 5;

/// A stack, and what it stands for in one part.
pub(super) struct Seen<'a> {
    pub part: usize,
    pub cause: &'a str,
    pub stack: Stack,
    pub samples: u32,
    pub time: Time,
}

/// In the order of their parts.
#[derive(Default)]
pub(crate) struct PathSamples<'a>(pub(super) Vec<Seen<'a>>);

impl Seen<'_> {
    /// The frames from the innermost one of the app's own, or else from where a library was entered.
    fn answerable(&self) -> &[std::rc::Rc<Frame>] {
        let own = self.stack.iter().rposition(|it| it.origin == Some(CodeOrigin::App));
        let first = own.or_else(|| self.stack.iter().position(|it| it.origin.is_some()));
        &self.stack[first.unwrap_or(self.stack.len())..]
    }

    fn method(&self) -> Option<&Frame> {
        self.answerable().first().map(|it| &**it)
    }

    fn library(&self) -> Option<&str> {
        self.answerable().iter().find_map(|it| it.library.as_deref())
    }
}

/// Those that have a key, by it, and the costliest first.
fn grouped<'s, 'a, K: Ord>(
    all: impl IntoIterator<Item = &'s Seen<'a>>,
    key: impl Fn(&'s Seen<'a>) -> Option<K>,
) -> Vec<(K, Vec<&'s Seen<'a>>)> {
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    for (key, seen) in all.into_iter().filter_map(|it| Some((key(it)?, it))) {
        groups.entry(key).or_default().push(seen);
    }
    let mut groups = Vec::from_iter(groups);
    groups.sort_by_cached_key(|(_, group)| Reverse(total(group).1));
    groups
}

fn total(group: &[&Seen<'_>]) -> (u32, Nanos) {
    (group.iter().map(|it| it.samples).sum(), group.iter().map(|it| it.time).sum::<Time>().nanos())
}

impl PathSamples<'_> {
    pub fn add_to(&self, path: &mut Path, causes: &Causes) {
        for cause in &mut path.causes {
            let own: Vec<_> = self.0.iter().filter(|it| it.cause == cause.id).collect();
            cause.sampled = (!own.is_empty()).then(|| of_cause(&own));
            let kind =
                causes.all().iter().find(|it| it.id == cause.id && it.advice == cause.advice);
            if cause.sampled.as_ref().is_some_and(|it| !it.methods.is_empty())
                && let Some(advice) = kind.and_then(|it| it.advice_with_samples.as_ref())
            {
                cause.advice.clone_from(advice);
            }
        }
    }

    /// Each part copies its names, so they stop when they have taken `room`, in bytes.
    pub fn stacks_of(&self, part: usize, room: &mut usize) -> Vec<SampledStack> {
        let from = &self.0[self.0.partition_point(|it| it.part < part)..];
        let own = from.iter().take_while(|it| it.part == part);
        let by_stack = grouped(own, |it| Some(&it.stack).filter(|it| !it.is_empty()));
        let stacks = by_stack.into_iter().filter_map(|(stack, group)| {
            *room =
                room.checked_sub(stack.iter().map(|it| size_of::<String>() + it.name.len()).sum())?;
            let (samples, duration_ns) = total(&group);
            let frames = stack.iter().map(|it| it.name.clone()).collect();
            Some(SampledStack { frames, samples, duration_ns })
        });
        stacks.collect()
    }
}

fn of_cause(all: &[&Seen<'_>]) -> CauseSamples {
    let methods = grouped(all.iter().copied(), Seen::method).into_iter().take(MOST_METHODS);
    let methods = methods.map(|(frame, group)| {
        let (samples, estimated_ns) = total(&group);
        let libraries = grouped(group, Seen::library);
        let chief = libraries.first().filter(|it| total(&it.1).1.share_of(estimated_ns) > 0.5);
        SampledMethod {
            name: frame.name.clone(),
            candidates: frame.candidates.clone(),
            origin: frame.origin.unwrap_or_default(),
            library: chief.map(|it| it.0.to_owned()),
            samples,
            estimated_ns,
        }
    });
    let libraries = grouped(all.iter().copied(), Seen::library).into_iter().take(MOST_LIBRARIES);
    let libraries = libraries.map(|(name, group)| {
        let (samples, estimated_ns) = total(&group);
        SampledLibrary { name: name.to_owned(), samples, estimated_ns }
    });
    let (samples, estimated_ns) = total(all);
    CauseSamples {
        samples,
        estimated_ns,
        methods: methods.collect(),
        libraries: libraries.collect(),
    }
}
