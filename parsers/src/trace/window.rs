//! One stretch of a trace, decoded in full.

use foldhash::HashMap;

use super::event::{Event, KernelEvent, KernelEventKind, Origin};
use super::marker::{self, MarkerList};
use super::slices::{self, Nesting, Slice, SliceKind};
use super::{NameId, Names, Pid};
use crate::input::Kind;
use crate::{Span, Time};

/// How much of a window to decode.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Detail {
    /// All slices, and the scheduler and binder events.
    Everything,
    /// Only the slices of this process.
    SlicesOf(Pid),
}

/// The slices and kernel events of a stretch of time, each in time order.
#[derive(Debug, Default)]
pub struct Window {
    names: Names,
    slices: Vec<Slice>,
    too_deep: usize,
    kernel_events: Vec<KernelEvent>,
    thread_names: HashMap<Pid, NameId>,
    owners: HashMap<Pid, Pid>,
}

impl Window {
    pub(super) fn of_landmarks(mut list: MarkerList) -> Self {
        list.sort();
        let (slices, _) = slices::pair(&list.markers, Nesting::Unknown);
        Self { names: list.names, slices, ..Self::default() }
    }

    /// The slices, in order of their begins.
    pub fn slices(&self) -> &[Slice] {
        &self.slices
    }

    /// How many slices are left out for lying deeper than [`SLICE_DEPTH`](crate::limits::SLICE_DEPTH).
    pub fn slices_too_deep(&self) -> usize {
        self.too_deep
    }

    /// The scheduler and binder events.
    pub fn kernel_events(&self) -> &[KernelEvent] {
        &self.kernel_events
    }

    /// The names of its slices.
    pub fn names(&self) -> &Names {
        &self.names
    }

    /// The name that `id` stands for.
    pub fn name(&self, id: NameId) -> &str {
        self.names.get(id)
    }

    /// The kernel's latest name for a thread that ran in the window.
    pub fn thread_name(&self, tid: Pid) -> Option<&str> {
        self.thread_names.get(&tid).map(|&id| self.name(id)).filter(|name| !name.is_empty())
    }

    /// The process of a thread, where the window's own events tell it.
    pub fn owner(&self, tid: Pid) -> Option<Pid> {
        self.owners.get(&tid).copied()
    }
}

/// Collects a window from the events of the chunks that overlap it.
pub(crate) struct WindowBuilder {
    span: Span,
    detail: Detail,
    list: MarkerList,
    /// Whole events, compact switches and compact wake-ups. Apart, each has a CPU's in time order.
    kernel_events: [Vec<KernelEvent>; 3],
    thread_names: HashMap<Pid, (Time, NameId)>,
    owners: HashMap<Pid, Pid>,
    /// Per CPU, the last switch before the window: it tells who runs as the window opens.
    earlier_switches: HashMap<u32, KernelEvent>,
}

impl WindowBuilder {
    pub(super) fn new(span: Span, detail: Detail) -> Self {
        let (list, kernel_events, thread_names, owners, earlier_switches) = Default::default();
        Self { span, detail, list, kernel_events, thread_names, owners, earlier_switches }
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
    pub fn add(&mut self, origin: Origin, event: Event<'_>) {
        let Origin { time, cpu, tid } = origin;
        if time < self.span.begin
            && let Event::Switch { left_as, next, .. } = event
        {
            let kind = KernelEventKind::Switch { left_as, next };
            self.add_earlier_switch(KernelEvent { time, cpu, tid, kind });
        }
        if !self.span.contains(time) {
            return;
        }
        let kind = match event {
            Event::Marker(text) => {
                if let Some(marker) = marker::parse(text).filter(|it| self.wants_process(it.pid)) {
                    self.list.push(time, tid.unwrap_or(0), marker);
                }
                return;
            }
            _ if !self.wants_kernel_events() => return,
            Event::Switch { left_as, next, next_name } => {
                self.name_thread(next, time, next_name);
                KernelEventKind::Switch { left_as, next }
            }
            Event::Plain(kind) => kind,
            Event::NewTask { tid: born, .. } => KernelEventKind::Birth { born },
            Event::Rename { tid, name } => return self.name_thread(tid, time, name),
        };
        let list = match (tid, kind) {
            (Some(_), _) => 0,
            (None, KernelEventKind::Switch { .. }) => 1,
            (None, _) => 2,
        };
        self.kernel_events[list].push(KernelEvent { time, cpu, tid, kind });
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

    /// Takes in what was collected from the chunks after its own, as if it had read them itself.
    pub(super) fn append(&mut self, later: Self) {
        let ids = self.list.append(later.list);
        for (own, more) in self.kernel_events.iter_mut().zip(later.kernel_events) {
            own.extend(more);
        }
        for (tid, (time, id)) in later.thread_names {
            let latest = self.thread_names.entry(tid).or_insert((Time::MIN, NameId::default()));
            if latest.0 <= time {
                *latest = (time, ids[id.index()]);
            }
        }
        self.owners.extend(later.owners);
        later.earlier_switches.into_values().for_each(|switch| self.add_earlier_switch(switch));
    }

    pub(super) fn add_retained(&mut self, retained: &MarkerList) {
        let wanted =
            retained.within(self.span).iter().filter(|it| self.wants_process(it.marker.pid));
        self.list.extend(&retained.names, wanted.collect::<Vec<_>>());
    }

    pub(super) fn finish(mut self, kind: Kind) -> Window {
        let ((slices, too_deep), kernel_events) = rayon::join(
            || {
                self.list.sort();
                slices::pair(&self.list.markers, Nesting::Known)
            },
            || in_time_order(self.kernel_events, self.earlier_switches, kind),
        );
        let outermost =
            slices.iter().filter(|it| it.kind == SliceKind::Thread && it.parent.is_none());
        self.owners.extend(outermost.map(|slice| (slice.tid, slice.pid)));
        Window {
            slices,
            too_deep,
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
    let mut events = [earlier, whole, switches, wakes].concat();
    // Text lists simultaneous events in their true order. That of bundles is an accident.
    let cpu_mask = if kind == Kind::Perfetto { u32::MAX } else { 0 };
    // One number compares without a branch, where a pair does not.
    events.sort_by_key(|it| i128::from(it.time.0) << 32 | i128::from(it.cpu & cpu_mask));
    name_cpu_holders(&mut events);
    events
}

/// Compact scheduler data leaves out who wrote each event: it is whoever was last switched to.
fn name_cpu_holders(events: &mut [KernelEvent]) {
    let mut holders = HashMap::<u32, Option<Pid>>::default();
    for event in events {
        let holder = holders.entry(event.cpu).or_default();
        event.tid = event.tid.or(*holder);
        if let KernelEventKind::Switch { next, .. } = event.kind {
            *holder = Some(next);
        }
    }
}
