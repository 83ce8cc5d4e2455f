//! Builds the answer of `amsa replay` from the logs and dumps that were read.

mod alignment;
mod fit;
mod placement;
mod runs;
mod states;
mod verify;
mod verify_states;

use amsa_reports::answer::{
    Note, NoteId, PlacedDump, Replay, ReplayMark, ReplayRun, ReplayStep, Tree, Verification,
};
use foldhash::HashSet;

use super::explain::Explainer;
use super::machine::Machine;
use super::moment::{HierarchyError, LogPoint, Overrides};
use super::recorder::{Recorder, log_line};
use super::source::{DUMP_COMMAND, LogAndDumps, notes_on};
use super::windows;
use crate::evidence::ToNanos;
use crate::input::Readings;
use placement::Placement;
use runs::RunInputs;
use states::TraceFile;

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
        for &file in &run.traces {
            let (machine, knows_all) = starting_point(&placements);
            match verify_states::verify_states(run, file, machine, knows_all) {
                Ok(verified) => {
                    let mark =
                        ReplayMark::Dump { run: index, dump: answer.runs[index].dumps.len() };
                    let is_reached = cut == run.entries.len()
                        || run.entries[..cut]
                            .iter()
                            .any(|it| Some(it.entry.line) == verified.after_line);
                    let frame = frame_until(&answer.steps, index, verified.after_line);
                    recorder.mark_after(frame.filter(|_| is_reached), mark);
                    answer.runs[index].dumps.push(verified);
                }
                Err(reason) => notes.push(runs::note_on_uncompared(file.input, reason)),
            }
        }
        if answer.state_run == Some(index) {
            answer.state = state;
            notes.extend(at.and_then(|at| note_on_moment(run, at, cut)));
        }
    }
    notes.extend(play_other_traces(&readings, at, &mut recorder, &mut answer)?);
    let dumps = answer.runs.iter().flat_map(|run| &run.dumps);
    answer.verification =
        dumps.filter_map(|dump| dump.verification.clone()).reduce(Verification::merged);
    let mut dumps = readings.all.iter().flat_map(|it| &it.content.dumps);
    notes.extend(note_on_missing_input(&answer, dumps.any(|it| it.is_from_window_manager)));
    answer.notes = notes;
    answer.history = recorder.finish();
    answer.skipped = readings.skipped;
    answer.inputs = readings.all.into_iter().map(|reading| reading.input).collect();
    Ok(answer)
}

/// Returns the frame of the last run after its steps up to a line.
fn frame_until(steps: &[ReplayStep], run: usize, line: Option<u64>) -> Option<usize> {
    let own = &steps[steps.partition_point(|step| step.run < run)..];
    match own.iter().rfind(|step| Some(step.line) <= line) {
        Some(step) => step.frame,
        None => own.first()?.frame?.checked_sub(1),
    }
}

/// Adds a run for each window trace that verified no log, and returns the notes on them.
fn play_other_traces(
    readings: &Readings<LogAndDumps>,
    at: Option<&LogPoint>,
    recorder: &mut Recorder,
    answer: &mut Replay,
) -> Result<Vec<Note>, HierarchyError> {
    let dumps = answer.runs.iter().flat_map(|run| &run.dumps);
    let mut used: HashSet<_> = dumps.map(|dump| dump.input.clone()).collect();
    let (has_log, mut notes) = (!answer.runs.is_empty(), Vec::new());
    // Beside a log, `--at` is on the log's clock.
    let at = at.filter(|_| !has_log);
    let files = readings.all.iter().filter_map(TraceFile::of);
    for file in files.filter(|file| used.insert(file.input.to_owned())) {
        let count = windows::count_until(file.trace, file.input, at)?;
        let state = states::play(file, count, recorder, answer);
        if !has_log && (count > 0 || answer.state_run.is_none()) {
            (answer.state, answer.state_run) = (state, Some(answer.runs.len() - 1));
        }
        let on_moment = at.and_then(|at| windows::note_on_moment(file.trace, at, count));
        notes.extend(notes_on(file.dump(0)).into_iter().chain(on_moment));
    }
    notes.dedup();
    Ok(notes)
}

/// Returns the machine before the log's first event, and whether it knows every record.
fn starting_point(placements: &[Placement<'_>]) -> (Machine, bool) {
    let Some(start) = placements.first().filter(|first| first.cut == 0) else {
        return (Machine::default(), false);
    };
    let dump = start.file.dump;
    let knows_all = dump.has_title && dump.has_end && !dump.is_visible_only;
    (Machine::starting_from(&start.tree, dump.has_root_tasks), knows_all)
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
    let (mut machine, knows_all) = starting_point(placements);
    recorder.begin_run(|| machine.tree());
    let mut explainer = Explainer::new(&machine, knows_all, placements.iter().map(|it| &it.tree));
    let began = run.entries.iter().find_map(|it| it.entry.time);
    let (mut state, mut dumps) = (Tree::default(), Vec::new());
    let mut placements = placements.iter().peekable();
    for applied in 0..=run.entries.len() {
        if applied == cut && cut == run.entries.len() {
            run.logs.iter().for_each(|log| recorder.reach(log.input, None));
        }
        while let Some(placement) = placements.next_if(|it| it.cut == applied) {
            let is_start = start.is_some() && dumps.is_empty();
            let verify =
                || verify::verify(&machine, knows_all, &placement.tree, placement.file.dump);
            if applied <= cut {
                recorder.mark(ReplayMark::Dump { run: index, dump: dumps.len() });
            }
            dumps.push(placed_dump(run, placement, (!is_start).then(verify)));
        }
        if applied == cut {
            state = machine.tree();
        }
        let Some(runs::SourcedEntry { input, entry }) = run.entries.get(applied) else { break };
        let steps = run.apply(applied, &mut machine);
        if applied < cut {
            recorder.reach(input, Some(entry.line));
            explainer.follow(&machine, entry, &steps, answer.steps.len());
        }
        if steps.is_empty() || applied >= cut {
            continue;
        }
        let frame = recorder.record(|| machine.tree(), || Some(log_line(entry)));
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
    explainer.finish(&Vec::from_iter(run.logs.iter().map(|it| it.requests)), &mut answer.steps);
    let logs = run.logs.iter().map(|log| log.input.to_owned()).collect();
    answer.runs.push(ReplayRun { logs, dumps, states: None });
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
        states: None,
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

fn note_on_missing_input(answer: &Replay, has_lone_state: bool) -> Option<Note> {
    let (id, message, command) = if answer.runs.is_empty() && has_lone_state {
        let message = "There is nothing to replay, because the window manager's file has only one \
            state. Use `amsa tasks` to show it, or pass an event log too:";
        (NoteId::NoEvents, message, LOG_COMMAND)
    } else if answer.runs.is_empty() {
        let message = "There is nothing to replay, because no input has task or activity events. \
            Use `amsa tasks` to show a dump on its own. To capture the events buffer:";
        (NoteId::NoEvents, message, LOG_COMMAND)
    } else if answer.runs.iter().all(|run| run.states.is_some()) {
        return None;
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
