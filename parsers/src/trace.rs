//! System traces, whatever their format.
//!
//! A trace covers minutes, and a question about it usually covers a few hundred milliseconds. So
//! no database of events is built. [`Trace::survey`] makes one cheap pass that notes where each
//! stretch of time lies in the file, and keeps only the slices that the caller names.
//! [`Trace::window`] goes back and decodes one stretch in full.

#[doc(hidden)]
pub use crate::records::annotation::{Annotated, Annotation};
pub use crate::records::{
    Cpu, Cpus, Detail, Info, KernelEvent, KernelEventKind, Loss, LossKind, NameFilter, NameId,
    Names, Package, Pid, ProcessName, Processes, Slice, SliceKind, StackFrame, StackId,
    StackSample, ThreadState, Waker, Window,
};

use std::collections::BTreeMap;

use crate::capture::{Bytes, Capture, Kind};
use crate::logcat::{Log, Selection};
use crate::records::index::{Chunk, Index};
use crate::records::marker::MarkerList;
use crate::records::renaming::Renaming;
use crate::records::stacks::Stacks;
use crate::records::survey::Survey;
use crate::records::symbols::KernelSymbols;
use crate::records::tracks::TrackEventStore;
use crate::records::{LogRecord, WindowBuilder};
use crate::{Error, Span, perfetto, systrace};

/// A window of fewer bytes is decoded sooner than another thread wakes.
const SMALLEST_SHARED: usize = 64 << 10;

/// A surveyed trace.
#[derive(Debug)]
pub struct Trace {
    kind: Kind,
    bytes: Bytes,
    index: Index,
    /// Markers that cannot be decoded again on their own, in time order.
    retained: MarkerList,
    track_events: Option<TrackEventStore>,
    kernel_symbols: KernelSymbols,
    log: Vec<LogRecord>,
    stacks: Stacks,
    renamings: BTreeMap<String, Renaming>,
    info: Info,
    processes: Processes,
    landmarks: Window,
}

impl Trace {
    /// Reads through a trace once, keeping the slices whose names pass `landmark`.
    pub fn survey(capture: &Capture, landmark: &NameFilter<'_>) -> Result<Self, Error> {
        let mut survey = match capture.kind {
            Kind::Perfetto => perfetto::survey(capture, landmark)?,
            Kind::Systrace => systrace::survey(&capture.bytes, landmark),
            _ => {
                return Err(Error::NearMiss {
                    found: "no trace",
                    advice: "give a Perfetto or systrace capture",
                });
            }
        };
        survey.info.cut_short |= capture.cut_short;
        Ok(Self::new(survey, capture))
    }

    fn new(mut survey: Survey, capture: &Capture) -> Self {
        survey.sort();
        Self {
            kind: capture.kind,
            bytes: capture.bytes.clone(),
            index: Index::new(survey.chunks),
            retained: survey.retained,
            track_events: survey.track_events,
            kernel_symbols: survey.kernel_symbols,
            log: survey.log,
            stacks: survey.stacks,
            renamings: survey.renamings,
            info: survey.info,
            processes: survey.processes,
            landmarks: Window::of_landmarks(survey.landmarks),
        }
    }

    /// What the trace says about itself and the device.
    pub fn info(&self) -> &Info {
        &self.info
    }

    /// The names of its processes and threads.
    pub fn processes(&self) -> &Processes {
        &self.processes
    }

    /// The slices that the survey was asked to keep. Those on a thread have no end here, because
    /// an end marker has no name to be kept by.
    pub fn landmarks(&self) -> &Window {
        &self.landmarks
    }

    /// The log that was recorded into it, if any. Its times are in UTC: see [`Info::wall_clock`].
    pub fn log(&self, selection: &Selection<'_>) -> Option<Log> {
        (!self.log.is_empty()).then(|| Log::from_records(&self.log, selection))
    }

    /// A copy with these slices on tracks of their own, in place of any that were added before.
    /// The readers of this crate pass over them.
    #[doc(hidden)]
    pub fn annotated(&self, annotations: &[Annotation]) -> Annotated {
        match self.kind {
            Kind::Perfetto => perfetto::annotate(&self.bytes, &self.info, annotations),
            _ => systrace::annotate(&self.bytes, annotations),
        }
    }

    /// The stack samples that were taken in `span`, in time order.
    pub fn samples(&self, span: Span) -> &[StackSample] {
        self.stacks.during(span)
    }

    /// The frames of a sample's stack, the outermost first.
    pub fn frames(&self, stack: StackId) -> impl Iterator<Item = StackFrame<'_>> {
        self.stacks.frames(stack)
    }

    /// R8's mapping for a package, if the trace carries it.
    pub fn renaming(&self, package: &str) -> Option<&Renaming> {
        self.renamings.get(package)
    }

    /// Decodes what happened in `span`. Only slices that begin in it are there, and those that
    /// outlast it have no end.
    pub fn window(&self, span: Span, detail: Detail) -> Window {
        let mut chunks: Vec<_> = self.index.overlapping(span).collect();
        // One CPU's events are in order already, which leaves a sort only a few runs to merge.
        chunks.sort_unstable_by_key(|chunk| (chunk.cpu_clock.map(|it| it.cpu), chunk.range.start));
        let mut builder = self.decode(&chunks, span, detail);
        let covered = chunks.iter().map(|chunk| chunk.range.clone());
        if let Some(covered) = covered.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end)) {
            self.bytes.release(covered);
        }
        builder.add_retained(&self.retained);
        for (time, tid, marker) in self.track_events.iter().flat_map(|it| it.within(span)) {
            builder.add_marker(time, tid, marker);
        }
        builder.finish(self.kind)
    }

    /// The second half is offered to another thread, and needs merging only if one took it.
    fn decode(&self, chunks: &[&Chunk], span: Span, detail: Detail) -> WindowBuilder {
        let add = |chunks: &[&Chunk], builder: &mut WindowBuilder| {
            for chunk in chunks {
                let bytes = &self.bytes[chunk.range.clone()];
                match self.kind {
                    Kind::Perfetto => {
                        perfetto::decode(bytes, chunk, &self.info, &self.kernel_symbols, builder)
                    }
                    _ => systrace::decode(bytes, builder),
                }
            }
        };
        let mut builder = WindowBuilder::new(span, detail);
        let bytes = chunks.iter().map(|chunk| chunk.range.len()).sum();
        builder.reserve(bytes);
        if bytes < SMALLEST_SHARED {
            add(chunks, &mut builder);
            return builder;
        }
        let (first, second) = chunks.split_at(chunks.len() / 2);
        let ((), taken) = rayon::join_context(
            |_| add(first, &mut builder),
            |context| {
                context.migrated().then(|| {
                    let mut builder = WindowBuilder::new(span, detail);
                    builder.reserve(bytes / 2);
                    add(second, &mut builder);
                    builder
                })
            },
        );
        match taken {
            Some(later) => builder.append(later),
            None => add(second, &mut builder),
        }
        builder
    }
}
