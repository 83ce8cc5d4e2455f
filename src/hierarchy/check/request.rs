//! Finds the placement rules that follow from each start's launch mode and flags.

use amsa_parsers::Time;
use amsa_reports::answer::StartType;

use crate::evidence::{Sighting, Sightings};
pub(super) use crate::hierarchy::intent_flags::FORWARD_RESULT;
use crate::hierarchy::intent_flags::{
    CLEAR_TASK, CLEAR_TOP, LAUNCH_ADJACENT, LAUNCHED_FROM_HISTORY, MULTIPLE_TASK, NEW_DOCUMENT,
    NEW_TASK, SINGLE_TOP,
};
use crate::hierarchy::tree::launch_mode;
use crate::model::{Field, Role};

/// With any of these flags, the choice of task depends on state that is not logged.
const OVERRIDING: u32 = MULTIPLE_TASK | LAUNCHED_FROM_HISTORY | NEW_DOCUMENT | LAUNCH_ADJACENT;

/// One thread writes a request's START line and its events, within this time.
const SAME_REQUEST: Time = Time::from_millis(500);

/// An event is not matched to a START line if more than this many are nearby.
const MOST_NEARBY: usize = 16;

/// Its name in snake case is the id of its violation.
#[derive(Debug, Clone, Copy, PartialEq, Eq, strum::IntoStaticStr)]
#[strum(serialize_all = "snake_case")]
pub(super) enum PlacementRule {
    ClearTask,
    SingleInstance,
    SingleTask,
    ClearTop,
    SingleTop,
}

impl PlacementRule {
    /// Returns the rule of a launch mode, as a dump or a START line prints it.
    pub fn of_mode(printed: &str) -> Option<Self> {
        match launch_mode(printed).as_str() {
            "singleInstance" => Some(Self::SingleInstance),
            "singleTask" => Some(Self::SingleTask),
            "singleTop" => Some(Self::SingleTop),
            _ => None,
        }
    }

    pub fn requirement(self) -> &'static str {
        match self {
            Self::ClearTask => "CLEAR_TASK empties the task first",
            Self::SingleInstance => {
                "a singleInstance activity has one instance, in a task of its own"
            }
            Self::SingleTask => {
                "singleTask reuses the task's instance, and finishes what is above it"
            }
            Self::ClearTop => {
                "CLEAR_TOP reuses or replaces the task's instance, and finishes what is above it"
            }
            Self::SingleTop => "singleTop delivers the intent to the instance on top",
        }
    }
}

/// A start to which at least one rule applies.
pub(super) struct PlacementRequest<'a> {
    /// The event that created a record, or delivered the intent to an existing one.
    pub placing: &'a Sighting,
    pub start: Option<&'a Sighting>,
    pub makes_record: bool,
    /// The rules, in order of precedence.
    pub rules: Vec<PlacementRule>,
}

pub(super) fn all<'a>(sightings: &'a [Sighting]) -> Vec<PlacementRequest<'a>> {
    let starts = sightings.with_role(Role::Start).filter(|it| it.known_time().is_some());
    let starts: Vec<_> = starts.collect();
    let requests = sightings.with_role(Role::Record).map(|placing| {
        let makes_record = !placing.row.step.types.include(StartType::Hot);
        let start = start_line(&starts, placing);
        // An event for an existing record has the flags of the intent that first made it.
        let flags = if makes_record { Some(placing) } else { start }.map_or(0, flags_of);
        PlacementRequest { placing, start, makes_record, rules: rules(flags, start) }
    });
    requests.filter(|request| !request.rules.is_empty()).collect()
}

/// Returns the START line that belongs to an event, or None if it is ambiguous.
fn start_line<'a>(starts: &[&'a Sighting], placing: &Sighting) -> Option<&'a Sighting> {
    let time = placing.known_time()?;
    let before = |limit| starts.partition_point(|start| start.time() < limit);
    let nearby = starts.get(before(time - SAME_REQUEST)..before(time + SAME_REQUEST));
    let mut fitting = nearby.filter(|it| it.len() <= MOST_NEARBY)?.iter().filter(|start| {
        start.get(Field::Component) == placing.get(Field::Component)
            && start.may_share_thread(placing)
    });
    fitting.next().filter(|_| fitting.next().is_none()).copied()
}

fn flags_of(sighting: &Sighting) -> u32 {
    sighting.facts.number(Field::Flags).map_or(0, |flags| flags as u32)
}

fn rules(flags: u32, start: Option<&Sighting>) -> Vec<PlacementRule> {
    use PlacementRule::*;
    if flags & OVERRIDING != 0 {
        return Vec::new();
    }
    let has = |wanted| flags & wanted == wanted;
    // An activity that is started for a result joins its caller's task as a new instance, whatever
    // its mode. Each display can also have its own Home.
    let plain = start.filter(|start| owes_no_result(start) && !is_home(start));
    let mode = plain.and_then(|start| PlacementRule::of_mode(start.get(Field::Mode)?));
    let is = |rule| mode == Some(rule);
    // From API 31 the flag also applies to a start for a result. Only later releases log the mode.
    let is_single_top_kept =
        plain.or(start.filter(|it| it.get(Field::Mode).is_some() && !is_home(it)));
    let rules = [
        (ClearTask, plain.is_some() && has(NEW_TASK | CLEAR_TASK)),
        (SingleInstance, is(SingleInstance)),
        (SingleTask, is(SingleTask)),
        (ClearTop, has(CLEAR_TOP)),
        (SingleTop, is(SingleTop) || is_single_top_kept.is_some() && has(SINGLE_TOP)),
    ];
    rules.into_iter().filter_map(|(rule, applies)| applies.then_some(rule)).collect()
}

/// A caller's own NEW_TASK cancels the result. The one that the system adds does not.
fn owes_no_result(start: &Sighting) -> bool {
    let flags = flags_of(start);
    flags & NEW_TASK != 0 || flags & FORWARD_RESULT == 0 && start.get(Field::Source).is_some()
}

fn is_home(start: &Sighting) -> bool {
    start.get(Field::Category).is_some_and(|categories| categories.contains("HOME"))
}
