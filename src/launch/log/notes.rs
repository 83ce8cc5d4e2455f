//! What a log lacks, and how to take one that does not.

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
        let message = "The log has no events buffer. That would add hot starts, the type as the system \
            saw it, the task, and the phases from attach to resume:";
        notes.push(Note::new(NoteId::NoEventsBuffer, message).with_command(CAPTURE));
    }
    if !log.clock_steps.is_empty() {
        let message = format!(
            "The device's clock was set back {}. Earlier times are moved back with it.",
            counted(log.clock_steps.len(), "time")
        );
        notes.push(Note::new(NoteId::ClockStep, message));
    }
    if log.lacks_year && launch_count > 0 {
        let message = "The log prints no year, so times in JSON and tables have a made-up one. `logcat -v year` prints it.";
        notes.push(Note::new(NoteId::NoYear, message));
    }
    if log.cut_short {
        notes.push(Note::new(NoteId::CutShort, "The file is cut short, so its end is missing."));
    }
    notes
}
