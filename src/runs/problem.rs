//! Classifies the captures that yield no launch, for `amsa summary` and for the Spark job.

use amsa_reports::answer::{CaptureError, Input, InputKind, NoteId, ProblemKind};

/// Returns None if the input has launches, or is a result and not a capture.
pub(crate) fn classify(input: &Input) -> Option<ProblemKind> {
    if input.error.is_some() {
        return Some(ProblemKind::Unreadable);
    }
    let is_cut = input.notes.iter().any(|note| note.id == NoteId::CutShort);
    let has_no_launch = input.launches == 0 && input.kind?.is_capture();
    has_no_launch.then_some(if is_cut { ProblemKind::CutShort } else { ProblemKind::NoLaunch })
}

/// Returns an error for each unreadable input of a capture, which has several if it is an archive.
/// If there is none and the capture has no launch either, returns one error that explains why.
pub(crate) fn of_capture(capture: &str, inputs: &[Input], has_launch: bool) -> Vec<CaptureError> {
    let new = |input: &str, problem, error| CaptureError {
        capture: capture.to_owned(),
        input: input.to_owned(),
        problem,
        error,
    };
    let unreadable = inputs.iter().filter_map(|input| {
        Some(new(&input.name, ProblemKind::Unreadable, format!("it {}", input.error.as_ref()?)))
    });
    let mut errors: Vec<_> = unreadable.collect();
    if errors.is_empty() && !has_launch {
        let problem = inputs.iter().filter_map(classify).min().unwrap_or(ProblemKind::NoLaunch);
        let reason = inputs.iter().find_map(reason).unwrap_or_else(|| "no launch".to_owned());
        errors.push(new(capture, problem, reason));
    }
    errors
}

fn reason(input: &Input) -> Option<String> {
    let reason = match input.kind? {
        kind if kind.is_result() => "it is a saved result; pass the captures that it came from",
        InputKind::Apk => "it is an APK or a bundle; collect a trace or a log",
        InputKind::Dumpsys | InputKind::Window => {
            "it is a dump of the task hierarchy; collect a trace or a log"
        }
        _ => {
            // Faults of the file come before advice, which ends in a command.
            let mut notes: Vec<_> = input.notes.iter().collect();
            notes.sort_by_key(|note| note.command.is_some());
            let parts =
                notes.iter().flat_map(|note| [Some(&*note.message), note.command.as_deref()]);
            return (!notes.is_empty()).then(|| Vec::from_iter(parts.flatten()).join(" "));
        }
    };
    Some(reason.to_owned())
}
