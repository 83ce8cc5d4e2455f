//! Context switches and wake-ups, stored as parallel arrays.

use super::ftrace::{thread_state, waker};
use super::wire::{Value, fields};
use crate::trace::event::{Event, Origin};
use crate::trace::{KernelEventKind, WindowBuilder};
use crate::{Span, Time};

const SWITCH_TIMES: u32 = 1;
const SWITCH_STATES: u32 = 2;
const SWITCH_NEXT_TIDS: u32 = 3;
const NAME_TABLE: u32 = 5;
const SWITCH_NEXT_NAMES: u32 = 6;
const WAKING_TIMES: u32 = 7;
const WAKING_TIDS: u32 = 8;
const WAKING_FLAGS: u32 = 12;

fn column(compact: &[u8], field: u32) -> impl Iterator<Item = u64> {
    fields(compact).all(field).flat_map(|value| value.numbers())
}

/// The first time is absolute, and the others are steps from the one before.
fn times(compact: &[u8], field: u32, clock_offset: Time) -> impl Iterator<Item = Time> {
    column(compact, field).scan(clock_offset, |time, step| {
        *time += Time(step as i64);
        Some(*time)
    })
}

pub(super) fn span(compact: &[u8], clock_offset: Time) -> Span {
    let span_of = |field| {
        let first = times(compact, field, clock_offset).next()?;
        let total = column(compact, field).fold(0, u64::wrapping_add);
        Some(Span::new(first, clock_offset + Time(total as i64)))
    };
    [SWITCH_TIMES, WAKING_TIMES].into_iter().filter_map(span_of).fold(Span::EMPTY, Span::union)
}

/// Whether the arrays of each kind of event are equally long.
pub(super) fn is_whole(compact: &[u8]) -> bool {
    let mut lengths = [0; WAKING_TIDS as usize + 1];
    let mut all = fields(compact);
    for (number, value) in all.by_ref() {
        if let Some(length) = lengths.get_mut(number as usize).filter(|_| number != NAME_TABLE) {
            *length += match value {
                Value::Bytes(packed) => packed.iter().filter(|&&byte| byte < 0x80).count(),
                Value::Number(_) => 1,
            };
        }
    }
    let agree = |a: u32, b: u32| lengths[a as usize] == lengths[b as usize];
    all.is_exhausted()
        && agree(SWITCH_TIMES, SWITCH_STATES)
        && agree(SWITCH_TIMES, SWITCH_NEXT_TIDS)
        && agree(WAKING_TIMES, WAKING_TIDS)
}

pub(super) fn decode(compact: &[u8], cpu: u32, clock_offset: Time, window: &mut WindowBuilder) {
    let end = window.span().end;
    let times = |field| times(compact, field, clock_offset).take_while(move |&time| time <= end);
    let names: Vec<_> = fields(compact).all(NAME_TABLE).map(|name| name.bytes()).collect();
    let mut name_indices = column(compact, SWITCH_NEXT_NAMES);
    let switches = column(compact, SWITCH_STATES).zip(column(compact, SWITCH_NEXT_TIDS));
    for (time, (state, next)) in times(SWITCH_TIMES).zip(switches) {
        let name = name_indices.next().and_then(|index| names.get(index as usize).copied());
        let (left_as, next_name) = (thread_state(state), name.unwrap_or_default());
        let switch = Event::Switch { left_as, next: next as i32, next_name };
        window.add(Origin { time, cpu, tid: None }, switch);
    }
    let mut flags = column(compact, WAKING_FLAGS);
    for (time, woken) in times(WAKING_TIMES).zip(column(compact, WAKING_TIDS)) {
        let wake =
            Event::Plain(KernelEventKind::Wake { woken: woken as i32, by: waker(flags.next()) });
        window.add(Origin { time, cpu, tid: None }, wake);
    }
}
