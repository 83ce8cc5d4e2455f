//! Charts the median of each cause in a group, until drawn and from there to fully drawn.

use plotters::style::Color;

use super::axis::Axis;
use super::canvas::{Canvas, MARGIN};
use super::palette::{PAPER, owner_color};
use super::pen::{LABEL, NOTE};
use super::render::Chart;
use crate::answer::{CauseMedian, CohortSummary, RunGroup};
use crate::wording::causes::owner_of;
use crate::wording::counted;

const MOST_ROWS: usize = 10;

pub(super) fn of(group: &RunGroup<'_>, summary: &CohortSummary) -> Option<Chart<'static>> {
    let shown = summary.causes.iter().filter(|it| it.total().millis() >= 0.05);
    let causes: Vec<_> = shown.take(MOST_ROWS).cloned().collect();
    let title = format!("{}: the largest causes", group.title());
    let subtitle =
        format!("{}, medians of {}", group.cohort.app(), counted(summary.runs_with_causes, "run"));
    (summary.runs_with_causes > 1 && !causes.is_empty())
        .then(|| Chart::new("causes", title, subtitle, move |canvas| draw(canvas, &causes)))
}

fn time_of(cause: &CauseMedian) -> String {
    let later = cause.to_fully_drawn_ns.map(|it| format!(" + {:.1}", it.millis()));
    format!("{:.1}{} ms", cause.median_ns.millis(), later.unwrap_or_default())
}

fn draw(canvas: &mut Canvas, causes: &[CauseMedian]) {
    let times_width = LABEL.widest(causes.iter().map(time_of)) + 14.0;
    let titles_width = LABEL.widest(causes.iter().map(|cause| &cause.title));
    // On a narrow page a row's label goes above its bar.
    let is_narrow = canvas.is_narrow();
    let (row, title_room) = match is_narrow {
        true => (38.0, canvas.right() - MARGIN - times_width),
        false => (26.0, titles_width.min(canvas.width * 0.36)),
    };
    let times_until = MARGIN + title_room + times_width;
    let longest = causes.iter().map(|it| it.total().millis()).fold(0.1, f64::max);
    let left = if is_narrow { MARGIN } else { times_until + 14.0 };
    let axis = Axis { values: 0.0..longest * 1.03, places: left..canvas.right() };
    let (top, bottom) = (canvas.bottom, canvas.bottom + row * causes.len() as f64);
    axis.draw_across(canvas, top, bottom, "Time on the critical path (ms)");

    let mut owners = Vec::new();
    for (index, cause) in causes.iter().enumerate() {
        let middle = top + row * (index as f64 + 0.5);
        let (text_at, bar) =
            if is_narrow { (middle - 8.0, 3.0..14.0) } else { (middle, -8.0..8.0) };
        let title = LABEL.fit(&cause.title, title_room);
        canvas.text_over_lines((MARGIN, text_at), &title, LABEL, PAPER);
        canvas.text_over_lines((times_until, text_at), &time_of(cause), LABEL.right(), PAPER);
        let color = owner_color(cause.owner);
        let [drawn, end] = [cause.median_ns, cause.total()].map(|it| axis.place(it.millis()));
        canvas.block((left, middle + bar.start), (drawn, middle + bar.end), color);
        canvas.block((drawn, middle + bar.start), (end, middle + bar.end), color.mix(0.45));
        let owner = match owner_of(cause.owner) {
            "-" => "unknown",
            owner => owner,
        };
        owners.extend(Some((owner, color)).filter(|it| !owners.contains(it)));
    }
    canvas.legend(owners);
    if causes.iter().any(|it| it.to_fully_drawn_ns.is_some()) {
        canvas.paragraph("Solid: until drawn. Pale: first frame to fully drawn.", NOTE);
    }
}
