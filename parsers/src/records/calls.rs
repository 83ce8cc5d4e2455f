//! Defines what both kinds of profile are read into: the call stack of one thread over time.

use foldhash::HashMap;

use super::{NameId, Names, Pid, StackFrame};
use crate::{Counters, Span, limits};

/// Identifies a function within one profile. The ids count up from zero.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct FrameId(u32);

impl FrameId {
    /// Returns its position among the profile's frames.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// What a profile knows about a stretch of time.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Activity {
    /// The thread was in the stack's last frame. In a method trace, it may have waited there.
    InFrame,
    /// The thread was switched out in the stack's last frame.
    OffCpu,
    /// There is no sample. The stack has the frames that the samples on both sides share.
    Unsampled,
}

/// A time in which a thread's stack does not change. It can be empty.
#[derive(Debug, Clone, Copy)]
pub struct Stretch<'a> {
    /// It begins where the previous stretch ends.
    pub span: Span,
    /// The frames, outermost first.
    pub stack: &'a [FrameId],
    /// How many frames are left from the previous stretch.
    pub kept: usize,
    /// What is known about the time.
    pub activity: Activity,
}

/// Describes a profile, and the thread that is read from it.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct ProfileInfo {
    /// The app. A method trace does not name it.
    pub package: Option<String>,
    /// The process id.
    pub pid: Option<Pid>,
    /// The thread's name, unless it is the main thread.
    pub other_thread: Option<String>,
    /// The device's API level.
    pub api_level: Option<u32>,
    /// Whether the app is debuggable.
    pub debuggable: Option<bool>,
    /// Whether the time that the thread spent off the CPU belongs to no frame.
    pub omits_waits: bool,
    /// Whether the profiler stopped early because its buffer was full.
    pub overflowed: bool,
    /// Whether the file is truncated.
    pub cut_short: bool,
    /// The records that could not be used.
    pub unreadable: Counters,
}

/// The distinct frames of a profile. The default id is a frame with no name.
#[derive(Debug)]
pub(crate) struct FrameTable {
    names: Names,
    frames: Vec<[NameId; 2]>,
    ids: HashMap<[NameId; 2], FrameId>,
}

impl Default for FrameTable {
    fn default() -> Self {
        let (names, unnamed, ids) = Default::default();
        Self { names, frames: vec![unnamed], ids }
    }
}

impl FrameTable {
    pub fn intern(&mut self, function: &[u8], file: &[u8]) -> FrameId {
        if self.names.bytes() > limits::STACK_NAME_BYTES {
            return FrameId::default();
        }
        let frame =
            [function, file].map(|it| self.names.intern(&it[..it.len().min(limits::SYMBOL_BYTES)]));
        *self.ids.entry(frame).or_insert_with(|| {
            self.frames.push(frame);
            FrameId(self.frames.len() as u32 - 1)
        })
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = StackFrame<'_>> {
        self.frames.iter().map(|&[function, file]| StackFrame {
            function: self.names.get(function),
            file: self.names.get(file),
        })
    }
}

/// Returns a name from a file as text of a bounded length.
pub(crate) fn short_text(name: &[u8]) -> String {
    String::from_utf8_lossy(&name[..name.len().min(limits::SYMBOL_BYTES)]).into_owned()
}
