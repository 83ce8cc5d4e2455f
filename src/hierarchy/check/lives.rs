//! Follows each ActivityRecord through the whole log and checks its lifecycle.
//!
//! A launch's own rules see only the lines gathered for it, and gathering drops lines with the
//! wrong task or pid. So these rules read every event. A violation requires two conflicting lines
//! with no lost lines, clock change or system restart between them.

use amsa_parsers::logcat::{Entry, Event};
use amsa_parsers::trace::Pid;
use amsa_reports::answer::Violation;
use foldhash::{HashMap, HashSet};

use super::findings::{Listing, TreeFault};
use super::life_rules::{self, Life};
use crate::evidence::Sightings;
use crate::evidence::processes::{EntryAt, SightedLog};
use crate::hierarchy::identity::{Token, full_component, token_in};
use crate::model::Role;

type LifeHandler<'a> = fn(&mut Lives<'a>, &Event<'a>, EntryAt<'a>) -> Option<()>;

pub(super) fn check(sighted: &SightedLog<'_>) -> Vec<TreeFault> {
    let SightedLog { model, log, sightings, .. } = sighted;
    let callbacks = sightings.iter().filter(|it| model.lifecycle().contains_key(it.step()));
    let callbacks: HashMap<_, _> =
        callbacks.filter_map(|it| Some((it.position()?, it.step()))).collect();
    let losses: HashSet<_> =
        sightings.with_role(Role::Loss).filter_map(|it| it.position()).collect();
    let logged_steps = callbacks.values().copied().collect();
    let mut lives =
        Lives { sighted, logged_steps, tracked: Tracked::default(), faults: Vec::new() };
    let mut clock_steps = log.clock_steps.iter().peekable();
    for (position, entry) in log.entries.iter().enumerate() {
        let is_stepped = clock_steps.next_if(|&&step| Some(step) <= entry.time).is_some();
        if is_stepped || losses.contains(&position) {
            lives.tracked = Tracked { since: position, ..Tracked::default() };
        }
        // Without times, the order of buffers is unknown and duplicate lines look like repeats.
        let Some(event) = entry.time.and_then(|_| entry.event()) else { continue };
        let seen = EntryAt::new(position, entry);
        match callbacks.get(&position) {
            Some(step) => lives.on_callback(&event, seen, step),
            None => lives.on_system_event(&event, seen),
        };
    }
    lives.faults
}

struct Lives<'a> {
    sighted: &'a SightedLog<'a>,
    /// The callbacks that occur anywhere in the log, and so were not filtered out.
    logged_steps: HashSet<&'a str>,
    tracked: Tracked<'a>,
    faults: Vec<TreeFault>,
}

/// The state since the last lost line, clock change or system restart.
#[derive(Default)]
struct Tracked<'a> {
    /// The position at which tracking began.
    since: usize,
    last_entry: Option<&'a Entry>,
    system_pid: Option<Pid>,
    lives: HashMap<Token, Life<'a>>,
    /// The last record mentioned for each user and class. Up to API 29 callbacks have no token.
    by_class: HashMap<(i64, String), Token>,
    /// The components that have had several records.
    repeated: HashSet<String>,
    /// The position of the last event after which a record can be in another task.
    last_move: usize,
    /// The task of the newest record. Old releases log a task's creation after its first record.
    newest_task: Option<i64>,
    /// The tasks that were made, raised or given a record, and whether events of tasks are logged.
    tasks: HashSet<i64>,
    logs_tasks: bool,
    /// The attaches of processes whose start has not been seen, with their names.
    attaches: HashMap<Pid, (EntryAt<'a>, &'a str)>,
}

impl<'a> Lives<'a> {
    const HANDLERS: [(&'static str, LifeHandler<'a>); 17] = [
        ("create_activity", Self::made),
        ("restart_activity", Self::sent),
        ("resume_activity", Self::asked_to_resume),
        ("relaunch_resume_activity", Self::relaunched),
        ("relaunch_activity", Self::relaunched),
        ("pause_activity", |lives, event, _| lives.life(event).map(|(_, it)| it.halt(true))),
        ("stop_activity", |lives, event, _| lives.life(event).map(|(_, it)| it.halt(false))),
        ("finish_activity", Self::finished),
        ("new_intent", Self::got_intent),
        ("task_to_front", Self::task_named),
        ("task_moved", Self::task_named),
        ("task_created", Self::task_made),
        ("enter_pip", Self::may_have_moved),
        ("proc_start", Self::process_started),
        ("proc_bound", Self::process_attached),
        // The process table reads these, but they too can show a restart or an out-of-order line.
        ("proc_died", |_, _, _| None),
        ("kill", |_, _, _| None),
    ];

    /// Returns false for a duplicate of the previous entry. An out-of-order entry resets the state.
    fn is_next(&mut self, EntryAt { entry, position, .. }: EntryAt<'a>) -> bool {
        let Some(last) = self.tracked.last_entry.replace(entry) else { return true };
        if last.run != entry.run || last.line > entry.line {
            self.tracked =
                Tracked { since: position, last_entry: Some(entry), ..Tracked::default() };
        }
        (last.time, &last.tag, &last.message) != (entry.time, &entry.tag, &entry.message)
    }

    fn on_system_event(&mut self, event: &Event<'a>, seen: EntryAt<'a>) -> Option<()> {
        let (_, handle) = Self::HANDLERS.iter().find(|(name, _)| *name == event.name())?;
        let system_pid = seen.entry.pid;
        if self.tracked.system_pid != system_pid {
            self.tracked = Tracked { since: seen.position, system_pid, ..Tracked::default() };
        }
        self.is_next(seen).then(|| handle(self, event, seen))?
    }

    /// Returns the record that a system event names, adding it if it is new.
    fn life(&mut self, event: &Event<'a>) -> Option<(Token, &mut Life<'a>)> {
        let (token, user) = (token_in(event)?, event.number("user")?);
        let component = full_component(event.get("component")?);
        let class = component.split_once('/')?.1.to_owned();
        if self.tracked.by_class.insert((user, class), token).is_some_and(|last| last != token) {
            self.tracked.repeated.insert(component.clone());
        }
        let life = self.tracked.lives.entry(token).or_default();
        // A token is a hash, which another record can have later.
        if !life.component.is_empty() && life.component != component {
            *life = Life::default();
        }
        (life.user, life.component) = (user, component);
        Some((token, life))
    }

    fn made(&mut self, event: &Event<'a>, seen: EntryAt<'a>) -> Option<()> {
        self.tracked.tasks.extend(event.number("task"));
        (self.tracked.last_move, self.tracked.newest_task) = (seen.position, event.number("task"));
        let (token, life) = self.life(event)?;
        let conflict = life_rules::made_once(life, seen);
        life.made = Some((seen, event.number("task")));
        life.anchor.get_or_insert(seen.position);
        self.report(token, conflict)
    }

    fn sent(&mut self, event: &Event<'a>, seen: EntryAt<'a>) -> Option<()> {
        let last_move = self.tracked.last_move;
        self.tracked.tasks.extend(event.number("task"));
        let (token, _) = self.life(event)?;
        let life = self.tracked.lives.get_mut(&token)?;
        let is_sole = !self.tracked.repeated.contains(&life.component);
        let conflict = life_rules::stays_in_its_task(life, seen, event.number("task"), last_move)
            .or_else(|| life_rules::sent_before_running(life, seen))
            .or_else(|| life_rules::sent_before_resuming(life, seen).filter(|_| is_sole));
        (life.sent, life.anchor, life.last_callback) = (Some(seen), Some(seen.position), None);
        life.expect_resume();
        self.report(token, conflict)
    }

    fn asked_to_resume(&mut self, event: &Event<'a>, seen: EntryAt<'a>) -> Option<()> {
        let Tracked { tasks, logs_tasks, .. } = &self.tracked;
        let unknown_task = event.number("task").filter(|it| *logs_tasks && !tasks.contains(it));
        let (token, life) = self.life(event)?;
        let conflict = life_rules::resumed_when_asked(life, seen)
            .or_else(|| life_rules::can_be_resumed(life, seen, unknown_task));
        life.anchor = Some(seen.position);
        life.expect_resume();
        self.report(token, conflict)
    }

    fn relaunched(&mut self, event: &Event<'a>, _: EntryAt<'a>) -> Option<()> {
        self.life(event).map(|(_, life)| life.expect_resume())
    }

    fn finished(&mut self, event: &Event<'a>, seen: EntryAt<'a>) -> Option<()> {
        self.life(event).map(|(_, life)| life.finished = Some(seen))
    }

    /// Up to Android 10 the token can belong to a discarded record, so no record is added.
    fn got_intent(&mut self, event: &Event<'a>, seen: EntryAt<'a>) -> Option<()> {
        self.may_have_moved(event, seen);
        self.tracked.lives.get_mut(&token_in(event)?).map(Life::expect_intent)
    }

    fn task_named(&mut self, event: &Event<'a>, _: EntryAt<'a>) -> Option<()> {
        self.tracked.logs_tasks = true;
        self.tracked.tasks.extend(event.number("task"));
        Some(())
    }

    fn task_made(&mut self, event: &Event<'a>, seen: EntryAt<'a>) -> Option<()> {
        self.task_named(event, seen);
        (event.number("task") != self.tracked.newest_task)
            .then(|| self.may_have_moved(event, seen))?
    }

    fn may_have_moved(&mut self, _: &Event<'a>, seen: EntryAt<'a>) -> Option<()> {
        self.tracked.last_move = seen.position;
        Some(())
    }

    fn process_started(&mut self, event: &Event<'a>, seen: EntryAt<'a>) -> Option<()> {
        let (user, name) = (event.number("user")?, event.get("process")?);
        let process = self.sighted.processes.named(user, name, seen.position..seen.position + 1)?;
        let component = full_component(event.get("component")?);
        let token = *self.tracked.by_class.get(&(user, component.split_once('/')?.1.to_owned()))?;
        let life = self.tracked.lives.get_mut(&token).filter(|it| it.component == component)?;
        life.forked = Some(process);
        let attach = self.tracked.attaches.remove(&process.pid);
        self.report(token, life_rules::started_before_attaching(process, attach))
    }

    fn process_attached(&mut self, event: &Event<'a>, seen: EntryAt<'a>) -> Option<()> {
        let pid = event.number("pid")?.try_into().ok()?;
        let running = self.sighted.processes.running(pid, self.tracked.since..seen.position);
        let name = event.get("process").filter(|_| running.is_none())?;
        self.tracked.attaches.insert(pid, (seen, name)).map(drop)
    }

    fn on_callback(&mut self, event: &Event<'a>, seen: EntryAt<'a>, step: &'a str) -> Option<()> {
        self.is_next(seen).then_some(())?;
        let Tracked { lives, by_class, since, .. } = &mut self.tracked;
        let SightedLog { model, processes, .. } = self.sighted;
        let range = *since..seen.position;
        let running = |pid| processes.running(pid, range.clone());
        // Where a callback has no token, that field is the user.
        let first = event.number("token").or(event.number("user"))?;
        let named = by_class.get(&(first, event.get("class")?.to_owned())).copied();
        let has_token = lives.contains_key(&(first as Token));
        let token = if has_token { first as Token } else { named? };
        let life = lives.get_mut(&token)?;

        let writer = seen.entry.pid?;
        let forked = life.forked.filter(|process| running(process.pid).is_some());
        let own = processes.named(life.user, life.package(), range.clone());
        let death = processes.death_of(writer, range.clone());
        let conflict = life_rules::runs_in_one_process(life, seen, step, forked, has_token)
            .or_else(|| life_rules::runs_while_alive(seen, death?))
            .or_else(|| life_rules::runs_under_its_uid(life, seen, own?, running(writer)?))
            .or_else(|| match has_token {
                true => life_rules::follows_lifecycle(life, seen, step, model, &self.logged_steps),
                false => life_rules::restarts_before_starting(life, seen, step)
                    .or_else(|| life_rules::starts_before_resuming(life, seen, step)),
            });
        life.on_callback(seen, step, event.get("reason"));
        self.report(token, conflict)
    }

    /// One problem breaks several rules, so only a record's first conflict is reported.
    fn report(&mut self, token: Token, conflict: Option<Violation>) -> Option<()> {
        let (violation, life) = conflict.zip(self.tracked.lives.get_mut(&token))?;
        if !std::mem::replace(&mut life.has_fault, true) {
            self.faults.push(TreeFault {
                violation,
                package: life.package().to_owned(),
                placed_by: life.anchor,
                listing: Listing::UntilClaimed,
            });
        }
        Some(())
    }
}
