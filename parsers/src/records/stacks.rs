//! Stores call stack samples. Frames are kept as ids until a caller asks for their names.

use std::ops::Range;

use super::{NameId, Names, Pid};
use crate::Time;

/// What a thread was running at one moment.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct StackSample {
    /// When it was taken.
    pub time: Time,
    /// The thread's process.
    pub pid: Pid,
    /// The thread.
    pub tid: Pid,
    /// The sampling period, or None if sampling is driven by other events, such as page faults.
    pub period: Option<Time>,
    /// The call stack, or None if the profiler skipped it or it was lost.
    pub stack: Option<StackId>,
    /// Whether unwinding failed, so that the outer frames are missing.
    pub is_partial: bool,
}

/// Identifies a call stack within one trace.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct StackId(u32);

/// One frame of a stack. A field is empty if the profiler did not know it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct StackFrame<'a> {
    /// `package.Class.method`, or a mangled native symbol.
    pub function: &'a str,
    /// The path of the file that holds its code.
    pub file: &'a str,
}

#[derive(Debug, Default)]
pub(crate) struct StackTable {
    pub names: Names,
    pub samples: Vec<StackSample>,
    /// The function and file of each frame, for all stacks concatenated.
    frames: Vec<[NameId; 2]>,
    stacks: Vec<Range<u32>>,
}

impl StackTable {
    pub fn frame_count(&self) -> usize {
        self.frames.len() + self.stacks.len()
    }

    pub fn add_stack(&mut self, frames: &[[NameId; 2]]) -> StackId {
        let begin = self.frames.len() as u32;
        self.frames.extend(frames);
        self.stacks.push(begin..self.frames.len() as u32);
        StackId(self.stacks.len() as u32 - 1)
    }

    pub fn frames(&self, stack: StackId) -> impl Iterator<Item = StackFrame<'_>> {
        let range = self.stacks.get(stack.0 as usize).cloned().unwrap_or_default();
        self.frames[range.start as usize..range.end as usize].iter().map(|&[function, file]| {
            StackFrame { function: self.names.get(function), file: self.names.get(file) }
        })
    }
}
