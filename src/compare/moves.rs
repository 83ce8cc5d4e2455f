//! Finds the sections that run on another thread, or on the other side of the first frame.

use std::collections::{BTreeMap, BTreeSet};

use amsa_reports::answer::{Nanos, PlacedSection, Placements, SectionMove, SectionPlace};

use super::measure::CLEAR_OF_FLOOR;
use super::pairing::Pair;
use crate::statistics::median;

/// The share of its time that a section must lose in the place that it leaves.
const LEAST_LOST: f64 = 0.25;

/// The share of that loss that must appear in the new place. Work can be faster there, and the
/// search can end before the work does.
const LEAST_REGAINED: f64 = 1.0 / 3.0;

/// A section that keeps more of its time than this in the old place has only partly moved.
const MOST_KEPT: f64 = 0.2;

/// Each place as whether it is the main thread, and whether it is after the first frame.
const PLACES: [(bool, bool); 4] = [(true, false), (true, true), (false, false), (false, true)];

/// Where each build's runs ran their sections.
pub(super) struct Moves<'a> {
    sides: [Vec<&'a Placements>; 2],
    found: BTreeMap<&'a str, SectionMove>,
}

/// One section's time in one place.
struct PlaceTimes<'a> {
    /// The median in each build, in milliseconds.
    medians: [f64; 2],
    places: [Option<&'a SectionPlace>; 2],
}

impl PlaceTimes<'_> {
    fn gain(&self) -> f64 {
        self.medians[1] - self.medians[0]
    }
}

impl<'a> Moves<'a> {
    pub fn of(pair: Pair<'a>) -> Self {
        let sides = pair.sides().map(|side| {
            Vec::from_iter(side.timed().filter_map(|run| Some(&run.spans.as_ref()?.placements)))
        });
        let sections = sides[0].iter().flat_map(|&run| &run.sections);
        let names = BTreeSet::from_iter(sections.map(|it| it.name.as_str()));
        let mut this = Self { sides, found: BTreeMap::new() };
        this.found = names.into_iter().filter_map(|name| Some((name, this.find(name)?))).collect();
        this
    }

    pub fn get(&self, name: &str) -> Option<&SectionMove> {
        self.found.get(name)
    }

    /// Returns whether each build ran the section anywhere.
    pub fn is_run(&self, name: &str) -> [bool; 2] {
        let has = |run: &&Placements| run.sections.iter().any(|it| it.name == name);
        self.sides.each_ref().map(|runs| runs.iter().any(has))
    }

    fn times(&self, name: &str, place: (bool, bool)) -> Option<PlaceTimes<'a>> {
        let is_there = |it: &&PlacedSection| {
            it.name == name && (it.place.thread.is_none(), it.place.after_first_frame) == place
        };
        let there = |run: &&'a Placements| run.sections.iter().find(is_there);
        let [before, after] = self.sides.each_ref().map(|runs| {
            let times = runs.iter().map(|run| there(run).map_or(0.0, |it| it.total_ns.millis()));
            median(&Vec::from_iter(times))
        });
        let places = self.sides.each_ref().map(|runs| Some(&runs.iter().find_map(there)?.place));
        Some(PlaceTimes { medians: [before?, after?], places })
    }

    fn typical(&self, time: impl Fn(&Placements) -> Nanos) -> [f64; 2] {
        self.sides.each_ref().map(|runs| {
            median(&Vec::from_iter(runs.iter().map(|run| time(run).millis()))).unwrap_or_default()
        })
    }

    fn find(&self, name: &str) -> Option<SectionMove> {
        let all = Vec::from_iter(PLACES.into_iter().filter_map(|place| self.times(name, place)));
        let by_gain = |a: &&PlaceTimes<'_>, b: &&PlaceTimes<'_>| a.gain().total_cmp(&b.gain());
        let (old, new) = (all.iter().min_by(by_gain)?, all.iter().max_by(by_gain)?);
        let (from, to) = (old.places[0]?, new.places[1]?);
        let (lost, floors) = (-old.gain(), self.typical(|run| run.floor_ns));
        let partly = old.medians[1] > MOST_KEPT * old.medians[0];
        let is_move = lost > CLEAR_OF_FLOOR * floors[0].max(floors[1])
            && lost >= LEAST_LOST * old.medians[0]
            && new.gain() >= LEAST_REGAINED * lost
            // A section that was already common there, as in every frame, has only varied.
            && new.gain() >= new.medians[0];
        // A longer trace shows more of a recurring section after the first frame.
        let [before, after] = self.typical(|run| run.searched_ns);
        let is_unevenly_searched = to.after_first_frame && after > 2.0 * before
            || from.after_first_frame && before > 2.0 * after;
        // A worker's job can begin on either side of the frame without any change to the code.
        let is_same_worker = from.thread.is_some() && from.thread == to.thread;
        (is_move && !(partly && (is_unevenly_searched || is_same_worker))).then(|| SectionMove {
            from: from.clone(),
            to: to.clone(),
            partly,
        })
    }
}
