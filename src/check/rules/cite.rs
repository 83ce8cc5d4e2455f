//! How a violation points to its evidence.

use crate::evidence::Sighting;

/// A sighting, and where to find it.
pub(super) fn cite(sighting: &Sighting) -> String {
    match sighting.place {
        Some(_) => sighting.quoted(),
        None => format!("{} (at {:.6} s)", sighting.quoted(), sighting.time().0 as f64 / 1e9),
    }
}
