//! Draws charts as SVG and PNG. The font is built in, so no system font is needed.
//!
//! Each chart measures its labels first and then takes the height that it needs, so that nothing
//! overlaps at any width, with any names and any number of launches.

mod axis;
mod canvas;
mod causes;
mod changes;
mod comparison;
mod distribution;
mod palette;
mod pen;
mod render;
mod runs;
pub mod seal;
mod sequence;
#[cfg(test)]
mod tests;
mod trend;
mod waterfall;

use std::io;

use crate::answer::{Analysis, Check, Compare, LaunchHandle, ModelView, Trend};

pub use canvas::ChartError;
pub(crate) use palette::{css_color, phase_color, rgb};
pub use render::Chart;

/// The width of a chart in a file, in points.
pub const WIDTH: f64 = 960.0;

/// The width of the phone version of a chart in a report.
pub(crate) const NARROW: f64 = 380.0;

/// The maximum number of cohorts that get their own charts.
const MOST_COHORTS: usize = 4;
const MOST_SUBJECTS: usize = 12;

/// Returns the charts that apply to an analysis.
pub fn of_analysis(analysis: &Analysis) -> io::Result<Vec<Chart<'static>>> {
    let mut cohorts = analysis.groups();
    let mut charts = Vec::new();
    if cohorts.iter().map(|it| it.launches.len()).sum::<usize>() > 1 {
        charts.push(distribution::of_groups(&cohorts));
    }
    // A launch with a single phase has nothing to chart.
    let is_divided = |launch: &&LaunchHandle| launch.summary.phase_count > 1;
    cohorts.retain(|it| it.launches.iter().any(is_divided));
    let mut groups = Vec::new();
    for cohort in cohorts.iter().take(MOST_COHORTS) {
        let mut group = Vec::new();
        if cohort.launches.iter().copied().filter(is_divided).count() > 1 {
            group.push(runs::of(cohort)?);
        }
        group.extend(analysis.summary_of(cohort).and_then(|it| causes::of(cohort, it)));
        if is_divided(&cohort.typical) {
            group.push(waterfall::of(cohort.typical.load()?, Some(cohort)));
        }
        groups.push(group);
    }
    charts.extend(numbered(groups.into_iter()));
    // A launch that was never drawn still shows how far it got.
    if charts.is_empty()
        && let Some(begun) = analysis.launches.iter().find(|it| it.summary.phase_count > 0)
    {
        charts.push(waterfall::of(begun.load()?, None));
    }
    Ok(charts)
}

/// Returns the diagrams of the most notable launches. With several, each name has its launch's number.
pub fn of_check(check: &Check) -> io::Result<Vec<Chart<'static>>> {
    let (count, drawn) = (check.launches.len(), check.most_notable(MOST_SUBJECTS));
    let limit = (drawn.len() < count).then(|| format!(" ({} are drawn)", drawn.len()));
    let chart = |&index: &usize| {
        let (launch, checked) = check.launches[index].load()?;
        if count == 1 {
            return Ok(sequence::of_launch(&launch, checked, &check.chain, ""));
        }
        let which = format!("Launch {} of {count}{}: ", index + 1, limit.as_deref().unwrap_or(""));
        let mut chart = sequence::of_launch(&launch, checked, &check.chain, &which);
        chart.name += &format!("-{}", index + 1);
        Ok(chart)
    };
    drawn.iter().map(chart).collect()
}

pub fn of_model(model: &ModelView) -> Vec<Chart<'static>> {
    vec![sequence::of_model(model)]
}

pub fn of_compare(compare: &Compare) -> Vec<Chart<'_>> {
    numbered(compare.worst_first().into_iter().take(MOST_SUBJECTS).map(comparison::of))
}

pub fn of_trend(trend: &Trend) -> Vec<Chart<'_>> {
    numbered(trend.series.iter().take(MOST_SUBJECTS).map(|series| vec![trend::of(trend, series)]))
}

/// Flattens the groups' charts. If there are several groups, each name gets its group's number.
fn numbered<'a>(groups: impl ExactSizeIterator<Item = Vec<Chart<'a>>>) -> Vec<Chart<'a>> {
    let is_only = groups.len() == 1;
    let mut all = Vec::new();
    for (number, mut charts) in (1..).zip(groups) {
        if !is_only {
            charts.iter_mut().for_each(|chart| chart.name += &format!("-{number}"));
        }
        all.extend(charts);
    }
    all
}
