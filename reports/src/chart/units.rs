//! Charts are laid out in points, and drawn in pixels.

/// Pixels per point.
pub(super) const SCALE: u32 = 2;

/// A place in points, from the top left corner.
pub(super) type Point = (f64, f64);
