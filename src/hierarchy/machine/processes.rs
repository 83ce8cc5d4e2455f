//! Applies the events about processes.
//!
//! A process's death names no activity, so each record is linked to its process beforehand.

use amsa_parsers::logcat::Event;
use amsa_parsers::trace::Pid;
use amsa_reports::answer::ReplayAction;

use super::records::{DESTROYED, INITIALIZING};
use super::state::{Machine, ProcessKey};
use crate::evidence::processes::ProcessTable;
use crate::hierarchy::identity::{Token, full_component, token_in};

impl Machine {
    /// An app's callbacks have the token from Android 11.
    pub(super) fn runs_in(&mut self, event: &Event<'_>, writer: Pid) -> Option<()> {
        let token = token_in(event)?;
        self.records.get_mut(&token)?.activity.pid = Some(writer);
        self.links.pending.push(token);
        Some(())
    }

    pub(super) fn process_started(&mut self, event: &Event<'_>) -> Option<()> {
        let (_, name, pid) = process_in(event)?;
        let token = self.links.expected.get(&full_component(event.get("component")?))?;
        let activity = &mut self.records.get_mut(token)?.activity;
        (activity.process, activity.pid) = (Some(name.to_owned()), Some(pid));
        Some(())
    }

    pub(super) fn process_died(&mut self, event: &Event<'_>) -> Option<()> {
        let (user, name, pid) = process_in(event)?;
        let reason = format!("pid {pid}: {}", event.get("reason").unwrap_or("died"));
        for process in [ProcessKey::Pid(pid), ProcessKey::Named(user, name.to_owned())] {
            for token in self.links.records_in.remove(&process).unwrap_or_default() {
                self.lose_process(token, &process, &reason);
            }
        }
        Some(())
    }

    /// Links a record to its pid, or else to the process that is named after its app.
    pub(super) fn link_to_process(
        &mut self,
        token: Token,
        processes: &ProcessTable<'_>,
        position: usize,
    ) -> Option<()> {
        let activity = &self.records.get(&token)?.activity;
        let name = activity.process.as_deref().unwrap_or(activity.package());
        let user = activity.user.unwrap_or(0);
        let named = processes.named(user, name, self.restarted_at..position);
        let pid = activity.pid.or(named.filter(|it| it.is_alive_at(position)).map(|it| it.pid));
        let process = pid.map_or_else(|| ProcessKey::Named(user, name.to_owned()), ProcessKey::Pid);
        self.links.process_of.insert(token, process.clone());
        self.links.records_in.entry(process).or_default().push(token);
        Some(())
    }

    /// Marks a record as destroyed. If it has no saved state, a later event finishes it.
    fn lose_process(&mut self, token: Token, process: &ProcessKey, reason: &str) -> Option<()> {
        let is_there = self.links.process_of.get(&token) == Some(process);
        let record = self.records.get_mut(&token).filter(|it| is_there && it.ended_on.is_none())?;
        record.activity.pid = None;
        if !matches!(record.activity.state.as_deref(), Some(INITIALIZING | DESTROYED)) {
            record.activity.state = Some(DESTROYED.to_owned());
            self.note(ReplayAction::Killed, None, Some(token), Some(reason));
        }
        Some(())
    }
}

/// Returns the user, the process name and the pid.
fn process_in<'a>(event: &Event<'a>) -> Option<(i64, &'a str, Pid)> {
    Some((event.number("user")?, event.get("process")?, Pid::try_from(event.number("pid")?).ok()?))
}
