//! Reads profiles: ART's method traces, and simpleperf's protobuf reports.
//!
//! A method trace has millions of calls, so none is stored. [`Profile::replay`] reads them from the
//! file again each time.

#[doc(hidden)]
pub use crate::method_trace::LATER_VERSION;
pub use crate::records::calls::{Activity, FrameId, ProfileInfo, Stretch};

use crate::Error;
use crate::capture::{Capture, Kind};
use crate::method_trace::MethodTrace;
use crate::records::StackFrame;
use crate::records::calls::FrameTable;
use crate::simpleperf::Samples;

/// The main thread of a profile, or its busiest thread if the main thread was not recorded.
pub struct Profile {
    info: ProfileInfo,
    frames: FrameTable,
    calls: Calls,
}

enum Calls {
    Traced(MethodTrace),
    Sampled(Samples),
}

impl Profile {
    /// Reads a capture of the kind [`Kind::MethodTrace`] or [`Kind::Simpleperf`].
    pub fn read(capture: &Capture) -> Result<Self, Error> {
        let mut info = ProfileInfo { cut_short: capture.cut_short, ..ProfileInfo::default() };
        let (bytes, mut frames) = (&capture.bytes, FrameTable::default());
        let calls = match capture.kind {
            Kind::Simpleperf => Calls::Sampled(Samples::read(bytes, &mut info, &mut frames)?),
            _ => Calls::Traced(MethodTrace::read(bytes, &mut info, &mut frames)?),
        };
        Ok(Self { info, frames, calls })
    }

    /// Returns the metadata.
    pub fn info(&self) -> &ProfileInfo {
        &self.info
    }

    /// Returns every frame, in the order of [`FrameId::index`].
    pub fn frames(&self) -> impl ExactSizeIterator<Item = StackFrame<'_>> {
        self.frames.iter()
    }

    /// Calls `visit` with each stretch of the thread's time, in order.
    pub fn replay(&self, visit: &mut dyn FnMut(Stretch<'_>)) {
        match &self.calls {
            Calls::Traced(trace) => trace.replay(visit),
            Calls::Sampled(samples) => samples.replay(visit),
        }
    }
}
