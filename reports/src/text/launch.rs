//! One launch: its headline and its waterfall.

use super::page::{ACCENT, BAD, FAINT, PLAIN, Page, STRONG, WARNING};
use super::{Verbosity, causes, diagnosis, entry, notes, verdict};
use crate::answer::{Conformance, Launch, Nanos, Outcome, Trust, Verdict};

const BAR_CELLS: usize = 40;

/// How a headline says where its launch is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Place {
    WithInput,
    /// The page has named the only input.
    Alone,
}

pub(super) fn write(page: &mut Page, launch: &Launch, verbosity: Verbosity, place: Place) {
    headline(page, launch, place);
    let is_short = verbosity == Verbosity::Normal && launch.critical_path.is_some();
    if is_short {
        times_in_a_line(page, launch)
    } else {
        times(page, launch)
    }
    let shown = causes::of_launch(page, launch, verbosity);
    if is_short {
        diagnosis::other_findings(page, launch, &shown);
    } else {
        diagnosis::findings(page, launch, verbosity);
    }
    if has_telling_phases(launch) {
        waterfall(page.gap(), launch, is_short);
    }
    // A result that was saved without causes has only its breakdown to show.
    if verbosity == Verbosity::All || launch.phases.iter().all(|it| it.causes_ns.is_none()) {
        diagnosis::breakdown(page, launch, verbosity);
    }
    let is_brief_log = verbosity == Verbosity::Normal && !launch.is_traced();
    // Of a log's launch that has only its headline, the notes follow that directly.
    if !is_brief_log || launch.outcome == Outcome::Displayed || has_telling_phases(launch) {
        page.gap();
    }
    let is_usual = |it: &Conformance| it.verdict == Verdict::Conforms && it.detours.is_empty();
    match &launch.conformance {
        // That a log shows few steps says nothing about the launch.
        Some(it) if is_brief_log && it.verdict != Verdict::Violates => verdict::oddities(page, it),
        Some(it) if !is_short || !is_usual(it) => verdict::verdict(page, it),
        _ => {}
    }
    for (key, basis) in launch.basis.iter().filter(|(_, basis)| basis.trust == Trust::Guessed) {
        page.paragraph((WARNING, "  Guess: "), PLAIN, &format!("{key}: {}.", basis.reason));
    }
    launch.notes.iter().for_each(|it| notes::note(page, it));
    page.gap();
}

/// The headline, why it failed if it did, and its notes.
pub(super) fn write_notes(page: &mut Page, launch: &Launch) {
    headline(page, launch, Place::WithInput);
    failure(page, launch);
    launch.notes.iter().for_each(|it| notes::note(page, it));
    page.gap();
}

/// One bar that fills the width says no more than the duration does.
fn has_telling_phases(launch: &Launch) -> bool {
    let total: Nanos = launch.phases.iter().map(|phase| phase.duration_ns).sum();
    match &launch.phases[..] {
        [] => false,
        _ if launch.is_traced() => true,
        [_] => false,
        [first, second] => first.duration_ns.min(second.duration_ns).share_of(total) > 0.005,
        _ => true,
    }
}

pub(super) fn headline(page: &mut Page, launch: &Launch, place: Place) {
    let mishap = entry::mishap(launch).map(|it| format!(", {it}"));
    let style = if launch.outcome == Outcome::Displayed && mishap.is_none() { STRONG } else { BAD };
    page.put(STRONG, launch.label())
        .put(PLAIN, format_args!("  {}  ", launch.cohort().kind()))
        .line(style, launch.result() + &mishap.unwrap_or_default());
    let place = [
        (place == Place::WithInput).then(|| launch.input.clone()),
        launch.when.as_ref().map(|when| format!("at {when}")),
        (launch.restored == Some(true)).then(|| "restored from saved state".to_owned()),
        launch.pid.map(|pid| format!("pid {pid}")),
        launch.task.map(|task| {
            format!("{}task {task}", if launch.new_task == Some(true) { "new " } else { "" })
        }),
        launch
            .process
            .clone()
            .filter(|it| Some(it) != launch.package.as_ref() && *it != launch.label()),
    ];
    page.line(
        FAINT,
        format_args!("  {}", place.into_iter().flatten().collect::<Vec<_>>().join(", ")),
    );
}

fn times_in_a_line(page: &mut Page, launch: &Launch) {
    let time = |time: Option<Nanos>| time.map_or("unknown".to_owned(), |time| time.to_string());
    let stated = [("Displayed", launch.displayed_ms), ("Fully drawn", launch.fully_drawn_ms)];
    let stated = stated.into_iter().filter_map(|(label, it)| Some(format!(", {label} {} ms", it?)));
    let (ttid, ttfd) = (time(launch.ttid_ns), time(launch.ttfd_ns));
    page.put(PLAIN, format_args!("  TTID {ttid}, TTFD {ttfd}{}", String::from_iter(stated)));
    let unknown = [("ttid_ns", launch.ttid_ns), ("ttfd_ns", launch.ttfd_ns)]
        .into_iter()
        .find(|it| it.1.is_none());
    let reason = unknown.and_then(|(key, _)| launch.basis.get(key));
    page.line(FAINT, reason.map(|it| format!(": {}", it.reason)).unwrap_or_default());
}

fn failure(page: &mut Page, launch: &Launch) {
    let basis = launch.basis.get("outcome").filter(|_| launch.outcome != Outcome::Displayed);
    if let Some(basis) = basis {
        page.paragraph((PLAIN, "  "), PLAIN, &sentence(&basis.reason));
    }
}

fn times(page: &mut Page, launch: &Launch) {
    if launch.outcome != Outcome::Displayed {
        return failure(page, launch);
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

/// `is_short` leaves out the phases of under a fiftieth of the launch.
fn waterfall(page: &mut Page, launch: &Launch, is_short: bool) {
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
        if !is_short || share >= 0.02 {
            let style = if Some(phase.duration_ns) == longest { STRONG } else { PLAIN };
            let share = format!("{:.0}%", share * 100.0);
            row(page, style, &phase.title, phase.offset_ns, phase.duration_ns, share);
            page.line(WARNING, if phase.unfinished { " not finished" } else { "" });
        }
    }
    if let Some((ttid, ttfd)) = last {
        row(page, PLAIN, LAST_TITLE, ttid, Nanos(ttfd.0.saturating_sub(ttid.0)), String::new());
        page.end_line();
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
