//! Finds the jobs on the app's workers that delay a launch.

use std::collections::{BTreeMap, BTreeSet};

use amsa_parsers::trace::Pid;
use amsa_parsers::{Span, Time};

use super::candidates::{Candidate, Finder, Pieces};
use super::sections::Target;
use crate::diagnose::path;
use crate::diagnose::tally::tally;
use crate::model::FixKind;

impl<'a> Finder<'_, 'a> {
    /// Returns the name of the job that a worker is in, and its slice. Work outside the app's
    /// sections is named for its thread. Returns None for a library that must not be deferred.
    fn job_at(&self, tid: Pid, section: Option<usize>) -> Option<(&'a str, Option<usize>)> {
        let library = self.uses.of_slice(section).or(self.uses.of_thread(tid));
        match self.scopes.at(section).target {
            Some((target, slice)) => Some((target.name, Some(slice))),
            None if library.is_some_and(|it| it.keep.is_some()) => None,
            None => Some((pool_name(self.threads.identity(tid).name.unwrap_or("unnamed")), None)),
        }
    }

    /// Returns the workers' jobs that delay the launch.
    pub fn jobs(&self) -> Vec<Candidate<'a>> {
        let threads = self.threads;
        let mut effects = BTreeMap::<_, Vec<_>>::new();
        let mut awaited = BTreeSet::new();
        for part in self.path {
            let mut add = |tid, section, kind| {
                let Some((name, slice)) = self.job_at(tid, section) else { return };
                effects
                    .entry((name, slice.is_none()))
                    .or_default()
                    .push((kind, part.span.duration()));
            };
            if let Some(tid) = part.cpu_holder {
                add(
                    tid,
                    threads.sections(tid).innermost_at(part.span.begin),
                    FixKind::BackgroundWork,
                );
            }
            if let Some((tid, section)) =
                part.chain.app.filter(|(tid, _)| self.workers.binary_search(tid).is_ok())
            {
                awaited.insert(tid);
                add(
                    tid,
                    section,
                    if self.cause(part) == "lock" {
                        FixKind::LockHolder
                    } else {
                        FixKind::AwaitedJob
                    },
                );
            }
        }

        let mut jobs = BTreeMap::<_, Pieces>::new();
        for &tid in &self.workers {
            threads.sections(tid).cut(self.span, |span, section| {
                let Some((name, slice)) = self.job_at(tid, section) else { return };
                jobs.entry((name, slice.is_none())).or_default().push((tid, span, slice));
            });
        }
        let candidates = jobs.into_iter().filter_map(|((name, is_whole_thread), pieces)| {
            let effects = tally(effects.remove(&(name, is_whole_thread)).into_iter().flatten());
            let (kind, weight) = match effects.first() {
                Some(&(kind, ..)) => (kind, effects.iter().map(|&(.., time)| time).sum()),
                // A job that ended before the launch began to wait can still delay the next one.
                None if !is_whole_thread && awaited.contains(&pieces[0].0) => {
                    (FixKind::QueuedJob, pieces.iter().map(|(_, span, _)| span.duration()).sum())
                }
                None => return None,
            };
            let is_queued = kind == FixKind::AwaitedJob && self.is_before_another_job(&pieces);
            let kind = if is_queued { FixKind::QueuedJob } else { kind };
            let names = BTreeSet::from_iter(
                pieces.iter().filter_map(|&(tid, ..)| threads.identity(tid).name),
            );
            let thread =
                names.first().map_or("unnamed".to_owned(), |&first| match pool_name(first) {
                    pool if pool == first => first.to_owned(),
                    pool => format!("{pool}*"),
                });
            let candidate = self.candidate(Target { kind, name, place: None }, &pieces, weight);
            Some(Candidate {
                thread: Some(thread),
                is_whole_thread,
                detail: self.slowest_call(&pieces),
                ..candidate
            })
        });
        candidates.collect()
    }

    /// Whether the path is still on the job's thread, in another job, just after this one ends.
    fn is_before_another_job(&self, pieces: &Pieces) -> bool {
        let Some(&(tid, span, Some(_))) = pieces.last() else { return false };
        let mut next =
            path::during(self.path, Span::new(span.end, span.end + Time::from_millis(1)));
        next.any(|part| {
            part.chain
                .app
                .is_some_and(|(it, section)| it == tid && self.scopes.at(section).target.is_some())
        })
    }
}

/// Drops the number that distinguishes the threads of a pool, which varies between runs.
fn pool_name(thread: &str) -> &str {
    Some(thread.trim_end_matches(|letter: char| letter.is_ascii_digit()))
        .filter(|it| !it.is_empty())
        .unwrap_or(thread)
}
