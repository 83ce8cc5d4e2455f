//! Builds the answer of `amsa tasks` from the dumps that were read.

use std::path::{Path, PathBuf};

use amsa_parsers::dumpsys::Dump;
use amsa_reports::answer::{
    DumpPosition, InputKind, Note, NoteId, Snapshot, StatePosition, Tasks, Tree,
};
use foldhash::HashSet;

use super::moment::{HierarchyError, LogPoint};
use super::source::{DUMP_COMMAND, LogAndDumps, folder_of, named_position, notes_on};
use super::{diff, tree, windows};
use crate::input::Readings;

/// Dumps are compared in the order of `paths`. A window trace counts as its state at `at`.
pub(crate) fn tasks(
    mut readings: Readings<LogAndDumps>,
    paths: &[PathBuf],
    at: Option<&LogPoint>,
) -> Result<Tasks, HierarchyError> {
    let is_read = readings.errors().is_empty();
    if at.is_some() && is_read && readings.all.iter().all(|it| it.content.windows.is_none()) {
        return Err(HierarchyError::NoStates);
    }
    // A bugreport's own dump is later than the end of a trace in the same archive.
    let archive_of = |name: &str| Some(name.rsplit_once('!')?.0.to_owned());
    let bugreports = readings.all.iter().filter(|it| {
        at.is_none() && it.input.kind == Some(InputKind::Bugreport) && !it.content.dumps.is_empty()
    });
    let bugreports: HashSet<_> = bugreports.filter_map(|it| archive_of(&it.input.name)).collect();

    // In a folder, "after" sorts ahead of "before".
    let was_found = |name: &str| paths.iter().all(|path| path != Path::new(name));
    let are_neighbours =
        |a: &str, b: &str| was_found(a) && was_found(b) && folder_of(a) == folder_of(b);
    for folder in readings.all.chunk_by_mut(|a, b| are_neighbours(&a.input.name, &b.input.name)) {
        folder.sort_by_key(|it| named_position(&it.input.name).unwrap_or(DumpPosition::Inside));
    }

    let (mut inputs, mut snapshots) = (Vec::new(), Vec::<Snapshot>::new());
    for reading in readings.all {
        let (name, LogAndDumps { dumps, windows, .. }) = (&reading.input.name, &reading.content);
        for dump in dumps {
            snapshots.push(snapshot(name, dump, snapshots.last().map(|it| &it.tree)));
        }
        let is_outdated = archive_of(name).is_some_and(|it| bugreports.contains(&it));
        if let Some(trace) = windows.as_ref().filter(|_| !is_outdated) {
            let until = windows::count_until(trace, name, at)?;
            let (number, count) = (until.max(1), trace.states.len());
            let (state, previous) = (trace.states[number - 1], snapshots.last().map(|it| &it.tree));
            let mut chosen = snapshot(name, &trace.dumps[state.dump], previous);
            chosen.window_state = Some(StatePosition { number, count, when: state.stamp() });
            chosen.notes.extend(at.and_then(|at| windows::note_on_moment(trace, at, until)));
            snapshots.push(chosen);
        }
        inputs.push(reading.input);
    }
    let last = snapshots.pop().unwrap_or_default();
    Ok(Tasks { inputs, skipped: readings.skipped, last, earlier: snapshots })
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
    } else if !dump.has_tokens() {
        let message = "Before Android 11 the window manager knows which activities are visible, \
            but not their lifecycle states. To capture those:";
        notes.push(Note::new(NoteId::ShortForm, message).with_command(DUMP_COMMAND));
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
        line: Some(dump.line).filter(|_| !dump.is_from_window_manager),
        window_state: None,
        taken: dump.not_after.clone(),
        changes: previous.map(|previous| diff::changes(previous, &tree)),
        tree,
        notes,
    }
}

fn share_no_activity(one: &Tree, other: &Tree) -> bool {
    let (one, other) = (one.activities(), other.activities());
    let identity = diff::identity_across(&one, &other);
    let identities: HashSet<_> = one.iter().map(|it| identity(it.node)).collect();
    !other.iter().any(|it| identities.contains(&identity(it.node)))
}
