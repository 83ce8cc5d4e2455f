//! Recognises a launch that more than one input holds, so that it is counted once.
//!
//! Files get copied, moved and renamed, so a launch is identified by what it contains.

use std::path::absolute;

use amsa_reports::answer::{Launch, Nanos, Note, NoteId, Run};
use amsa_reports::text::counted;
use foldhash::HashMap;

use crate::input::results::file_name;

/// Something that two copies of a launch have in common. A launch can have several identities.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum LaunchIdentity {
    /// A hash of the launch's part of a trace.
    Digest(u64),
    /// A step or the whole launch, with the time at which it began.
    Timed { name: String, start: Nanos, duration: Option<Nanos>, pid: Option<i32> },
    /// A position in a log or a benchmark, for a launch that has no start time.
    Positioned { name: String, position: u64, duration: Option<Nanos> },
}

impl LaunchIdentity {
    /// Returns an identity for each input that showed the launch, and one for the launch itself.
    pub fn all_of(launch: &Launch) -> Vec<Self> {
        let package = launch.package.as_deref().unwrap_or_default();
        let firsts = launch.evidence.chunk_by(|a, b| a.input == b.input).filter_map(<[_]>::first);
        let steps = firsts.map(|step| match step.time_ns {
            Some(start) => {
                let name = format!("{package} {}", step.step);
                Self::Timed { name, start, duration: step.duration_ns, pid: step.pid }
            }
            None => Self::Positioned {
                name: format!("{} {package} {}", file_name(&step.input), step.step),
                position: step.line.unwrap_or_default(),
                duration: launch.duration_ns,
            },
        });
        // A script may have removed the evidence from a saved result.
        let (name, duration, pid) = (package.to_owned(), launch.duration_ns, launch.pid);
        steps
            .chain(launch.start_ns.map(|start| Self::Timed { name, start, duration, pid }))
            .collect()
    }

    /// `position` counts the runs of the same input and benchmark.
    pub fn of_run(run: &Run, position: u64) -> Vec<Self> {
        let time = |metric: &str| run.times_ns.get(metric).copied();
        let (name, duration) = (run.cohort.app().to_owned(), time("duration"));
        let timed = run.start_ns.map(|start| Self::Timed { name, start, duration, pid: None });
        let positioned = |name, duration| Some(Self::Positioned { name, position, duration });
        let positioned = match &run.benchmark {
            Some(benchmark) => positioned(benchmark.qualified(), time("ttid")),
            None if timed.is_some() => None,
            None => positioned(file_name(&run.input).to_owned(), duration),
        };
        timed.into_iter().chain(positioned).collect()
    }
}

/// The file that a launch was read from.
#[derive(Clone)]
pub(crate) struct LaunchOrigin {
    /// The index of the file among those that were read.
    pub file: usize,
    pub path: String,
    /// Whether the file is a saved result instead of a capture.
    pub is_result: bool,
}

/// The launches that have been counted so far.
#[derive(Default)]
pub(crate) struct SeenLaunches(HashMap<LaunchIdentity, LaunchOrigin>);

impl SeenLaunches {
    /// Returns true if another file has the same launch. Otherwise, remembers this one.
    ///
    /// Two different captures can agree in their times by chance, so only a digest proves a repeat
    /// between them.
    pub fn is_repeat(&mut self, origin: &LaunchOrigin, identities: &[LaunchIdentity]) -> bool {
        let is_repeat = identities.iter().any(|identity| {
            self.0.get(identity).filter(|first| first.file != origin.file).is_some_and(|first| {
                matches!(identity, LaunchIdentity::Digest(_))
                    || first.is_result
                    || origin.is_result
                    || is_same_path(&first.path, &origin.path)
            })
        });
        if !is_repeat {
            self.0.extend(identities.iter().map(|identity| (identity.clone(), origin.clone())));
        }
        is_repeat
    }
}

/// `runs/1` is the same path as `./runs/1` and as its absolute form.
fn is_same_path(one: &str, other: &str) -> bool {
    one == other || absolute(one).is_ok_and(|one| absolute(other).is_ok_and(|other| one == other))
}

pub(crate) fn note(count: usize) -> Option<Note> {
    let message = format!("Left out {}.", counted(count, "duplicate launch"));
    (count > 0).then(|| Note::new(NoteId::Repeated, message))
}
