//! Finds and dates the data that is missing from ftrace text.

use crate::records::losses::{self, LossTracker};
use crate::records::{Info, LossKind};
use crate::text::{contains, number, split_once};
use crate::{Span, Time};

pub(super) const STREAM_HEADER: &[u8] = b"# tracer:";

/// The kernel never prints a zero byte, so a run of them is a hole in the file.
pub(super) const HOLE: &[u8] = &[0; 8];

/// Consecutive event lines.
#[derive(Default)]
pub(super) struct EventRun {
    pub span: Span,
    /// The time that each CPU's events cover, by the CPU's number.
    by_cpu: Vec<Span>,
    /// Where the lines with corrupt timestamps belong.
    lost: Span,
}

impl EventRun {
    /// A shorter run may be written by hand, and not sorted.
    const SHORTEST_CHECKED: usize = 50;

    /// Summarises each line's CPU and time. Adds corrupt timestamps to `misplaced`.
    pub fn of(cpus: &[u32], times: &[Time], misplaced: &mut Vec<Time>) -> Self {
        let is_checked = times.len() >= Self::SHORTEST_CHECKED && !times.is_sorted();
        let mut corrupt = if is_checked { losses::misplaced(times) } else { Vec::new() };
        // One corrupt timestamp puts at most two lines in doubt. More mean an unsorted file.
        if corrupt.len() > 2 {
            corrupt.clear();
        }
        let mut run = Self::default();
        for (at, (&cpu, &time)) in cpus.iter().zip(times).enumerate() {
            if corrupt.contains(&at) {
                misplaced.push(time);
                let is_intact = |at: &usize| !corrupt.contains(at);
                let neighbours = [(0..at).rfind(is_intact), (at..times.len()).find(is_intact)];
                neighbours.into_iter().flatten().for_each(|at| run.lost.include(times[at]));
                continue;
            }
            let cpu = losses::bounded_cpu(cpu) as usize;
            if cpu >= run.by_cpu.len() {
                run.by_cpu.resize(cpu + 1, Span::EMPTY);
            }
            run.by_cpu[cpu].include(time);
        }
        run.span = run.by_cpu.iter().copied().fold(Span::EMPTY, Span::union);
        run
    }
}

/// Reads a file's runs of events and its other lines, in order.
#[derive(Default)]
pub(super) struct TextLosses {
    tracker: LossTracker,
    /// The losses that last until the next event of any CPU, each with its start.
    pending: Vec<(LossKind, Time)>,
    latest: Option<Time>,
}

impl TextLosses {
    pub fn note_events(&mut self, run: &EventRun, info: &mut Info) {
        for (kind, since) in self.pending.drain(..).filter(|loss| loss.1 <= run.span.begin) {
            info.add_loss(kind, Some(Span::new(since, run.span.begin)));
        }
        for (cpu, &events) in (0..).zip(&run.by_cpu).filter(|(_, events)| !events.is_empty()) {
            self.tracker.cover(cpu, events, info);
        }
        if !run.lost.is_empty() {
            info.add_loss(LossKind::Damaged, Some(run.lost));
        }
        self.latest = Some(run.span.end);
    }

    pub fn note_damage(&mut self) {
        self.lose_until_next_event(LossKind::Damaged);
    }

    fn lose_until_next_event(&mut self, kind: LossKind) {
        let loss = (kind, self.latest.unwrap_or(Time::MIN));
        self.pending.extend((!self.pending.contains(&loss)).then_some(loss));
    }

    /// Returns true if the line reports a loss.
    pub fn read_report(&mut self, line: &[u8]) -> bool {
        let line = line.trim_ascii();
        if line.starts_with(STREAM_HEADER) && self.latest.is_some() {
            self.lose_until_next_event(LossKind::BetweenStreams);
        } else if let Some(cpu) = overrun_cpu(line) {
            let since = self.tracker.last_event(cpu);
            self.tracker.lose(cpu, LossKind::KernelBuffer, since);
        } else if let Some(cpu) = line.strip_prefix(b"##### CPU ").and_then(first_number) {
            // ##### CPU 3 buffer started ####: what that CPU wrote before was overwritten.
            let since = self.tracker.last_event(cpu);
            self.tracker.lose(cpu, LossKind::BeginningOverwritten, since);
        } else if is_overwritten(line) == Some(true) {
            self.lose_until_next_event(LossKind::BeginningOverwritten);
        } else {
            return false;
        }
        true
    }

    pub fn finish(self, info: &mut Info) {
        self.tracker.finish(info);
    }
}

/// Returns true if a line that could not be parsed is what remains of an event.
pub(super) fn is_damaged_event(line: &[u8]) -> bool {
    [&b" tracing_mark_write"[..], b" sched_switch", b" sched_wak"]
        .iter()
        .any(|event| contains(line, event))
}

fn first_number(text: &[u8]) -> Option<u32> {
    number(text.split(|&byte| byte == b' ').next()?)
}

/// Reads the kernel's `CPU:3 [LOST 250 EVENTS]`, and trace-cmd's `CPU:3 [250 EVENTS DROPPED]`.
fn overrun_cpu(line: &[u8]) -> Option<u32> {
    let rest = line.strip_prefix(b"CPU:")?.trim_ascii_start();
    first_number(rest).filter(|_| contains(rest, b"[LOST ") || rest.ends_with(b"DROPPED]"))
}

/// Reads `# entries-in-buffer/entries-written: 17514/19000   #P:4`.
fn is_overwritten(line: &[u8]) -> Option<bool> {
    let counts = line.strip_prefix(b"# entries-in-buffer/entries-written: ")?;
    let (kept, rest) = split_once(counts, b'/')?;
    let written = rest.split(|&byte| byte == b' ').next()?;
    Some(number::<u64>(written)? > number(kept)?)
}
