//! Finds the boot receivers in a launch. They show how the app was stopped, and are not its startup
//! code: from Android 15, a process that starts after a force stop is sent `BOOT_COMPLETED`.

use amsa_parsers::trace::Pid;
use amsa_parsers::{Span, Time};
use amsa_reports::answer::{Note, NoteId};

use super::path::Paths;
use super::threads::Threads;
use crate::model::Work;

/// Returns the time in `span` that the app's main thread spends in them.
pub(super) fn spans(threads: &Threads<'_>, span: Span) -> impl Iterator<Item = (Pid, Span)> {
    let all = threads.work_during(Work::BootReceiver, span).map(|(slice, part)| (slice.tid, part));
    all.filter(|&(tid, _)| Some(tid) == threads.subject.pid())
}

pub(super) fn note(threads: &Threads<'_>, paths: &Paths) -> Option<Note> {
    let parts = paths.launch.iter().chain(paths.to_fully_drawn.iter().flatten());
    let span = parts.fold(Span::EMPTY, |all, part| all.union(part.span));
    let time: Time = spans(threads, span).map(|(_, part)| part.duration()).sum();
    let message = "The app's boot receivers ran during this launch, which they do after a reboot and, \
        from Android 15, after a force stop. The times include them, but no fix does. To measure an \
        ordinary launch, start the app once, and then stop it with `adb shell am stop-app PACKAGE`.";
    (time > Time::ZERO).then(|| Note::new(NoteId::BootReceivers, message))
}
