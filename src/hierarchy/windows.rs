//! Reads the window manager's states from a capture, and says what a Winscope trace holds.

use std::sync::Arc;

use amsa_parsers::Error;
use amsa_parsers::input::{Capture, Kind};
use amsa_parsers::trace::Info;
use amsa_parsers::window::WindowTrace;
use amsa_reports::answer::{Input, Note, NoteId};

use super::moment::{HierarchyError, LogPoint};
use crate::input::argument;

pub(super) fn read(
    capture: &Capture,
    info: Option<&Info>,
    input: &mut Input,
) -> Result<Option<Arc<WindowTrace>>, Error> {
    let Some(trace) = WindowTrace::read(capture, info)? else { return Ok(None) };
    let damage = info.into_iter().flat_map(|it| it.unreadable.iter());
    for (name, count) in damage.chain(trace.unreadable.iter()) {
        input.unreadable.insert(name.to_owned(), count);
    }
    if let Some(info) = info {
        input.api_level = input.api_level.or(info.api_level);
        input.fingerprint = input.fingerprint.take().or_else(|| info.fingerprint.clone());
    }
    if trace.cut_short && input.notes.iter().all(|note| note.id != NoteId::CutShort) {
        let message = "The trace is truncated, so its last states are missing.";
        input.notes.push(Note::new(NoteId::CutShort, message));
    }
    Ok(Some(Arc::new(trace)))
}

/// Returns the note for a trace whose other data can still be used.
pub(super) fn note_on_unusable(error: &Error) -> Note {
    Note::new(NoteId::StatesNotCompared, format!("The window states were skipped: this {error}."))
}

/// Returns how many states lie at or before `at`. A line is the number of a state.
pub(super) fn count_until(
    trace: &WindowTrace,
    input: &str,
    at: Option<&LogPoint>,
) -> Result<usize, HierarchyError> {
    let all = trace.states.len();
    match at {
        None => Ok(all),
        Some(&LogPoint::Line(line)) => Ok(usize::try_from(line).map_or(all, |it| it.min(all))),
        Some(LogPoint::Time(time)) => {
            trace.count_until(time).ok_or_else(|| HierarchyError::UnknownState {
                moment: time.clone(),
                trace: input.to_owned(),
                range: time_range(trace),
            })
        }
    }
}

/// Returns a note if `count`, the number of states until `at`, shows that it is outside the trace.
pub(super) fn note_on_moment(trace: &WindowTrace, at: &LogPoint, count: usize) -> Option<Note> {
    let side = match count {
        0 => "before the first",
        _ if count == trace.states.len() => "at or after the last",
        _ => return None,
    };
    let range = time_range(trace);
    let message = format!("{at} is {side} state, so that one is shown. The trace runs {range}.");
    Some(Note::new(NoteId::OutsideLog, message))
}

fn time_range(trace: &WindowTrace) -> String {
    let (first, last) = (trace.states[0], trace.states[trace.states.len() - 1]);
    let unit = if first.wall_clock.is_some() { "" } else { " seconds after boot" };
    format!("from {} to {}{unit}", first.stamp(), last.stamp())
}

/// Returns what a trace holds, if it has Winscope's data and no markers.
fn winscope_content(info: &Info) -> Option<String> {
    let names = Vec::from_iter(info.winscope.iter().copied());
    (info.markers == 0 && !names.is_empty()).then(|| names.join(", "))
}

/// Returns the error for a Winscope trace that lacks the window manager's states.
pub(super) fn error_for_other_winscope(info: &Info) -> Option<Error> {
    let content = winscope_content(info).filter(|_| !info.has_window_states())?;
    Some(Error::Unusable {
        found: "a Winscope trace",
        cause: format!("it has {content}, but no window manager states"),
        advice: "record it with the `android.windowmanager` data source",
    })
}

/// Replaces the advice on a trace without markers by a note on what it holds.
pub(crate) fn describe_winscope(
    capture: &Capture,
    info: Option<&Info>,
    input: &mut Input,
    is_checking: bool,
) {
    let has_states = capture.kind == Kind::Window || info.is_some_and(Info::has_window_states);
    let content = match info.and_then(winscope_content) {
        _ if capture.kind == Kind::Window => "the window manager's task tree".to_owned(),
        Some(content) if input.launches == 0 => content,
        _ => return,
    };
    let no_markers = input.notes.iter().position(|note| note.id == NoteId::NoAtrace);
    let record_command = no_markers.and_then(|at| input.notes.remove(at).command);
    let what = format!("This is a Winscope capture of {content}, which has no launch times.");
    let (advice, command) = match has_states {
        true if is_checking => return,
        true => (
            "`amsa replay` lists what changed in it. To see its tree, run:",
            Some(format!("amsa tasks {}", argument::for_input(&input.name))),
        ),
        false => ("To record a launch, use `amsa record PACKAGE`.", record_command),
    };
    let note = Note::new(NoteId::WinscopeTrace, format!("{what} {advice}"));
    input.notes.insert(0, Note { command, ..note });
}
