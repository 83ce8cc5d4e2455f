//! Recognises a comparison of two compilation modes, whose builds differ in that on purpose.

use std::collections::BTreeSet;

use amsa_reports::answer::{Note, NoteId, Run};

use super::pairing::Pair;
use crate::input::manifest::describe_modes;

/// The preparation step whose state follows from the compilation mode.
pub(super) const DEPENDENT_STEP: &str = "runtime image";

/// Returns the modes of the baseline and the candidate, if one recording alternated between them.
pub(super) fn compared(pair: Pair<'_>) -> Option<[&str; 2]> {
    let [before, after] = pair.sides().map(|side| only_mode(&side.runs));
    let blocks = BTreeSet::from_iter(pair.baseline.runs.iter().filter_map(|run| run.block));
    let mut others = pair.candidate.runs.iter().filter_map(|run| run.block);
    (before != after && others.any(|it| blocks.contains(&it))).then_some([before?, after?])
}

fn only_mode(runs: &[Run]) -> Option<&str> {
    let mode = &runs.first()?.compared_mode;
    mode.as_deref().filter(|_| runs.iter().all(|run| run.compared_mode == *mode))
}

pub(super) fn note(pairs: &[Pair<'_>]) -> Option<Note> {
    let modes = pairs.iter().find_map(|&pair| compared(pair))?;
    Some(Note::new(NoteId::CompilationModes, describe_modes(modes)))
}
