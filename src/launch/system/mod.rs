//! Finds the launches in the system's own records: `dumpsys activity start-info` and statsd's atoms.
//!
//! A record is evidence of the model's steps like any other, so its phases come from the same
//! table. It stays a [`RecordedStart`] until the join knows whether a capture shows its launch too.

mod atoms;
mod exits;
mod notes;
mod start;
mod start_info;

use amsa_parsers::input::Capture;
use amsa_parsers::starts::{DeviceClock, ProcessRecords};
use amsa_parsers::trace::{ClockOffsets, Trace};
use amsa_reports::answer::Input;

pub(crate) use exits::{ColdStart, Deaths};
pub(crate) use notes::{on_exits_alone, on_uncounted};
pub(crate) use start::RecordedStart;

/// The records of one input, and the clocks that place them and the input's other launches.
#[derive(Default)]
pub(crate) struct SystemRecords {
    /// The activity starts that reached a frame, oldest first.
    pub starts: Vec<RecordedStart>,
    pub deaths: Deaths,
    pub device_clock: Option<DeviceClock>,
    /// From a trace's boot time to its monotonic clock.
    pub to_monotonic: ClockOffsets,
}

impl SystemRecords {
    pub fn of_text(capture: &Capture, input: &mut Input) -> Self {
        let ProcessRecords { starts: records, exits, clock, unreadable } =
            ProcessRecords::read(capture);
        for (name, count) in unreadable.iter() {
            *input.unreadable.entry(name.to_owned()).or_default() += count;
        }
        let starts = start_info::starts(&records, clock.as_ref(), &input.name);
        notes::on_start_info(&records, !exits.is_empty(), input);
        Self { starts, deaths: Deaths::of(exits), device_clock: clock, ..Self::default() }
    }

    pub fn of_trace(trace: &Trace, input: &Input) -> Self {
        let (info, name) = (trace.info(), &input.name);
        let (starts, to_monotonic) = (atoms::starts(info, name), info.to_monotonic.clone());
        Self { starts, to_monotonic, ..Self::default() }
    }
}
