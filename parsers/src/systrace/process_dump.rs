//! Parses the output of `ps` that systrace stores with the events.

use crate::Time;
use crate::records::Processes;
use crate::text::{self, number};

pub(super) const TITLE: &[u8] = b"PROCESS DUMP";

/// A parser whose state is the table that it is in.
#[derive(Default)]
pub(super) enum PsParser {
    #[default]
    Outside,
    /// `USER PID PPID VSZ RSS WCHAN PC S NAME COMM`
    Processes,
    /// `USER PID TID CMD`
    Threads,
}

impl PsParser {
    /// Returns whether the line belongs to the dump.
    pub fn read(&mut self, line: &[u8], processes: &mut Processes) -> bool {
        // The dump is captured after tracing ends, so it names the last process to use each pid.
        let seen = Time::MAX;
        let words: Vec<_> = text::words(line).collect();
        match (&*self, &words[..]) {
            (_, [b"PROCESS", b"DUMP"]) => {}
            (_, [b"USER", b"PID", b"PPID", ..]) => *self = Self::Processes,
            (_, [b"USER", b"PID", b"TID", ..]) => *self = Self::Threads,
            (Self::Processes, [_, pid, _, rest @ ..]) => {
                // Which columns are blank varies, but the name always follows the state's letter.
                let state =
                    rest.iter().position(|word| matches!(word, [b'A'..=b'Z' | b't' | b'x']));
                let (Some(pid), Some(name)) = (number(pid), state.and_then(|at| rest.get(at + 1)))
                else {
                    return false;
                };
                processes.add_command_line(pid, seen, name, None);
            }
            (Self::Threads, [_, pid, tid, name @ ..]) => {
                let (Some(pid), Some(tid)) = (number(pid), number(tid)) else { return false };
                processes.add_thread(tid, pid);
                processes.add_kernel_name(tid, seen, &name.join(&b' '));
            }
            _ => return false,
        }
        true
    }
}
