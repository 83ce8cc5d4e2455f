//! Prints one launch: its headline, times, fixes, causes and phase waterfall.

use super::page::{ACCENT, BAD, FAINT, PLAIN, Page, STRONG, WARNING};
use super::{Verbosity, causes, diagnosis, fixes, methods, notes, verdict};
use crate::answer::{Launch, LaunchKey, Nanos, NoteId, Outcome, Trust, Verdict};
use crate::wording::{launch as wording, sentence, system_record};

const BAR_CELLS: usize = 40;

/// Whether a headline names the launch's input.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum InputName {
    Shown,
    /// The page has already named the only input.
    Omitted,
}

pub(super) fn write(page: &mut Page, launch: &Launch, verbosity: Verbosity, input: InputName) {
    headline(page, launch, input);
    let is_short = verbosity == Verbosity::Normal && launch.critical_path.is_some();
    if is_short {
        times_in_a_line(page, launch);
        fixes::of_launch(page, launch, verbosity);
        causes::briefly(page, launch);
        causes::libraries(page, &launch.libraries, verbosity);
        diagnosis::other_findings(page, launch);
    } else {
        times(page, launch);
        fixes::of_launch(page, launch, verbosity);
        if !launch.libraries.is_empty() {
            causes::libraries(page.gap(), &launch.libraries, Verbosity::All);
        }
        methods::write(page, &launch.methods, verbosity);
        causes::in_full(page, launch);
        diagnosis::observations(page, &launch.observations);
        diagnosis::findings(page, launch, verbosity);
        if has_useful_phases(launch) {
            waterfall(page.gap(), launch);
        }
    }
    for paragraph in system_record::paragraphs(launch) {
        page.gap().paragraph((PLAIN, "  "), PLAIN, &paragraph);
    }
    // A result that was saved without causes can show only its breakdown.
    if verbosity == Verbosity::All || launch.phases.iter().all(|it| it.causes_ns.is_none()) {
        diagnosis::breakdown(page, launch, verbosity);
    }
    let is_brief_log = verbosity == Verbosity::Normal && !launch.is_traced();
    // If a launch from a log has only a headline, its notes follow without a blank line.
    if !is_brief_log || launch.outcome == Outcome::Displayed || has_useful_phases(launch) {
        page.gap();
    }
    match &launch.conformance {
        // Only a violation or an anomaly changes anything for the reader of a short answer.
        Some(it) if (is_brief_log || is_short) && it.verdict != Verdict::Violates => {
            verdict::anomalies(page, it)
        }
        Some(it) => verdict::verdict(page, it),
        None => {}
    }
    let guesses = launch.basis.iter().filter(|(_, basis)| basis.trust == Trust::Guessed);
    let is_in_a_fix = |reason: &str| launch.fixes.iter().any(|fix| fix.action.contains(reason));
    for (key, basis) in guesses.filter(|(_, basis)| !is_in_a_fix(&basis.reason)) {
        let label = format!("  Uncertain ({key}): ");
        page.paragraph((WARNING, &label), PLAIN, &format!("{}.", basis.reason));
    }
    launch.notes.iter().for_each(|it| notes::note(page, it));
    page.gap();
}

/// Prints only the headline, the reason for a failure, and the notes.
pub(super) fn write_notes(page: &mut Page, launch: &Launch) {
    headline(page, launch, InputName::Shown);
    failure(page, launch);
    launch.notes.iter().for_each(|it| notes::note(page, it));
    page.gap();
}

/// Whether the waterfall adds anything. A single full-width bar only repeats the duration.
fn has_useful_phases(launch: &Launch) -> bool {
    let total: Nanos = launch.phases.iter().map(|phase| phase.duration_ns).sum();
    match &launch.phases[..] {
        [] => false,
        _ if launch.is_traced() || launch.has_note(NoteId::OwnLog) => true,
        [_] => false,
        [first, second] => first.duration_ns.min(second.duration_ns).share_of(total) > 0.005,
        _ => true,
    }
}

pub(super) fn headline(page: &mut Page, launch: &Launch, input: InputName) {
    let failure = launch.other_failure().map(|failure| format!(", {}", wording::failure(failure)));
    let style =
        if launch.outcome == Outcome::Displayed && failure.is_none() { STRONG } else { BAD };
    page.put(STRONG, launch.label())
        .put(PLAIN, format_args!("  {}  ", launch.cohort().kind()))
        .line(style, launch.result() + &failure.unwrap_or_default());
    page.line(FAINT, format_args!("  {}", wording::location(launch, input == InputName::Shown)));
}

fn times_in_a_line(page: &mut Page, launch: &Launch) {
    let time = |time: Option<Nanos>| time.map_or("unknown".to_owned(), |time| time.to_string());
    let stated = [("Displayed", launch.displayed_ms), ("Fully drawn", launch.fully_drawn_ms)];
    let stated = stated.into_iter().filter_map(|(label, it)| Some(format!(", {label} {} ms", it?)));
    let (ttid, ttfd) = (time(launch.ttid_ns), time(launch.ttfd_ns));
    page.put(PLAIN, format_args!("  TTID {ttid}, TTFD {ttfd}{}", String::from_iter(stated)));
    let unknown = if launch.ttid_ns.is_none() { LaunchKey::TtidNs } else { LaunchKey::TtfdNs };
    let needs_reason = launch.ttid_ns.and(launch.ttfd_ns).is_none() || launch.ready.is_some();
    let reason = launch.reason_for(unknown).filter(|_| needs_reason);
    page.line(FAINT, reason.map(|reason| format!(": {reason}")).unwrap_or_default());
}

pub(super) fn failure(page: &mut Page, launch: &Launch) {
    let reason = launch.reason_for(LaunchKey::Outcome);
    if let Some(reason) = reason.filter(|_| launch.outcome != Outcome::Displayed) {
        page.paragraph((PLAIN, "  "), PLAIN, &sentence(reason));
    }
}

fn times(page: &mut Page, launch: &Launch) {
    if launch.outcome != Outcome::Displayed {
        return failure(page, launch);
    }
    page.gap();
    let is_traced = launch.is_traced();
    for (label, key, value) in wording::times(launch) {
        let is_expected = key == LaunchKey::DurationNs
            || is_traced && matches!(key, LaunchKey::TtidNs | LaunchKey::TtfdNs);
        let is_repeat = key == LaunchKey::DisplayedMs && !is_traced && value == launch.duration_ns;
        if value.is_none() && !is_expected || is_repeat {
            continue;
        }
        let value = value.map_or("unknown".to_owned(), |value| value.to_string());
        page.put(PLAIN, format_args!("  {label:<12}")).put(STRONG, format_args!("{value:>10}"));
        page.line(FAINT, format_args!("  {}", launch.reason_for(key).unwrap_or_default()));
    }
}

/// Prints a bar for each phase.
fn waterfall(page: &mut Page, launch: &Launch) {
    const LAST_TITLE: &str = "First frame to fully drawn";
    let total: Nanos = launch.phases.iter().map(|phase| phase.duration_ns).sum();
    let last = launch.ttid_ns.zip(launch.ttfd_ns).filter(|(ttid, ttfd)| ttid < ttfd);
    let full = last.map_or(total, |(_, ttfd)| ttfd.max(total));
    let longest = launch.phases.iter().map(|phase| phase.duration_ns).max();
    let titles =
        launch.phases.iter().map(|phase| phase.title.as_str()).chain(last.map(|_| LAST_TITLE));
    let width = titles.map(|title| title.chars().count()).max().unwrap_or(0);
    let row = |page: &mut Page, style, title: &str, offset: Nanos, time: Nanos, share: String| {
        page.put(style, format_args!("  {title:<width$} {:>8.1} ms {share:>4}  ", time.millis()));
        page.put(ACCENT, bar(offset.share_of(full), time.share_of(full)));
    };
    for phase in &launch.phases {
        let share = phase.duration_ns.share_of(total);
        let style = if Some(phase.duration_ns) == longest { STRONG } else { PLAIN };
        let share = format!("{:.0}%", share * 100.0);
        row(page, style, &phase.title, phase.offset_ns, phase.duration_ns, share);
        page.line(WARNING, if phase.unfinished { " not finished" } else { "" });
    }
    if let Some((ttid, ttfd)) = last {
        row(page, PLAIN, LAST_TITLE, ttid, Nanos(ttfd.0.saturating_sub(ttid.0)), String::new());
        page.end_line();
    }
}

/// Draws a bar that is never empty. `offset` and `length` are fractions of the full width.
fn bar(offset: f64, length: f64) -> String {
    const EIGHTHS: [&str; 8] = ["", "▏", "▎", "▍", "▌", "▋", "▊", "▉"];
    let cells = |part: f64| part.clamp(0.0, 1.0) * BAR_CELLS as f64;
    let eighths = ((cells(length) * 8.0).round() as usize).max(1);
    " ".repeat(cells(offset) as usize) + &"█".repeat(eighths / 8) + EIGHTHS[eighths % 8]
}
