//! Writes the notes that say what a trace is missing, and how to record a complete one.

use std::collections::BTreeSet;

use amsa_parsers::starts::StartAtom;
use amsa_parsers::trace::{Info, LossKind, Window};
use amsa_parsers::{Span, limits};
use amsa_reports::answer::{LaunchKey, Note, NoteId};
use amsa_reports::text::counted;

use super::brackets::{Bracket, FoundBrackets};
use super::surveyed::SurveyedTrace;
use crate::evidence::ToNanos;
use crate::model::{Field, Role};

/// The atrace category of the markers that bracket a launch.
const LAUNCH_CATEGORY: &str = "am";

const RECORD: &str = "adb shell perfetto -o /data/misc/perfetto-traces/launch.pftrace -t 10s -b 64mb --app '*' \
    sched freq am wm gfx view dalvik res binder_driver aidl bionic webview memreclaim\n\
    adb pull /data/misc/perfetto-traces/launch.pftrace";

/// The command for devices before Android 10, where Perfetto is missing or accepts no categories.
const RECORD_OLD: &str =
    "adb shell atrace -t 10 -b 32768 sched freq am wm gfx view dalvik res > launch.systrace";

pub(super) fn about(
    surveyed: &SurveyedTrace<'_>,
    found: &FoundBrackets<'_>,
    has_logged_launches: bool,
) -> Vec<Note> {
    let info = surveyed.trace.info();
    let mut notes = Vec::new();
    let late: BTreeSet<_> = found.headless.iter().filter_map(|it| it.get(Field::Package)).collect();
    if !late.is_empty() {
        let packages = late.into_iter().collect::<Vec<_>>().join(", ");
        let message = format!(
            "A launch of {packages} is in progress in the trace, but its beginning is missing, so \
             it cannot be timed. Start the recording first, then the app."
        );
        notes.push(Note::new(NoteId::BeganTooLate, message));
    }
    if found.brackets.is_empty() {
        let mut why =
            notes.pop().unwrap_or_else(|| no_launch(surveyed, found, has_logged_launches));
        why.message += " To record a launch, use `amsa record PACKAGE`, or run this and start the app within 10 seconds:";
        notes.push(
            why.with_command(if surveyed.api.max < 29 { RECORD_OLD } else { RECORD }.to_owned()),
        );
    }
    let repeats = |pair: &[Bracket<'_>]| {
        pair[0].start == pair[1].start && pair[0].package() == pair[1].package()
    };
    if found.brackets.windows(2).any(repeats) {
        let message = "Parts of this file cover the same time, so launches are repeated and their phases may be wrong. Pass the parts as separate files.";
        notes.push(Note::new(NoteId::PartsOverlap, message));
    }
    if let Some(machine) = info.guest_machine {
        let message = format!(
            "Android ran in guest machine {machine}, so only that machine was read. The causes do \
             not include work on the host."
        );
        notes.push(Note::new(NoteId::GuestMachine, message));
    }
    notes.extend(loss(info));
    if info.cut_short {
        let message = "The file is cut short, so its end is missing. Let the recording finish before copying it.";
        notes.push(Note::new(NoteId::CutShort, message));
    }
    notes
}

fn no_launch(
    surveyed: &SurveyedTrace<'_>,
    found: &FoundBrackets<'_>,
    has_logged_launches: bool,
) -> Note {
    let info = surveyed.trace.info();
    let length = format!("{:.1} s", info.span.duration().nanos().millis() / 1e3);
    let asked = info.atrace_categories.as_deref().filter(|categories| !categories.is_empty());
    let has_category = asked.map(|asked| asked.iter().any(|it| it == LAUNCH_CATEGORY || it == "*"));
    let steps = || surveyed.landmarks.iter();
    let seen = steps().find(|it| it.row.evidence.category.as_deref() == Some(LAUNCH_CATEGORY));
    let late_step = steps().find(|it| it.row.evidence.shows.is_some() || it.is(Role::FullyDrawn));
    let has_atoms = info.start_atoms.iter().any(StartAtom::is_drawn_start);
    let (id, message) = match (has_category, seen, late_step) {
        _ if info.filters_markers
            && has_category != Some(false)
            && found.idle_requests.is_empty() =>
        {
            (
                NoteId::MarkersFiltered,
                format!(
                    "its {length} have no launch markers, and its config has an ftrace `print_filter`, \
                 which may have dropped them."
                ),
            )
        }
        _ if info.markers == 0 => {
            let other = info.has_scheduler.then(|| format!("{length} of scheduler data but "));
            let other = other.unwrap_or_default();
            (NoteId::NoAtrace, format!("it has {other}no atrace markers, which show launches."))
        }
        _ if info.is_redacted => (
            NoteId::NoLaunch,
            format!(
                "it was redacted to one app's own sections, and none in its {length} shows an \
                 activity starting. A process that starts for a service or a broadcast is not a launch."
            ),
        ),
        (Some(false), ..) => (
            NoteId::NoAmCategory,
            format!(
                "it was recorded without the `am` category, which shows launches. It has {}.",
                asked.unwrap_or_default().join(", ")
            ),
        ),
        _ if has_atoms => (NoteId::NoLaunch, format!("its {length} have no launch markers.")),
        (None, None, _) => (
            NoteId::NoAmCategory,
            format!(
                "none of the {} markers in its {length} is a launch marker. The `am` category may \
                 have been off, or the recording may have missed the launch.",
                info.markers
            ),
        ),
        (.., Some(step)) if found.idle_requests.is_empty() => (
            NoteId::BeganTooLate,
            format!(
                "its {length} contain `{}`, but no earlier request to start an activity. Either the \
                 recording began too late, or the app resumed without a start, as it does after Back.",
                step.text()
            ),
        ),
        _ if !found.idle_requests.is_empty() => (
            NoteId::NoLaunch,
            format!(
                "the {} in its {length} started nothing, as when the activity is already on top. \
                 Stop the app first with `adb shell am force-stop PACKAGE`.",
                counted(found.idle_requests.len(), "start request")
            ),
        ),
        _ if !info.losses.is_empty() || info.cut_short => (
            NoteId::NoLaunch,
            format!(
                "its {length} have no launch markers, but they may be in the data that was lost."
            ),
        ),
        (_, None, _) => (
            NoteId::NoLaunch,
            format!(
                "the `am` category was requested, but its {length} have none of that category's \
                 launch markers. The recording may have missed the launch, or the device may not \
                 write them."
            ),
        ),
        _ => (
            NoteId::NoLaunch,
            format!(
                "the `am` category was on, but its {length} have no marker of a request to start \
                 an activity. The recording may have missed the launch."
            ),
        ),
    };
    let headline = match has_logged_launches {
        true => "These launches are from the trace's log, and have no causes",
        false if has_atoms => {
            "This trace shows launches only in statsd's atoms, which have no causes"
        }
        false => "No launch in this trace",
    };
    Note::new(id, format!("{headline}: {message}"))
}

fn loss(info: &Info) -> Option<Note> {
    let mut kinds: BTreeSet<_> = info.losses.iter().map(|loss| loss.kind).collect();
    kinds.remove(&LossKind::CutShort); // it has a note of its own
    let causes = Vec::from_iter(BTreeSet::from_iter(kinds.into_iter().map(cause)));
    (!causes.is_empty())
        .then(|| Note::new(NoteId::DataLost, format!("Data was lost: {}.", causes.join("; "))))
}

fn cause(kind: LossKind) -> &'static str {
    match kind {
        LossKind::KernelBuffer => {
            "a kernel buffer overflowed (raise buffer_size_kb, or record fewer categories)"
        }
        LossKind::BeginningOverwritten => {
            "the ring buffer overwrote the beginning (use a larger buffer)"
        }
        LossKind::EndDiscarded => "the recorder discarded data at the end (use a larger buffer)",
        LossKind::LastFlushFailed => {
            "the last flush timed out, so the end may be missing (keep tracing for longer \
             after the launch, or raise flush_timeout_ms)"
        }
        LossKind::PacketsDropped => "the recorder dropped some packets",
        LossKind::BetweenStreams => "nothing was recorded in the pauses between the file's streams",
        _ => "parts of the file are damaged (copy it again)",
    }
}

pub(super) fn redacted(info: &Info, bracket: &Bracket<'_>) -> Option<Note> {
    let first = bracket.untimed.filter(|_| info.is_redacted)?;
    let message = format!(
        "The trace was redacted to the app's own sections, as ProfilingManager does. Times begin \
         at {}, so they are shorter than both the user's wait and those of a full trace.",
        first.text()
    );
    Some(Note::new(NoteId::Redacted, message))
}

/// Returns a note if data was lost during the launch, or may have been. `withdrawn` lists the times
/// that are unknown because of damage, each with the reason.
pub(super) fn loss_during(
    info: &Info,
    launch: Span,
    withdrawn: &[(LaunchKey, &str)],
) -> Option<Note> {
    let is_inside = |lost: &Span| lost.begin < launch.end && launch.begin < lost.end;
    let holes = info.losses.iter().filter_map(|loss| loss.span).filter(is_inside);
    let covered = holes.fold(Span::EMPTY, |all, hole| all.union(hole.intersection(launch)));
    let effect = "so its phases, thread states and causes may be wrong.";
    let mut sentences = Vec::new();
    if !covered.is_empty() {
        let [from, to] = [covered.begin, covered.end].map(|time| (time - launch.begin).nanos());
        sentences.push(format!("Data was lost between {from} and {to} into this launch, {effect}"));
    } else if info.losses.iter().any(|loss| loss.span.is_none()) {
        sentences
            .push(format!("Data was lost at an unknown time, perhaps in this launch, {effect}"));
    }
    if sentences.is_empty() && withdrawn.iter().any(|&(key, _)| key != LaunchKey::TtfdNs) {
        sentences.push(format!("Markers of this launch are missing or damaged, {effect}"));
    }
    for same_reason in withdrawn.chunk_by(|a, b| a.1 == b.1) {
        let names = same_reason.iter().map(|(key, _)| match key {
            LaunchKey::TtidNs => "TTID",
            LaunchKey::TtfdNs => "TTFD",
            _ => "duration",
        });
        let (names, reason) = (Vec::from_iter(names).join(" or "), same_reason[0].1);
        sentences.push(format!("The launch has no {names}: {reason}."));
    }
    (!sentences.is_empty()).then(|| Note::new(NoteId::DataLost, sentences.join(" ")))
}

pub(super) fn too_deep(window: &Window) -> Option<Note> {
    let count = window.slices_too_deep();
    (count > 0).then(|| {
        let message = format!(
            "Skipped {} nested more than {} deep, so steps and sections may be missing. Look \
             for a section that begins and never ends.",
            counted(count, "slice"),
            limits::SLICE_DEPTH
        );
        Note::new(NoteId::SlicesTooDeep, message)
    })
}

pub(super) fn why_unfinished(surveyed: &SurveyedTrace<'_>, bracket: &Bracket<'_>) -> String {
    let waited = bracket.span().duration().nanos();
    match bracket.untimed {
        Some(_) => "no frame of the app follows it in the trace".to_owned(),
        None if bracket.limit >= surveyed.trace.info().span.end => {
            format!("the trace ends {waited} into the launch")
        }
        None => format!("the system had not closed it after {waited}"),
    }
}
