//! Counts a launch once when a trace has a copy, or a saved result repeats a capture or another
//! saved result.
//!
//! Files get moved and renamed, so a launch is known by its evidence: the same step of the same
//! process at the same time.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::io;
use std::path::Path;

use amsa_reports::answer::{Launch, LaunchHandle, Nanos, Note, NoteId};
use amsa_reports::text::counted;
use foldhash::HashMap;

use super::content::{Content, Part};
use crate::input::Reading;
use crate::input::results::file_name;

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Mark {
    package: Option<String>,
    text: String,
    time: Option<Nanos>,
    duration: Option<Nanos>,
    pid: Option<i32>,
    /// Only where there is no time to go by.
    place: Option<(String, Option<u64>)>,
}

/// One for each input that showed the launch.
fn marks(launch: &Launch) -> Vec<Mark> {
    let firsts = launch.evidence.chunk_by(|a, b| a.input == b.input).map(|of_input| &of_input[0]);
    let seen = firsts.map(|it| Mark {
        package: launch.package.clone(),
        text: it.text.clone(),
        time: it.time_ns,
        duration: it.duration_ns.or(launch.duration_ns.filter(|_| it.time_ns.is_none())),
        pid: it.pid,
        place: it.time_ns.is_none().then(|| (file_name(&it.input).to_owned(), it.line)),
    });
    // A script may have stripped the evidence from a saved result.
    let whole = launch.start_ns.map(|start| Mark {
        package: launch.package.clone(),
        text: String::new(),
        time: Some(start),
        duration: launch.duration_ns,
        pid: launch.pid,
        place: None,
    });
    seen.chain(whole).collect()
}

/// Drops the traced launches that an earlier trace holds too, and counts them.
pub(super) fn remove_copies(readings: &mut [Reading<Content<'_>>]) -> usize {
    let (mut first_holders, mut copies) = (HashMap::default(), 0);
    for (at, Reading { content, .. }) in readings.iter_mut().enumerate() {
        let before = content.launches.len();
        content.launches.retain(|launch| {
            launch.trace_digest().is_none_or(|it| *first_holders.entry(it).or_insert(at) == at)
        });
        copies += before - content.launches.len();
    }
    copies
}

/// Drops what saved results repeat, and counts it. Keeps the account with the most evidence, and of
/// equals the capture's own.
pub(super) fn remove_saved(parts: &mut [Part]) -> io::Result<usize> {
    if !parts.iter().any(|part| part.saved().is_some()) {
        return Ok(0);
    }
    let mut all = Vec::new();
    for (at, part) in parts.iter().enumerate() {
        // Captures have been tied to one another already, so together they are one origin.
        let origin = part.saved().map(|_| at);
        for (index, listed) in part.launches.iter().enumerate() {
            let launch = listed.load()?;
            all.push((launch.evidence.len(), origin, (at, index), marks(&launch)));
        }
    }
    all.sort_by_key(|&(evidence, origin, ..)| (Reverse(evidence), origin));
    let (mut seen, mut repeats) = (BTreeMap::new(), BTreeSet::new());
    for (_, origin, place, marks) in all {
        if marks.iter().any(|mark| seen.get(mark).is_some_and(|&first| first != origin)) {
            repeats.insert(place);
        } else {
            seen.extend(marks.into_iter().map(|mark| (mark, origin)));
        }
    }
    for (at, part) in parts.iter_mut().enumerate() {
        let mut places = (0..).map(|index| (at, index));
        part.launches.retain(|_| places.next().is_none_or(|place| !repeats.contains(&place)));
    }
    Ok(repeats.len())
}

/// A result whose captures have been recorded again beside it would mix old runs with the new.
pub(crate) fn note_on_stale(parts: &[Part]) -> Option<Note> {
    let captures = parts.iter().filter(|part| part.stored.is_none());
    let captures: BTreeSet<_> = captures.map(|part| Path::new(&part.input.name)).collect();
    let stale = parts.iter().filter(|part| part.saved().is_some()).find(|part| {
        let beside = |it: &LaunchHandle| {
            Path::new(&part.input.name).with_file_name(file_name(&it.summary.input))
        };
        part.launches.iter().any(|launch| captures.contains(beside(launch).as_path()))
    })?;
    let message = format!(
        "{} holds launches that the captures of the same names beside it do not, and both are \
         counted. If it is from an earlier recording, move it away.",
        stale.input.name
    );
    Some(Note::new(NoteId::StaleResult, message))
}

pub(crate) fn note(count: usize) -> Option<Note> {
    let message = format!("Left out {} given a second time.", counted(count, "launch"));
    (count > 0).then(|| Note::new(NoteId::Repeated, message))
}
