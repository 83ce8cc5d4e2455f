//! Brings every clock's readings to time since boot.

use std::collections::BTreeMap;

use foldhash::HashMap;

use super::wire::Value;
use crate::Time;

const WALL: u32 = 1;
pub(super) const RAW_MONOTONIC: u32 = 5;
pub(super) const BOOT: u32 = 6;

/// Ids from here up belong to one sequence of packets.
const FIRST_PRIVATE: u32 = 64;
const LAST_PRIVATE: u32 = 127;

#[derive(Default)]
pub(super) struct Clocks {
    /// By sequence (zero for the shared ones) and id.
    clocks: HashMap<(u32, u32), Clock>,
}

#[derive(Default)]
struct Clock {
    unit_ns: i64,
    /// For a clock whose packets carry steps, the reading so far.
    running_total: Option<i64>,
    /// From each snapshot's reading on: another clock, and what to add to get that one's reading.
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
            let clock = self.clocks.entry(key(sequence, id)).or_default();
            clock.unit_ns = unit_ns;
            clock.running_total = is_incremental.then_some(reading);
            if id != reference {
                let time = Time(reading.saturating_mul(unit_ns));
                clock.links.insert(time, (reference, reference_time - time));
            }
        }
    }

    /// A packet's timestamp as time since boot. It must be called once for each packet, in order.
    pub fn advance(&mut self, sequence: u32, id: u32, timestamp: u64) -> Option<Time> {
        let mut reading = timestamp as i64;
        if let Some(clock) = self.clocks.get_mut(&key(sequence, id)) {
            if let Some(total) = &mut clock.running_total {
                *total = total.saturating_add(reading);
                reading = *total;
            }
            reading = reading.saturating_mul(clock.unit_ns);
        }
        self.to_boot(sequence, id, Time(reading))
    }

    /// From each snapshot's boot time on, what to add to get the wall clock.
    pub fn wall_clock_offsets(&self) -> Vec<(Time, Time)> {
        let links = self.clocks.get(&key(0, WALL)).into_iter().flat_map(|clock| &clock.links);
        let to_boot = links.filter(|(_, (other, _))| *other == BOOT);
        to_boot.map(|(&wall, &(_, offset))| (wall + offset, Time::ZERO - offset)).collect()
    }

    pub fn to_boot(&self, sequence: u32, mut id: u32, mut time: Time) -> Option<Time> {
        // A private clock may be tied to boot time only through a shared one. Links can loop.
        for _ in 0..4 {
            if id == BOOT {
                return Some(time);
            }
            let links = &self.clocks.get(&key(sequence, id))?.links;
            let (_, &(other, offset)) =
                links.range(..=time).next_back().or(links.first_key_value())?;
            (id, time) = (other, time + offset);
        }
        None
    }
}
