//! One launch: its headline and its waterfall.

use super::page::{ACCENT, BAD, FAINT, PLAIN, Page, STRONG, WARNING};
use super::{Verbosity, diagnosis};
use crate::answer::{Launch, Nanos, Note, Outcome, Trust};

const BAR_CELLS: usize = 40;

pub(super) fn write(page: &mut Page, launch: &Launch, verbosity: Verbosity) {
    headline(page, launch);
    times(page, launch);
    diagnosis::findings(page, launch, verbosity);
    if !launch.phases.is_empty() {
        page.gap();
        waterfall(page, launch);
    }
    diagnosis::breakdown(page, launch, verbosity);
    page.gap();
    if let Some(conformance) = &launch.conformance {
        super::check::verdict(page, conformance);
    }
    for (key, basis) in launch.basis.iter().filter(|(_, basis)| basis.trust == Trust::Guessed) {
        page.paragraph((WARNING, "  Guess: "), PLAIN, &format!("{key}: {}.", basis.reason));
    }
    launch.notes.iter().for_each(|it| note(page, it));
    page.gap();
}

pub(super) fn note(page: &mut Page, note: &Note) {
    page.paragraph((WARNING, "  Note: "), PLAIN, &note.message);
    if let Some(command) = &note.command {
        for line in command.lines() {
            page.put(PLAIN, "          ").line(ACCENT, line);
        }
    }
}

pub(super) fn headline(page: &mut Page, launch: &Launch) {
    let style = if launch.outcome == Outcome::Displayed { STRONG } else { BAD };
    page.put(STRONG, launch.label())
        .put(PLAIN, format_args!("  {}  ", launch.cohort().kind()))
        .line(style, launch.result());
    let place = [
        Some(launch.input.clone()),
        launch.when.as_ref().map(|when| format!("at {when}")),
        launch.pid.map(|pid| format!("pid {pid}")),
        launch.task.map(|task| {
            format!("{}task {task}", if launch.new_task == Some(true) { "new " } else { "" })
        }),
        launch.process.clone().filter(|process| Some(process) != launch.package.as_ref()),
    ];
    page.line(
        FAINT,
        format_args!("  {}", place.into_iter().flatten().collect::<Vec<_>>().join(", ")),
    );
}

fn times(page: &mut Page, launch: &Launch) {
    if launch.outcome != Outcome::Displayed {
        if let Some(basis) = launch.basis.get("outcome") {
            page.paragraph((PLAIN, "  "), PLAIN, &sentence(&basis.reason));
        }
        return;
    }
    page.gap();
    let system = |millis: Option<i64>| millis.map(Nanos::from_whole_millis);
    let rows = [
        ("Duration", "duration_ns", launch.duration_ns),
        ("TTID", "ttid_ns", launch.ttid_ns),
        ("TTFD", "ttfd_ns", launch.ttfd_ns),
        ("Displayed", "displayed_ms", system(launch.displayed_ms)),
        ("Fully drawn", "fully_drawn_ms", system(launch.fully_drawn_ms)),
    ];
    let is_from_trace = launch.is_traced();
    for (label, key, value) in rows {
        let is_expected = key == "duration_ns" || is_from_trace && key.ends_with("_ns");
        let is_repeat = key == "displayed_ms" && !is_from_trace && value == launch.duration_ns;
        if value.is_none() && !is_expected || is_repeat {
            continue;
        }
        let value = value.map_or("unknown".to_owned(), |value| value.to_string());
        page.put(PLAIN, format_args!("  {label:<12}")).put(STRONG, format_args!("{value:>10}"));
        let reason = launch.basis.get(key).map_or("", |basis| &basis.reason);
        page.line(FAINT, format_args!("  {reason}"));
    }
}

fn waterfall(page: &mut Page, launch: &Launch) {
    let total = launch.phases.iter().map(|phase| phase.duration_ns).sum();
    let longest = launch.phases.iter().map(|phase| phase.duration_ns).max();
    let width = launch.phases.iter().map(|phase| phase.title.chars().count()).max().unwrap_or(0);
    for phase in &launch.phases {
        let style = if Some(phase.duration_ns) == longest { STRONG } else { PLAIN };
        let (share, millis) = (phase.duration_ns.share_of(total), phase.duration_ns.millis());
        page.put(
            style,
            format_args!("  {:<width$} {millis:>8.1} ms {:>3.0}%  ", phase.title, share * 100.0),
        );
        page.put(ACCENT, bar(phase.offset_ns.share_of(total), share));
        page.line(WARNING, if phase.unfinished { " not finished" } else { "" });
    }
}

/// A bar from `offset` on, both as parts of the full width. Even the shortest leaves a mark.
fn bar(offset: f64, length: f64) -> String {
    const EIGHTHS: [&str; 8] = ["", "▏", "▎", "▍", "▌", "▋", "▊", "▉"];
    let cells = |part: f64| part.clamp(0.0, 1.0) * BAR_CELLS as f64;
    let eighths = ((cells(length) * 8.0).round() as usize).max(1);
    " ".repeat(cells(offset) as usize) + &"█".repeat(eighths / 8) + EIGHTHS[eighths % 8]
}

/// A reason as a sentence of its own.
pub(super) fn sentence(reason: &str) -> String {
    let mut letters = reason.chars();
    let first = letters.next().map(|letter| letter.to_ascii_uppercase());
    first.into_iter().chain(letters).chain(['.']).collect()
}
