//! Builds the answer of `amsa tasks` from the dumps that were read.

use std::path::{Path, PathBuf};

use amsa_parsers::dumpsys::Dump;
use amsa_reports::answer::{DumpPosition, Note, NoteId, Snapshot, Tasks, Tree};
use foldhash::HashSet;

use super::source::{DUMP_COMMAND, folder_of, named_position, notes_on};
use super::{diff, tree};
use crate::input::Readings;

/// Dumps are compared in the order of `paths`.
pub(crate) fn tasks(mut readings: Readings<Vec<Dump>>, paths: &[PathBuf]) -> Tasks {
    // In a folder, "after" sorts ahead of "before".
    let was_found = |name: &str| paths.iter().all(|path| path != Path::new(name));
    let are_neighbours =
        |a: &str, b: &str| was_found(a) && was_found(b) && folder_of(a) == folder_of(b);
    for folder in readings.all.chunk_by_mut(|a, b| are_neighbours(&a.input.name, &b.input.name)) {
        folder.sort_by_key(|it| named_position(&it.input.name).unwrap_or(DumpPosition::Inside));
    }

    let (mut inputs, mut snapshots) = (Vec::new(), Vec::<Snapshot>::new());
    for reading in readings.all {
        for dump in &reading.content {
            let previous = snapshots.last().map(|it| &it.tree);
            snapshots.push(snapshot(&reading.input.name, dump, previous));
        }
        inputs.push(reading.input);
    }
    let last = snapshots.pop().unwrap_or_default();
    Tasks { inputs, skipped: readings.skipped, last, earlier: snapshots }
}

fn snapshot(input: &str, dump: &Dump, previous: Option<&Tree>) -> Snapshot {
    let tree = tree::of_dump(dump, &|_| false);
    let mut notes = notes_on(dump);
    let activities = tree.activities();
    if activities.is_empty() && notes.is_empty() {
        let message = "The dump lists no activities. The device was booting, or the dump was \
            limited to an app that has none.";
        notes.push(Note::new(NoteId::NoActivity, message).with_command(DUMP_COMMAND));
    } else if !activities.is_empty()
        && activities.iter().all(|it| it.node.state.is_some() && !it.node.is_resumed())
    {
        let message =
            "No activity is resumed. The screen was off or locked, or a launch was in progress.";
        notes.push(Note::new(NoteId::NothingResumed, message));
    } else if notes.is_empty() && activities.iter().any(|it| it.node.state.is_none()) {
        let message = "This is the short form of the dump, which has no launch modes and shows \
            only the resumed state. To capture the long form:";
        notes.push(Note::new(NoteId::ShortForm, message).with_command(DUMP_COMMAND));
    }
    if previous.is_some_and(|previous| share_no_activity(previous, &tree)) {
        let message = "This dump shares no activity with the previous one. They may come from \
            different boots or devices, whose task ids are unrelated.";
        notes.push(Note::new(NoteId::UnrelatedDump, message));
    }
    Snapshot {
        input: Some(input.to_owned()),
        line: Some(dump.line),
        taken: dump.not_after.clone(),
        changes: previous.map(|previous| diff::changes(previous, &tree)),
        tree,
        notes,
    }
}

fn share_no_activity(one: &Tree, other: &Tree) -> bool {
    let hashes: HashSet<_> = one.activities().iter().map(|it| &it.node.hash).collect();
    !other.activities().iter().any(|it| hashes.contains(&it.node.hash))
}
