//! Parses compact scheduler data, which stores context switches and wake-ups as parallel arrays.

use std::borrow::Cow;

use super::ftrace::{is_in_interrupt, thread_state};
use super::wire::{self, Value, fields};
use crate::records::{CpuClock, KernelEventKind, Pid, Waker, WindowBuilder};
use crate::{Span, Time};

const SWITCH_TIMES: usize = 1;
const SWITCH_STATES: usize = 2;
const SWITCH_NEXT_TIDS: usize = 3;
const NAME_TABLE: u32 = 5;
const SWITCH_NEXT_NAMES: usize = 6;
const WAKING_TIMES: usize = 7;
const WAKING_TIDS: usize = 8;
const WAKING_FLAGS: usize = 12;

pub(super) struct CompactSched<'a> {
    message: &'a [u8],
    /// Each array as packed varints, by the number of its field.
    columns: [Cow<'a, [u8]>; WAKING_FLAGS + 1],
    is_well_formed: bool,
}

impl<'a> CompactSched<'a> {
    pub fn new(message: &'a [u8]) -> Self {
        let mut columns: [Cow<'a, [u8]>; _] = Default::default();
        let mut all = fields(message);
        for (number, value) in all.by_ref().filter(|&(number, _)| number != NAME_TABLE) {
            let Some(column) = columns.get_mut(number as usize) else { continue };
            match value {
                Value::Bytes(packed) if column.is_empty() => *column = packed.into(),
                // Protobuf also allows an array to be split into pieces, or left unpacked.
                Value::Bytes(packed) => column.to_mut().extend(packed),
                Value::Number(number) => wire::push_varint(column.to_mut(), number),
            }
        }
        Self { message, columns, is_well_formed: all.is_exhausted() }
    }

    fn column(&self, field: usize) -> impl Iterator<Item = u64> {
        wire::packed(&self.columns[field])
    }

    /// The first timestamp is absolute, and the others are deltas.
    fn times(&self, field: usize, clock_offset: Time) -> impl Iterator<Item = Time> {
        self.column(field).scan(clock_offset, |time, step| {
            *time += Time(step as i64);
            Some(*time)
        })
    }

    pub fn span(&self, clock_offset: Time) -> Span {
        let span_of = |field| {
            let first = self.times(field, clock_offset).next()?;
            let total = wire::packed_sum(&self.columns[field]);
            Some(Span::new(first, clock_offset + Time(total as i64)))
        };
        [SWITCH_TIMES, WAKING_TIMES].into_iter().filter_map(span_of).fold(Span::EMPTY, Span::union)
    }

    /// Returns true if the arrays for each kind of event have equal lengths.
    pub fn is_whole(&self) -> bool {
        let length = |field: usize| wire::packed_count(&self.columns[field]);
        self.is_well_formed
            && [SWITCH_STATES, SWITCH_NEXT_TIDS].map(length) == [length(SWITCH_TIMES); 2]
            && length(WAKING_TIDS) == length(WAKING_TIMES)
    }

    pub fn decode(&self, CpuClock { cpu, clock_offset }: CpuClock, window: &mut WindowBuilder) {
        let Span { begin, end } = window.span();
        let times = |field| self.times(field, clock_offset).take_while(move |&time| time <= end);
        let names: Vec<_> = fields(self.message).all(NAME_TABLE).map(Value::bytes).collect();
        let mut name_indices = self.column(SWITCH_NEXT_NAMES);
        let switches = self.column(SWITCH_STATES).zip(self.column(SWITCH_NEXT_TIDS));
        let mut add = |time, state, next: u64| {
            let kind = KernelEventKind::Switch { left_as: thread_state(state), next: next as Pid };
            window.add_compact(time, cpu, kind);
        };
        // Only the last switch before the window matters. Only a thread's latest name is kept, so a
        // name is reported once for as long as the same thread has it.
        let (mut earlier, mut holders, mut named) = (None, vec![None; names.len()], Vec::new());
        for (time, (state, next)) in times(SWITCH_TIMES).zip(switches) {
            let name = name_indices.next().map_or(usize::MAX, |index| index as usize);
            if time < begin {
                earlier = Some((time, state, next));
                continue;
            }
            add(time, state, next);
            if let Some(holder) = holders.get_mut(name) {
                named.extend(holder.replace((next, time, name)).filter(|it| it.0 != next));
            }
        }
        earlier.into_iter().for_each(|(time, state, next)| add(time, state, next));
        for (tid, time, name) in named.into_iter().chain(holders.into_iter().flatten()) {
            window.name_thread(tid as Pid, time, names[name]);
        }
        let mut flags = self.column(WAKING_FLAGS);
        for (time, woken) in times(WAKING_TIMES).zip(self.column(WAKING_TIDS)) {
            let flags = flags.next();
            if time >= begin {
                let by = Waker::of(flags.map(is_in_interrupt));
                let wake = KernelEventKind::Wake { woken: woken as i32, by };
                window.add_compact(time, cpu, wake);
            }
        }
    }
}
