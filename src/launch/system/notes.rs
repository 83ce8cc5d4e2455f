//! Writes the notes on what the system's records hold, and on which of them are not launches.

use amsa_parsers::starts::{StartInfo, Timestamp};
use amsa_reports::answer::{Input, InputKind, Note, NoteId};
use amsa_reports::text::counted;

use super::Deaths;

const CAPTURE: &str = "adb shell dumpsys activity start-info PACKAGE > starts.txt";

pub(super) fn on_start_info(records: &[StartInfo], has_exits: bool, input: &mut Input) {
    let count = |is: fn(&StartInfo) -> bool| records.iter().filter(|it| is(it)).count();
    let mut sentences = Vec::new();
    let has_launches = count(|it| it.is_activity && it.reached_frame) > 0;
    if has_launches {
        input.notes.retain(|note| !matches!(note.id, NoteId::NoLaunch | NoteId::NotALog));
        sentences.push(
            "start-info keeps starts of earlier builds and boots, and its first frame may differ \
             from TTID and from Displayed."
                .to_owned(),
        );
    }
    let background = count(|it| !it.is_activity);
    if background > 0 {
        let framed = count(|it| !it.is_activity && it.time_of(Timestamp::FirstFrame).is_some());
        let frames = match framed {
            0 => String::new(),
            _ => {
                format!(" The frame times in {framed} of them may be those of any later activity.")
            }
        };
        sentences.push(format!(
            "Left out {} for a service, a broadcast or a provider, which is not an activity \
             launch.{frames}",
            counted(background, "process start")
        ));
    }
    let undrawn = count(|it| it.is_activity && !it.reached_frame);
    if undrawn > 0 {
        sentences.push(format!(
            "Left out {} that failed, was cancelled or had not drawn a frame.",
            counted(undrawn, "activity start")
        ));
    }
    if input.kind == Some(InputKind::StartInfo)
        && !has_launches
        && !(records.is_empty() && has_exits)
    {
        let message = format!(
            "No launch in this dump, which has {}. {} Start the app, and then run this on Android \
             15 or later:",
            counted(records.len(), "start record"),
            sentences.join(" ")
        );
        input
            .notes
            .push(Note::new(NoteId::NoLaunch, message.replace("  ", " ")).with_command(CAPTURE));
    } else if !sentences.is_empty() {
        input.notes.push(Note::new(NoteId::SystemRecords, sentences.join(" ")));
    }
}

/// Describes a dump of exit-info that explains no launch.
pub(crate) fn on_exits_alone(deaths: &Deaths) -> Option<Note> {
    let last = deaths.all().iter().max_by_key(|it| it.time)?;
    let subreason = last.subreason.as_ref().map(|it| format!(", {it}")).unwrap_or_default();
    let message = format!(
        "exit-info has no launches. It has {}, and the last is of {} at {}: {}{subreason}. A death \
         explains a cold start only if a wall clock shows that it was the last before it, so pass a \
         log of the start beside this file, or a bugreport:",
        counted(deaths.all().len(), "process death"),
        last.process,
        last.printed_time,
        last.reason
    );
    Some(Note::new(NoteId::OnlyExits, message).with_command("adb bugreport bugreport.zip"))
}

pub(crate) fn on_uncounted(count: usize) -> Option<Note> {
    let message = format!(
        "Left out {} that may repeat a launch of the same app in a log or a trace, but could not \
         be matched with one. A bugreport has the clocks that match them.",
        counted(count, "recorded start")
    );
    (count > 0).then(|| Note::new(NoteId::RecordsNotCounted, message))
}
