//! Builds the answer of `amsa replay` from the logs and dumps that were read.

mod fit;
mod options;
mod placement;
mod runs;
mod verify;

use amsa_reports::answer::{
    Note, NoteId, PlacedDump, Replay, ReplayRun, ReplayStep, Tree, Verification,
};

use super::machine::Machine;
use super::recorder::Recorder;
use super::source::{DUMP_COMMAND, LogAndDumps, notes_on};
use crate::evidence::ToNanos;
use crate::input::Readings;
pub(crate) use options::{HierarchyError, LogPoint, Overrides};
use placement::Placement;
use runs::RunInputs;

const LOG_COMMAND: &str = "adb logcat -b events -d > events.txt";

pub(crate) fn replay(
    readings: Readings<LogAndDumps>,
    at: Option<&LogPoint>,
    overrides: &Overrides,
    mut recorder: Recorder,
) -> Result<Replay, HierarchyError> {
    overrides.check(&readings.all)?;
    let (runs, mut notes) = runs::group(&readings.all);
    let mut answer = Replay { at: at.map(LogPoint::to_string), ..Replay::default() };
    let cut_of = |run: &RunInputs<'_>| at.map_or(Ok(run.entries.len()), |at| run.cut_at(at));
    let cuts = runs.iter().map(cut_of).collect::<Result<Vec<_>, _>>()?;
    // The last run that has begun by then.
    answer.state_run = cuts.iter().rposition(|&cut| cut > 0).or((!runs.is_empty()).then_some(0));
    for (index, (run, &cut)) in runs.iter().zip(&cuts).enumerate() {
        let placements = placement::place_all(run, overrides)?;
        let state = play(run, index, cut, &placements, &mut recorder, &mut answer);
        if answer.state_run == Some(index) {
            answer.state = state;
            notes.extend(at.and_then(|at| note_on_moment(run, at, cut)));
        }
    }
    let dumps = answer.runs.iter().flat_map(|run| &run.dumps);
    answer.verification =
        dumps.filter_map(|dump| dump.verification.clone()).reduce(Verification::merged);
    notes.extend(note_on_missing_input(&answer));
    answer.notes = notes;
    answer.history = recorder.finish();
    answer.skipped = readings.skipped;
    answer.inputs = readings.all.into_iter().map(|reading| reading.input).collect();
    Ok(answer)
}

/// Adds a run, all its dumps and its steps up to `cut` to the answer. Returns the tree at `cut`.
fn play(
    run: &RunInputs<'_>,
    index: usize,
    cut: usize,
    placements: &[Placement<'_>],
    recorder: &mut Recorder,
    answer: &mut Replay,
) -> Tree {
    let start = placements.first().filter(|first| first.cut == 0);
    let mut machine = start.map_or_else(Machine::default, |it| {
        Machine::starting_from(&it.tree, it.file.dump.has_root_tasks)
    });
    recorder.begin_run(|| machine.tree());
    let knows_all = start.is_some_and(|it| it.file.dump.has_title && it.file.dump.has_end);
    let began = run.entries.iter().find_map(|it| it.entry.time);
    let (mut state, mut dumps) = (Tree::default(), Vec::new());
    let mut placements = placements.iter().peekable();
    for applied in 0..=run.entries.len() {
        while let Some(placement) = placements.next_if(|it| it.cut == applied) {
            let is_start = start.is_some() && dumps.is_empty();
            let verify =
                || verify::verify(&machine, knows_all, &placement.tree, placement.file.dump);
            dumps.push(placed_dump(run, placement, (!is_start).then(verify)));
        }
        if applied == cut {
            state = machine.tree();
        }
        let Some(runs::SourcedEntry { input, entry }) = run.entries.get(applied) else { break };
        let steps = run.apply(applied, &mut machine);
        if steps.is_empty() || applied >= cut {
            continue;
        }
        let log_line = || Some(format!("{}: {}", entry.tag, entry.message));
        let frame = recorder.record(|| machine.tree(), log_line);
        answer.steps.extend(steps.into_iter().map(|step| ReplayStep {
            run: index,
            input: (*input).to_owned(),
            line: entry.line,
            when: run.stamp(applied),
            offset_ns: entry.time.zip(began).map(|(time, began)| (time - began).nanos()),
            action: step.action,
            task: step.task,
            component: step.component,
            token: step.token,
            reason: step.reason,
            start: None,
            frame,
        }));
    }
    let logs = run.logs.iter().map(|log| log.input.to_owned()).collect();
    answer.runs.push(ReplayRun { logs, dumps });
    state
}

fn placed_dump(
    run: &RunInputs<'_>,
    placement: &Placement<'_>,
    verification: Option<Verification>,
) -> PlacedDump {
    let mut notes = notes_on(placement.file.dump);
    if verification.as_ref().is_some_and(|it| it.mismatches() > 0) {
        notes.push(placement.mismatch_note());
    }
    let last = placement.cut.checked_sub(1);
    PlacedDump {
        input: placement.file.input.to_owned(),
        line: placement.file.dump.line,
        position: placement.position,
        after_time: last.and_then(|last| run.stamp(last)),
        after_line: last.map(|last| run.entries[last].entry.line),
        trust: placement.trust,
        reason: placement.reason.clone(),
        verification,
        notes,
    }
}

fn note_on_moment(run: &RunInputs<'_>, at: &LogPoint, cut: usize) -> Option<Note> {
    let (side, edge) = match cut {
        0 => ("before the first", 0),
        _ if cut == run.entries.len() => ("at or after the last", cut - 1),
        _ => return None,
    };
    let message = format!("{at} is {side} event of the log, which is at {}.", run.describe(edge));
    Some(Note::new(NoteId::OutsideLog, message))
}

fn note_on_missing_input(answer: &Replay) -> Option<Note> {
    let (id, message, command) = if answer.runs.is_empty() {
        let message = "There is nothing to replay, because no input has task or activity events. \
            Use `amsa tasks` to show a dump on its own. To capture the events buffer:";
        (NoteId::NoEvents, message, LOG_COMMAND)
    } else if answer.runs.iter().all(|run| run.dumps.is_empty()) {
        let message = "The tree contains only what the log mentions. Pass a dump too: one from \
            before the log completes the tree, and a later one verifies it.";
        (NoteId::NotVerified, message, DUMP_COMMAND)
    } else if answer.verification.is_none() {
        let message = "To verify the replay, also pass a dump from after the log.";
        (NoteId::NotVerified, message, DUMP_COMMAND)
    } else {
        return None;
    };
    Some(Note::new(id, message).with_command(command))
}
