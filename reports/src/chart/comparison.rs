//! Charts a comparison: both distributions, and the change in each phase with its interval.

use plotters::style::Color;

use super::axis::{self, Axis};
use super::canvas::{Canvas, MARGIN};
use super::distribution::{self, SampleRow};
use super::palette::{BAND, INK, MUTED, OTHER_SERIES, SERIES, phase_color, phase_rank};
use super::pen::{LABEL, STRONG};
use super::render::Chart;
use crate::answer::{Comparison, PhaseChange};
use crate::text::counted;
use crate::wording;

pub(super) fn of(comparison: &Comparison) -> Vec<Chart<'_>> {
    let sides = [
        ("Baseline", &comparison.baseline, SERIES),
        ("Candidate", &comparison.candidate, OTHER_SERIES),
    ];
    let samples = sides.map(|(name, side, color)| SampleRow {
        name: name.to_owned(),
        detail: counted(side.values_ms.len(), "run"),
        times: side.clone(),
        color,
    });
    let subject = wording::heading(comparison);
    let axis_title = format!("{} (ms)", wording::metric_title(&comparison.metric));
    let percent = (comparison.confidence * 1e3).round() / 10.0;
    let interval = match comparison.change.interval_ms.map(|ends| ends.map(wording::signed)) {
        Some([low, high]) => format!("The {percent}% interval is {low} to {high} ms."),
        None => "There are too few runs for an interval.".to_owned(),
    };
    let draw_samples = move |canvas: &mut Canvas| distribution::draw(canvas, &samples, &axis_title);
    let (title, subtitle) = (wording::change_title(comparison), format!("{subject}. {interval}"));
    let mut charts = vec![Chart::new("comparison", title, subtitle, draw_samples)];
    if !comparison.phases.is_empty() {
        let lines = match comparison.change.interval_ms {
            Some(_) => format!(
                "Lines are {percent}% intervals, and a bar is pale if its line crosses zero."
            ),
            None => interval,
        };
        let (title, subtitle) = ("Change by phase".to_owned(), format!("{subject}. {lines}"));
        let draw_phases = |canvas: &mut Canvas| draw(canvas, &comparison.phases);
        charts.push(Chart::new("phase-changes", title, subtitle, draw_phases));
    }
    charts
}

fn draw(canvas: &mut Canvas, phases: &[PhaseChange]) {
    let mut phases: Vec<_> = phases.iter().collect();
    phases.sort_by_key(|phase| phase_rank(&phase.name));
    let size_of = |phase: &PhaseChange| format!("{} ms", wording::signed(phase.change.change_ms));
    let sizes_width = STRONG.widest(phases.iter().copied().map(size_of)) + 14.0;
    let titles_width = LABEL.widest(phases.iter().map(|phase| &phase.title));
    // On a narrow page a row's label goes above its bar.
    let (title_room, row_height, text_lift, bar_drop) = match canvas.is_narrow() {
        true => (canvas.right() - MARGIN - 16.0 - sizes_width, 42.0, 9.0, 10.0),
        false => (titles_width.min(canvas.width * 0.36), 28.0, 0.0, 0.0),
    };
    let sizes_until = MARGIN + 8.0 + title_room + sizes_width;
    let ends = phases
        .iter()
        .flat_map(|it| it.change.interval_ms.into_iter().flatten().chain([it.change.change_ms]));
    let values = axis::around(ends.chain([-0.1, 0.1]), 0.06);
    let left = if canvas.is_narrow() { MARGIN } else { sizes_until + 14.0 };
    let axis = Axis { values, places: left..canvas.right() };

    let (top, bottom) = (canvas.bottom, canvas.bottom + row_height * phases.len() as f64);
    canvas.block((MARGIN, top), (canvas.right(), bottom), BAND);
    axis.draw_across(canvas, top, bottom, "Change (ms); positive is slower");
    let zero = axis.place(0.0);
    canvas.line([(zero, top), (zero, bottom)], MUTED, 1.0);
    for (index, phase) in phases.iter().enumerate() {
        let (middle, change) = (top + row_height * (index as f64 + 0.5), phase.change);
        let pen = if change.is_clear() { STRONG } else { LABEL };
        let (text_at, title) = (middle - text_lift, LABEL.fit(&phase.title, title_room));
        canvas.text_over_lines((MARGIN + 8.0, text_at), &title, LABEL, BAND);
        canvas.text_over_lines((sizes_until, text_at), &size_of(phase), pen.right(), BAND);
        let (y, end) = (middle + bar_drop, axis.place(change.change_ms));
        let opacity = if change.is_clear() || change.interval_ms.is_none() { 1.0 } else { 0.4 };
        let color = phase_color(&phase.name).mix(opacity);
        canvas.block((zero.min(end), y - 8.0), (zero.max(end), y + 8.0), color);
        if let Some([low, high]) = change.interval_ms.map(|ends| ends.map(|end| axis.place(end))) {
            // A pale edge keeps the line visible over the darkest bars.
            canvas.line([(low, y), (high, y)], BAND, 3.5);
            canvas.line([(low, y), (high, y)], INK, 1.5);
            [low, high]
                .into_iter()
                .for_each(|x| canvas.line([(x, y - 4.0), (x, y + 4.0)], INK, 1.5));
        }
    }
}
