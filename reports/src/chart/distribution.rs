//! Charts each run as a point over the density curve of its group.

use plotters::style::{Color, RGBColor};

use super::axis::{self, Axis};
use super::canvas::{Canvas, MARGIN};
use super::palette::{BAND, INK, SERIES};
use super::pen::{LABEL, NOTE, STRONG};
use super::render::Chart;
use crate::answer::{self, Nanos, RunGroup};
use crate::text::counted;

const MOST_ROWS: usize = 24;

/// With fewer runs than this, a curve would show a shape that is not there.
const FEWEST_FOR_CURVE: usize = 5;

pub(super) struct SampleRow {
    pub name: String,
    pub detail: String,
    pub times: answer::Sample,
    pub color: RGBColor,
}

pub(super) fn of_groups(groups: &[RunGroup<'_>]) -> Chart<'static> {
    let samples = groups.iter().take(MOST_ROWS).map(|group| SampleRow {
        name: group.cohort.app().to_owned(),
        detail: format!("{}, {}", group.kind(), counted(group.launches.len(), "run")),
        times: group.summary.durations.clone(),
        color: SERIES,
    });
    let samples: Vec<_> = samples.collect();
    let mut subtitle = "Each point is a run, and the vertical line is the median.".to_owned();
    if groups.len() > MOST_ROWS {
        subtitle += &format!(" These are the {MOST_ROWS} largest of {} groups.", groups.len());
    }
    Chart::new("distribution", "Launch time by app and type".to_owned(), subtitle, move |canvas| {
        draw(canvas, &samples, "Duration (ms)")
    })
}

pub(super) fn draw(canvas: &mut Canvas, samples: &[SampleRow], axis_title: &str) {
    let median_of = |sample: &SampleRow| Nanos::from_millis(sample.times.median_ms).to_string();
    let median_width = STRONG.widest(samples.iter().map(median_of));
    let name_width = LABEL.widest(samples.iter().map(|sample| &sample.name));
    let label_width = name_width.max(NOTE.widest(samples.iter().map(|sample| &sample.detail)));
    // On a narrow page the labels go above the points instead of beside them.
    let (label_room, label_height) = match canvas.is_narrow() {
        true => (canvas.right() - MARGIN - median_width - 28.0, 40.0),
        false => (label_width.min(canvas.width * 0.38), 0.0),
    };
    let medians_until = MARGIN + 20.0 + label_room + median_width;
    let left = if canvas.is_narrow() { MARGIN } else { medians_until + 14.0 };
    let values = samples.iter().flat_map(|sample| sample.times.values_ms.iter().copied());
    let axis = Axis { values: axis::around(values, 0.16), places: left..canvas.right() };
    let plot_height = |sample: &SampleRow| match sample.times.values_ms.len() {
        ..FEWEST_FOR_CURVE if canvas.is_narrow() => 28.0,
        ..FEWEST_FOR_CURVE => 44.0,
        _ => 88.0,
    };
    let heights: Vec<_> = samples.iter().map(plot_height).collect();

    let (top, mut y) = (canvas.bottom, canvas.bottom);
    for height in &heights {
        canvas.block((MARGIN, y), (canvas.right(), y + label_height + height), BAND);
        y += label_height + height + 5.0;
    }
    axis.draw_across(canvas, top, y, axis_title);

    let mut y = top;
    for (sample, height) in samples.iter().zip(heights) {
        let text_at = y + if label_height > 0.0 { label_height + 4.0 } else { height } / 2.0;
        canvas.block((MARGIN, y), (canvas.right(), y + label_height), BAND);
        canvas.text((MARGIN + 8.0, text_at - 9.0), &LABEL.fit(&sample.name, label_room), LABEL);
        canvas.text((MARGIN + 8.0, text_at + 9.0), &NOTE.fit(&sample.detail, label_room), NOTE);
        canvas.text((medians_until, text_at), &median_of(sample), STRONG.right());
        draw_sample(canvas, &axis, sample, y + label_height + height / 2.0, height / 2.0 - 6.0);
        y += label_height + height + 5.0;
    }
}

fn draw_sample(canvas: &mut Canvas, axis: &Axis, sample: &SampleRow, middle: f64, reach: f64) {
    let places: Vec<_> = sample.times.values_ms.iter().map(|&value| axis.place(value)).collect();
    let centre = axis.place(sample.times.median_ms);
    // The bandwidth is narrower than Silverman's rule, so that two peaks show. It is based on a
    // spread that outliers do not inflate.
    let spread = 1.48 * (axis.place(sample.times.median_ms + sample.times.deviation_ms) - centre);
    let bandwidth = (0.6 * spread * (places.len() as f64).powf(-0.2)).max(3.0);
    let density = |x: f64| {
        places.iter().map(|place| (-0.5 * ((x - place) / bandwidth).powi(2)).exp()).sum::<f64>()
    };
    let across = std::iter::successors(Some(axis.places.start), |x| Some(x + 2.0))
        .take_while(|&x| x <= axis.places.end);
    let curve: Vec<_> = across.map(|x| (x, density(x))).collect();
    let peak = curve.iter().map(|(_, density)| *density).fold(1.0, f64::max);
    if places.len() >= FEWEST_FOR_CURVE {
        for hill in
            curve.split(|(_, density)| density / peak * reach < 0.3).filter(|hill| hill.len() > 1)
        {
            let side = |sign: f64| {
                hill.iter().map(move |(x, density)| (*x, middle + sign * reach * density / peak))
            };
            canvas.area(side(-1.0).chain(side(1.0).rev()).collect(), sample.color.mix(0.18));
        }
    }
    for (index, &x) in places.iter().enumerate() {
        // Steps of the golden ratio spread points evenly, and identically on every run.
        let offset = (0.5 + index as f64 * 0.618_034).fract() * 2.0 - 1.0;
        let local = curve
            .get(((x - axis.places.start) / 2.0) as usize)
            .map_or(1.0, |(_, density)| *density);
        // Dense areas need small points, but an outlier beside them must stay visible.
        let is_in_crowd = places.len() > 200 && local > 2.0;
        let (radius, opacity) = if is_in_crowd { (1.5, 0.55) } else { (3.5, 0.85) };
        let y = middle + offset * (reach - radius) * 0.8 * local / peak;
        canvas.dot((x, y), radius, sample.color.mix(opacity));
    }
    if places.len() > 1 {
        canvas.line([(centre, middle - reach), (centre, middle + reach)], INK, 1.5);
    }
}
