//! A launch while it waits for the other inputs to be read.
//!
//! With its evidence and breakdowns a launch takes some 50 KiB, and there can be thousands. So it
//! waits on a shelf, and memory holds only what lists it and what ties it to a log's account.

use std::io;

use amsa_parsers::Time;
use amsa_parsers::trace::Pid;
use amsa_reports::answer::{self, Brief};
use serde::{Deserialize, Serialize};

use super::fusion::Clues;
use super::{Coverage, Launch};
use crate::evidence::{LogPlace, Sighting};
use crate::flow::{Facts, Model, RowId};
use crate::shelf::{Shelf, Shelved};

/// Where launches are filed, with the model that their sightings point into.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Cabinet<'m> {
    pub model: &'m Model,
    pub shelf: &'m Shelf,
}

#[derive(Debug)]
pub(crate) struct Filed<'m> {
    pub brief: Brief,
    pub(super) clues: Clues,
    pub body: Body<'m>,
}

/// All of a filed launch.
#[derive(Debug)]
pub(crate) struct Body<'m> {
    pub cabinet: Cabinet<'m>,
    packed: Shelved<'m, Packed<'m>>,
}

/// A [`Launch`] with no reference into the model.
#[derive(Debug, Serialize, Deserialize)]
struct Packed<'m> {
    answer: answer::Launch,
    sightings: Vec<PackedSighting>,
    wall_clock: Option<i64>,
    tied_inputs: Vec<String>,
    /// Each with its callbacks.
    coverage: Vec<(Coverage<'m>, Vec<PackedSighting>)>,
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

impl<'m> Cabinet<'m> {
    pub(super) fn file(self, launch: Launch<'m>) -> Filed<'m> {
        let (brief, clues) = (Brief::of(&launch.answer), Clues::of(&launch));
        let Launch { answer, sightings, wall_clock, tied_inputs, coverage } = launch;
        let coverage = coverage.into_iter().map(|mut coverage| {
            let callbacks = self.pack(std::mem::take(&mut coverage.callbacks));
            (coverage, callbacks)
        });
        let packed = self.shelf.put(&Packed {
            answer,
            sightings: self.pack(sightings),
            wall_clock: wall_clock.map(|time| time.0),
            tied_inputs,
            coverage: coverage.collect(),
        });
        Filed { brief, clues, body: Body { cabinet: self, packed } }
    }

    fn pack(self, sightings: Vec<Sighting<'m>>) -> Vec<PackedSighting> {
        let pack = |Sighting { row, facts, text, begin, end, pid, tid, place }| {
            let times = [begin, end].map(|time| time.map(|it| it.0));
            PackedSighting { row: self.model.id_of(row), facts, text, times, pid, tid, place }
        };
        sightings.into_iter().map(pack).collect()
    }

    fn unpack(self, sightings: Vec<PackedSighting>) -> Vec<Sighting<'m>> {
        let unpack = |PackedSighting { row, facts, text, times, pid, tid, place }| {
            let [begin, end] = times.map(|time| time.map(Time));
            Sighting { row: self.model.row(row), facts, text, begin, end, pid, tid, place }
        };
        sightings.into_iter().map(unpack).collect()
    }
}

impl<'m> Body<'m> {
    pub fn get(&self) -> io::Result<Launch<'m>> {
        let Packed { answer, sightings, wall_clock, tied_inputs, coverage } = self.packed.get()?;
        let coverage = coverage.into_iter().map(|(coverage, callbacks)| Coverage {
            callbacks: self.cabinet.unpack(callbacks),
            ..coverage
        });
        Ok(Launch {
            answer,
            sightings: self.cabinet.unpack(sightings),
            wall_clock: wall_clock.map(Time),
            tied_inputs,
            coverage: coverage.collect(),
        })
    }
}
