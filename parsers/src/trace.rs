//! Reads system traces, in Perfetto or systrace format.
//!
//! A trace covers minutes, but a query usually covers a few hundred milliseconds, so no database of
//! events is built. [`Trace::survey`] makes one cheap pass that indexes the file by time and keeps
//! only the slices that the caller names. [`Trace::window`] then decodes one time span in full.

#[doc(hidden)]
pub use crate::records::ClockOffsets;
#[doc(hidden)]
pub use crate::records::annotation::{Annotated, Annotation};
pub use crate::records::{
    Cpu, Cpus, Detail, Info, KernelEvent, KernelEventKind, Loss, LossKind, NameFilter, NameId,
    Names, Package, Pid, ProcessName, Processes, Slice, SliceKind, StackFrame, StackId,
    StackSample, ThreadState, Waker, Window,
};

use std::mem::take;

use crate::capture::{Bytes, Capture, Kind};
use crate::logcat::{Log, Selection};
use crate::records::marker::{Action, Marker};
use crate::records::renaming::Renaming;
use crate::records::{Chunk, ChunkIndex, Survey, WindowBuilder};
use crate::{Error, Span, Time, perfetto, systrace};

/// A smaller window is decoded in less time than it takes to wake another thread.
const SMALLEST_SHARED: usize = 64 << 10;

/// A surveyed trace.
#[derive(Debug)]
pub struct Trace {
    kind: Kind,
    bytes: Bytes,
    index: ChunkIndex,
    landmarks: Window,
    /// The rest of the survey: its chunks and landmarks have moved to the fields above.
    survey: Survey,
}

impl Trace {
    /// Scans a trace once, keeping the slices whose names pass `landmark`.
    pub fn survey(capture: &Capture, landmark: &NameFilter<'_>) -> Result<Self, Error> {
        let mut survey = match capture.kind {
            Kind::Perfetto => perfetto::survey(capture, landmark)?,
            Kind::Systrace => systrace::survey(&capture.bytes, landmark),
            _ => {
                let advice = "pass a Perfetto or systrace capture";
                return Err(Error::NearMiss { found: "not a trace", advice });
            }
        };
        survey.info.cut_short |= capture.cut_short;
        survey.sort();
        Ok(Self {
            kind: capture.kind,
            bytes: capture.bytes.clone(),
            index: ChunkIndex::new(take(&mut survey.chunks)),
            landmarks: Window::of_landmarks(take(&mut survey.landmarks)),
            survey,
        })
    }

    /// Returns the metadata of the trace and the device.
    pub fn info(&self) -> &Info {
        &self.survey.info
    }

    /// Returns the names of the trace's processes and threads.
    pub fn processes(&self) -> &Processes {
        &self.survey.processes
    }

    /// Returns the slices that passed the survey's filter. Thread slices have no end here, because
    /// end markers have no name to filter by.
    pub fn landmarks(&self) -> &Window {
        &self.landmarks
    }

    /// Returns the log in the trace, if any. Its times are in UTC: see [`Info::wall_clock`].
    pub fn log(&self, selection: &Selection<'_>) -> Option<Log> {
        (!self.survey.log.is_empty()).then(|| Log::from_records(&self.survey.log, selection))
    }

    /// Returns a copy of the trace with `annotations` on their own tracks, replacing any earlier
    /// annotations. This crate's readers skip them.
    #[doc(hidden)]
    pub fn annotated(&self, annotations: &[Annotation]) -> Annotated {
        match self.kind {
            Kind::Perfetto => perfetto::annotate(&self.bytes, self.info(), annotations),
            _ => systrace::annotate(&self.bytes, annotations),
        }
    }

    /// Returns the stack samples in `span`, in time order.
    pub fn samples(&self, span: Span) -> &[StackSample] {
        let all = &self.survey.stacks.samples;
        let from = &all[all.partition_point(|sample| sample.time < span.begin)..];
        &from[..from.partition_point(|sample| sample.time <= span.end)]
    }

    /// Returns the frames of a sampled stack, outermost first.
    pub fn frames(&self, stack: StackId) -> impl Iterator<Item = StackFrame<'_>> {
        self.survey.stacks.frames(stack)
    }

    /// Returns the R8 mapping for a package, if the trace contains one.
    pub fn renaming(&self, package: &str) -> Option<&Renaming> {
        self.survey.renamings.get(package)
    }

    /// Decodes the events in `span`. Only slices that begin in the span are included, and those
    /// that end after it have no end.
    pub fn window(&self, span: Span, detail: Detail) -> Window {
        let mut chunks: Vec<_> = self.index.overlapping(span).collect();
        // Each CPU's events are already in order, so the later sort only merges a few runs.
        chunks.sort_unstable_by_key(|chunk| (chunk.cpu_clock.map(|it| it.cpu), chunk.range.start));
        let mut builder = self.decode(&chunks, span, detail);
        builder.discard(&self.survey.misplaced);
        let covered = chunks.iter().map(|chunk| chunk.range.clone());
        if let Some(covered) = covered.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end)) {
            self.bytes.release(covered);
        }
        let gaps = self.info().losses.iter().filter(|loss| loss.kind == LossKind::BetweenStreams);
        let gaps = gaps.filter_map(|loss| Some(loss.span?.begin + Time(1)));
        for time in gaps.filter(|&time| span.contains(time)) {
            builder.add_marker(time, 0, Marker { action: Action::Gap, pid: 0, name: b"" });
        }
        for (time, tid, marker) in self.survey.track_events.iter().flat_map(|it| it.within(span)) {
            builder.add_marker(time, tid, marker);
        }
        builder.finish(self.kind)
    }

    /// Offers the second half of the chunks to another thread, and merges only if one took it.
    fn decode(&self, chunks: &[&Chunk], span: Span, detail: Detail) -> WindowBuilder {
        let add = |chunks: &[&Chunk], builder: &mut WindowBuilder| {
            for chunk in chunks {
                let bytes = &self.bytes[chunk.range.clone()];
                match self.kind {
                    Kind::Perfetto => perfetto::decode(bytes, chunk, &self.survey, builder),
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
