//! Time across builds, with its steps marked.

use plotters::style::Color;

use super::Chart;
use super::axis::{self, Axis};
use super::canvas::Canvas;
use super::palette::{INK, OTHER_SERIES, SERIES};
use super::pen::{NOTE, STRONG};
use crate::answer::{Trend, TrendSeries};
use crate::wording;

/// More runs than this are a smear, and only the medians are drawn.
const MOST_RUNS: usize = 3000;

pub(super) fn of<'a>(trend: &'a Trend, series: &'a TrendSeries) -> Chart<'a> {
    Chart::new("trend", wording::trend::headline(series), series.subject.label(), move |canvas| {
        draw(canvas, &trend.builds, series)
    })
}

fn draw(canvas: &mut Canvas, builds: &[String], series: &TrendSeries) {
    let shows_runs =
        series.points.iter().map(|point| point.values_ms.len()).sum::<usize>() <= MOST_RUNS;
    let runs = series
        .points
        .iter()
        .filter(|_| shows_runs)
        .flat_map(|point| point.values_ms.iter().copied());
    let values = axis::around(runs.chain(series.points.iter().map(|point| point.median_ms)), 0.1);
    let height = if canvas.is_narrow() { 200.0 } else { 280.0 };
    let (axis, left) = Axis::draw_upright(
        canvas,
        values,
        height,
        &format!("{} (ms)", wording::metric_title(&series.metric)),
    );
    let (top, bottom) = (axis.places.end, axis.places.start);
    let pitch = (canvas.right() - left) / builds.len() as f64;
    let across = |index: usize| left + pitch * (index as f64 + 0.5);

    for point in series.points.iter().filter(|_| shows_runs) {
        for (index, &value) in point.values_ms.iter().enumerate() {
            let offset = ((0.5 + index as f64 * 0.618_034).fract() - 0.5) * (pitch * 0.5).min(24.0);
            canvas.dot((across(point.index) + offset, axis.place(value)), 2.0, SERIES.mix(0.3));
        }
    }
    let level = series.points.iter().flat_map(|it| {
        [-0.5, 0.5].map(|side| (across(it.index) + side * pitch, axis.place(it.level_ms)))
    });
    let mut level: Vec<_> = level.collect();
    level.dedup_by(|a, b| (a.0 - b.0).abs() < 0.01 && a.1 == b.1);
    canvas.line(level, OTHER_SERIES, 2.0);
    for point in &series.points {
        canvas.dot(
            (across(point.index), axis.place(point.median_ms)),
            (pitch / 3.0).clamp(1.5, 4.5),
            SERIES,
        );
    }

    // Steps are numbered in the plot and told below it, so that no two labels can collide.
    let mut taken_until = f64::MIN;
    for (number, step) in (1..).zip(&series.steps) {
        let x = across(step.index) - pitch / 2.0;
        canvas.dashed_upright(x, top + 4.0, bottom, INK);
        let label_at = x.max(taken_until).min(canvas.right());
        canvas.text((label_at, top - 5.0), &format!("{number}"), STRONG.centred());
        taken_until = label_at + STRONG.width("00");
    }

    let room =
        builds.iter().map(|name| NOTE.width(name)).fold(0.0, f64::max).min(canvas.width / 5.0);
    for (index, name) in
        builds.iter().enumerate().step_by(((room + 12.0) / pitch).ceil().max(1.0) as usize)
    {
        let name = NOTE.fit(name, room);
        let half = NOTE.width(&name) / 2.0;
        if across(index) - half > 2.0 && across(index) + half < canvas.width - 2.0 {
            canvas.line([(across(index), bottom), (across(index), bottom + 4.0)], NOTE.color, 1.0);
            canvas.text((across(index), bottom + 15.0), &name, NOTE.centred());
        }
    }
    canvas.text((left.midpoint(canvas.right()), bottom + 35.0), "Build", NOTE.centred());
    canvas.bottom = bottom + 48.0;
    canvas.legend([
        (if shows_runs { "A build's runs and median" } else { "A build's median" }, SERIES),
        ("Level", OTHER_SERIES),
    ]);
    for (number, step) in (1..).zip(&series.steps) {
        let phase = step
            .phase
            .as_ref()
            .map(|phase| format!(", led by {}", phase.title))
            .unwrap_or_default();
        canvas.bottom += 3.0;
        canvas.paragraph(
            &format!(
                "{number}. At {}: {:+.1} ms ({:+.1}%){phase}",
                step.build, step.change_ms, step.change_percent
            ),
            STRONG,
        );
    }
}
