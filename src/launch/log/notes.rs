//! This module writes the notes on what a log is missing and how to capture a complete one.

use amsa_reports::answer::{Note, NoteId};
use amsa_reports::text::counted;

use super::no_launch;
use super::survey::SurveyedLog;

const CAPTURE: &str = "adb logcat -b all -d > launch.log";

pub(super) fn about(surveyed: &SurveyedLog<'_>, launch_count: usize) -> Vec<Note> {
    let log = surveyed.log;
    let mut notes = Vec::new();
    if launch_count == 0 {
        notes.push(no_launch::note(surveyed, CAPTURE));
    } else if surveyed.first_event.is_none() {
        let message = "The log has no events buffer, which adds hot starts, the system's own \
            start type, the task, and the phases from attach to resume. To capture it:";
        notes.push(Note::new(NoteId::NoEventsBuffer, message).with_command(CAPTURE));
    }
    if !log.clock_steps.is_empty() {
        let message = format!(
            "The device's clock was set back {}. Earlier timestamps were shifted to match.",
            counted(log.clock_steps.len(), "time")
        );
        notes.push(Note::new(NoteId::ClockStep, message));
    }
    if log.lacks_year && launch_count > 0 {
        let message = "The log has no year, so times in JSON and tables use a placeholder. \
            Capture with `logcat -v year` to include it.";
        notes.push(Note::new(NoteId::NoYear, message));
    }
    if log.cut_short {
        notes.push(Note::new(
            NoteId::CutShort,
            "The file is truncated, so the end of the log is missing.",
        ));
    }
    notes
}
