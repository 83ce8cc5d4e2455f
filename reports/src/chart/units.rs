//! Defines the units of a chart, which is laid out in points and drawn in pixels.

/// Pixels per point.
pub(super) const SCALE: u32 = 2;

/// A position in points, from the top left corner.
pub(super) type Point = (f64, f64);
