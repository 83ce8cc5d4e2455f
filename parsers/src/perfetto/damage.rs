//! Locates damage in ftrace bundles. A trace has no checksums, so the only signs are malformed
//! fields and timestamps that are out of order.

use crate::records::losses;
use crate::{Span, Time};

/// The timestamp that stands for a malformed event.
pub(super) const MALFORMED: Time = Time::MIN;

/// The events of one bundle, sorted into those that can be trusted and those that cannot.
#[derive(Default)]
pub(super) struct Inspection {
    pub intact: Span,
    /// Where the other events belong. It is unbounded where it reaches past the bundle.
    pub lost: Span,
    /// The corrupt timestamps.
    pub misplaced: Vec<Time>,
}

impl Inspection {
    /// `times` are in file order. `is_complete` is false if more events may have followed them.
    pub fn of(times: &[Time], is_complete: bool) -> Self {
        let readable: Vec<_> = times.iter().copied().filter(|&it| it != MALFORMED).collect();
        let misplaced = losses::misplaced(&readable).into_iter().map(|at| readable[at]);
        let mut this = Self { misplaced: misplaced.collect(), ..Self::default() };
        this.misplaced.sort_unstable();
        let (mut last_intact, mut follows_damage) = (Time::MIN, false);
        for &time in times {
            if time == MALFORMED || this.misplaced.binary_search(&time).is_ok() {
                this.lost.include(last_intact);
                follows_damage = true;
                continue;
            }
            if std::mem::take(&mut follows_damage) {
                this.lost.include(time);
            }
            this.intact.include(time);
            last_intact = time;
        }
        if follows_damage || !is_complete {
            this.lost = this.lost.union(Span::new(last_intact, Time::MAX));
        }
        this
    }
}
