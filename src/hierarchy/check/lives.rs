//! Follows each record through the whole log, by its identity.
//!
//! A launch's own rules see only the lines that were gathered for it, and a line with the wrong
//! task or pid is just the kind that gathering leaves out. So these rules read every event. Each
//! needs two lines that conflict, and nothing is concluded across a loss of lines, a change of the
//! clock or a restart of the system.

use amsa_parsers::logcat::{Entry, Event, Log};
use amsa_parsers::trace::Pid;
use amsa_reports::answer::Violation;
use foldhash::{HashMap, HashSet};

use super::findings::{Fault, Findings, Listing};
use super::life_rules::{self, Conflict, Life, Process, Seen};
use crate::evidence::{Sighting, Sightings};
use crate::hierarchy::identity::{Token, full_component, token_in};
use crate::model::{Model, Role};

type Reaction<'a> = fn(&mut Lives<'a>, &Event<'a>, Seen<'a>) -> Option<()>;

pub(super) fn check(model: &Model, log: &Log, sightings: &[Sighting], findings: &mut Findings) {
    let callbacks = sightings.iter().filter(|it| model.lifecycle().contains_key(it.step()));
    let callbacks: HashMap<_, _> =
        callbacks.filter_map(|it| Some((it.position()?, it.step()))).collect();
    let losses: HashSet<_> =
        sightings.with_role(Role::Loss).filter_map(|it| it.position()).collect();
    let mut lives = Lives {
        model,
        logged_steps: callbacks.values().copied().collect(),
        known: Known::default(),
        faults: Vec::new(),
    };
    let mut clock_steps = log.clock_steps.iter().peekable();
    for (position, entry) in log.entries.iter().enumerate() {
        let is_stepped = clock_steps.next_if(|&&step| Some(step) <= entry.time).is_some();
        if is_stepped || losses.contains(&position) {
            lives.known = Known::default();
        }
        // With no times, buffers may follow one another and copies cannot be told from repeats.
        let Some((event, time)) = entry.event().zip(entry.time) else { continue };
        let seen = Seen { entry, position, time };
        match callbacks.get(&position) {
            Some(step) => lives.take_callback(&event, seen, step),
            None => lives.take_system_event(&event, seen),
        };
    }
    findings.faults.extend(lives.faults);
}

struct Lives<'a> {
    model: &'a Model,
    /// The callbacks that the log has at all, and so was not filtered of.
    logged_steps: HashSet<&'a str>,
    known: Known<'a>,
    faults: Vec<Fault>,
}

/// What the events since the last disturbance tell.
#[derive(Default)]
struct Known<'a> {
    last_entry: Option<&'a Entry>,
    system_pid: Option<Pid>,
    lives: HashMap<Token, Life<'a>>,
    /// The record last spoken of, by user and class. Callbacks to API 29 give no more.
    by_class: HashMap<(i64, String), Token>,
    processes: HashMap<Pid, Process<'a>>,
    /// The latest process of each user and name.
    by_name: HashMap<(i64, &'a str), Process<'a>>,
    /// The position of the last event after which a record can be in another task.
    last_move: usize,
    /// The task of the newest record. Old releases log its making after the record's.
    newest_task: Option<i64>,
    /// The tasks that were made, raised or given a record, and whether events of tasks are logged.
    tasks: HashSet<i64>,
    logs_tasks: bool,
    deaths: HashMap<Pid, Seen<'a>>,
    /// The attaches of processes whose start has not been seen, with their names.
    attaches: HashMap<Pid, (Seen<'a>, &'a str)>,
}

impl<'a> Lives<'a> {
    const REACTIONS: [(&'static str, Reaction<'a>); 17] = [
        ("create_activity", Self::made),
        ("restart_activity", Self::sent),
        ("resume_activity", Self::asked_to_resume),
        ("relaunch_resume_activity", Self::relaunched),
        ("relaunch_activity", Self::relaunched),
        ("pause_activity", Self::paused),
        ("stop_activity", Self::stopped),
        ("finish_activity", Self::finished),
        ("new_intent", Self::got_intent),
        ("task_to_front", Self::task_named),
        ("task_moved", Self::task_named),
        ("task_created", Self::task_made),
        ("enter_pip", Self::may_have_moved),
        ("proc_start", Self::process_started),
        ("proc_bound", Self::process_attached),
        ("proc_died", Self::process_died),
        ("kill", Self::process_killed),
    ];

    /// Whether an entry is no copy of the one before. One that is out of place ends what is known.
    fn is_next(&mut self, entry: &'a Entry) -> bool {
        let Some(last) = self.known.last_entry.replace(entry) else { return true };
        if last.run != entry.run || last.line > entry.line {
            self.known = Known { last_entry: Some(entry), ..Known::default() };
        }
        (last.time, &last.tag, &last.message) != (entry.time, &entry.tag, &entry.message)
    }

    fn take_system_event(&mut self, event: &Event<'a>, seen: Seen<'a>) -> Option<()> {
        let (_, react) = Self::REACTIONS.iter().find(|(name, _)| *name == event.name())?;
        if std::mem::replace(&mut self.known.system_pid, seen.entry.pid) != seen.entry.pid {
            self.known = Known { system_pid: seen.entry.pid, ..Known::default() };
        }
        self.is_next(seen.entry).then(|| react(self, event, seen))?
    }

    /// The life of the record that one of the system's events names.
    fn life(&mut self, event: &Event<'a>) -> Option<(Token, &mut Life<'a>)> {
        let (token, user) = (token_in(event)?, event.number("user")?);
        let component = full_component(event.get("component")?);
        self.known.by_class.insert((user, component.split_once('/')?.1.to_owned()), token);
        let life = self.known.lives.entry(token).or_default();
        // A token is a hash, which another record can have later.
        if !life.component.is_empty() && life.component != component {
            *life = Life::default();
        }
        (life.user, life.component) = (user, component);
        Some((token, life))
    }

    fn made(&mut self, event: &Event<'a>, seen: Seen<'a>) -> Option<()> {
        self.known.tasks.extend(event.number("task"));
        (self.known.last_move, self.known.newest_task) = (seen.position, event.number("task"));
        let (token, life) = self.life(event)?;
        let conflict = life_rules::made_once(life, seen);
        life.made = Some((seen, event.number("task")));
        life.anchor.get_or_insert(seen.position);
        self.report(token, conflict)
    }

    fn sent(&mut self, event: &Event<'a>, seen: Seen<'a>) -> Option<()> {
        let last_move = self.known.last_move;
        self.known.tasks.extend(event.number("task"));
        let (token, life) = self.life(event)?;
        let conflict = life_rules::stays_in_its_task(life, seen, event.number("task"), last_move)
            .or_else(|| life_rules::sent_before_running(life, seen));
        (life.sent, life.anchor, life.last_callback) = (Some(seen), Some(seen.position), None);
        life.expect_resume();
        self.report(token, conflict)
    }

    fn asked_to_resume(&mut self, event: &Event<'a>, seen: Seen<'a>) -> Option<()> {
        let Known { tasks, logs_tasks, .. } = &self.known;
        let unknown_task = event.number("task").filter(|it| *logs_tasks && !tasks.contains(it));
        let (token, life) = self.life(event)?;
        let conflict = life_rules::resumed_when_asked(life, seen)
            .or_else(|| life_rules::can_be_resumed(life, seen, unknown_task));
        life.anchor = Some(seen.position);
        life.expect_resume();
        self.report(token, conflict)
    }

    fn relaunched(&mut self, event: &Event<'a>, _: Seen<'a>) -> Option<()> {
        self.life(event).map(|(_, life)| life.expect_resume())
    }

    fn paused(&mut self, event: &Event<'a>, _: Seen<'a>) -> Option<()> {
        self.life(event).map(|(_, life)| life.halt(true))
    }

    fn stopped(&mut self, event: &Event<'a>, _: Seen<'a>) -> Option<()> {
        self.life(event).map(|(_, life)| life.halt(false))
    }

    fn finished(&mut self, event: &Event<'a>, seen: Seen<'a>) -> Option<()> {
        self.life(event).map(|(_, life)| life.finished = Some(seen))
    }

    /// To Android 10 its token can be that of a record which is thrown away, so it makes no life.
    fn got_intent(&mut self, event: &Event<'a>, seen: Seen<'a>) -> Option<()> {
        self.may_have_moved(event, seen);
        self.known.lives.get_mut(&token_in(event)?).map(Life::expect_intent)
    }

    fn task_named(&mut self, event: &Event<'a>, _: Seen<'a>) -> Option<()> {
        self.known.logs_tasks = true;
        self.known.tasks.extend(event.number("task"));
        Some(())
    }

    fn task_made(&mut self, event: &Event<'a>, seen: Seen<'a>) -> Option<()> {
        self.task_named(event, seen);
        (event.number("task") != self.known.newest_task)
            .then(|| self.may_have_moved(event, seen))?
    }

    fn may_have_moved(&mut self, _: &Event<'a>, seen: Seen<'a>) -> Option<()> {
        self.known.last_move = seen.position;
        Some(())
    }

    fn process_started(&mut self, event: &Event<'a>, seen: Seen<'a>) -> Option<()> {
        let (user, name) = (event.number("user")?, event.get("process")?);
        let pid = event.number("pid")?.try_into().ok()?;
        let process = Process { started: seen, pid, uid: event.number("uid")?, name };
        if let Some(replaced) = self.known.by_name.insert((user, name), process) {
            self.known.processes.remove(&replaced.pid);
        }
        self.known.processes.insert(pid, process);
        self.known.deaths.remove(&pid);
        let component = full_component(event.get("component")?.trim_matches(['{', '}']));
        let token = *self.known.by_class.get(&(user, component.split_once('/')?.1.to_owned()))?;
        let life = self.known.lives.get_mut(&token).filter(|it| it.component == component)?;
        life.forked = Some(process);
        let conflict =
            life_rules::started_before_attaching(process, self.known.attaches.remove(&pid));
        self.report(token, conflict)
    }

    fn process_attached(&mut self, event: &Event<'a>, seen: Seen<'a>) -> Option<()> {
        let pid = event
            .number("pid")?
            .try_into()
            .ok()
            .filter(|it| !self.known.processes.contains_key(it))?;
        self.known.attaches.insert(pid, (seen, event.get("process")?)).map(drop)
    }

    fn process_died(&mut self, event: &Event<'a>, seen: Seen<'a>) -> Option<()> {
        self.known.deaths.insert(event.number("pid")?.try_into().ok()?, seen);
        self.process_killed(event, seen)
    }

    fn process_killed(&mut self, event: &Event<'a>, _: Seen<'a>) -> Option<()> {
        self.known.processes.remove(&event.number("pid")?.try_into().ok()?).map(drop)
    }

    fn take_callback(&mut self, event: &Event<'a>, seen: Seen<'a>, step: &'a str) -> Option<()> {
        self.is_next(seen.entry).then_some(())?;
        let Known { lives, by_class, processes, by_name, deaths, .. } = &mut self.known;
        // Where a callback has no token, that field is the user.
        let first = event.number("token").or(event.number("user"))?;
        let named = by_class.get(&(first, event.get("class")?.to_owned())).copied();
        let has_token = lives.contains_key(&(first as Token));
        let token = if has_token { first as Token } else { named? };
        let life = lives.get_mut(&token)?;

        let writer = seen.entry.pid?;
        let forked = life.forked.filter(|it| processes.contains_key(&it.pid));
        let own = by_name.get(&(life.user, life.package())).copied();
        let conflict = life_rules::runs_in_one_process(life, seen, step, forked, has_token)
            .or_else(|| life_rules::runs_while_alive(seen, *deaths.get(&writer)?))
            .or_else(|| life_rules::runs_under_its_uid(life, seen, own?, *processes.get(&writer)?))
            .or_else(|| match has_token {
                true => {
                    life_rules::follows_lifecycle(life, seen, step, self.model, &self.logged_steps)
                }
                false => life_rules::restarts_before_starting(life, seen, step),
            });
        life.take_callback(seen, step, event.get("reason"));
        self.report(token, conflict)
    }

    /// One fault shows in several ways, so only a record's first is told.
    fn report(&mut self, token: Token, conflict: Option<Conflict>) -> Option<()> {
        let (Conflict { rule, what, causes }, life) =
            (conflict?, self.known.lives.get_mut(&token)?);
        if !std::mem::replace(&mut life.has_fault, true) {
            self.faults.push(Fault {
                violation: Violation::new(rule, &what, causes),
                package: life.package().to_owned(),
                placed_by: life.anchor,
                listing: Listing::UntilClaimed.into(),
            });
        }
        Some(())
    }
}
