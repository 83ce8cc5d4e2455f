//! Finds the methods that hold a launch's time: from the stack samples on its critical path, or
//! from a profile.

mod call_tree;
mod charge;
mod hot_spots;
mod lend;
mod notes;
mod path_samples;
mod profile;
mod shares;
mod stacks;
mod symbols;

use amsa_parsers::Span;
use amsa_reports::answer::{CauseSamples, Launch, LaunchKey, Sampling, Trust};
use foldhash::HashMap;

use super::path::{PathPart, Paths};
use super::threads::Threads;
use crate::evidence::ToNanos;
use crate::model::{Library, ThreadRole};
use call_tree::{CallTree, ROOT};
use charge::Charge;
pub(crate) use hot_spots::HotSpot;
pub(crate) use lend::lend;
use path_samples::StackShare;
pub(super) use path_samples::{MethodTable, PathSamples};
pub(crate) use profile::{ProfileDiagnosis, ProfileSubject};
use stacks::StackResolver;

#[derive(Default)]
pub(super) struct Samples<'a> {
    pub launch: PathSamples<'a>,
    pub to_fully_drawn: PathSamples<'a>,
}

impl<'a> Samples<'a> {
    fn with_parts<'p>(&self, paths: &'p Paths) -> [(&PathSamples<'a>, &'p [PathPart]); 2] {
        let later = paths.to_fully_drawn.as_deref().unwrap_or_default();
        [(&self.launch, &paths.launch), (&self.to_fully_drawn, later)]
    }

    /// Returns each known library's spans. A part's samples are laid end to end inside it.
    pub fn libraries<'p>(&self, paths: &'p Paths) -> Vec<(&'p PathPart, Span, &'a Library)> {
        let mut found = Vec::new();
        for (all, parts) in self.with_parts(paths) {
            for shares in all.0.chunk_by(|a, b| a.part == b.part) {
                let part = &parts[shares[0].part];
                let mut span = Span::new(part.span.begin, part.span.begin);
                for share in shares {
                    span = Span::new(span.end, span.end + share.time);
                    found.extend(share.known_library.map(|library| (part, span, library)));
                }
            }
        }
        found
    }

    /// Adds up the samples in the parts of the paths that `counts` selects.
    pub fn within(
        &self,
        paths: &Paths,
        counts: impl Fn(&PathPart, Option<&Library>) -> bool,
    ) -> CauseSamples {
        let counts = &counts;
        let shares = self.with_parts(paths).into_iter().flat_map(|(all, parts)| {
            all.0.iter().filter(move |it| counts(&parts[it.part], it.known_library))
        });
        path_samples::summarise(&Vec::from_iter(shares))
    }
}

/// Joins the samples to the paths, and records on the launch how it was sampled.
pub(super) fn find<'a>(launch: &mut Launch, threads: &Threads<'a>, paths: &Paths) -> Samples<'a> {
    let subject = threads.subject;
    let (trace, given) = (subject.trace, subject.mapping);
    if !trace.info().is_sampled {
        launch.notes.extend(given.map(|_| notes::unused_mapping()));
        return Samples::default();
    }
    let carried = launch.package.as_deref().and_then(|it| trace.renaming(it));
    let offered = given.map(|it| (it.file.as_str(), &it.renaming));
    let offered = offered.or(carried.map(|it| (Sampling::MAPPING_OF_TRACE, it)));
    let class = launch.component.as_deref().and_then(|it| it.split_once('/')).map(|it| it.1);
    let mut stacks = StackResolver::new(launch.package.as_deref(), class.into_iter());
    let used = offered.filter(|(_, renaming)| stacks.rename_if_own(renaming));

    let later = paths.to_fully_drawn.as_deref().unwrap_or_default();
    let samples = Samples {
        launch: on_path(threads, &paths.launch, &mut stacks),
        to_fully_drawn: on_path(threads, later, &mut stacks),
    };
    let mut tree = CallTree::new();
    for StackShare { stack, time, .. } in samples.launch.0.iter().chain(&samples.to_fully_drawn.0) {
        let call = stack.iter().fold(ROOT, |caller, frame| {
            let frame = tree.intern(frame);
            tree.enter(caller, frame)
        });
        tree.calls[call].own += *time;
    }
    launch.methods = tree.finish().methods(subject.model.libraries());
    let span = later.last().map_or(subject.anchor.span, |it| it.span.union(subject.anchor.span));
    let own = || trace.samples(span).iter().filter(|it| subject.anchor.app_pids.contains(&it.pid));
    let sampling = Sampling {
        period_ns: own().find_map(|it| it.period).map(ToNanos::nanos),
        samples: own().count() as u32,
        without_stack: own().filter(|it| it.stack.is_none()).count() as u32,
        partial: own().filter(|it| it.is_partial).count() as u32,
        mapping: used.map(|(name, _)| name.to_owned()),
    };
    launch.notes.extend(notes::about_samples(&sampling));
    launch.notes.extend(notes::about_names(&stacks.counts, offered.map(|(name, _)| name)));
    let reason = "method times are estimated from stack samples, and sampling slows the launch";
    launch.explain(LaunchKey::Sampling, Trust::Guessed, reason);
    launch.sampling = Some(sampling);
    samples
}

fn on_path<'a>(
    threads: &Threads<'a>,
    parts: &[PathPart],
    stacks: &mut StackResolver<'a>,
) -> PathSamples<'a> {
    let (libraries, mut known) = (threads.subject.model.libraries(), HashMap::default());
    let seen = shares::distribute(threads, parts).into_iter().filter_map(|share| {
        let in_app = threads.identity(share.sample.tid).role != ThreadRole::System;
        let stack = stacks.get(threads.subject.trace, share.sample.stack?, in_app);
        let library = known.entry((share.sample.stack, in_app));
        Some(StackShare {
            known_library: *library
                .or_insert_with(|| Charge::of(stack.iter().map(|it| &**it), libraries).library),
            part: share.part,
            cause: &threads.causes.cause_of(parts[share.part].sign).id,
            stack,
            samples: share.is_taken_here.into(),
            time: share.time,
        })
    });
    PathSamples(seen.collect())
}
