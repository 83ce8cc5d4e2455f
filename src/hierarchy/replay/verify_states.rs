//! Checks the replay of an event log against every state of a window trace.
//!
//! An event and its change to the tree are not written at the same instant. So a difference counts
//! only while the log leaves that record and its task alone. A lost event leaves a lasting one.

use amsa_parsers::{Span, Time};
use amsa_reports::answer::{Discrepancy, DumpPosition, Note, NoteId, PlacedDump, Verification};
use foldhash::HashSet;

use super::alignment::{Alignment, LoggedChanges};
use super::runs::{LACKS_TOKENS, RunInputs};
use super::states::TraceFile;
use super::verify::verify;
use crate::hierarchy::identity::Token;
use crate::hierarchy::machine::Machine;
use crate::hierarchy::source::notes_on;

/// The longest time between an event and its change to the tree.
const LAG: Time = Time::from_millis(300);

/// A comparison takes time in proportion to the steps so far. To stay linear, it has a budget that
/// each state raises, and a state that exceeds it is skipped.
const INITIAL_BUDGET: usize = 20_000_000;
const BUDGET_PER_STATE: usize = 1000;

/// `machine` is the replay's starting point. Returns why, if no state can be compared.
pub(super) fn verify_states(
    run: &RunInputs<'_>,
    file: TraceFile<'_>,
    mut machine: Machine,
    knows_all: bool,
) -> Result<PlacedDump, &'static str> {
    if !file.dump(0).has_tokens() {
        return Err(LACKS_TOKENS);
    }
    let logged = LoggedChanges::of(run);
    let alignment = Alignment::find(run, &logged, file)
        .ok_or("they share no clock, and no step that aligns their clocks")?;
    let covered = run.logs.iter().filter_map(|it| it.log.span).fold(Span::EMPTY, Span::union);
    let margin = LAG + alignment.uncertainty;
    let mut tally = Tally::default();
    let (mut cut, mut steps, mut budget) = (0, 0, INITIAL_BUDGET);
    let (mut compared, mut unsettled) = (None, Verification::default());
    let (mut states, mut marked_cut) = (0, 0);
    for (index, state) in file.trace.states.iter().enumerate() {
        let Some(time) = alignment.log_time(state).filter(|&it| covered.contains(it)) else {
            continue;
        };
        while run.entries.get(cut).is_some_and(|it| it.entry.time.is_none_or(|it| it <= time)) {
            steps += run.apply(cut, &mut machine).len();
            cut += 1;
        }
        budget += BUDGET_PER_STATE;
        if compared != Some((state.dump, steps)) {
            let Some(left) = budget.checked_sub(steps) else { continue };
            let tree = file.tree(index);
            unsettled = verify(&machine, knows_all, &tree, file.dump(index));
            let tokens = tree.activities().into_iter().filter_map(|it| it.node.token);
            tally.known.extend(tokens.filter(|&token| machine.record(token).is_some()));
            (budget, compared) = (left, Some((state.dump, steps)));
        }
        if tally.all.mismatches() == 0 {
            marked_cut = cut;
        }
        states += 1;
        let is_settled = |it: &Discrepancy| !logged.is_changing(it.token, it.task, time, margin);
        tally.take(&mut unsettled, is_settled, || {
            format!("state {} ({})", index + 1, state.stamp())
        });
    }
    if states == 0 {
        return Err("they cover different times");
    }
    let verification = tally.finish();
    let mut notes = notes_on(file.dump(0));
    if verification.mismatches() > 0 {
        let message = "Events that the log dropped appear as mismatches. Each is listed at the \
            first state that shows it.";
        notes.push(Note::new(NoteId::MismatchCauses, message));
    }
    let (last, all) = (marked_cut.checked_sub(1), file.trace.states.len());
    Ok(PlacedDump {
        input: file.input.to_owned(),
        line: 1,
        position: DumpPosition::Inside,
        after_time: last.and_then(|last| run.stamp(last)),
        after_line: last.map(|last| run.entries[last].entry.line),
        trust: alignment.trust,
        reason: format!("{states} of its {all} states were compared, and {}", alignment.reason),
        verification: Some(verification),
        states: Some(states),
        notes,
    })
}

/// The results of all states, with each record at most once in a list.
#[derive(Default)]
struct Tally {
    all: Verification,
    listed: HashSet<(usize, Option<Token>)>,
    /// The records that both the replay and some state have.
    known: HashSet<Token>,
}

impl Tally {
    /// Moves the settled discrepancies out of one state's result.
    fn take(
        &mut self,
        from: &mut Verification,
        is_settled: impl Fn(&Discrepancy) -> bool,
        state: impl Fn() -> String,
    ) {
        self.all.older.extend(from.older.drain(..).filter(|it| self.listed.insert((0, it.token))));
        let lists = [
            (&mut from.missing, &mut self.all.missing),
            (&mut from.unexpected, &mut self.all.unexpected),
            (&mut from.contradicted, &mut self.all.contradicted),
            (&mut from.differences, &mut self.all.differences),
        ];
        for (list, (found, all)) in (1..).zip(lists) {
            for it in found.extract_if(.., |it| is_settled(it)) {
                if self.listed.insert((list, it.token)) {
                    all.push(Discrepancy {
                        reason: format!("at {}, {}", state(), it.reason),
                        ..it
                    });
                }
            }
        }
    }

    fn finish(mut self) -> Verification {
        self.all.older.retain(|it| it.token.is_none_or(|token| !self.known.contains(&token)));
        for token in self.all.missing.iter().filter_map(|it| it.token) {
            self.known.remove(&token);
        }
        Verification { matched: self.known.len(), ..self.all }
    }
}
