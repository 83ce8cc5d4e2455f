//! Converts the times of a window trace to the clock of an event log.
//!
//! A log rarely states its year and time zone, and an older trace has only the time since boot.
//! But both show the same records being pushed, resumed and finished, a moment apart.

use std::collections::BTreeMap;

use amsa_parsers::Time;
use amsa_parsers::window::WindowState;
use amsa_reports::answer::{ReplayAction, Trust};
use foldhash::HashMap;

use super::runs::RunInputs;
use super::states::TraceFile;
use crate::hierarchy::identity::{TaskId, Token};
use crate::hierarchy::machine::Machine;

/// Time zones, and so the possible offsets of a log from UTC, are multiples of this.
const ZONE_STEP: Time = Time::from_secs(15 * 60);

/// The longest wait for the state that shows an event, if it is to count as evidence.
const LONGEST_WAIT: Time = Time::from_secs(2);

/// How many of a trace's steps are looked up, and how many events each is compared with.
const MOST_COMPARED: usize = 256;

const SHARED_ACTIONS: [ReplayAction; 3] =
    [ReplayAction::Pushed, ReplayAction::Resumed, ReplayAction::Finished];

/// When a log changes each record and task, in time order.
#[derive(Default)]
pub(super) struct LoggedChanges {
    records: HashMap<Token, Vec<(Time, ReplayAction)>>,
    tasks: HashMap<TaskId, Vec<(Time, ReplayAction)>>,
}

impl LoggedChanges {
    pub fn of(run: &RunInputs<'_>) -> Self {
        let (mut changes, mut machine) = (Self::default(), Machine::default());
        for (position, sourced) in run.entries.iter().enumerate() {
            for step in run.apply(position, &mut machine) {
                let list = match (step.token, step.task) {
                    (Some(token), _) => changes.records.entry(token).or_default(),
                    (None, Some(task)) => changes.tasks.entry(task).or_default(),
                    (None, None) => continue,
                };
                list.extend(sourced.entry.time.map(|time| (time, step.action)));
            }
        }
        changes
    }

    /// Whether the log changes a record or its task within `margin` of `time`.
    pub fn is_changing(
        &self,
        token: Option<Token>,
        task: Option<TaskId>,
        time: Time,
        margin: Time,
    ) -> bool {
        let lists =
            [token.and_then(|it| self.records.get(&it)), task.and_then(|it| self.tasks.get(&it))];
        lists.into_iter().flatten().any(|list| {
            let next = list.partition_point(|&(at, _)| at < time - margin);
            list.get(next).is_some_and(|&(at, _)| at <= time + margin)
        })
    }
}

pub(super) struct Alignment {
    uses_wall_clock: bool,
    offset: Time,
    /// How far `offset` may be from the true one.
    pub uncertainty: Time,
    pub trust: Trust,
    pub reason: &'static str,
}

/// A step that the trace shows at `state`, and that the log may show at `logged`.
struct Pairing {
    state: WindowState,
    previous_state: Time,
    logged: Time,
    /// Whether the log has the record's whole life, with one such event.
    is_unique: bool,
}

impl Alignment {
    pub fn find(run: &RunInputs<'_>, logged: &LoggedChanges, file: TraceFile<'_>) -> Option<Self> {
        let is_utc = run.logs.iter().all(|it| it.log.is_utc && it.log.clock_steps.is_empty());
        if is_utc && file.trace.states[0].wall_clock.is_some() {
            return Some(Self::of_wall_clock(Time::ZERO, Trust::Stated, "both have times in UTC"));
        }
        let pairings = pairings(logged, file);
        Self::by_time_zone(&pairings).or_else(|| Self::by_new_records(&pairings))
    }

    pub fn log_time(&self, state: &WindowState) -> Option<Time> {
        Some(if self.uses_wall_clock { state.wall_clock? } else { state.time } + self.offset)
    }

    fn by_time_zone(pairings: &[Pairing]) -> Option<Self> {
        let mut votes = BTreeMap::<_, usize>::new();
        for Pairing { state, logged, .. } in pairings {
            let difference = *logged - state.wall_clock?;
            let rounded = (difference + Time(ZONE_STEP.0 / 2)).0.div_euclid(ZONE_STEP.0);
            let offset = Time(rounded.saturating_mul(ZONE_STEP.0));
            if offset.distance(difference) <= LONGEST_WAIT {
                *votes.entry(offset).or_default() += 1;
            }
        }
        let (&offset, most) = votes.iter().max_by_key(|(_, count)| **count)?;
        let reason = "the steps that both show give the log's time zone";
        let alignment = Self::of_wall_clock(offset, Trust::Derived, reason);
        (votes.values().filter(|count| *count == most).count() == 1).then_some(alignment)
    }

    /// An event that happens only once lies between the state that shows it and the one before.
    fn by_new_records(pairings: &[Pairing]) -> Option<Self> {
        let unique = || pairings.iter().filter(|it| it.is_unique);
        let offset = unique().map(|it| it.logged - it.state.time).max()?;
        let highest = unique().map(|it| it.logged - it.previous_state).min()?;
        // The clocks drift apart if the device sleeps, or if its time is set.
        (offset - highest <= LONGEST_WAIT).then_some(Self {
            uses_wall_clock: false,
            offset,
            uncertainty: offset.distance(highest),
            trust: Trust::Derived,
            reason: "the clocks are aligned by the activities that both show being created",
        })
    }

    fn of_wall_clock(offset: Time, trust: Trust, reason: &'static str) -> Self {
        Self { uses_wall_clock: true, offset, uncertainty: Time::ZERO, trust, reason }
    }
}

fn pairings(logged: &LoggedChanges, file: TraceFile<'_>) -> Vec<Pairing> {
    let (states, mut steps) = (&file.trace.states, Vec::new());
    file.each_change(states.len(), |index, _, changes| {
        let shared = changes.iter().filter(|it| SHARED_ACTIONS.contains(&it.action));
        steps
            .extend(shared.filter_map(|it| {
                Some((index, it.action, logged.records.get(&it.details.token?)?))
            }));
    });
    let mut pairings = Vec::new();
    for &(index, action, events) in steps.iter().step_by(steps.len() / MOST_COMPARED + 1) {
        let alike = || events.iter().filter(|(_, logged)| *logged == action).take(MOST_COMPARED);
        let is_new = matches!(events[..], [(_, ReplayAction::Pushed), ..]);
        // A finished record stays in the tree until it is destroyed.
        let is_unique = is_new && action != ReplayAction::Finished && alike().count() == 1;
        let (state, previous_state) = (states[index], states[index - 1].time);
        pairings.extend(alike().map(|&(logged, _)| Pairing {
            state,
            previous_state,
            logged,
            is_unique,
        }));
    }
    pairings
}
