//! Charts, as SVG and PNG. The font is built in, so they need nothing from the system.
//!
//! Each chart measures its labels first and then takes the height that it needs, so that nothing
//! overlaps at any width, with any names and any number of launches.

mod axis;
mod canvas;
mod comparison;
mod distribution;
mod palette;
mod pen;
mod runs;
#[cfg(test)]
mod tests;
mod trend;
mod waterfall;

use std::cmp::Reverse;
use std::io;

use plotters::prelude::{BitMapBackend, IntoDrawingArea, SVGBackend};

use crate::answer::{Analysis, Compare, LazyLaunch, Trend};
use canvas::{Canvas, Lettering, SCALE};

pub(crate) use palette::{css_color, phase_color};

/// The width of a chart in a file, in points.
pub const WIDTH: f64 = 960.0;

/// The width of a chart's second form in a report, for phones.
pub(crate) const NARROW: f64 = 380.0;

/// More cohorts than this do not each get charts of their own.
const MOST_COHORTS: usize = 4;
const MOST_SUBJECTS: usize = 12;

#[derive(Debug, thiserror::Error)]
#[error("a chart cannot be drawn: {0}")]
pub struct Error(String);

impl Error {
    fn of(cause: impl ToString) -> Self {
        Self(cause.to_string())
    }
}

/// One picture.
pub struct Chart<'a> {
    /// A file name without its extension. It never holds anything from a capture.
    pub name: String,
    pub title: String,
    subtitle: String,
    body: Box<dyn Fn(&mut Canvas) + Sync + 'a>,
}

impl<'a> Chart<'a> {
    fn new(
        name: &str,
        title: String,
        subtitle: String,
        body: impl Fn(&mut Canvas) + Sync + 'a,
    ) -> Self {
        Self { name: name.to_owned(), title, subtitle, body: Box::new(body) }
    }

    fn lay_out(&self, width: f64) -> Canvas {
        let mut canvas = Canvas::new(width);
        canvas.heading(&self.title, &self.subtitle);
        (self.body)(&mut canvas);
        canvas
    }

    pub fn svg(&self, width: f64) -> Result<String, Error> {
        let (canvas, mut svg) = (self.lay_out(width), String::new());
        let (across, down) = canvas.pixels();
        canvas.paint(
            &SVGBackend::with_string(&mut svg, (across, down)).into_drawing_area(),
            Lettering::Text,
        )?;
        // Its coordinates are finer than its size, as a picture's for a dense screen are.
        let size =
            |divisor| format!("width=\"{}\" height=\"{}\"", across / divisor, down / divisor);
        Ok(svg.replacen(&size(1), &size(SCALE), 1))
    }

    pub fn png(&self, width: f64) -> Result<Vec<u8>, Error> {
        let canvas = self.lay_out(width);
        let (across, down) = canvas.pixels();
        let mut pixels = vec![0; across as usize * down as usize * 3];
        canvas.paint(
            &BitMapBackend::with_buffer(&mut pixels, (across, down)).into_drawing_area(),
            Lettering::Pixels,
        )?;
        let mut file = Vec::new();
        let mut encoder = png::Encoder::new(&mut file, across, down);
        encoder.set_color(png::ColorType::Rgb);
        let mut writer = encoder.write_header().map_err(Error::of)?;
        writer.write_image_data(&pixels).and_then(|()| writer.finish()).map_err(Error::of)?;
        Ok(file)
    }
}

/// The charts that fit an analysis.
pub fn of_analysis(analysis: &Analysis<'_>) -> io::Result<Vec<Chart<'static>>> {
    let mut cohorts = analysis.timed_cohorts();
    let mut charts = Vec::new();
    if cohorts.iter().map(|(_, launches)| launches.len()).sum::<usize>() > 1 {
        charts.push(distribution::of_cohorts(&cohorts));
    }
    // A launch that is one undivided stretch has nothing to add to its time.
    let is_divided = |launch: &&LazyLaunch<'_>| launch.summary.phase_count > 1;
    cohorts.retain(|(_, launches)| launches.iter().any(is_divided));
    let mut groups = Vec::new();
    for (cohort, launches) in cohorts.iter().take(MOST_COHORTS) {
        let mut group = Vec::new();
        if launches.iter().copied().filter(is_divided).count() > 1 {
            group.push(runs::of(cohort, launches)?);
        }
        if let Some(typical) = LazyLaunch::nearest_median(launches).filter(is_divided) {
            group.push(waterfall::of(typical.whole()?, launches.len()));
        }
        groups.push(group);
    }
    charts.extend(numbered(groups.into_iter()));
    // A launch that was never drawn still shows how far it got.
    if charts.is_empty()
        && let Some(begun) = analysis.launches.iter().find(|it| it.summary.phase_count > 0)
    {
        charts.push(waterfall::of(begun.whole()?, 1));
    }
    Ok(charts)
}

pub fn of_compare(compare: &Compare) -> Vec<Chart<'_>> {
    let mut subjects: Vec<_> = compare.subjects().filter_map(<[_]>::first).collect();
    subjects.sort_by_key(|comparison| Reverse(comparison.verdict));
    numbered(subjects.into_iter().take(MOST_SUBJECTS).map(comparison::of))
}

pub fn of_trend(trend: &Trend) -> Vec<Chart<'_>> {
    numbered(trend.series.iter().take(MOST_SUBJECTS).map(|series| vec![trend::of(trend, series)]))
}

/// The charts of several groups, with each group's number in their names.
fn numbered<'a>(groups: impl ExactSizeIterator<Item = Vec<Chart<'a>>>) -> Vec<Chart<'a>> {
    let is_only = groups.len() == 1;
    let charts = (1..)
        .zip(groups)
        .flat_map(|(number, charts)| charts.into_iter().map(move |chart| (number, chart)));
    charts
        .map(|(number, chart)| {
            if is_only {
                chart
            } else {
                Chart { name: format!("{}-{number}", chart.name), ..chart }
            }
        })
        .collect()
}
