//! Converts the timestamps of every clock to boot time.

use std::collections::BTreeMap;

use foldhash::HashMap;

use super::wire::Value;
use crate::Time;

pub(super) const WALL: u32 = 1;
pub(super) const MONOTONIC: u32 = 3;
pub(super) const RAW_MONOTONIC: u32 = 5;
pub(super) const BOOT: u32 = 6;

/// Clock ids in this range are private to one packet sequence.
const FIRST_PRIVATE: u32 = 64;
const LAST_PRIVATE: u32 = 127;

/// The clocks by sequence (zero for global clocks) and id.
#[derive(Default)]
pub(super) struct Clocks(HashMap<(u32, u32), Clock>);

#[derive(Default)]
struct Clock {
    unit_ns: i64,
    /// The current value of an incremental clock, whose packets carry deltas.
    running_total: Option<i64>,
    /// By each snapshot's reading: a reference clock, and the offset to it from then on.
    links: BTreeMap<Time, (u32, Time)>,
}

fn key(sequence: u32, id: u32) -> (u32, u32) {
    (if (FIRST_PRIVATE..=LAST_PRIVATE).contains(&id) { sequence } else { 0 }, id)
}

impl Clocks {
    pub fn read_snapshot(&mut self, sequence: u32, snapshot: Value<'_>) {
        let readings = || {
            snapshot.fields().all(1).map(|clock| {
                let [_, id, reading, is_incremental, unit] = clock.fields().table();
                let (reading, unit_ns) = (reading.number() as i64, (unit.number() as i64).max(1));
                (id.number() as u32, reading, unit_ns, is_incremental.number() != 0)
            })
        };
        let reference = readings().min_by_key(|&(id, ..)| (id != BOOT, id));
        let Some((reference, reference_reading, reference_unit, _)) = reference else { return };
        let reference_time = Time(reference_reading.saturating_mul(reference_unit));
        for (id, reading, unit_ns, is_incremental) in readings() {
            let clock = self.0.entry(key(sequence, id)).or_default();
            clock.unit_ns = unit_ns;
            clock.running_total = is_incremental.then_some(reading);
            if id != reference {
                let time = Time(reading.saturating_mul(unit_ns));
                clock.links.insert(time, (reference, reference_time - time));
            }
        }
    }

    /// Converts a packet's timestamp to boot time. Call this once for each packet, in order.
    pub fn advance(&mut self, sequence: u32, id: u32, timestamp: u64) -> Option<Time> {
        let mut reading = timestamp as i64;
        if let Some(clock) = self.0.get_mut(&key(sequence, id)) {
            if let Some(total) = &mut clock.running_total {
                *total = total.saturating_add(reading);
                reading = *total;
            }
            reading = reading.saturating_mul(clock.unit_ns);
        }
        self.to_boot(sequence, id, Time(reading))
    }

    /// Returns each snapshot's boot time, and the offset to the clock `id` from then on.
    pub fn offsets_to(&self, id: u32) -> Vec<(Time, Time)> {
        let links = self.0.get(&key(0, id)).into_iter().flat_map(|clock| &clock.links);
        let to_boot = links.filter(|(_, (other, _))| *other == BOOT);
        to_boot.map(|(&time, &(_, offset))| (time + offset, Time::ZERO - offset)).collect()
    }

    pub fn to_boot(&self, sequence: u32, mut id: u32, mut time: Time) -> Option<Time> {
        // A private clock may reach boot time only through a global one. Links can form a loop.
        for _ in 0..4 {
            if id == BOOT {
                return Some(time);
            }
            let links = &self.0.get(&key(sequence, id))?.links;
            let (_, &(other, offset)) =
                links.range(..=time).next_back().or(links.first_key_value())?;
            (id, time) = (other, time + offset);
        }
        None
    }
}
