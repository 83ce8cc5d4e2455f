//! Charts a group's launches as stacked phases in run order, which shows drift and outliers.

use std::collections::BTreeMap;
use std::io;
use std::ops::Range;

use plotters::style::RGBColor;

use super::axis::Axis;
use super::canvas::Canvas;
use super::palette::{INK, LATER, phase_color, phase_rank};
use super::pen::NOTE;
use super::render::Chart;
use crate::answer::{LaunchHandle, Nanos, RunGroup};
use crate::text::counted;

const WIDEST_BAR: f64 = 56.0;

/// No screen can show more bars. With more runs, each bar shows the slowest of several.
const MOST_BARS: usize = 1000;

/// The scale ends at this many times the 90th percentile, so that an outlier does not flatten a drift.
const TALLEST: f64 = 2.0;

/// The data that the chart needs from the launches.
struct RunBars {
    /// Each launch's number in the report's list.
    numbers: Vec<usize>,
    per_bar: usize,
    /// Each launch's time until fully drawn, or else until drawn, in ascending order.
    millis: Vec<f64>,
    bars: Vec<RunBar>,
    /// The title of each phase that a bar has, by its rank and name.
    titles: BTreeMap<(usize, String), String>,
}

struct RunBar {
    duration: Option<Nanos>,
    /// Each phase's range in milliseconds, and its colour.
    phases: Vec<(Range<f64>, RGBColor)>,
}

pub(super) fn of(group: &RunGroup<'_>) -> io::Result<Chart<'static>> {
    let runs = RunBars::of(group)?;
    let grouped = match runs.per_bar {
        1 => String::new(),
        per_bar => format!(". Each bar is the slowest of {per_bar} runs"),
    };
    let title = format!("{}: phases of each run", group.title());
    let subtitle =
        format!("{}, {}{grouped}", group.cohort.app(), counted(runs.numbers.len(), "run"));
    Ok(Chart::new("runs", title, subtitle, move |canvas| draw(canvas, &runs)))
}

fn end_of(launch: &LaunchHandle) -> Option<Nanos> {
    launch.summary.duration_ns.max(launch.summary.ttfd_ns)
}

impl RunBars {
    fn of(group: &RunGroup<'_>) -> io::Result<Self> {
        let launches = &group.launches;
        let numbers = group.summary.members.iter().map(|index| index + 1).collect();
        let per_bar = launches.len().div_ceil(MOST_BARS).max(1);
        let mut millis: Vec<_> =
            launches.iter().filter_map(|it| end_of(it)).map(Nanos::millis).collect();
        millis.sort_by(f64::total_cmp);
        let (mut bars, mut titles) = (Vec::new(), BTreeMap::new());
        for group in launches.chunks(per_bar) {
            let Some(slowest) = group.iter().max_by_key(|it| end_of(it)) else {
                continue;
            };
            let mut phases = Vec::new();
            for phase in slowest.load()?.phases {
                let end = phase.offset_ns + phase.duration_ns;
                phases.push((phase.offset_ns.millis()..end.millis(), phase_color(&phase.name)));
                titles.entry((phase_rank(&phase.name), phase.name)).or_insert(phase.title);
            }
            let (drawn, end) = (slowest.summary.duration_ns, end_of(slowest));
            let later = drawn.zip(end).filter(|(drawn, end)| end > drawn);
            phases.extend(later.map(|(drawn, end)| (drawn.millis()..end.millis(), LATER)));
            bars.push(RunBar { duration: end, phases });
        }
        Ok(Self { numbers, per_bar, millis, bars, titles })
    }
}

fn draw(canvas: &mut Canvas, runs: &RunBars) {
    let &RunBars { ref numbers, per_bar, ref millis, ref bars, ref titles } = runs;
    let count = numbers.len();
    let at = |index: usize| millis.get(index).copied().unwrap_or_default().max(0.1);
    let longest = at(millis.len().saturating_sub(1));
    let top = longest.min(TALLEST * at(millis.len() * 9 / 10)) * 1.04;
    let height = if canvas.is_narrow() { 220.0 } else { 300.0 };
    let (axis, left) = Axis::draw_upright(canvas, 0.0..top, height, "Time (ms)");
    let pitch = (canvas.right() - left) / count as f64;
    let slot = pitch * per_bar as f64;
    let half = if slot < 4.0 { slot / 2.0 } else { (slot * 0.78).min(WIDEST_BAR) / 2.0 };
    for (index, bar) in bars.iter().enumerate() {
        let x = left + slot * (index as f64 + 0.5);
        if bar.duration.is_some_and(|it| it.millis() > top) {
            let y = axis.places.end - 2.0;
            canvas.area(vec![(x - 4.5, y), (x, y - 8.0), (x + 4.5, y)], INK);
        }
        for (millis, color) in &bar.phases {
            let (top, bottom) = (axis.place(millis.end), axis.place(millis.start));
            canvas.block((x - half, top), (x + half, bottom), *color);
        }
    }

    let room = NOTE.widest(numbers.iter().max().map(usize::to_string)) + 14.0;
    let mut steps = (0..9).flat_map(|power| [1, 2, 5].map(|digit| digit * 10_usize.pow(power)));
    let step = steps.find(|&step| step as f64 * pitch >= room).unwrap_or(usize::MAX);
    let baseline = canvas.bottom;
    // Round numbers are labelled, unless other groups' launches leave gaps among them.
    let has_gaps = numbers.array_windows().any(|[before, after]| before + 1 != *after);
    for (index, &number) in numbers.iter().enumerate() {
        if !(if has_gaps { index } else { number }).is_multiple_of(step) {
            continue;
        }
        let x = left + pitch * (index as f64 + 0.5);
        canvas.text((x, baseline + 13.0), &number.to_string(), NOTE.centred());
    }
    canvas.text((left.midpoint(canvas.right()), baseline + 33.0), "Launch number", NOTE.centred());
    canvas.bottom += 50.0;

    let phases = titles.iter().map(|((_, name), title)| (title.as_str(), phase_color(name)));
    let has_later = bars.iter().flat_map(|bar| &bar.phases).any(|(_, color)| *color == LATER);
    canvas.legend(phases.chain(has_later.then_some(("First frame to fully drawn", LATER))));
    if longest > top {
        canvas.paragraph(&format!("▲ marks runs beyond the scale, up to {longest:.0} ms."), NOTE);
    }
}
