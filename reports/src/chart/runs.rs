//! Many launches of one kind: their phases stacked, in run order, so that drift and outliers show.

use super::Chart;
use super::axis::Axis;
use super::canvas::Canvas;
use super::palette::{INK, phase_color, phase_rank};
use super::pen::NOTE;
use crate::answer::{Cohort, Launch, Nanos};
use crate::text::counted;

const WIDEST_BAR: f64 = 56.0;

/// More bars than this are finer than any screen, so each then stands for the slowest of several runs.
const MOST_BARS: usize = 1000;

/// The scale ends at this many times the 90th percentile, so that an outlier does not flatten a drift.
const TALLEST: f64 = 2.0;

pub(super) fn of<'a>(cohort: &Cohort, launches: Vec<&'a Launch>) -> Chart<'a> {
    let per_bar = launches.len().div_ceil(MOST_BARS).max(1);
    let grouped =
        if per_bar > 1 { format!(". A bar is the slowest of {per_bar}") } else { String::new() };
    let subtitle = format!("{}, {}{grouped}", cohort.app(), counted(launches.len(), "run"));
    Chart::new("runs", format!("{}: phases run by run", cohort.title()), subtitle, move |canvas| {
        draw(canvas, &launches, per_bar)
    })
}

fn draw(canvas: &mut Canvas, launches: &[&Launch], per_bar: usize) {
    let mut millis: Vec<_> =
        launches.iter().filter_map(|launch| launch.duration_ns).map(Nanos::millis).collect();
    millis.sort_by(f64::total_cmp);
    let at = |index: usize| millis.get(index).copied().unwrap_or_default().max(0.1);
    let longest = at(millis.len().saturating_sub(1));
    let top = longest.min(TALLEST * at(millis.len() * 9 / 10)) * 1.04;
    let height = if canvas.is_narrow() { 220.0 } else { 300.0 };
    let (axis, left) = Axis::draw_upright(canvas, 0.0..top, height, "Duration (ms)");
    let pitch = (canvas.right() - left) / launches.len() as f64;
    let slot = pitch * per_bar as f64;
    let half = if slot < 4.0 { slot / 2.0 } else { (slot * 0.78).min(WIDEST_BAR) / 2.0 };
    for (index, group) in launches.chunks(per_bar).enumerate() {
        let x = left + slot * (index as f64 + 0.5);
        let Some(slowest) = group.iter().max_by_key(|launch| launch.duration_ns) else { continue };
        if slowest.duration_ns.is_some_and(|it| it.millis() > top) {
            let y = axis.places.end - 2.0;
            canvas.area(vec![(x - 4.5, y), (x, y - 8.0), (x + 4.5, y)], INK);
        }
        for phase in &slowest.phases {
            let (from, to) =
                (phase.offset_ns.millis(), (phase.offset_ns + phase.duration_ns).millis());
            canvas.block(
                (x - half, axis.place(to)),
                (x + half, axis.place(from)),
                phase_color(&phase.name),
            );
        }
    }

    let room = NOTE.width(&launches.len().to_string()) + 14.0;
    let mut steps = (0..9).flat_map(|power| [1, 2, 5].map(|digit| digit * 10_usize.pow(power)));
    let step = steps.find(|&step| step as f64 * pitch >= room).unwrap_or(usize::MAX);
    let baseline = canvas.bottom;
    for number in (step..=launches.len()).step_by(step) {
        canvas.text(
            (left + pitch * (number as f64 - 0.5), baseline + 13.0),
            &number.to_string(),
            NOTE.centred(),
        );
    }
    canvas.text((left.midpoint(canvas.right()), baseline + 33.0), "Run, in order", NOTE.centred());
    canvas.bottom += 50.0;

    let mut phases: Vec<_> = launches.iter().flat_map(|launch| &launch.phases).collect();
    phases.sort_by_key(|phase| (phase_rank(&phase.name), &phase.name));
    phases.dedup_by_key(|phase| &phase.name);
    canvas.legend(phases.iter().map(|phase| (phase.title.as_str(), phase_color(&phase.name))));
    if longest > top {
        canvas.paragraph(&format!("▲ goes beyond the scale, up to {longest:.0} ms."), NOTE);
    }
}
