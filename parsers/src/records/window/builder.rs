//! Builds a window from events that arrive out of time order.

use foldhash::HashMap;

use super::{Detail, Window};
use crate::capture::Kind;
use crate::records::event::{Decoded, EventOrigin, KernelEvent, KernelEventKind};
use crate::records::marker::{self, Action, Marker, MarkerList};
use crate::records::slices::{self, Nesting, Paired, SliceKind};
use crate::records::{MOST_CPUS, NameId, Pid};
use crate::{Span, Time};

/// Perfetto gives the same name to the slice between the two events.
const DIRECT_RECLAIM: &[u8] = b"mm_vmscan_direct_reclaim";

/// Collects a window from the events of the chunks that overlap it.
pub(crate) struct WindowBuilder {
    span: Span,
    detail: Detail,
    list: MarkerList,
    /// Full events, compact switches and compact wake-ups. Separate lists keep each CPU in order.
    kernel_events: [Vec<KernelEvent>; 3],
    thread_names: HashMap<Pid, (Time, NameId)>,
    owners: HashMap<Pid, Pid>,
    /// Each CPU's last switch before the window, which shows the thread running at its start.
    earlier_switches: HashMap<u32, KernelEvent>,
}

impl WindowBuilder {
    pub fn new(span: Span, detail: Detail) -> Self {
        let (list, kernel_events, thread_names, owners, earlier_switches) = Default::default();
        Self { span, detail, list, kernel_events, thread_names, owners, earlier_switches }
    }

    /// Reserves space for the events that `bytes` of trace usually contain, to avoid reallocation.
    pub fn reserve(&mut self, bytes: usize) {
        const MOST_BYTES: usize = 2 << 20;
        if self.wants_kernel_events() {
            let bytes = bytes.min(MOST_BYTES);
            self.list.markers.reserve(bytes / 64);
            self.kernel_events.iter_mut().for_each(|events| events.reserve(bytes / 96));
        }
    }

    pub fn span(&self) -> Span {
        self.span
    }

    pub fn wants_kernel_events(&self) -> bool {
        self.detail == Detail::Everything
    }

    fn wants_process(&self, pid: Pid) -> bool {
        !matches!(self.detail, Detail::SlicesOf(wanted) if pid != wanted && pid != 0)
    }

    #[inline(always)]
    pub fn add(&mut self, origin: EventOrigin, event: Decoded<'_>) {
        let EventOrigin { time, cpu, mut tid } = origin;
        if let Decoded::Switch { previous, .. } = event {
            tid = Some(previous);
        }
        if time < self.span.begin
            && let Decoded::Switch { left_as, next, .. } = event
        {
            let kind = KernelEventKind::Switch { left_as, next };
            self.add_earlier_switch(KernelEvent { time, cpu, tid, kind });
        }
        if !self.span.contains(time) {
            return;
        }
        let kind = match event {
            Decoded::Marker(text) => {
                if let Some(marker) = marker::parse(text) {
                    self.add_marker(time, tid.unwrap_or(0), marker);
                }
                return;
            }
            _ if !self.wants_kernel_events() => return,
            Decoded::Switch { left_as, next, next_name, .. } => {
                self.name_thread(next, time, next_name);
                KernelEventKind::Switch { left_as, next }
            }
            Decoded::Plain(kind) => kind,
            Decoded::NewTask { tid: born, .. } => KernelEventKind::Birth { born },
            Decoded::Rename { tid, name } => return self.name_thread(tid, time, name),
            Decoded::Blocked { tid: blocked, io_wait, function } => {
                let reason = KernelEventKind::BlockedReason { blocked, io_wait };
                if function.is_empty() {
                    reason
                } else {
                    self.kernel_events[0].push(KernelEvent { time, cpu, tid, kind: reason });
                    let function = self.list.names.intern(function);
                    KernelEventKind::BlockedIn { blocked, function }
                }
            }
            Decoded::Reclaim { begins } => {
                let action = if begins { Action::KernelBegin } else { Action::KernelEnd };
                let marker = Marker { action, pid: 0, name: DIRECT_RECLAIM };
                return self.list.push(time, tid.unwrap_or(0), marker);
            }
            Decoded::Frequency { .. } => return,
        };
        self.kernel_events[0].push(KernelEvent { time, cpu, tid, kind });
    }

    #[inline(always)]
    pub fn add_marker(&mut self, time: Time, tid: Pid, marker: Marker<&[u8]>) {
        if self.wants_process(marker.pid) {
            self.list.push(time, tid, marker);
        }
    }

    /// Adds a switch or wake-up from compact scheduler data. It must not be after the window's end.
    #[inline(always)]
    pub fn add_compact(&mut self, time: Time, cpu: u32, kind: KernelEventKind) {
        let event = KernelEvent { time, cpu, tid: None, kind };
        match kind {
            KernelEventKind::Switch { .. } if time < self.span.begin => {
                self.add_earlier_switch(event)
            }
            KernelEventKind::Switch { .. } => self.kernel_events[1].push(event),
            _ => self.kernel_events[2].push(event),
        }
    }

    #[inline]
    fn add_earlier_switch(&mut self, switch: KernelEvent) {
        let latest = self.earlier_switches.entry(switch.cpu).or_insert(switch);
        if latest.time <= switch.time {
            *latest = switch;
        }
    }

    pub fn name_thread(&mut self, tid: Pid, time: Time, name: &[u8]) {
        let (named, id) = self.thread_names.entry(tid).or_insert((Time::MIN, NameId::default()));
        if *named <= time {
            *named = time;
            if self.list.names.get(*id).as_bytes() != name {
                *id = self.list.names.intern(name);
            }
        }
    }

    pub fn place_thread(&mut self, tid: Pid, pid: Pid) {
        self.owners.insert(tid, pid);
    }

    /// Appends the builder for later chunks, as if this builder had read them itself.
    pub fn append(&mut self, mut later: Self) {
        let ids = self.list.append(&later.list);
        for event in &mut later.kernel_events[0] {
            if let KernelEventKind::BlockedIn { function, .. } = &mut event.kind {
                *function = ids[function.index()];
            }
        }
        for (own, more) in self.kernel_events.iter_mut().zip(later.kernel_events) {
            own.extend(more);
        }
        for (tid, (time, id)) in later.thread_names {
            self.name_thread(tid, time, later.list.names.get(id).as_bytes());
        }
        self.owners.extend(later.owners);
        later.earlier_switches.into_values().for_each(|switch| self.add_earlier_switch(switch));
    }

    /// Removes the events at these times, which must be sorted.
    pub fn discard(&mut self, times: &[Time]) {
        if !times.is_empty() {
            self.list.discard(times);
            self.kernel_events[0].retain(|event| times.binary_search(&event.time).is_err());
        }
    }

    pub fn finish(mut self, kind: Kind) -> Window {
        let (Paired { slices, too_deep, unmatched_ends }, kernel_events) = rayon::join(
            || {
                self.list.sort();
                slices::pair(&self.list.markers, Nesting::Known)
            },
            || in_time_order(self.kernel_events, self.earlier_switches, kind),
        );
        let outermost = slices
            .iter()
            .filter(|it| it.kind == SliceKind::Thread && it.parent.is_none() && it.pid != 0);
        self.owners.extend(outermost.map(|slice| (slice.tid, slice.pid)));
        Window {
            slices,
            too_deep,
            unmatched_ends,
            owners: self.owners,
            names: self.list.names,
            kernel_events,
            thread_names: self.thread_names.into_iter().map(|(tid, (_, id))| (tid, id)).collect(),
        }
    }
}

fn in_time_order(
    [whole, switches, wakes]: [Vec<KernelEvent>; 3],
    earlier_switches: HashMap<u32, KernelEvent>,
    kind: Kind,
) -> Vec<KernelEvent> {
    let mut earlier: Vec<_> = earlier_switches.into_values().collect();
    earlier.sort_unstable_by_key(|event| event.cpu);
    let lists = [earlier, whole, switches, wakes];
    // Text lists simultaneous events in their true order, but the order of bundles is arbitrary.
    let cpu_mask = if kind == Kind::Perfetto { 0xffff } else { 0 };
    // Pack each event's time, CPU and position into one integer, which is faster to sort.
    let mut keys = Vec::with_capacity(lists.iter().map(Vec::len).sum());
    for (list, events) in (0..).zip(&lists) {
        keys.extend((0..).zip(events).map(|(index, it): (i128, _)| {
            i128::from(it.time.0) << 64 | i128::from(it.cpu & cpu_mask) << 48 | list << 46 | index
        }));
    }
    keys.sort();
    let event = |key: i128| lists[(key >> 46 & 3) as usize][(key & ((1 << 46) - 1)) as usize];
    let mut events: Vec<_> = keys.into_iter().map(event).collect();
    name_cpu_holders(&mut events);
    events
}

/// Fills in the thread that compact scheduler data omits: the one last switched in on the CPU.
fn name_cpu_holders(events: &mut [KernelEvent]) {
    let mut holders = [None; MOST_CPUS];
    for event in events {
        let Some(holder) = holders.get_mut(event.cpu as usize) else { continue };
        event.tid = event.tid.or(*holder);
        if let KernelEventKind::Switch { next, .. } = event.kind {
            *holder = Some(next);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::systrace;

    const LINES: [&str; 8] = [
        "a-1 (1) [000] 1.0: sched_switch: prev_pid=0 prev_state=S ==> next_comm=b next_pid=2\n",
        "b-2 (1) [000] 1.5: sched_switch: prev_pid=0 prev_state=R ==> next_comm=c next_pid=3\n",
        "c-3 (3) [000] 2.1: print: B|3|load\n",
        "d-4 (3) [001] 2.2: print: B|3|draw\n",
        "c-3 (3) [000] 2.3: sched_waking: comm=a pid=1\n",
        "renamed-4 (4) [001] 2.4: print: B|3|load\n",
        "c-3 (3) [000] 2.5: print: E|3\n",
        "c-3 (3) [000] 2.6: sched_switch: prev_pid=0 prev_state=D ==> next_comm=a next_pid=1\n",
    ];

    fn decoded(lines: &[&str]) -> WindowBuilder {
        let span = Span::new(Time::from_secs(2), Time::from_secs(3));
        let mut builder = WindowBuilder::new(span, Detail::Everything);
        systrace::decode(lines.concat().as_bytes(), &mut builder);
        builder
    }

    #[test]
    fn a_reclaim_is_a_slice_and_a_lost_half_disturbs_no_other() {
        let begin = "mm_vmscan_direct_reclaim_begin: order=0";
        let end = "mm_vmscan_direct_reclaim_end: nr_reclaimed=3";
        let events = ["print: B|3|load", end, begin, end, begin, "print: E|3", end, begin, end];
        let lines = (1..).zip(events).map(|(at, it)| format!("c-4 [000] 2.{at}: {it}\n"));
        let window = decoded(&[&lines.collect::<String>()]).finish(Kind::Systrace);
        let tenths = |time: Time| time.0 / 100_000_000 - 20;
        let slices =
            window.slices.iter().map(|it| (tenths(it.begin), it.end.map(tenths), it.parent));
        let expected =
            [(1, Some(6), None), (3, Some(4), Some(0)), (5, Some(5), Some(0)), (8, Some(9), None)];
        assert_eq!(Vec::from_iter(slices), expected);
        assert_eq!(window.owner(4), Some(3));
    }

    #[test]
    fn a_window_is_the_same_wherever_two_threads_divide_it() {
        let whole = decoded(&LINES).finish(Kind::Systrace);
        assert_eq!((whole.slices.len(), whole.kernel_events.len()), (3, 3));
        let threads = |window: &Window| {
            [1, 2, 3, 4].map(|tid| (window.thread_name(tid).map(str::to_owned), window.owner(tid)))
        };
        for at in 0..=LINES.len() {
            let mut first = decoded(&LINES[..at]);
            first.append(decoded(&LINES[at..]));
            let shared = first.finish(Kind::Systrace);
            assert!(shared.names.iter().eq(whole.names.iter()), "{at}");
            assert_eq!(
                (&shared.slices, &shared.kernel_events),
                (&whole.slices, &whole.kernel_events)
            );
            assert_eq!(threads(&shared), threads(&whole), "{at}");
        }
    }
}
