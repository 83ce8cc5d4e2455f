//! Removes the launches that a copy of a trace or a saved result repeats.

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::io;
use std::path::Path;

use amsa_reports::answer::{LaunchHandle, Note, NoteId};

use super::Contents;
use crate::input::Reading;
use crate::input::results::file_name;
use crate::runs::repeats::{LaunchIdentity, LaunchOrigin, SeenLaunches};

fn origin(file: usize, Reading { input, content, .. }: &Reading<Contents>) -> LaunchOrigin {
    LaunchOrigin { file, path: input.name.clone(), is_result: content.saved.is_some() }
}

/// Removes the traced launches that an earlier trace also holds, and returns their number.
pub(super) fn remove_copied_traces(readings: &mut [Reading<Contents>]) -> usize {
    let (mut seen, mut count) = (SeenLaunches::default(), 0);
    for (file, reading) in readings.iter_mut().enumerate() {
        let origin = origin(file, reading);
        let copies = reading.content.pending.extract_if(.., |launch| {
            seen.is_repeat(&origin, launch.key.digest.map(LaunchIdentity::Digest).as_slice())
        });
        count += copies.count();
    }
    count
}

/// Removes the launches that saved results repeat, and returns their number. The copy with the most
/// evidence is kept, and a capture wins a draw.
pub(super) fn remove_saved_repeats(readings: &mut [Reading<Contents>]) -> io::Result<usize> {
    if readings.iter().all(|reading| reading.content.saved_analysis().is_none()) {
        return Ok(0);
    }
    let origins: Vec<_> = readings.iter().enumerate().map(|(file, it)| origin(file, it)).collect();
    let mut all = Vec::new();
    for (reading, origin) in readings.iter().zip(&origins) {
        for handle in &reading.content.launches {
            let launch = handle.load()?;
            all.push((launch.evidence.len(), origin, handle.id.0, LaunchIdentity::all_of(&launch)));
        }
    }
    all.sort_by_key(|&(evidence, origin, ..)| (Reverse(evidence), origin.is_result));
    let mut seen = SeenLaunches::default();
    all.retain(|(_, origin, _, identities)| seen.is_repeat(origin, identities));
    let repeats: BTreeSet<_> = all.into_iter().map(|(_, _, id, _)| id).collect();
    for reading in readings {
        reading.content.launches.retain(|handle| !repeats.contains(&handle.id.0));
    }
    Ok(repeats.len())
}

/// Warns of a saved result whose captures have been recorded again, which mixes old and new runs.
pub(super) fn note_on_stale_result(readings: &[Reading<Contents>]) -> Option<Note> {
    let captures = readings.iter().filter(|reading| reading.content.saved.is_none());
    let captures: BTreeSet<_> = captures.map(|reading| Path::new(&reading.input.name)).collect();
    let mut results = readings.iter().filter(|reading| reading.content.saved.is_some());
    let stale = results.find(|Reading { input, content, .. }| {
        let capture_of = |launch: &LaunchHandle| {
            Path::new(&input.name).with_file_name(file_name(&launch.summary.input))
        };
        content.launches.iter().any(|launch| captures.contains(capture_of(launch).as_path()))
    })?;
    let message = format!(
        "{} has different launches from the captures of the same names beside it, and both are \
         counted. If it is from an earlier recording, move it to another folder.",
        stale.input.name
    );
    Some(Note::new(NoteId::StaleResult, message))
}
