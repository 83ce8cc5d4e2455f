//! Stores the attempts gathered so far. Rules search them, and decisions change them.

use amsa_parsers::Time;
use amsa_reports::answer::Outcome;

use crate::evidence::{Sighting, process_name};
use crate::launch::log::attempt::Attempt;
use crate::model::{Field, Model, Role};

/// The system logs all of one request within this time, in an order that varies by release.
pub(super) const SAME_REQUEST: Time = Time::from_millis(1500);

/// Lines that one call of the system writes in a row are no further apart than this.
pub(super) const SAME_CALL: Time = Time::from_millis(150);

/// An attempt is over after this long without a line, and later steps belong to another.
pub(super) const LONGEST_SILENCE: Time = Time::from_secs(15);

/// A tap lasts less than this. After a longer wait, a process forked on touch counts as running.
const LONGEST_TAP: Time = Time::from_secs(1);

/// An ANR is logged only after the system has waited, and has dumped every process's stacks.
const LONGEST_SILENCE_BEFORE_ANR: Time = Time::from_secs(60);

/// How many recent attempts are searched. The limit keeps the pass linear.
const MOST_OPEN: usize = 64;

/// No real attempt has this many sightings. It keeps the pass linear on a log with no times.
const MOST_SIGHTINGS: usize = 64;

/// What a rule does with a line. Each `usize` is the index of an attempt.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Decision {
    /// Adds the line to this attempt as a step.
    Step(usize),
    /// Begins a new attempt with the line and any pending steps that belong to it.
    NewAttempt,
    /// Keeps the line for an attempt whose first line may come later.
    Pending,
    /// Keeps a step of a process that was forked in advance, for the request that may follow.
    Speculative,
    /// Forgets the process that was forked in advance.
    DiscardSpeculative,
    /// Adds the line to this attempt as a report, with the rest of the shell reply that it closes.
    Report(usize),
    /// Begins a new attempt that has only this report.
    LoneReport,
    /// Ends this attempt without adding a step.
    Stop(usize),
    /// Begins a shell reply, replacing any unfinished one.
    BeginReply,
    ContinueReply,
    /// Discards a shell reply that reports no launch.
    DiscardReply,
    /// Drops the line without trying later rules.
    Ignore,
}

pub(super) struct Gatherer<'a> {
    pub model: &'a Model,
    pub attempts: Vec<Attempt<'a>>,
    /// Steps that may belong to an attempt whose first line is still to come, one of each role.
    pending: Vec<&'a Sighting>,
    /// The steps of the latest process that was forked in advance, beginning with its fork.
    pub speculative: Vec<&'a Sighting>,
    /// The lines of the current shell reply.
    pub reply: Vec<&'a Sighting>,
}

/// Whether `fork` starts a process of `package`. A speculative fork may name only the process.
pub(super) fn is_fork_for(fork: &Sighting, package: Option<&str>) -> bool {
    let by_process = || fork.get(Field::Process).map(process_name::package_of);
    package.is_some() && fork.get(Field::Package).or_else(by_process) == package
}

impl<'a> Gatherer<'a> {
    pub fn new(model: &'a Model) -> Self {
        Self {
            model,
            attempts: Vec::new(),
            pending: Vec::new(),
            speculative: Vec::new(),
            reply: Vec::new(),
        }
    }

    /// Returns the latest matching attempt, even if it is over.
    pub fn latest(&self, fits: impl Fn(&Attempt<'a>) -> bool) -> Option<usize> {
        let recent = self.attempts.iter().enumerate().rev().take(MOST_OPEN);
        let mut not_full =
            recent.filter(|(_, it)| it.steps.len() + it.reports.len() < MOST_SIGHTINGS);
        not_full.find_map(|(index, attempt)| fits(attempt).then_some(index))
    }

    /// Returns the latest matching attempt that is still in progress at `line`.
    pub fn latest_open(
        &self,
        line: &Sighting,
        fits: impl Fn(&Attempt<'a>) -> bool,
    ) -> Option<usize> {
        self.latest(|it| fits(it) && self.is_open(it, line))
    }

    fn is_open(&self, attempt: &Attempt<'_>, line: &Sighting) -> bool {
        let longest = match line.row.evidence.outcome {
            Some(Outcome::Anr) => LONGEST_SILENCE_BEFORE_ANR,
            _ => LONGEST_SILENCE,
        };
        // Setting the clock forward also causes a gap, so the last attempt stays open.
        let is_waited_for =
            || self.is_last(attempt) && !attempt.has(Role::Resume) && !line.row.step.is_signal;
        !attempt.is_reported()
            && attempt.stop.is_none()
            && (attempt.silence_before(line) < longest || is_waited_for())
    }

    pub fn is_last(&self, attempt: &Attempt<'_>) -> bool {
        self.attempts.last().is_some_and(|last| std::ptr::eq(last, attempt))
    }

    pub fn apply(&mut self, decision: Decision, line: &'a Sighting) {
        match decision {
            Decision::Step(index) => self.add_step(index, line),
            Decision::NewAttempt => {
                let steps = self.take_pending_before(line);
                let index = self.push(Attempt { steps, ..Attempt::default() });
                self.add_step(index, line);
                let forked = self.take_speculative_for(line);
                self.attempts[index].steps.extend(forked);
            }
            Decision::Speculative => {
                let pid = line.get(Field::Pid);
                self.speculative.retain(|it| it.get(Field::Pid) == pid && it.row.id != line.row.id);
                self.speculative.push(line);
            }
            Decision::DiscardSpeculative => self.speculative.clear(),
            Decision::Pending => {
                self.pending.retain(|it| it.role() != line.role());
                self.pending.push(line);
            }
            Decision::Report(index) => self.add_report(index, line),
            Decision::LoneReport => {
                let index = self.push(Attempt::default());
                self.add_report(index, line);
            }
            Decision::Stop(index) => self.attempts[index].stop = Some(line),
            Decision::BeginReply => self.reply = vec![line],
            Decision::ContinueReply => self.reply.push(line),
            Decision::DiscardReply => self.reply.clear(),
            Decision::Ignore => {}
        }
    }

    fn push(&mut self, attempt: Attempt<'a>) -> usize {
        self.attempts.push(attempt);
        self.attempts.len() - 1
    }

    /// Removes and returns the pending steps of the attempt that `first` begins.
    fn take_pending_before(&mut self, first: &Sighting) -> Vec<&'a Sighting> {
        let is_just_before = |it: &Sighting| {
            it.may_share_thread(first)
                && it.known_time().is_some()
                && first.time() - it.time() < SAME_CALL
        };
        let belongs = |it: &mut &Sighting| match it.role() {
            Some(Role::NewTask) => it.get(Field::Task) == first.get(Field::Task),
            _ => is_just_before(it),
        };
        let steps = self.pending.extract_if(.., belongs).collect();
        // START names no task, so a new one waits for the record that does.
        self.pending
            .retain(|it| it.is(Role::NewTask) && first.is(Role::Start) && is_just_before(it));
        steps
    }

    /// Removes the steps of the process forked in advance, and returns them if it is for `first`.
    fn take_speculative_for(&mut self, first: &Sighting) -> Vec<&'a Sighting> {
        let Some(fork) = self.speculative.first() else { return Vec::new() };
        let age = first.since(fork);
        let is_timely = age.is_none_or(|age| age < LONGEST_TAP);
        if is_timely && is_fork_for(fork, first.get(Field::Package)) && !first.is(Role::Fork) {
            return std::mem::take(&mut self.speculative);
        }
        // Without times, only the very next request can be the tap.
        if age.is_none() {
            self.speculative.clear();
        }
        Vec::new()
    }

    fn add_step(&mut self, index: usize, line: &'a Sighting) {
        let steps = &mut self.attempts[index].steps;
        if line.is(Role::Record) {
            let task = line.get(Field::Task);
            steps.extend(
                self.pending
                    .extract_if(.., |it| it.is(Role::NewTask) && it.get(Field::Task) == task),
            );
        }
        steps.push(line);
    }

    fn add_report(&mut self, index: usize, line: &'a Sighting) {
        let reports = &mut self.attempts[index].reports;
        if line.is(Role::ReplyClosing) {
            reports.append(&mut self.reply);
        }
        reports.push(line);
    }
}
