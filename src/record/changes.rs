//! Tracks the changes that a recording makes to the device, as the commands that undo them.

use super::adb::{Adb, AdbReply};
use super::names::command_line;

#[derive(Default)]
pub(super) struct Changes(Vec<Undo>);

struct Undo {
    words: Vec<String>,
    has_succeeded: fn(&AdbReply) -> bool,
}

impl Changes {
    /// Call this before making the change, which can take effect even if no reply arrives.
    pub fn undo_with(&mut self, words: &[String], has_succeeded: fn(&AdbReply) -> bool) {
        if !self.contains(words) {
            self.0.push(Undo { words: words.to_vec(), has_succeeded });
        }
    }

    pub fn contains(&self, words: &[String]) -> bool {
        self.any(|it| it == words)
    }

    pub fn any(&self, predicate: impl Fn(&[String]) -> bool) -> bool {
        self.0.iter().any(|it| predicate(&it.words))
    }

    /// Removes the undo command of a change that was not made after all.
    pub fn forget(&mut self, words: &[String]) {
        self.retain(|it| it != words);
    }

    pub fn retain(&mut self, is_needed: impl Fn(&[String]) -> bool) {
        self.0.retain(|it| is_needed(&it.words));
    }

    /// Returns the commands that `undo_all` would run.
    pub fn commands(&self) -> impl Iterator<Item = String> {
        self.0.iter().rev().map(|it| command_line(&it.words))
    }

    /// Undoes the changes in reverse order. Returns the shell commands that failed.
    pub fn undo_all(&mut self, adb: &Adb) -> Vec<String> {
        let undos = self.0.drain(..).rev();
        let failed = undos.filter(|it| adb.require(&it.words, it.has_succeeded).is_err());
        failed.map(|it| command_line(&it.words)).collect()
    }
}

/// Checks the reply of a command that prints only errors.
pub(super) fn is_silent(reply: &AdbReply) -> bool {
    reply.succeeded && reply.lines().next().is_none()
}
