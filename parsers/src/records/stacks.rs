//! Samples of threads' call stacks. They stay numbers until a stretch of time is asked for.

use std::ops::Range;

use super::{NameId, Names, Pid};
use crate::{Span, Time};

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
    /// The time between samples. Absent if they follow something else, such as page faults.
    pub period: Option<Time>,
    /// Absent if the profiler skipped it, or its stack was lost.
    pub stack: Option<StackId>,
    /// Whether unwinding failed, so that the outer frames are missing.
    pub is_partial: bool,
}

/// Stands for a call stack of one trace.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct StackId(u32);

/// One call in a stack. What the profiler did not know is empty.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct StackFrame<'a> {
    /// `package.Class.method`, or a native symbol as the linker has it.
    pub function: &'a str,
    /// The path of the file that holds its code.
    pub file: &'a str,
}

#[derive(Debug, Default)]
pub(crate) struct Stacks {
    pub names: Names,
    pub samples: Vec<StackSample>,
    /// The function and the file of every stack's frames, end to end.
    frames: Vec<[NameId; 2]>,
    stacks: Vec<Range<u32>>,
}

impl Stacks {
    pub fn frame_count(&self) -> usize {
        self.frames.len() + self.stacks.len()
    }

    pub fn add_stack(&mut self, frames: &[[NameId; 2]]) -> StackId {
        let begin = self.frames.len() as u32;
        self.frames.extend(frames);
        self.stacks.push(begin..self.frames.len() as u32);
        StackId(self.stacks.len() as u32 - 1)
    }

    pub fn sort(&mut self) {
        self.samples.sort_by_key(|sample| sample.time);
    }

    pub fn during(&self, span: Span) -> &[StackSample] {
        let from = &self.samples[self.samples.partition_point(|it| it.time < span.begin)..];
        &from[..from.partition_point(|it| it.time <= span.end)]
    }

    pub fn frames(&self, stack: StackId) -> impl Iterator<Item = StackFrame<'_>> {
        let range = self.stacks.get(stack.0 as usize).cloned().unwrap_or_default();
        self.frames[range.start as usize..range.end as usize].iter().map(|&[function, file]| {
            StackFrame { function: self.names.get(function), file: self.names.get(file) }
        })
    }
}
