//! Ranks the things that a developer can change by what each would save.
//!
//! [`sections`] and [`candidates`] divide the app's time among those things, so that none overlap.
//! Each is then left out of a replay of the launch, and dropped if that saves nothing.

mod build;
mod candidates;
mod groups;
mod jobs;
mod libraries;
mod ranking;
mod sections;
mod what_if;

use std::cmp::Reverse;

use amsa_parsers::trace::Pid;
use amsa_parsers::{Span, Time};
use amsa_reports::answer::{
    CauseSamples, Fix, FixesTogether, Launch, Nanos, Owner, Savings, Stretch,
};
use amsa_reports::wording::causes::methods;

use super::boot_receivers;
use super::libraries::LibraryUse;
use super::path::{PathPart, Paths};
use super::samples::Samples;
use super::simulate::{Removal, Simulator};
use super::threads::Threads;
use crate::evidence::ToNanos;
use crate::evidence::section_name::SectionPattern;
use crate::model::{FixKind, State};
use build::UncompiledCode;
use candidates::{Candidate, Finder};
pub(crate) use ranking::rank;

/// These limits keep the number of replays constant.
const MOST_CANDIDATES: usize = 12;
pub(crate) const MOST_FIXES: usize = 8;
const MOST_TOGETHER: usize = 3;

/// The most methods that a fix names.
pub(crate) const MOST_METHODS: usize = 3;

/// A fix must save this much, and this share of the launch.
const LEAST_SAVING: (Time, f64) = (Time::from_millis(2), 0.01);

/// The same, for a stretch whose saving is unknown.
const LEAST_STRETCH: (Time, f64) = (Time::from_millis(10), 0.02);

/// Sections that each take less than this share of the launch can be listed as one fix.
const SHORT_SECTION: f64 = 0.03;

/// Adds the fixes to a launch that was drawn, and the prediction that the user asked for. Returns
/// the work of each fix that has any.
pub(super) fn add<'a>(
    launch: &mut Launch,
    threads: &Threads<'a>,
    paths: &Paths,
    samples: &Samples<'_>,
    uses: &LibraryUse<'a>,
    without: &[SectionPattern],
) -> Vec<(Fix, Removal)> {
    let Some(main) = threads.subject.pid() else { return Vec::new() };
    let first = paths.to_first_frame.as_ref().unwrap_or(&paths.launch);
    let path = Vec::from_iter(first.iter().chain(paths.to_fully_drawn.iter().flatten()).copied());
    let span = path.iter().fold(Span::EMPTY, |all, part| all.union(part.span));
    let simulator = Simulator::new(threads, path.iter().any(|part| part.state == State::Gap));
    let kept = not_the_apps(threads, main, &path);
    let mut candidates = Finder::new(threads, uses, main, &path, span).candidates();
    if !without.is_empty() {
        launch.what_if =
            Some(what_if::predict(threads, uses, &simulator, without, &candidates, &kept));
    }

    let at_boot = Removal::whole(boot_receivers::spans(threads, span));
    let removal_of = |it: &Candidate<'_>| {
        Removal::whole(it.spans.iter().copied()).except(&kept).except(&at_boot)
    };
    libraries::gather(&mut candidates, threads, uses, &path, least(FixKind::Library, span));
    groups::merge_short_sections(&mut candidates, share_of(span, SHORT_SECTION));
    candidates.retain(|it| it.weight >= least(it.target.kind, span));
    candidates.sort_by_key(|it| Reverse(it.weight));
    candidates.truncate(MOST_CANDIDATES);
    groups::merge_parallel_jobs(&mut candidates, |it| {
        simulator.largest_saving(&removal_of(it), span)
    });
    let (estimated, stretches): (Vec<_>, Vec<_>) =
        candidates.into_iter().partition(|it| it.target.kind.is_estimated());

    let judge = Judge { simulator, span, launch_begin: threads.subject.anchor.span.begin };
    let mut found: Vec<_> =
        estimated.iter().filter_map(|it| judge.fix(it, removal_of(it))).collect();
    let mut compiled = Removal::default();
    if let Some(code) = UncompiledCode::of(launch, threads, uses, &path) {
        let others = Removal::of(found.iter().flat_map(|(_, removal)| removal.spans()));
        let (savings, removal) = code.profile(&judge.simulator, &others);
        let duration_ns = Some(removal.time_in(span).nanos());
        let fix = FixKind::BaselineProfile.describe_for(launch.package.as_deref(), "");
        let fix = with_savings(Fix { duration_ns, ..fix }, savings);
        found.push((fix, removal.clone()));
        compiled = removal;
    }
    found.extend(stretches.iter().filter_map(|it| judge.fix(it, removal_of(it).less(&compiled))));

    if launch.sampling.is_some() {
        let named = Vec::from_iter(found.iter().filter_map(|(fix, _)| fix.library.clone()));
        for (fix, removal) in &mut found {
            // A library that only samples show shares its parts of the path with a stretch.
            let sampled = samples.within(paths, |part, library| {
                let library = library.map(|it| &it.name).filter(|it| named.contains(it));
                let is_shared = fix.id == FixKind::LookInside.id()
                    || fix.library.is_some()
                        && fix.thread.is_none()
                        && uses.of_slice(part.section).is_none();
                part.tid.is_some_and(|tid| removal.covers(tid, part.span))
                    && (!is_shared || library == fix.library.as_ref())
            });
            name_methods(fix, &sampled);
        }
    }

    let mut fixes = build::prerequisites(launch, threads, uses);
    fixes.extend(found.iter().map(|(fix, _)| fix.clone()));
    rank(&mut fixes, launch.ttid_ns.or(launch.duration_ns).unwrap_or_default());
    fixes.truncate(MOST_FIXES);
    launch.fixes_together = judge.together(&fixes, &found);
    found.retain(|(fix, _)| fixes.contains(fix));
    launch.fixes = fixes;
    found
}

/// Adds the methods that were sampled in a fix's work to its action.
fn name_methods(fix: &mut Fix, sampled: &CauseSamples) {
    const WIDTH: usize = 170;
    fix.methods = sampled.methods.iter().take(MOST_METHODS).map(|it| it.name.clone()).collect();
    let is_opaque = fix.id == FixKind::LookInside.id();
    match methods(sampled, WIDTH) {
        Some(methods) if is_opaque => {
            fix.action = format!("Defer what the first screen does not need. {methods}.")
        }
        Some(methods) => fix.action += &format!(" {methods}."),
        None if is_opaque => {
            fix.action = "No sample here has a method of the app. Raise the sampling rate, or add trace() sections.".to_owned();
        }
        None => {}
    }
}

/// Returns the time that no change to the app removes: lost data, and stalls that another process
/// caused in the kernel.
fn not_the_apps(threads: &Threads<'_>, main: Pid, path: &[PathPart]) -> Removal {
    let is_stall = |part: &&PathPart| {
        part.chain.function.is_some()
            && threads.causes.cause_of(part.sign).owner == Some(Owner::Platform)
    };
    let stalls =
        path.iter().filter(is_stall).filter_map(|part| Some((part.chain.app?.0, part.span)));
    let gaps = path.iter().filter(|part| part.state == State::Gap).map(|part| (main, part.span));
    Removal::whole(stalls.chain(gaps))
}

fn least(kind: FixKind, launch: Span) -> Time {
    let (time, share) = if kind.is_estimated() { LEAST_SAVING } else { LEAST_STRETCH };
    time.max(share_of(launch, share))
}

fn share_of(launch: Span, share: f64) -> Time {
    Time((launch.duration().0 as f64 * share) as i64)
}

fn with_savings(fix: Fix, Savings { ttid_saving_ns, ttfd_saving_ns, caveat }: Savings) -> Fix {
    Fix { ttid_saving_ns, ttfd_saving_ns, caveat, ..fix }
}

struct Judge<'t, 'a> {
    simulator: Simulator<'t, 'a>,
    span: Span,
    launch_begin: Time,
}

impl Judge<'_, '_> {
    /// Returns None if removing the candidate would save too little.
    fn fix(&self, candidate: &Candidate<'_>, removal: Removal) -> Option<(Fix, Removal)> {
        let Candidate { target, thread, library, .. } = candidate;
        let least = least(target.kind, self.span);
        let savings = match target.kind {
            kind if kind.is_estimated() => {
                self.simulator.predict_if_over(&removal, self.span, least)?
            }
            _ => (self.simulator.largest_saving(&removal, self.span) >= least)
                .then(Savings::default)?,
        };
        let place = match (thread, target.place) {
            (Some(_), _) if target.kind == FixKind::Library => "on other threads".to_owned(),
            (Some(thread), _) => format!("on thread `{thread}`"),
            (None, Some(place)) => format!("in `{place}`"),
            (None, None) => "on the main thread".to_owned(),
        };
        let mut fix = target.kind.describe(target.name, &place);
        if candidate.is_whole_thread {
            fix.title = format!("Work with no sections, {place}");
        } else if let Some(action) = library.and_then(|it| it.action()) {
            fix.action = action;
        }
        fix.action.extend(candidate.detail.iter().flat_map(|detail| [" ", detail]));
        let longest = longest_stretch(&candidate.spans);
        fix = Fix {
            place: candidate.place.map(str::to_owned),
            sections: candidate.sections.iter().map(|&name| name.to_owned()).collect(),
            resource: matches!(target.kind, FixKind::Layout | FixKind::Resource)
                .then(|| target.name.to_owned()),
            library: library.map(|it| it.name.clone()),
            thread: thread.clone(),
            duration_ns: Some(removal.time_in(self.span).nanos()),
            longest: longest.map(|it| Stretch {
                offset_ns: (it.begin - self.launch_begin).nanos(),
                duration_ns: it.duration().nanos(),
            }),
            ..fix
        };
        Some((with_savings(fix, savings), removal))
    }

    fn together(&self, ranked: &[Fix], found: &[(Fix, Removal)]) -> Option<FixesTogether> {
        let estimated = (0..).zip(ranked).filter(|(_, fix)| fix.expected() > Some(Nanos(0)));
        let (fixes, top): (Vec<_>, Vec<_>) = estimated.take(MOST_TOGETHER).unzip();
        let removals = found.iter().filter(|(fix, _)| top.contains(&fix));
        let removal = Removal::of(removals.flat_map(|(_, removal)| removal.spans()));
        (fixes.len() > 1).then(|| {
            let Savings { ttid_saving_ns, ttfd_saving_ns, caveat } =
                self.simulator.predict(&removal);
            FixesTogether { fixes, ttid_saving_ns, ttfd_saving_ns, caveat }
        })
    }
}

/// Returns the longest run of adjoining spans.
fn longest_stretch(spans: &[(Pid, Span)]) -> Option<Span> {
    let runs = spans.chunk_by(|(a, before), (b, after)| a == b && before.end == after.begin);
    runs.map(|run| run.iter().fold(Span::EMPTY, |all, &(_, span)| all.union(span)))
        .max_by_key(|span| span.duration())
}
