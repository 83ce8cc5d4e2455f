//! Finds bundles that overlap the previous one of their CPU. That shows a corrupt timestamp at the
//! edge of a bundle, or a corrupt delta in its compact scheduler data.

use std::collections::BTreeMap;

use super::bundle::Summary;
use crate::records::losses::JITTER;
use crate::records::{Info, Loss, LossKind};

#[derive(Default)]
pub(super) struct Overlaps {
    previous: BTreeMap<u32, Summary>,
    bundles: usize,
    found: Vec<Loss>,
}

impl Overlaps {
    /// If more than one bundle in this many overlaps, the writer does not keep them in order.
    const RARITY: usize = 20;

    pub fn note_bundle(&mut self, cpu: u32, bundle: &Summary) {
        self.bundles += 1;
        let Some(previous) = self.previous.insert(cpu, *bundle) else { return };
        // Each bundle may state a slightly different clock offset.
        let slack =
            JITTER + bundle.cpu_clock.clock_offset.distance(previous.cpu_clock.clock_offset);
        let span = Some(previous.span.union(bundle.span));
        if bundle.events.begin + slack < previous.events.end {
            // The CPU's number may be what is corrupt.
            self.found.push(Loss { kind: LossKind::Misplaced, span, cpu: None });
        } else if bundle.span.begin + slack < previous.span.end {
            self.found.push(Loss { kind: LossKind::SchedulerDamaged, span, cpu: Some(cpu) });
        }
    }

    /// The next bundles may belong to another recording in the same file.
    pub fn restart(&mut self) {
        self.previous.clear();
    }

    pub fn finish(self, info: &mut Info) {
        if self.found.len() * Self::RARITY <= self.bundles {
            info.losses.extend(self.found);
        }
    }
}
