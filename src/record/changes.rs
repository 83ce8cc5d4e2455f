//! What a recording has changed on the device, as the commands that put it back.

use super::adb::{Adb, Reply};
use super::names::{borrowed, command_line};

#[derive(Default)]
pub(super) struct Changes(Vec<Undo>);

struct Undo {
    words: Vec<String>,
    has_worked: fn(&Reply) -> bool,
}

impl Changes {
    /// Call it before the change, which may take effect though its reply never comes.
    pub fn undo_with(&mut self, words: &[String], has_worked: fn(&Reply) -> bool) {
        if !self.holds(words) {
            self.0.push(Undo { words: words.to_vec(), has_worked });
        }
    }

    pub fn holds(&self, words: &[String]) -> bool {
        self.any(|it| it == words)
    }

    pub fn any(&self, is_it: impl Fn(&[String]) -> bool) -> bool {
        self.0.iter().any(|it| is_it(&it.words))
    }

    /// For a change that turned out not to be made.
    pub fn forget(&mut self, words: &[String]) {
        self.retain(|it| it != words);
    }

    pub fn retain(&mut self, is_needed: impl Fn(&[String]) -> bool) {
        self.0.retain(|it| is_needed(&it.words));
    }

    /// What `put_back` would run.
    pub fn commands(&self) -> impl Iterator<Item = String> {
        self.0.iter().rev().map(|it| command_line(&borrowed(&it.words)))
    }

    /// Undoes the last first. Returns the shell commands that failed.
    pub fn put_back(&mut self, adb: &Adb) -> Vec<String> {
        let undos = self.0.drain(..).rev();
        let failed = undos.filter(|it| adb.require(&borrowed(&it.words), it.has_worked).is_err());
        failed.map(|it| command_line(&borrowed(&it.words))).collect()
    }
}

/// Of a command that prints only its complaints.
pub(super) fn is_silent(reply: &Reply) -> bool {
    reply.succeeded && reply.lines().next().is_none()
}
