//! Holds each start in a log against its launch mode and flags.
//!
//! Every rule comes down to a record that should have been reused or finished, and was not. That
//! the log shows no finish proves nothing, as it may have lost the line. So such a record is only a
//! suspect, until a later event shows that it lived on in the same task.

use amsa_parsers::logcat::{Entry, Log};
use amsa_reports::answer::{ActivityNode, ReplayAction, Violation, short_component};
use foldhash::{HashMap, HashSet};

use super::findings::{Fault, Findings, Listing};
use super::request::{self, Request, Rule};
use crate::evidence::Sighting;
use crate::hierarchy::identity::{TaskId, Token};
use crate::hierarchy::machine::{Machine, Origin, Record, Step, is_finish};
use crate::model::Field;

const USUAL_CAUSES: &str = "a vendor's multi-window or app-cloning feature, a hooking library, or \
    logs that were merged or edited";

/// How far down a back stack is looked. It keeps the walk linear.
const DEEPEST: usize = 64;

pub(super) fn check(log: &Log, sightings: &[Sighting]) -> Findings {
    let requests = request::all(sightings);
    if requests.is_empty() {
        return Findings::default();
    }
    let mut check = PlacementCheck::default();
    let mut requests = requests.iter().peekable();
    for (position, entry) in log.entries.iter().enumerate() {
        let steps = check.machine.apply(entry);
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
    request: &'a Request<'a>,
    entry: &'a Entry,
    rule: Rule,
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
    /// What each task has lost since it last got a record.
    finished: HashMap<TaskId, HashSet<String>>,
    findings: Findings,
}

impl<'a> PlacementCheck<'a> {
    /// Called when the machine has taken the request's event in, and before its steps are followed.
    fn check_request(&mut self, request: &'a Request<'a>, entry: &'a Entry) -> Option<()> {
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

    fn obstacle_to_new_record(&self, rule: Rule, placed: &Record) -> Option<&Record> {
        let (new, task) = (&placed.activity, placed.task?);
        let mut below = self.machine.back_stack(task).skip(1).take(DEEPEST);
        let is_same_component =
            |it: &&Record| (it.activity.user, &it.activity.component) == (new.user, &new.component);
        match rule {
            // The system's overlays are spared, and they are other packages'.
            Rule::ClearTask => below.find(|it| it.activity.package() == new.package()),
            Rule::SingleInstance => below.next().or_else(|| {
                let twin = self.latest.get(&(new.user, new.component.clone()))?;
                self.machine.record(*twin).filter(|it| it.ended_on.is_none())
            }),
            Rule::SingleTask => below.find(is_same_component),
            // Only the topmost instance is replaced, and one older than the log may lie under another.
            Rule::ClearTop => {
                let was_replaced =
                    self.finished.get(&task).is_some_and(|it| it.contains(&new.component));
                below
                    .find(is_same_component)
                    .filter(|it| !was_replaced && matches!(it.origin, Origin::Pushed(_)))
            }
            Rule::SingleTop => {
                below.next().filter(|it| is_same_component(it) && self.is_in_focus(it))
            }
        }
    }

    /// No event tells of reordering, so only the resumed record is known to lie above the reused one.
    fn obstacle_to_reuse(&self, rule: Rule, reused: &Record) -> Option<&Record> {
        let top = self.machine.back_stack(reused.task?).next()?;
        let is_in_the_way = matches!(rule, Rule::SingleTask | Rule::ClearTop)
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
            Origin::Pushed(line) | Origin::Found(line) => line,
            Origin::Dump => 0,
        };
        match record.activity.state.as_deref() {
            Some(ActivityNode::RESUMED) => false,
            Some(state) if state == ReplayAction::Paused.as_str() => true,
            _ => self.machine.last_bare_task().is_some_and(|line| line > known_since),
        }
    }

    fn follow(&mut self, step: &Step, entry: &Entry) -> Option<()> {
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
                if is_finish(entry) {
                    self.confirm_violation(step, entry);
                }
                self.pending.remove(&step.token?);
                self.finished.entry(step.task?).or_default().insert(step.component.clone()?);
            }
            _ => {}
        }
        Some(())
    }

    /// `step` shows that its record was alive.
    fn confirm_violation(&mut self, step: &Step, proof: &Entry) -> Option<()> {
        let PendingViolation { request, entry, rule, task } = self.pending.remove(&step.token?)?;
        // A clock that was set back a little reverses times, but not lines.
        if step.task != task || proof.run != entry.run || proof.line < entry.line {
            return None;
        }
        let placing = request.placing;
        let asked = request.start.and_then(|start| start.place.as_ref());
        let what = format!(
            "{} {} {}{} while {} stays in task {}, as `{}` (line {}) shows, but {} (`ActivityStarter`)",
            placing.quoted(),
            if request.makes_record { "adds" } else { "reuses" },
            short_component(placing.get(Field::Component)?),
            asked.map(|place| format!(", asked for on line {},", place.line)).unwrap_or_default(),
            short_component(step.component.as_deref()?),
            task?,
            proof.tag,
            proof.line,
            rule.requirement()
        );
        self.findings.placements += 1;
        self.findings.faults.push(Fault {
            violation: Violation::new(rule.id(), &what, USUAL_CAUSES),
            package: placing.get(Field::Package)?.to_owned(),
            placed_by: placing.position(),
            listing: Listing::Always.into(),
        });
        Some(())
    }
}
