//! Reads the dumps, the window states and the event log of a capture.

use std::path::Path;
use std::sync::Arc;

use amsa_parsers::dumpsys::Dump;
use amsa_parsers::input::{Capture, Kind};
use amsa_parsers::logcat::Log;
use amsa_parsers::trace::Trace;
use amsa_parsers::window::WindowTrace;
use amsa_parsers::{Counters, Error};
use amsa_reports::answer::{DumpPosition, Input, Note, NoteId};

use super::explain::Requests;
pub(super) use super::moment::DUMP_COMMAND;
use super::recorder::PendingMark;
use super::{machine, windows};
use crate::evidence::incomplete::IncompleteLines;
use crate::evidence::unread;
use crate::model::Model;

const START_INFO: &str = "a dump of process starts or exits, which has no task tree";

/// The hierarchy data of one capture, which can contain both a log and dumps.
#[derive(Debug, Default)]
pub(crate) struct LogAndDumps {
    /// None unless the log has events about tasks or activities.
    pub log: Option<Log>,
    pub requests: Requests,
    pub dumps: Vec<Dump>,
    /// None unless there are several states. A single one is among the dumps.
    pub windows: Option<Arc<WindowTrace>>,
    /// Empty unless the replay is for the HTML player.
    pub marks: Vec<PendingMark>,
}

impl LogAndDumps {
    pub(super) fn is_empty(&self) -> bool {
        self.log.is_none() && self.dumps.is_empty() && self.windows.is_none()
    }

    fn with_windows(
        mut self,
        capture: &Capture,
        trace: Option<&Trace>,
        input: &mut Input,
    ) -> Result<Self, Error> {
        let info = trace.map(Trace::info);
        match windows::read(capture, info, input) {
            Ok(Some(windows)) if windows.states.len() == 1 => self.dumps = windows.dumps.clone(),
            Ok(windows) => self.windows = windows,
            Err(error) if self.is_empty() => return Err(error),
            Err(error) => input.notes.push(windows::note_on_unusable(&error)),
        }
        // Other members of an archive are skipped without an error.
        let is_unusable = self.is_empty() && !input.name.contains('!');
        info.filter(|_| is_unusable)
            .and_then(windows::error_for_other_winscope)
            .map_or(Ok(self), Err)
    }
}

pub(crate) fn read_dumps(capture: &Capture, input: &mut Input) -> Result<LogAndDumps, Error> {
    let is_perfetto = capture.kind == Kind::Perfetto;
    let trace = is_perfetto.then(|| Trace::survey(capture, &|_| false)).transpose()?;
    let dumps = LogAndDumps { dumps: dumps_in(capture, input), ..LogAndDumps::default() };
    let dumps = dumps.with_windows(capture, trace.as_ref(), input)?;
    let found = match capture.kind {
        _ if !dumps.is_empty() => return Ok(dumps),
        Kind::Bugreport => "a bugreport without the activities section",
        // Other members of an archive are skipped without an error.
        _ if input.name.contains('!') => return Ok(dumps),
        Kind::Logcat => "a log, not a dump",
        Kind::StartInfo => START_INFO,
        _ => "a trace, not a dump",
    };
    let advice = "`amsa replay` rebuilds the tree from an event log, and \
        `adb shell dumpsys activity activities` captures the real one";
    Err(Error::NearMiss { found, advice })
}

pub(crate) fn read_log_and_dumps(
    model: &Model,
    capture: &Capture,
    surveyed: Option<&Trace>,
    input: &mut Input,
) -> Result<LogAndDumps, Error> {
    let dumps = dumps_in(capture, input);
    let needs_survey =
        surveyed.is_none() && matches!(capture.kind, Kind::Perfetto | Kind::Systrace);
    let own_survey = needs_survey.then(|| Trace::survey(capture, &|_| false)).transpose()?;
    let trace = surveyed.or(own_survey.as_ref());
    let mut log = Requests::selecting(model, |events| match capture.kind {
        _ if let Some(trace) = trace => Ok(trace.log(events)),
        Kind::Window => Ok(None),
        Kind::StartInfo => {
            Err(Error::NearMiss { found: START_INFO, advice: "pass it to `amsa analyze`" })
        }
        _ => Log::read(capture, events).map(Some),
    })?;
    let requests = log.as_mut().map(|log| Requests::take_from(log, model)).unwrap_or_default();
    if let Some(log) = &mut log {
        let incomplete = IncompleteLines::remove_from(log, model);
        unread::report_entries(log, &[], |_| false, input);
        incomplete.report(input);
    }
    let log = log.filter(|log| log.entries.iter().any(machine::is_about_hierarchy));
    if let Some(log) = &log {
        // The log parser counts every line of a dump as unreadable.
        if dumps.is_empty() || capture.kind == Kind::Bugreport {
            count(&log.unreadable, input);
        }
        input.api_level = input.api_level.or(log.api_level);
        if log.cut_short {
            let message = "The log is truncated, so its last events are missing.";
            input.notes.push(Note::new(NoteId::CutShort, message));
        }
    }
    LogAndDumps { log, requests, dumps, ..LogAndDumps::default() }
        .with_windows(capture, trace, input)
}

pub(super) fn dumps_in(capture: &Capture, input: &mut Input) -> Vec<Dump> {
    let dumps = Dump::read_all(capture);
    for dump in &dumps {
        count(&dump.unreadable, input);
        if let Some((line, text)) = &dump.first_damaged {
            unread::show(*line, text, input);
        }
        input.api_level = dump.api_level;
        input.fingerprint.clone_from(&dump.fingerprint);
    }
    dumps
}

fn count(unreadable: &Counters, input: &mut Input) {
    for (name, count) in unreadable.iter() {
        *input.unreadable.entry(name.to_owned()).or_default() += count;
    }
}

/// Returns the note on an incomplete dump.
pub(super) fn notes_on(dump: &Dump) -> Vec<Note> {
    if dump.is_visible_only {
        let message = "The trace lists only what is visible, so it has no stopped activities and \
            does not show when one is created or finished. To record them, set `log_level: \
            LOG_LEVEL_DEBUG` in Perfetto, or run:";
        let command = "adb shell cmd window tracing level trim";
        return vec![Note::new(NoteId::VisibleOnly, message).with_command(command)];
    }
    let damage = match (dump.has_title, dump.has_end) {
        (true, true) => return Vec::new(),
        (true, false) => "The dump is truncated or filtered, so the bottom tasks may be missing.",
        (false, _) => {
            "The dump has no title, so it is incomplete and tasks or details may be missing."
        }
    };
    let has_no_display = dump.displays.iter().any(|display| display.id.is_none());
    let display = if has_no_display { " Display 0 is assumed where none is named." } else { "" };
    vec![Note::new(NoteId::PartialDump, format!("{damage}{display}")).with_command(DUMP_COMMAND)]
}

pub(super) fn folder_of(input: &str) -> &Path {
    Path::new(input).parent().unwrap_or(Path::new(""))
}

/// Returns the position that a file's name suggests. It is used only if the content is ambiguous.
pub(super) fn named_position(input: &str) -> Option<DumpPosition> {
    let name = Path::new(input).file_name()?.to_string_lossy().to_lowercase();
    match (name.contains("before"), name.contains("after")) {
        (true, false) => Some(DumpPosition::Before),
        (false, true) => Some(DumpPosition::After),
        _ => None,
    }
}
