//! Assigns each line of a log to the attempt that it belongs to.
//!
//! **The problem.** No id runs through the lines of a launch. One names a component, the next a
//! token, a pid or a task, and some name nothing. Their order varies by release, any of them can
//! be missing, launches overlap, and a log may print no times.
//!
//! **The approach.** The lines that the model knows are read once, in order. A line's role selects
//! a list of [`rules`], most reliable first. A rule reads the [`Gatherer`] and the line, and either
//! passes or makes a [`Decision`](state::Decision). The first decision is applied, and a line
//! that no rule decides is dropped. Rules change nothing, so each can be read and tested alone.
//!
//! To correct a wrong answer, add a rule above the one that took the line, or narrow that one.
//! Rules find attempts only through the bounded searches of [`Gatherer`], so the pass is linear.

mod rules;
mod state;

use super::attempt::Attempt;
use crate::evidence::Sighting;
use crate::model::Model;
use state::Gatherer;

pub(super) fn attempts<'a>(model: &'a Model, sightings: &'a [Sighting]) -> Vec<Attempt<'a>> {
    let mut state = Gatherer::new(model);
    for line in sightings {
        if let Some(decision) = rules::decide(&state, line) {
            state.apply(decision, line);
        }
    }
    state.attempts
}
