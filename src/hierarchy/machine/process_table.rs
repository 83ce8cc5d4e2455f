//! Which process each record is in.

use amsa_parsers::trace::Pid;
use foldhash::HashMap;

use crate::hierarchy::identity::Token;

/// A process as far as it is known.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(super) enum ProcessKey {
    Pid(Pid),
    /// A user and a process name.
    Named(i64, String),
}

#[derive(Debug, Default)]
pub(super) struct Processes {
    /// The pid that each user's process of each name last started with.
    pub started: HashMap<(i64, String), Pid>,
    /// The latest record of each component, which a process may be started for.
    pub expected: HashMap<String, Token>,
    pub process_of: HashMap<Token, ProcessKey>,
    /// The reverse of `process_of`, with entries that it has since replaced.
    pub records_in: HashMap<ProcessKey, Vec<Token>>,
}

impl Processes {
    pub fn expect(&mut self, component: &str, token: Token) {
        self.expected.insert(component.to_owned(), token);
    }

    /// A death can be written after the start of the process that takes its place.
    pub fn forget(&mut self, user: i64, name: &str, pid: Pid) {
        let key = (user, name.to_owned());
        if self.started.get(&key) == Some(&pid) {
            self.started.remove(&key);
        }
    }
}
