//! A launch while it waits for the other inputs to be read.
//!
//! With its evidence and breakdowns a launch takes some 50 KiB, and there can be thousands. So it
//! waits packed, on disk if need be, and memory holds only what lists it and what ties it to a log's account.

mod spill;

use std::io;

use amsa_parsers::Time;
use amsa_parsers::trace::Pid;
use amsa_reports::answer::{self, LaunchSummary};
use serde::{Deserialize, Serialize};

use super::match_key::MatchKey;
use super::{Coverage, Launch};
use crate::diagnose::Wanted;
use crate::evidence::{LogPlace, Sighting};
use crate::model::{Facts, Model, RowId};
pub(crate) use spill::Spill;
use spill::Spilled;

/// Where launches are stored, with the model that their sightings point into.
#[derive(Debug, Clone, Copy)]
pub(crate) struct LaunchStore<'m> {
    pub model: &'m Model,
    pub wanted: &'m Wanted,
    pub spill: &'m Spill,
}

#[derive(Debug)]
pub(crate) struct StoredLaunch<'m> {
    pub summary: LaunchSummary,
    pub(super) match_key: MatchKey,
    pub packed: PackedLaunch<'m>,
}

impl StoredLaunch<'_> {
    /// What only the same launch in a copy of its trace has too. Nothing for a log's launch.
    pub fn trace_digest(&self) -> Option<u64> {
        self.match_key.is_traced.then_some(self.match_key.digest)
    }
}

/// All of a stored launch.
#[derive(Debug)]
pub(crate) struct PackedLaunch<'m> {
    pub store: LaunchStore<'m>,
    spilled: Spilled<'m, Packed>,
}

/// A [`Launch`] with no reference into the model.
#[derive(Debug, Serialize, Deserialize)]
struct Packed {
    answer: answer::Launch,
    /// The answer's own, which serde leaves out of it.
    timeline: Option<answer::Timeline>,
    sightings: Vec<PackedSighting>,
    wall_clock: Option<i64>,
    tied_inputs: Vec<String>,
    coverage: Vec<Coverage>,
}

#[derive(Debug, Serialize, Deserialize)]
struct PackedSighting {
    row: RowId,
    facts: Facts,
    text: String,
    times: [Option<i64>; 2],
    pid: Option<Pid>,
    tid: Option<Pid>,
    place: Option<LogPlace>,
}

impl<'m> LaunchStore<'m> {
    pub(super) fn put(self, launch: Launch) -> StoredLaunch<'m> {
        let (summary, match_key) = (LaunchSummary::of(&launch.answer), MatchKey::of(&launch));
        let Launch { mut answer, sightings, wall_clock, tied_inputs, coverage } = launch;
        let spilled = self.spill.put(&Packed {
            timeline: answer.timeline.take(),
            answer,
            sightings: self.pack(sightings),
            wall_clock: wall_clock.map(|time| time.0),
            tied_inputs,
            coverage,
        });
        StoredLaunch { summary, match_key, packed: PackedLaunch { store: self, spilled } }
    }

    fn pack(self, sightings: Vec<Sighting>) -> Vec<PackedSighting> {
        let pack = |Sighting { row, facts, text, begin, end, pid, tid, place }: Sighting| {
            let times = [begin, end].map(|time| time.map(|it| it.0));
            PackedSighting { row: row.id, facts, text, times, pid, tid, place }
        };
        sightings.into_iter().map(pack).collect()
    }

    fn unpack(self, sightings: Vec<PackedSighting>) -> Vec<Sighting> {
        let unpack = |PackedSighting { row, facts, text, times, pid, tid, place }| {
            let [begin, end] = times.map(|time| time.map(Time));
            Sighting { row: self.model.row(row).clone(), facts, text, begin, end, pid, tid, place }
        };
        sightings.into_iter().map(unpack).collect()
    }
}

impl<'m> PackedLaunch<'m> {
    pub fn get(&self) -> io::Result<Launch> {
        let Packed { mut answer, timeline, sightings, wall_clock, tied_inputs, coverage } =
            self.spilled.get()?;
        answer.restore_unsaved_fields();
        Ok(Launch {
            answer: answer::Launch { timeline, ..answer },
            sightings: self.store.unpack(sightings),
            wall_clock: wall_clock.map(Time),
            tied_inputs,
            coverage,
        })
    }
}
