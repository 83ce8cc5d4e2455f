//! What a capture holds about the hierarchy.

use std::path::Path;

use amsa_parsers::dumpsys::Dump;
use amsa_parsers::input::{Capture, Kind};
use amsa_parsers::logcat::{Log, Selection};
use amsa_parsers::trace::Trace;
use amsa_parsers::{Counters, Error};
use amsa_reports::answer::{DumpPosition, Input, Note, NoteId};

use super::machine;
use crate::evidence::{self, unread};
use crate::model::Model;

pub(super) const DUMP_COMMAND: &str = "adb shell dumpsys activity activities > dump.txt";

/// One file can hold both.
#[derive(Debug, Default)]
pub(crate) struct Source {
    /// Absent unless it has events about tasks or activities.
    pub log: Option<Log>,
    pub dumps: Vec<Dump>,
}

pub(crate) fn read_dumps(capture: &Capture, input: &mut Input) -> Result<Vec<Dump>, Error> {
    let dumps = dumps_in(capture, input);
    let found = match capture.kind {
        _ if !dumps.is_empty() => return Ok(dumps),
        Kind::Bugreport => "a bugreport without the activities section",
        // What else an archive holds was not asked for.
        _ if input.name.contains('!') => return Ok(dumps),
        Kind::Logcat => "a log, not a dump",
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
) -> Result<Source, Error> {
    let dumps = dumps_in(capture, input);
    let events = evidence::log::with_layouts_of(model, Selection::EVENTS);
    let log = match capture.kind {
        _ if let Some(trace) = surveyed => trace.log(&events),
        Kind::Perfetto | Kind::Systrace => Trace::survey(capture, &|_| false)?.log(&events),
        _ => Some(Log::read(capture, &events)?),
    };
    if let Some(log) = &log {
        unread::report_entries(log, &[], |_| false, input);
    }
    let log = log.filter(|log| log.entries.iter().any(machine::is_about_hierarchy));
    if let Some(log) = &log {
        // To the log's reader, every line of a dump is unknown.
        if dumps.is_empty() || capture.kind == Kind::Bugreport {
            count(&log.unreadable, input);
        }
        input.api_level = input.api_level.or(log.api_level);
        if log.cut_short {
            input.notes.push(Note::new(
                NoteId::CutShort,
                "The log was cut short, so its last events are lost.",
            ));
        }
    }
    Ok(Source { log, dumps })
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

/// What there is to say about a dump that is not whole.
pub(super) fn notes_on(dump: &Dump) -> Vec<Note> {
    let damage = match (dump.has_title, dump.has_end) {
        (true, true) => return Vec::new(),
        (true, false) => {
            "The dump lacks its end: it was cut or filtered, so tasks at the bottom may be absent."
        }
        (false, _) => {
            "The dump lacks its title: it was filtered or cut, so tasks and details may be absent."
        }
    };
    let has_no_display = dump.displays.iter().any(|display| display.id.is_none());
    let display = if has_no_display { " Display 0 is assumed where it names none." } else { "" };
    vec![Note::new(NoteId::PartialDump, format!("{damage}{display}")).with_command(DUMP_COMMAND)]
}

pub(super) fn folder_of(input: &str) -> &Path {
    Path::new(input).parent().unwrap_or(Path::new(""))
}

/// What a file's name says of when it was taken. It only settles what the content leaves open.
pub(super) fn named_position(input: &str) -> Option<DumpPosition> {
    let name = Path::new(input).file_name()?.to_string_lossy().to_lowercase();
    match (name.contains("before"), name.contains("after")) {
        (true, false) => Some(DumpPosition::Before),
        (false, true) => Some(DumpPosition::After),
        _ => None,
    }
}
