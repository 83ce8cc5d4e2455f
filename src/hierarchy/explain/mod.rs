//! Explains each start of a replay: why the activity landed where it did, and where Back goes.
//!
//! The evidence is spread over the events, the START lines and the dumps, and some of it follows
//! the start. So it is gathered while the log is replayed, and put into words at the end.

mod back;
mod known;
mod matching;
mod requests;
mod start;
mod surprises;
mod table;
mod task_order;
mod tracker;
mod why;

use amsa_parsers::logcat::Entry;
use amsa_reports::answer::{ReplayStep, StartExplanation, Tree};

use super::machine::{Machine, MachineStep};
use known::Known;
pub(crate) use requests::Requests;
use start::Effect;
use task_order::TaskOrder;
use tracker::Tracker;

pub(super) struct Explainer<'a> {
    tracker: Tracker<'a>,
    known: Known<'a>,
    has_root_tasks: bool,
}

impl<'a> Explainer<'a> {
    /// `machine` is the state before the log, and `knows_all` means that it has every record.
    pub fn new(machine: &Machine, knows_all: bool, dumps: impl Iterator<Item = &'a Tree>) -> Self {
        let mut known = Known::default();
        dumps.for_each(|tree| known.add_dump(tree));
        let tracker = Tracker::new(TaskOrder::starting_from(machine, knows_all));
        Self { tracker, known, has_root_tasks: false }
    }

    /// Follows an entry that `machine` has applied. Its steps begin at `first` in the answer.
    pub fn follow(
        &mut self,
        machine: &Machine,
        entry: &'a Entry,
        steps: &[MachineStep],
        first: usize,
    ) {
        self.has_root_tasks = machine.has_root_tasks;
        for (index, step) in (first..).zip(steps) {
            self.tracker.follow(machine, entry, step, index);
        }
        match entry.event() {
            Some(event) if event.name() == "proc_start" => _ = self.known.add_process(&event),
            Some(event) => self.tracker.follow_launch(entry, &event),
            None => {}
        }
    }

    /// Puts each explanation on the step that placed its activity.
    pub fn finish(self, requests: &[&'a Requests], steps: &mut [ReplayStep]) {
        let Self { tracker: Tracker { mut starts, .. }, mut known, has_root_tasks } = self;
        matching::attach(&mut starts, requests);
        // A task also comes to the front when the one above it goes away, and that is no start.
        starts.retain(|it| it.effect != Effect::Raised || it.request.is_some() || !it.is_uncovered);
        known.add_starts(&starts);
        for (index, start) in starts.iter().enumerate() {
            let is_home = start.component.as_ref().is_some_and(|it| known.is_home(it));
            if is_home && start.effect == Effect::Raised && start.request.is_none() {
                continue;
            }
            let component = start.component.as_deref().or(start.target()).map(str::to_owned);
            let mut answer = StartExplanation { component, is_home, ..StartExplanation::default() };
            why::explain(start, &known, &mut answer);
            back::explain(start, &known, has_root_tasks, &mut answer);
            answer.surprises = surprises::of(&starts, index, &known);
            if let Some(step) = steps.get_mut(start.step) {
                step.start = Some(Box::new(answer));
            }
        }
    }
}
