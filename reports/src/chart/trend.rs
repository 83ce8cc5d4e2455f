//! Charts a metric across builds, and marks its step changes.

use plotters::style::Color;

use super::axis::{self, Axis};
use super::canvas::Canvas;
use super::palette::{INK, OTHER_SERIES, SERIES};
use super::pen::{LABEL, NOTE, STRONG};
use super::render::Chart;
use crate::answer::{Trend, TrendSeries, TrendStep};
use crate::wording;

/// With more runs than this, the points blur together and only the medians are drawn.
const MOST_RUNS: usize = 3000;

pub(super) fn of<'a>(trend: &'a Trend, series: &'a TrendSeries) -> Chart<'a> {
    Chart::new("trend", wording::trend::headline(series), series.subject.label(), move |canvas| {
        draw(canvas, &trend.builds, series)
    })
}

fn draw(canvas: &mut Canvas, builds: &[String], series: &TrendSeries) {
    let runs = series.points.iter().flat_map(|point| point.values_ms.iter().copied());
    let shows_runs = runs.clone().count() <= MOST_RUNS;
    let medians = series.points.iter().map(|point| point.median_ms);
    let values = axis::around(runs.filter(|_| shows_runs).chain(medians), 0.1);
    let height = if canvas.is_narrow() { 200.0 } else { 280.0 };
    let title = format!("{} (ms)", wording::metric_title(&series.metric));
    let (axis, left) = Axis::draw_upright(canvas, values, height, &title);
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
        let centre = (across(point.index), axis.place(point.median_ms));
        canvas.dot(centre, (pitch / 3.0).clamp(1.5, 4.5), SERIES);
    }

    // Steps are numbered in the plot where there is room, and described below it.
    let mut taken_until = f64::MIN;
    for (number, step) in (1..).zip(&series.steps) {
        let (x, label) = (across(step.index) - pitch / 2.0, number.to_string());
        canvas.dashed_upright(x, top + 4.0, bottom, INK);
        let half = STRONG.width(&label) / 2.0;
        if x - half > taken_until + 4.0 {
            canvas.text((x, top - 5.0), &label, STRONG.centred());
            taken_until = x + half;
        }
    }

    let most = canvas.width / 5.0;
    let names =
        if NOTE.widest(builds) > most.min(pitch) { differences(builds) } else { builds.to_vec() };
    let room = NOTE.widest(&names).min(most);
    let every = ((room + 12.0) / pitch).ceil().max(1.0) as usize;
    for (index, name) in names.iter().enumerate().step_by(every) {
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
        let TrendStep { build, change_ms, change_percent, .. } = step;
        let mut text = format!("{number}. At {build}: {change_ms:+.1} ms ({change_percent:+.1}%)");
        if let Some(phase) = &step.phase {
            text += &format!(", largest phase change: {}", phase.title);
        }
        canvas.bottom += 3.0;
        canvas.paragraph(&text, LABEL);
    }
}

/// Removes the words that all names begin or end with, so that shortened names still differ.
fn differences(names: &[String]) -> Vec<String> {
    let words: Vec<Vec<_>> =
        names.iter().map(|name| name.split_inclusive(['-', '_', '/', ' ']).collect()).collect();
    let spare = words.iter().map(Vec::len).min().unwrap_or_default().saturating_sub(1);
    let agree = |place: &dyn Fn(&[&str]) -> usize| {
        words.windows(2).all(|pair| pair[0][place(&pair[0])] == pair[1][place(&pair[1])])
    };
    let head = (0..spare).take_while(|&at| agree(&|_| at)).count();
    let tail = (0..spare - head).take_while(|&at| agree(&|it| it.len() - 1 - at)).count();
    let dots = |cut: usize| if cut > 0 { "…" } else { "" };
    let rest = words.iter().map(|it| it[head..it.len() - tail].concat());
    rest.map(|it| [dots(head), it.trim_end_matches(['-', '_', '/', ' ']), dots(tail)].concat())
        .collect()
}
