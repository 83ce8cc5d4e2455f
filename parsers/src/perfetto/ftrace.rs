//! Decodes one ftrace event from protobuf.

use super::damage::MALFORMED;
use super::wire::{Value, fields, length, varint};
use crate::Time;
use crate::records::event::{BINDER_ONE_WAY, CLONE_THREAD, Decoded, EventOrigin};
use crate::records::{CpuClock, KernelEventKind, Pid, ThreadState, Waker};

pub(super) const PRINT: u32 = 3;
pub(super) const SCHED_SWITCH: u32 = 4;
pub(super) const CPU_FREQUENCY: u32 = 11;
const SCHED_WAKEUP: u32 = 17;
const SCHED_BLOCKED_REASON: u32 = 18;
const SCHED_WAKING: u32 = 20;
const DIRECT_RECLAIM_BEGIN: u32 = 46;
const DIRECT_RECLAIM_END: u32 = 47;
pub(super) const BINDER_TRANSACTION: u32 = 50;
const BINDER_TRANSACTION_RECEIVED: u32 = 51;
const CGROUP_ATTACH_TASK: u32 = 67;
const SCHED_WAKEUP_NEW: u32 = 114;
pub(super) const TASK_NEWTASK: u32 = 235;
pub(super) const TASK_RENAME: u32 = 236;

/// An event whose body has not been decoded yet.
#[derive(Clone, Copy, Default)]
pub(super) struct RawEvent<'a> {
    /// The timestamp, on the bundle's clock.
    pub time: Time,
    /// The number of the field that holds the body.
    pub kind: u32,
    tid: Pid,
    flags: Option<u8>,
    body: &'a [u8],
}

impl<'a> RawEvent<'a> {
    /// The fast path for an event in Perfetto's usual field order: timestamp, thread, body. If the
    /// timestamp is not wanted, the rest is not parsed and `kind` is zero.
    #[inline(always)]
    pub fn usual(bundle: &mut &'a [u8], is_wanted: impl Fn(Time) -> bool) -> Option<Self> {
        *bundle = bundle.strip_prefix(&[0x12])?;
        let size = length(bundle)?;
        let mut rest = bundle.split_off(..size)?.strip_prefix(&[0x08])?;
        let time = Time(varint(&mut rest)? as i64);
        if !is_wanted(time) {
            return Some(Self { time, ..Self::default() });
        }
        rest = rest.strip_prefix(&[0x10])?;
        let (tid, tag) = (varint(&mut rest)? as Pid, varint(&mut rest)?);
        let (kind, is_nested) = ((tag >> 3) as u32, tag & 7 == 2);
        let is_last = is_nested && length(&mut rest)? == rest.len();
        is_last.then_some(Self { time, kind, tid, flags: None, body: rest })
    }

    /// A malformed event has no kind, and the timestamp [`MALFORMED`].
    #[inline(never)]
    pub fn any(event: &'a [u8]) -> Self {
        let malformed = Self { time: MALFORMED, ..Self::default() };
        let (mut this, mut all) = (malformed, fields(event));
        for (number, value) in all.by_ref() {
            match (number, value) {
                (1, Value::Number(time)) if this.time == MALFORMED => this.time = Time(time as i64),
                (2, Value::Number(_)) => this.tid = value.int32(),
                (5, Value::Number(flags)) => this.flags = Some(flags as u8),
                (1 | 2, _) | (PRINT | SCHED_SWITCH, Value::Number(_)) => return malformed,
                (_, Value::Bytes(body)) if this.kind == 0 => {
                    (this.kind, this.body) = (number, body)
                }
                (_, Value::Bytes(_)) => return malformed,
                _ => {}
            }
        }
        if all.is_exhausted() && this.time != MALFORMED { this } else { malformed }
    }

    #[inline(always)]
    pub fn origin(&self, CpuClock { cpu, clock_offset }: CpuClock) -> EventOrigin {
        EventOrigin { time: self.time + clock_offset, cpu, tid: Some(self.tid) }
    }

    /// Returns the text of a `print` event.
    #[inline(always)]
    pub fn text(&self) -> Option<&'a [u8]> {
        match *self.body {
            [0x12, size @ ..0x80, ref text @ ..] if text.len() == usize::from(size) => Some(text),
            _ => Some(fields(self.body).get(2)?.bytes()),
        }
    }

    /// `symbol` looks up the name of a kernel function by its id.
    #[inline(always)]
    pub fn decode(
        &self,
        origin: EventOrigin,
        symbol: impl Fn(u64) -> Option<&'a [u8]>,
    ) -> Option<Decoded<'a>> {
        let in_interrupt = self.flags.map(|flags| is_in_interrupt(flags.into()));
        Some(match self.kind {
            PRINT => Decoded::Marker(self.text()?),
            SCHED_SWITCH => {
                let [_, _, previous, _, state, name, next] = fields(self.body).table();
                let left_as = thread_state(state.number());
                let (previous, next) = (previous.int32(), next.int32());
                Decoded::Switch { previous, left_as, next, next_name: name.bytes() }
            }
            SCHED_WAKING | SCHED_WAKEUP | SCHED_WAKEUP_NEW => {
                let [_, _, woken, _, _, target_cpu] = fields(self.body).table();
                let by = match self.kind {
                    SCHED_WAKING => Waker::of(in_interrupt),
                    SCHED_WAKEUP_NEW => Waker::Thread,
                    _ => Waker::of_wakeup(in_interrupt, origin, target_cpu.number() as u32),
                };
                Decoded::Plain(KernelEventKind::Wake { woken: woken.int32(), by })
            }
            SCHED_BLOCKED_REASON => {
                let [_, tid, caller, io_wait] = fields(self.body).table();
                let function = symbol(caller.number()).unwrap_or_default();
                Decoded::Blocked { tid: tid.int32(), io_wait: io_wait.number() != 0, function }
            }
            CPU_FREQUENCY => {
                let [_, khz, cpu] = fields(self.body).table();
                Decoded::Frequency { cpu: cpu.number() as u32, khz: khz.number() as u32 }
            }
            DIRECT_RECLAIM_BEGIN => Decoded::Reclaim { begins: true },
            DIRECT_RECLAIM_END => Decoded::Reclaim { begins: false },
            CGROUP_ATTACH_TASK => Decoded::Plain(KernelEventKind::ControlGroupMove),
            BINDER_TRANSACTION => {
                let [_, id, _, to_pid, _, reply, code, flags] = fields(self.body).table();
                Decoded::Plain(KernelEventKind::BinderSend {
                    id: id.int32(),
                    to_pid: to_pid.int32(),
                    code: code.number() as u32,
                    reply: reply.number() != 0,
                    one_way: flags.number() & BINDER_ONE_WAY != 0,
                })
            }
            BINDER_TRANSACTION_RECEIVED => Decoded::Plain(KernelEventKind::BinderReceive {
                id: fields(self.body).get(1)?.int32(),
            }),
            TASK_NEWTASK => {
                let [_, tid, name, flags] = fields(self.body).table();
                let is_thread = flags.number() & CLONE_THREAD != 0;
                Decoded::NewTask { tid: tid.int32(), name: name.bytes(), is_thread }
            }
            TASK_RENAME => {
                let [_, tid, _, name] = fields(self.body).table();
                Decoded::Rename { tid: tid.int32(), name: name.bytes() }
            }
            _ => return None,
        })
    }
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

pub(super) fn is_in_interrupt(common_flags: u64) -> bool {
    const HARD_OR_SOFT_INTERRUPT: u64 = 0x18;
    common_flags & HARD_OR_SOFT_INTERRUPT != 0
}
