//! Draws axes with ticks at round values.

use std::ops::Range;

use plotters::coord::ranged1d::Ranged;
use plotters::coord::types::RangedCoordf64;

use super::canvas::{Canvas, MARGIN};
use super::palette::{GRID, MUTED};
use super::pen::NOTE;

/// Maps values to coordinates along one direction.
pub(super) struct Axis {
    pub values: Range<f64>,
    pub places: Range<f64>,
}

/// Returns a non-empty range around `values`, padded at each end by `room` times their spread.
pub(super) fn around(values: impl IntoIterator<Item = f64>, room: f64) -> Range<f64> {
    let extend = |(low, high): (f64, f64), value| (low.min(value), high.max(value));
    let (low, high) = values.into_iter().fold((f64::MAX, f64::MIN), extend);
    if low > high {
        return 0.0..1.0;
    }
    let room = ((high - low) * room).max(high.abs() * 0.005).max(0.1);
    (if low < 0.0 { low - room } else { (low - room).max(0.0) })..high + room
}

impl Axis {
    pub fn place(&self, value: f64) -> f64 {
        let part = (value - self.values.start) / (self.values.end - self.values.start);
        self.places.start + part.clamp(0.0, 1.0) * (self.places.end - self.places.start)
    }

    /// Returns the coordinate and label of each tick. Ticks are at least `spacing` apart.
    fn ticks(&self, spacing: f64) -> Vec<(f64, String)> {
        let most = ((self.places.end - self.places.start).abs() / spacing).max(3.0) as usize;
        let values = RangedCoordf64::from(self.values.clone()).key_points(most);
        let step = if let [first, second, ..] = values[..] { second - first } else { 1.0 };
        let decimals = (-step.log10() - 1e-6).ceil().max(0.0) as usize;
        let tick = |value| (self.place(value), format!("{:.decimals$}", value + 0.0));
        values.into_iter().map(tick).collect()
    }

    /// Draws a horizontal axis: grid lines from `top` to `bottom`, then the labels and the title.
    pub fn draw_across(&self, canvas: &mut Canvas, top: f64, bottom: f64, title: &str) {
        let mut taken_until = 0.0;
        for (x, label) in self.ticks(NOTE.width(&format!("{:.0}", self.values.end)) + 36.0) {
            canvas.line([(x, top), (x, bottom)], GRID, 1.0);
            let half = NOTE.width(&label) / 2.0;
            if x - half > taken_until + 6.0 && x + half < canvas.width {
                canvas.text((x, bottom + 13.0), &label, NOTE.centred());
                taken_until = x + half;
            }
        }
        canvas.line([(self.places.start, bottom), (self.places.end, bottom)], MUTED, 1.0);
        let title = &NOTE.fit(title, canvas.right() - MARGIN);
        let half = NOTE.width(title) / 2.0;
        let middle = self.places.start.midpoint(self.places.end).min(canvas.right() - half);
        canvas.text((middle, bottom + 33.0), title, NOTE.centred());
        canvas.bottom = bottom + 44.0;
    }

    /// Draws a vertical axis at the bottom of the canvas, with its title above it. Returns the axis
    /// and the left edge of the plot.
    pub fn draw_upright(
        canvas: &mut Canvas,
        values: Range<f64>,
        height: f64,
        title: &str,
    ) -> (Self, f64) {
        canvas.paragraph(title, NOTE);
        let top = canvas.bottom + 12.0;
        let axis = Self { values, places: top + height..top };
        let ticks = axis.ticks(36.0);
        let left = MARGIN + NOTE.widest(ticks.iter().map(|(_, label)| label)) + 8.0;
        for (y, label) in ticks {
            canvas.line([(left, y), (canvas.right(), y)], GRID, 1.0);
            canvas.text((left - 8.0, y), &label, NOTE.right());
        }
        canvas.bottom = top + height;
        canvas.line([(left, canvas.bottom), (canvas.right(), canvas.bottom)], MUTED, 1.0);
        (axis, left)
    }
}
