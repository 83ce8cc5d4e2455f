//! Infers when each dump was captured, from flags, a bugreport's times, or its content.
//!
//! Moving a dump to the point where it fits best could hide real mismatches. So a dump is assumed
//! to follow the log unless another point fits clearly better.

use std::ops::RangeInclusive;
use std::path::Path;

use amsa_parsers::Time;
use amsa_reports::answer::{DumpPosition, Note, NoteId, Tree, Trust};

use super::fit::{Fit, Lifetimes};
use super::runs::{DumpFile, RunInputs};
use crate::hierarchy::moment::{HierarchyError, Overrides};
use crate::hierarchy::source::{LogAndDumps, named_position};
use crate::hierarchy::tree;
use crate::input::{Reading, STANDARD_INPUT};

/// Events as close as this are mostly written under one lock, which a dump has to wait for.
const ONE_BURST: Time = Time::from_millis(50);

pub(super) struct Placement<'a> {
    pub file: DumpFile<'a>,
    pub tree: Tree,
    pub cut: usize,
    pub position: DumpPosition,
    pub trust: Trust,
    pub reason: String,
    /// How badly it fits the beginning of the log.
    misfit_as_start: usize,
    shares_a_record: bool,
}

/// A cut, with how it is known and the reason for it.
struct ChosenCut(usize, Trust, String);

/// Returns the dumps in capture order. The replay starts from the first if its cut is 0.
pub(super) fn place_all<'a>(
    run: &RunInputs<'a>,
    overrides: &Overrides,
) -> Result<Vec<Placement<'a>>, HierarchyError> {
    if run.dumps.is_empty() {
        return Ok(Vec::new());
    }
    let (lifetimes, end) = (Lifetimes::of(run), run.entries.len());
    let mut placements = Vec::<Placement<'_>>::new();
    for &file in &run.dumps {
        let tree = tree::of_dump(file.dump, &|token| lifetimes.mentions(token));
        let fit = lifetimes.fit(&tree);
        let needs_start = overrides.before.is_none() && placements.iter().all(|it| it.cut > 0);
        let reason_to_place_before = reason_to_place_before(run, file, needs_start);
        let ChosenCut(cut, trust, reason) = (overrides.cut(run, file.input)?)
            .or_else(|| by_stated_time(run, file, &fit))
            .unwrap_or_else(|| {
                against_the_end(run, file, &fit, by_content(run, &fit, reason_to_place_before))
            });
        placements.push(Placement {
            file,
            tree,
            cut,
            position: match cut {
                0 => DumpPosition::Before,
                _ if cut == end => DumpPosition::After,
                _ => DumpPosition::Inside,
            },
            trust,
            reason,
            misfit_as_start: fit.misfits[0],
            shares_a_record: fit.shares_a_record,
        });
    }
    placements.sort_by_key(|it| (it.cut, it.trust, it.misfit_as_start));
    Ok(placements)
}

/// Returns a reason to place a dump before the log when it fits both ends equally well.
fn reason_to_place_before(
    run: &RunInputs<'_>,
    file: DumpFile<'_>,
    needs_start: bool,
) -> Option<&'static str> {
    let first = &run.entries[0];
    let others = || run.dumps.iter().filter(|it| !std::ptr::eq(it.dump, file.dump));
    let is_named = |input, position| named_position(input) == Some(position);
    if first.input == file.input {
        (file.dump.line < first.entry.line).then_some("it comes first in the file")
    } else if is_named(file.input, DumpPosition::Before) {
        Some("its file name contains `before`")
    } else {
        let is_the_earlier = needs_start
            && !is_named(file.input, DumpPosition::After)
            && others().all(|it| !is_named(it.input, DumpPosition::Before))
            && others().next().is_some();
        is_the_earlier.then_some("another dump can follow the log")
    }
}

fn by_stated_time(run: &RunInputs<'_>, file: DumpFile<'_>, fit: &Fit) -> Option<ChosenCut> {
    let (earliest, latest) = (file.dump.not_before.as_deref()?, file.dump.not_after.as_deref());
    let first = run.cut_at_time(run.time_of(earliest)? - Time(1));
    let last =
        latest.and_then(|it| run.time_of(it)).map_or(run.entries.len(), |it| run.cut_at_time(it));
    let reason = match latest {
        Some(latest) => format!("the bugreport dates it between {earliest} and {latest}"),
        None => format!("the bugreport dates it after {earliest}"),
    };
    let chosen = ChosenCut(best_cut(run, fit, first..=last.max(first)).0, Trust::Stated, reason);
    Some(if last == run.entries.len() { against_the_end(run, file, fit, chosen) } else { chosen })
}

/// Reviews a cut inside the log for a dump that may also follow the log. States alone do not move
/// a dump that claims to follow it, because a wrong state is the fault that is being looked for.
fn against_the_end(
    run: &RunInputs<'_>,
    file: DumpFile<'_>,
    fit: &Fit,
    ChosenCut(cut, trust, reason): ChosenCut,
) -> ChosenCut {
    let end = run.entries.len();
    if fit.misfits[cut] >= fit.misfits[end] {
        return ChosenCut(cut, trust, reason);
    }
    let claim = if run.entries.iter().all(|it| it.input == file.input) {
        let is_last = run.entries.iter().all(|it| it.entry.line < file.dump.line);
        is_last.then_some("it follows the log in the file")
    } else {
        let is_named = named_position(file.input) == Some(DumpPosition::After);
        is_named.then_some("its file name contains `after`")
    };
    match claim.filter(|_| fit.absences[end] <= fit.absences[cut]) {
        Some(claim) => {
            let reason = format!("{claim}, and it lacks nothing that the log creates later");
            ChosenCut(end, trust.min(Trust::Derived), reason)
        }
        None if cut == 0 => ChosenCut(cut, trust, reason),
        None => ChosenCut(cut, trust, format!("{reason}. The end of the log contradicts the dump")),
    }
}

fn by_content(run: &RunInputs<'_>, fit: &Fit, reason_to_place_before: Option<&str>) -> ChosenCut {
    let end = run.entries.len();
    let (at_start, at_end) = (fit.misfits[0], fit.misfits[end]);
    let derived = |cut, reason: &str| ChosenCut(cut, Trust::Derived, reason.to_owned());
    let guessed = |cut, reason: &str| ChosenCut(cut, Trust::Guessed, reason.to_owned());
    if !fit.has_something_new {
        if at_start == 0 && at_end > 0 {
            let reason = "it contains nothing that the log creates, and matches the log's start";
            return derived(0, reason);
        }
        if let Some(why) = reason_to_place_before
            .filter(|_| at_start <= at_end || fit.shares_a_record && at_end > 0)
        {
            return guessed(0, &format!("it contains nothing that the log creates, and {why}"));
        }
        if at_start == 0 {
            return guessed(end, "it matches both ends of the log (--before makes it the start)");
        }
    }
    let (cut, misfit) = best_cut(run, fit, 1..=end);
    if at_end == 0 {
        derived(end, "its activities and tasks match that point")
    } else if !fit.shares_a_record {
        guessed(end, "nothing in it shows when it was captured")
    } else if fit.misfits[cut] == 0 && misfit < at_end {
        derived(cut, "its activities and tasks match that point")
    } else if fit.has_something_new && misfit * 2 < at_end {
        guessed(cut, "no point in the log matches it fully, and this one is closest")
    } else {
        guessed(end, "no other point in the log matches it clearly better")
    }
}

/// Returns the latest best-fitting cut and its misfit. A cut inside a burst is penalised.
fn best_cut(run: &RunInputs<'_>, fit: &Fit, cuts: RangeInclusive<usize>) -> (usize, usize) {
    let time = |index: Option<usize>| run.entries.get(index?)?.entry.time;
    let splits_a_burst = |cut: usize| {
        let times = time(cut.checked_sub(1)).zip(time(Some(cut)));
        times.is_some_and(|(before, after)| after - before < ONE_BURST)
    };
    let last = *cuts.end();
    let misfits = cuts.rev().map(|cut| (cut, fit.misfits[cut] + usize::from(splits_a_burst(cut))));
    let best = misfits.min_by_key(|&(cut, misfit)| (misfit, fit.misfits[cut]));
    best.unwrap_or((last, fit.misfits[last]))
}

impl Placement<'_> {
    /// Returns a note on the other possible causes of a mismatch.
    pub fn mismatch_note(&self) -> Note {
        if !self.shares_a_record {
            let message = "The dump shares no activity with the log, so they may come from \
                different boots or devices.";
            return Note::new(NoteId::UnrelatedDump, message);
        }
        let message = match (self.position, self.trust) {
            (DumpPosition::After, Trust::Stated) => {
                "Changes between the end of the log and the dump appear as mismatches, as do \
                 events that the log dropped."
            }
            (_, Trust::Stated) => "Events that the log dropped appear as mismatches.",
            _ => {
                "If the dump was captured at another time, pass --before, --after or --dump-at. \
                 Dropped events and events after the log also appear as mismatches."
            }
        };
        Note::new(NoteId::MismatchCauses, message)
    }
}

impl Overrides {
    /// Fails if a file passed to `--before` or `--after` contains no dump.
    pub(super) fn check(&self, readings: &[Reading<LogAndDumps>]) -> Result<(), HierarchyError> {
        for path in self.before.iter().chain(&self.after) {
            let mut named = readings.iter().filter(|it| is_from(&it.input.name, path));
            if named.all(|it| it.content.dumps.is_empty() && it.input.error.is_none()) {
                return Err(HierarchyError::NoDump(path.display().to_string()));
            }
        }
        Ok(())
    }

    fn cut(&self, run: &RunInputs<'_>, input: &str) -> Result<Option<ChosenCut>, HierarchyError> {
        let names = |path: &Option<_>| path.as_deref().is_some_and(|path| is_from(input, path));
        let (cut, flag) = match &self.others {
            _ if names(&self.before) => (0, "--before"),
            _ if names(&self.after) => (run.entries.len(), "--after"),
            Some(moment) => (run.cut_at(moment)?, "--dump-at"),
            None => return Ok(None),
        };
        Ok(Some(ChosenCut(cut, Trust::Stated, format!("you passed {flag}"))))
    }
}

/// Whether an input is that file, or inside that archive or folder.
fn is_from(input: &str, path: &Path) -> bool {
    let is_a_member = input.match_indices('!').any(|(at, _)| Path::new(&input[..at]) == path);
    Path::new(input).starts_with(path)
        || is_a_member
        || path == Path::new("-") && input == STANDARD_INPUT
}
