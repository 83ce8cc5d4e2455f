//! Reads the main thread's stack from the traces that Android dumps for an ANR.

use crate::records::Pid;
use crate::text::{self, as_text};

/// The process that stopped responding is dumped first, so only this much of a trace is read.
pub(crate) const ANR_HEAD_BYTES: usize = 256 << 10;

const MOST_FRAMES: usize = 100;

/// The main thread of a process that stopped responding.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct AnrStack {
    pub pid: Pid,
    pub process: String,
    /// When it was dumped, in local time.
    pub taken: String,
    /// ART's name for the thread's state, such as `Blocked`.
    pub state: String,
    /// The Java frames, innermost first, such as `com.example.Store.load(Store.kt:41)`.
    pub frames: Vec<String>,
}

impl AnrStack {
    /// Parses the first process of `trace`. The others were dumped only for context.
    pub(super) fn parse(trace: &[u8]) -> Option<Self> {
        const OPENING: &str = "----- pid ";
        let mut lines = text::lines(&trace[..trace.len().min(ANR_HEAD_BYTES)]).map(as_text);
        let header = lines.find(|line| line.starts_with(OPENING))?;
        let (pid, taken) = header[OPENING.len()..].split_once(" at ")?;
        let mut lines = lines.take_while(|line| !line.starts_with("----- "));
        let process = lines.find_map(|line| Some(line.strip_prefix("Cmd line: ")?.to_owned()))?;
        let thread = lines.find(|line| line.starts_with("\"main\" "))?;
        let frames = lines
            .take_while(|line| line.starts_with(' '))
            .filter_map(|line| Some(line.trim().strip_prefix("at ")?.to_owned()));
        Some(Self {
            pid: pid.parse().ok()?,
            process,
            taken: taken.get(.."2025-03-01 12:35:27".len())?.to_owned(),
            state: thread.split_once(" tid=")?.1.split(' ').nth(1)?.to_owned(),
            frames: frames.take(MOST_FRAMES).collect(),
        })
    }
}
