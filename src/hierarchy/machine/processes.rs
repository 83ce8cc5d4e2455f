//! Events about processes. A death names no activity, so each record is tied to its process first.

use amsa_parsers::logcat::Event;
use amsa_parsers::trace::Pid;
use amsa_reports::answer::ReplayAction;

use super::process_table::ProcessKey;
use super::records::{DESTROYED, INITIALIZING};
use super::state::Machine;
use crate::hierarchy::identity::{Token, full_component, token_in};

impl Machine {
    /// An app's callbacks have the token from Android 11.
    pub(super) fn runs_in(&mut self, event: &Event<'_>, writer: Pid) -> Option<()> {
        let token = token_in(event)?;
        self.records.get_mut(&token)?.activity.pid = Some(writer);
        self.link_to_process(token)
    }

    pub(super) fn process_started(&mut self, event: &Event<'_>) -> Option<()> {
        let (user, name, pid) = process_in(event)?;
        self.processes.started.insert((user, name.to_owned()), pid);
        let token = self.processes.expected.get(&full_component(event.get("component")?))?;
        let activity = &mut self.records.get_mut(token)?.activity;
        (activity.process, activity.pid) = (Some(name.to_owned()), Some(pid));
        Some(())
    }

    pub(super) fn process_died(&mut self, event: &Event<'_>) -> Option<()> {
        let (user, name, pid) = process_in(event)?;
        let reason = format!("pid {pid}: {}", event.get("reason").unwrap_or("died"));
        for process in [ProcessKey::Pid(pid), ProcessKey::Named(user, name.to_owned())] {
            for token in self.processes.records_in.remove(&process).unwrap_or_default() {
                self.lose_process(token, &process, &reason);
            }
        }
        self.processes.forget(user, name, pid);
        Some(())
    }

    /// Ties a record to its pid, or else to the process that is named after its app.
    pub(super) fn link_to_process(&mut self, token: Token) -> Option<()> {
        let activity = &self.records.get(&token)?.activity;
        let name = activity.process.as_deref().unwrap_or(activity.package());
        let key = (activity.user.unwrap_or(0), name.to_owned());
        let pid = activity.pid.or(self.processes.started.get(&key).copied());
        let process = pid.map_or(ProcessKey::Named(key.0, key.1), ProcessKey::Pid);
        self.processes.process_of.insert(token, process.clone());
        self.processes.records_in.entry(process).or_default().push(token);
        Some(())
    }

    /// The record stays. If it has no saved state, the system finishes it in an event of its own.
    fn lose_process(&mut self, token: Token, process: &ProcessKey, reason: &str) -> Option<()> {
        let is_there = self.processes.process_of.get(&token) == Some(process);
        let record = self.records.get_mut(&token).filter(|it| is_there && it.ended_on.is_none())?;
        record.activity.pid = None;
        if !matches!(record.activity.state.as_deref(), Some(INITIALIZING | DESTROYED)) {
            record.activity.state = Some(DESTROYED.to_owned());
            self.note(ReplayAction::Killed, None, Some(token), Some(reason));
        }
        Some(())
    }
}

/// The user, the name and the pid.
fn process_in<'a>(event: &Event<'a>) -> Option<(i64, &'a str, Pid)> {
    Some((event.number("user")?, event.get("process")?, Pid::try_from(event.number("pid")?).ok()?))
}
