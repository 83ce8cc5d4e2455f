//! Checks each start in a log against its launch mode and flags.
//!
//! Every violation is a record that should have been reused or finished, and was not. A missing
//! finish proves nothing, because the log may have lost the line. So a violation is pending until a
//! later event shows that the record is still alive in the same task.

use amsa_parsers::logcat::Entry;
use amsa_reports::answer::{ActivityNode, Evidence, ReplayAction, Violation, short_component};
use foldhash::{HashMap, HashSet};

use super::findings::{Listing, TreeFault, TreeFindings};
use super::request::{self, PlacementRequest, PlacementRule};
use crate::evidence::processes::{EntryAt, SightedLog};
use crate::hierarchy::identity::{TaskId, Token};
use crate::hierarchy::machine::{FINISH, Machine, MachineStep, Record, RecordOrigin};
use crate::model::Field;

const USUAL_CAUSES: &str = "a vendor's multi-window or app-cloning feature, a hooking library, or \
    logs that were merged or edited";

/// How deep a back stack is searched. The limit keeps the check linear.
const DEEPEST: usize = 64;

pub(super) fn check(SightedLog { log, sightings, processes, .. }: &SightedLog<'_>) -> TreeFindings {
    let requests = request::all(sightings);
    if requests.is_empty() {
        return TreeFindings::default();
    }
    let mut check = PlacementCheck::default();
    let mut requests = requests.iter().peekable();
    for (position, entry) in log.entries.iter().enumerate() {
        let steps = check.machine.apply(EntryAt::new(position, entry), processes);
        if let Some(request) = requests.next_if(|it| it.placing.position() == Some(position)) {
            check.check_request(request, entry);
        }
        for step in &steps {
            check.follow(step, entry);
        }
    }
    check.findings
}

/// A record that a request should have reused or finished.
struct PendingViolation<'a> {
    request: &'a PlacementRequest<'a>,
    entry: &'a Entry,
    rule: PlacementRule,
    task: Option<TaskId>,
}

#[derive(Default)]
struct PlacementCheck<'a> {
    machine: Machine,
    pending: HashMap<Token, PendingViolation<'a>>,
    /// The task in front, and its record if that has been resumed there ever since.
    front: Option<TaskId>,
    in_focus: Option<Token>,
    /// The latest record of each user's component.
    latest: HashMap<(Option<i64>, String), Token>,
    /// The components that each task has finished since it last got a record.
    finished: HashMap<TaskId, HashSet<String>>,
    findings: TreeFindings,
}

impl<'a> PlacementCheck<'a> {
    /// Runs after the machine has applied the request's event, and before `follow`.
    fn check_request(&mut self, request: &'a PlacementRequest<'a>, entry: &'a Entry) -> Option<()> {
        let placed = self.machine.record(request.placing.facts.number(Field::Token)? as Token)?;
        let found = request.rules.iter().find_map(|&rule| {
            let obstacle = match request.makes_record {
                true => self.obstacle_to_new_record(rule, placed),
                false => self.obstacle_to_reuse(rule, placed),
            };
            Some((rule, obstacle?))
        });
        match found {
            None => self.findings.placements += 1,
            Some((rule, record)) if !self.may_have_left(record) => {
                let violation = PendingViolation { request, entry, rule, task: record.task };
                self.pending.entry(record.activity.token?).or_insert(violation);
            }
            Some(_) => {}
        }
        Some(())
    }

    fn obstacle_to_new_record(&self, rule: PlacementRule, placed: &Record) -> Option<&Record> {
        let (new, task) = (&placed.activity, placed.task?);
        let mut below = self.machine.back_stack(task).skip(1).take(DEEPEST);
        let is_same_component =
            |it: &&Record| (it.activity.user, &it.activity.component) == (new.user, &new.component);
        match rule {
            // System overlays are not cleared, and they belong to other packages.
            PlacementRule::ClearTask => below.find(|it| it.activity.package() == new.package()),
            PlacementRule::SingleInstance => below.next().or_else(|| {
                let twin = self.latest.get(&(new.user, new.component.clone()))?;
                self.machine.record(*twin).filter(|it| it.ended_on.is_none())
            }),
            PlacementRule::SingleTask => below.find(is_same_component),
            // Only the topmost instance is replaced, and the order of older ones is unknown.
            PlacementRule::ClearTop => {
                let was_replaced =
                    self.finished.get(&task).is_some_and(|it| it.contains(&new.component));
                below
                    .find(is_same_component)
                    .filter(|it| !was_replaced && matches!(it.origin, RecordOrigin::Pushed(_)))
            }
            PlacementRule::SingleTop => {
                below.next().filter(|it| is_same_component(it) && self.is_in_focus(it))
            }
        }
    }

    /// Reordering is not logged, so only the resumed record is known to be above the reused one.
    fn obstacle_to_reuse(&self, rule: PlacementRule, reused: &Record) -> Option<&Record> {
        let top = self.machine.back_stack(reused.task?).next()?;
        let is_in_the_way = matches!(rule, PlacementRule::SingleTask | PlacementRule::ClearTop)
            && self.is_in_focus(top)
            && top.activity.component != reused.activity.component
            && top.activity.package() == reused.activity.package();
        is_in_the_way.then_some(top)
    }

    fn is_in_focus(&self, record: &Record) -> bool {
        record.activity.is_resumed() && record.activity.token == self.in_focus
    }

    /// Picture-in-picture takes a record out of its task and back, with no event but the making of
    /// a task for it. Meanwhile it is paused, or stopped if the screen is off.
    fn may_have_left(&self, record: &Record) -> bool {
        let known_since = match record.origin {
            RecordOrigin::Pushed(line) | RecordOrigin::Found(line) => line,
            RecordOrigin::Dump => 0,
        };
        match record.activity.state.as_deref() {
            Some(ActivityNode::RESUMED) => false,
            Some(state) if state == ReplayAction::Paused.as_str() => true,
            _ => self.machine.last_bare_task().is_some_and(|line| line > known_since),
        }
    }

    fn follow(&mut self, step: &MachineStep, entry: &Entry) -> Option<()> {
        match step.action {
            ReplayAction::SystemRestarted => self.pending.clear(),
            ReplayAction::Raised | ReplayAction::TaskCreated => {
                (self.front, self.in_focus) = (step.task, None);
            }
            ReplayAction::Pushed => {
                let (token, task) = (step.token?, step.task?);
                let activity = &self.machine.record(token)?.activity;
                self.latest.insert((activity.user, activity.component.clone()), token);
                self.finished.remove(&task);
            }
            ReplayAction::Resumed => {
                self.in_focus = step.token.filter(|_| step.task == self.front);
                self.confirm_violation(step, entry);
            }
            ReplayAction::Stopped => _ = self.confirm_violation(step, entry),
            ReplayAction::Finished => {
                // A record is finished once. Its destruction and its task's removal follow any finish.
                if entry.event().is_some_and(|event| event.name() == FINISH) {
                    self.confirm_violation(step, entry);
                }
                self.pending.remove(&step.token?);
                self.finished.entry(step.task?).or_default().insert(step.component.clone()?);
            }
            _ => {}
        }
        Some(())
    }

    /// Reports the pending violation of a record that `step` shows to be alive.
    fn confirm_violation(&mut self, step: &MachineStep, proof: &Entry) -> Option<()> {
        let PendingViolation { request, entry, rule, task } = self.pending.remove(&step.token?)?;
        // A clock that was set back a little reverses times, but not lines.
        if step.task != task || proof.run != entry.run || proof.line < entry.line {
            return None;
        }
        let placing = request.placing;
        let asked = request.start.and_then(|start| start.place());
        let what = format!(
            "{} {} {}{} while {} stays in task {}, as {} shows, but {} \
             (`ActivityStarter`)",
            placing.quoted(),
            if request.makes_record { "adds" } else { "reuses" },
            short_component(placing.get(Field::Component)?),
            asked.map(|place| format!(", requested on {place},")).unwrap_or_default(),
            short_component(step.component.as_deref()?),
            task?,
            EntryAt::new(0, proof),
            rule.requirement()
        );
        self.findings.placements += 1;
        self.findings.faults.push(TreeFault {
            violation: Violation::new(rule.into(), &what, USUAL_CAUSES)
                .citing([Evidence::from(placing), EntryAt::new(0, proof).into()]),
            package: placing.get(Field::Package)?.to_owned(),
            placed_by: placing.position(),
            listing: Listing::Always,
        });
        Some(())
    }
}
