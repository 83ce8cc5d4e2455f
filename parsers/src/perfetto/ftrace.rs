//! Bundles of ftrace events: what one CPU wrote in some stretch of time.

use super::compact_sched;
use super::wire::{Value, fields, length, varint};
use crate::trace::event::{BINDER_ONE_WAY, CLONE_THREAD, Event, Origin};
use crate::trace::survey::Survey;
use crate::trace::{KernelEventKind, NameFilter, ThreadState, Waker, WindowBuilder};
use crate::{Span, Time};

const EVENT: u32 = 2;
const RAW_MONOTONIC_CLOCK: u64 = 4;

const PRINT: u32 = 3;
const SCHED_SWITCH: u32 = 4;
const SCHED_WAKEUP: u32 = 17;
const SCHED_BLOCKED_REASON: u32 = 18;
const SCHED_WAKING: u32 = 20;
const BINDER_TRANSACTION: u32 = 50;
const BINDER_TRANSACTION_RECEIVED: u32 = 51;
const SCHED_WAKEUP_NEW: u32 = 114;
const TASK_NEWTASK: u32 = 235;
const TASK_RENAME: u32 = 236;

pub(super) struct Bundle<'a> {
    pub cpu: u32,
    pub lost_events: bool,
    /// Its times are on the raw monotonic clock, and it does not say how that relates to boot time.
    pub needs_raw_offset: bool,
    is_well_formed: bool,
    events: Vec<&'a [u8]>,
    compact_sched: &'a [u8],
    clock_offset: Time,
}

impl<'a> Bundle<'a> {
    pub fn new(bytes: &'a [u8], raw_clock_offset: Time) -> Self {
        prefetch(bytes);
        let mut header = [Value::Number(0); 9];
        let mut events = Vec::with_capacity((bytes.len() / 32).min(4096));
        let mut all = fields(bytes);
        for (number, value) in all.by_ref() {
            if number == EVENT {
                events.push(value.bytes());
            } else if let Some(slot) = header.get_mut(number as usize) {
                *slot = value;
            }
        }
        let [_, cpu, _, lost, compact_sched, clock, ftrace_now, boot_now, page_error] = header;
        let needs_raw_offset = clock.number() == RAW_MONOTONIC_CLOCK && boot_now.number() == 0;
        let clock_offset = match clock.number() {
            _ if needs_raw_offset => raw_clock_offset,
            0 => Time::ZERO,
            _ => Time(boot_now.number() as i64) - Time(ftrace_now.number() as i64),
        };
        Self {
            cpu: cpu.number() as u32,
            lost_events: lost.number() != 0 || !page_error.bytes().is_empty(),
            is_well_formed: all.is_exhausted(),
            needs_raw_offset,
            events,
            compact_sched: compact_sched.bytes(),
            clock_offset,
        }
    }

    pub fn is_whole(&self) -> bool {
        self.is_well_formed && compact_sched::is_whole(self.compact_sched)
    }

    /// Notes what the survey wants, and returns the time that the bundle covers.
    pub fn survey(&self, survey: &mut Survey, landmark: &NameFilter<'_>) -> Span {
        let mut span = compact_sched::span(self.compact_sched, self.clock_offset);
        survey.info.has_scheduler |= !span.is_empty();
        for event in self.events.iter().copied().map(Value::Bytes) {
            let (origin, number, body) = self.open(event);
            span.include(origin.time);
            match number {
                SCHED_SWITCH => survey.info.has_scheduler = true,
                BINDER_TRANSACTION => survey.info.has_binder = true,
                PRINT => _ = marker(body).map(|it| survey.note(origin, it, landmark)),
                TASK_NEWTASK | TASK_RENAME => {
                    decode_event(event, number, body).map(|it| survey.note(origin, it, landmark));
                }
                _ => {}
            }
        }
        span
    }

    /// The time that it covers.
    pub fn span(&self) -> Span {
        let mut span = compact_sched::span(self.compact_sched, self.clock_offset);
        self.events.iter().for_each(|&event| span.include(self.open(Value::Bytes(event)).0.time));
        span
    }

    pub fn decode(&self, window: &mut WindowBuilder) {
        let (span, wants_kernel_events) = (window.span(), window.wants_kernel_events());
        // An earlier switch tells who runs as the window opens.
        let reach = Span::new(if wants_kernel_events { Time::MIN } else { span.begin }, span.end);
        for event in self.events.iter().copied().map(Value::Bytes) {
            if leading_time(&mut event.bytes())
                .is_some_and(|it| !reach.contains(it + self.clock_offset))
            {
                continue;
            }
            let (origin, number, body) = self.open(event);
            let is_wanted = match number {
                PRINT => span.contains(origin.time),
                SCHED_SWITCH => wants_kernel_events && origin.time <= span.end,
                _ => wants_kernel_events && span.contains(origin.time),
            };
            if is_wanted && let Some(event) = decode_event(event, number, body) {
                window.add(origin, event);
            }
        }
        if wants_kernel_events {
            compact_sched::decode(self.compact_sched, self.cpu, self.clock_offset, window);
        }
    }

    /// An event's origin, and the number and content of the field that says what it is.
    #[inline(always)]
    fn open(&self, event: Value<'a>) -> (Origin, u32, Value<'a>) {
        let Opened { time, tid, kind, body } =
            Opened::usual(event.bytes()).unwrap_or_else(|| Opened::any(event));
        let origin = Origin { time: time + self.clock_offset, cpu: self.cpu, tid: Some(tid) };
        (origin, kind, Value::Bytes(body))
    }
}

#[derive(Default)]
struct Opened<'a> {
    time: Time,
    tid: i32,
    kind: u32,
    body: &'a [u8],
}

impl<'a> Opened<'a> {
    /// Nearly every event is a time, a thread and a body, which are read without a loop.
    #[inline(always)]
    fn usual(mut event: &'a [u8]) -> Option<Self> {
        let time = leading_time(&mut event)?;
        let mut rest = event.strip_prefix(&[0x10])?;
        let (tid, tag) = (varint(&mut rest)? as i32, varint(&mut rest)?);
        let (kind, is_nested) = ((tag >> 3) as u32, tag & 7 == 2);
        (is_nested && length(&mut rest)? == rest.len()).then_some(Self {
            time,
            tid,
            kind,
            body: rest,
        })
    }

    #[inline(never)]
    fn any(event: Value<'a>) -> Self {
        let mut this = Self::default();
        for (number, value) in event.fields() {
            match (number, value) {
                (1, _) => this.time = Time(value.number() as i64),
                (2, _) => this.tid = value.int32(),
                (_, Value::Bytes(body)) => (this.kind, this.body) = (number, body),
                _ => {}
            }
        }
        this
    }
}

/// Takes the time off the front of an event, where writers put it.
#[inline(always)]
fn leading_time(event: &mut &[u8]) -> Option<Time> {
    let [0x08, after_tag @ ..] = *event else { return None };
    *event = after_tag;
    Some(Time(varint(event)? as i64))
}

/// Walking from field to field waits for each cache line in turn. These loads wait together.
fn prefetch(bytes: &[u8]) {
    std::hint::black_box(bytes.iter().step_by(64).fold(0, |sum, byte| sum ^ byte));
}

#[inline(always)]
fn marker(print: Value<'_>) -> Option<Event<'_>> {
    Some(Event::Marker(print.fields().get(2)?.bytes()))
}

#[inline(always)]
fn decode_event<'a>(event: Value<'a>, number: u32, body: Value<'a>) -> Option<Event<'a>> {
    Some(match number {
        PRINT => marker(body)?,
        SCHED_SWITCH => {
            let [_, _, _, _, state, name, next] = body.fields().table();
            let left_as = thread_state(state.number());
            Event::Switch { left_as, next: next.int32(), next_name: name.bytes() }
        }
        SCHED_WAKING | SCHED_WAKEUP | SCHED_WAKEUP_NEW => Event::Plain(KernelEventKind::Wake {
            woken: body.fields().get(2)?.int32(),
            by: if number == SCHED_WAKING {
                waker(event.fields().get(5).map(Value::number))
            } else {
                Waker::Unknown
            },
        }),
        SCHED_BLOCKED_REASON => {
            let [_, blocked, _, io_wait] = body.fields().table();
            Event::Plain(KernelEventKind::BlockedReason {
                blocked: blocked.int32(),
                io_wait: io_wait.number() != 0,
            })
        }
        BINDER_TRANSACTION => {
            let [_, id, _, to_pid, _, reply, code, flags] = body.fields().table();
            Event::Plain(KernelEventKind::BinderSend {
                id: id.int32(),
                to_pid: to_pid.int32(),
                code: code.number() as u32,
                reply: reply.number() != 0,
                one_way: flags.number() & BINDER_ONE_WAY != 0,
            })
        }
        BINDER_TRANSACTION_RECEIVED => {
            Event::Plain(KernelEventKind::BinderReceive { id: body.fields().get(1)?.int32() })
        }
        TASK_NEWTASK => {
            let [_, tid, name, flags] = body.fields().table();
            let is_thread = flags.number() & CLONE_THREAD != 0;
            Event::NewTask { tid: tid.int32(), name: name.bytes(), is_thread }
        }
        TASK_RENAME => {
            let [_, tid, _, name] = body.fields().table();
            Event::Rename { tid: tid.int32(), name: name.bytes() }
        }
        _ => return None,
    })
}

/// Kernels differ in which high bit means "preempted", but none sets a low bit with it.
pub(super) fn thread_state(bits: u64) -> ThreadState {
    const IDLE_BEFORE_4_14: u64 = 0x402;
    const EXITED: u64 = 0x30;
    match bits {
        IDLE_BEFORE_4_14 => ThreadState::Sleeping,
        _ if bits & 0xff == 0 => ThreadState::Runnable,
        _ if bits & 2 != 0 => ThreadState::Uninterruptible,
        _ if bits & EXITED != 0 => ThreadState::Dead,
        _ => ThreadState::Sleeping,
    }
}

pub(super) fn waker(common_flags: Option<u64>) -> Waker {
    const IN_HARD_OR_SOFT_INTERRUPT: u64 = 0x18;
    Waker::of(common_flags.map(|flags| flags & IN_HARD_OR_SOFT_INTERRUPT != 0))
}
