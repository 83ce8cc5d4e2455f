//! Parses one line of ftrace text.

use nom::Parser;
use nom::bytes::complete::{tag, take_till1, take_while, take_while_m_n};
use nom::character::complete::{char, u32 as unsigned};
use nom::combinator::opt;
use nom::sequence::{delimited, terminated};

use crate::Time;
use crate::records::event::{BINDER_ONE_WAY, CLONE_THREAD, Decoded, EventOrigin};
use crate::records::{KernelEventKind, Pid, ThreadState, Waker};
use crate::text::{NomResult, decimal, number, rsplit_once, seconds, split_once};

/// The prefix of every annotation line. This pid is one above the kernel's maximum.
pub(super) const ANNOTATION_OPENING: &[u8] = b"amsa-4194304 ";

/// `  example.notes-7311  ( 7311) [002] d..3  1655.500688: sched_wakeup: comm=...`
#[derive(Debug, PartialEq, Eq)]
pub(super) struct FtraceLine<'a> {
    /// The part before the CPU, left unread until it is needed.
    task: &'a [u8],
    pub cpu: u32,
    flags: Option<&'a [u8]>,
    pub time: Time,
    pub event: &'a [u8],
    pub arguments: &'a [u8],
}

/// The thread that wrote a line.
#[derive(Debug, PartialEq, Eq)]
pub(super) struct Writer<'a> {
    pub name: &'a [u8],
    pub tid: Pid,
    pub pid: Option<Pid>,
}

fn spaces(input: &[u8]) -> NomResult<'_, &[u8]> {
    take_while(|byte| byte == b' ').parse(input)
}

fn from_cpu_on(input: &[u8]) -> NomResult<'_, FtraceLine<'_>> {
    let (rest, cpu) = terminated(delimited(char('['), unsigned, char(']')), spaces).parse(input)?;
    after_cpu(cpu, rest)
}

fn after_cpu(cpu: u32, input: &[u8]) -> NomResult<'_, FtraceLine<'_>> {
    let flags = terminated(take_while_m_n(4, 10, |byte| byte != b' ' && byte != b':'), char(' '));
    let time = delimited(spaces, seconds, tag(": "));
    let event = terminated(take_till1(|byte| byte == b':'), char(':'));
    let (arguments, (flags, time, event)) = (opt(flags), time, event).parse(input)?;
    Ok((b"", FtraceLine { task: b"", cpu, flags, time, event, arguments: arguments.trim_ascii() }))
}

/// The fast path of [`from_cpu_on`], for the column layout that kernels print.
#[inline(always)]
fn usual_from_cpu_on(input: &[u8]) -> Option<FtraceLine<'_>> {
    let ([b'[', cpu @ .., b']', b' '], rest) = input.split_first_chunk::<6>()? else { return None };
    let (flags, rest) = rest.split_at_checked(if rest.get(4) == Some(&b' ') { 4 } else { 5 })?;
    let rest = rest.strip_prefix(b" ").filter(|_| flags.iter().all(|it| !b" :".contains(it)))?;
    let (whole, rest) = split_once(&rest[rest.iter().position(|&it| it != b' ')?..], b'.')?;
    let ([micros @ .., b':', b' '], rest) = rest.split_first_chunk::<8>()? else { return None };
    let time =
        Time(i64::from(decimal(whole)?) * 1_000_000_000 + i64::from(decimal(micros)?) * 1000);
    let (event, rest) = rest.split_at(memchr::memchr(b':', rest).filter(|&at| at > 0)?);
    let arguments = rest.strip_prefix(b": ")?.trim_ascii();
    Some(FtraceLine { task: b"", cpu: decimal(cpu)?, flags: Some(flags), time, event, arguments })
}

/// `trace-cmd report -l` joins the CPU to the flags: `example-7311  2d..3.  1655.500688: print: ...`
#[cold]
fn in_latency_layout(line: &[u8]) -> Option<FtraceLine<'_>> {
    const CUT_NAME_LENGTH: usize = 8;
    memchr::memchr_iter(b'-', &line[..line.len().min(32)]).find_map(|dash| {
        let (tid, rest) = split_once(&line[dash + 1..], b' ')?;
        decimal(tid)?;
        let (rest, cpu) = unsigned::<_, ()>(rest.trim_ascii_start()).ok()?;
        let read = after_cpu(cpu, rest).ok()?.1;
        read.flags.filter(|flags| b".dDbX".contains(&flags[0]))?;
        // This layout truncates names, and a truncated name could be mistaken for a package.
        let is_cut = line[..dash].trim_ascii_start().len() == CUT_NAME_LENGTH;
        Some(FtraceLine { task: &line[if is_cut { dash } else { 0 }..=dash + tid.len()], ..read })
    })
}

/// Removes the function that `trace-cmd` prints before a marker. It is a name, with or without an
/// offset, or an address if there are no symbols.
#[cold]
fn without_function(text: &[u8]) -> &[u8] {
    let is_function = |word: &[u8]| match word.strip_prefix(b"0x") {
        Some(digits) => digits.iter().all(|it| it.is_ascii_hexdigit() || *it == b's'),
        None => word.starts_with(b"tracing_mark_write") && !word.contains(&b' '),
    };
    match split_once(text, b':') {
        Some((word, marker)) if is_function(word) => marker.trim_ascii_start(),
        _ => text,
    }
}

impl<'a> FtraceLine<'a> {
    #[inline(always)]
    pub fn parse(line: &'a [u8]) -> Option<Self> {
        // A thread's name can hold brackets too, so each one near the start is tried.
        memchr::memchr_iter(b'[', &line[..line.len().min(96)])
            .find_map(|at| {
                let (task, rest) = line.split_at(at);
                let read = usual_from_cpu_on(rest).or_else(|| Some(from_cpu_on(rest).ok()?.1))?;
                Some(Self { task, ..read })
            })
            .or_else(|| in_latency_layout(line))
    }

    pub fn writer(&self) -> Option<Writer<'a>> {
        let (mut task, mut pid) = (self.task.trim_ascii(), None);
        if let Some(inner) = task.strip_suffix(b")") {
            let (before, digits) = rsplit_once(inner, b'(')?;
            (task, pid) = (before.trim_ascii_end(), number(digits));
        }
        let (name, tid) = rsplit_once(task, b'-')?;
        Some(Writer { name, tid: number(tid)?, pid })
    }

    pub fn origin(&self, tid: Pid) -> EventOrigin {
        EventOrigin { time: self.time, cpu: self.cpu, tid: Some(tid) }
    }

    /// Returns the marker's text, or None if the line is not a marker.
    #[inline]
    pub fn marker(&self) -> Option<&'a [u8]> {
        matches!(self.event, b"tracing_mark_write" | b"print" | b"0").then(|| {
            match self.arguments {
                [b't' | b'0', ..] => without_function(self.arguments),
                marker => marker,
            }
        })
    }

    fn waker(&self) -> Waker {
        // Real-time kernels have one more flag before this one.
        let is_interrupt = |flag: &u8| matches!(flag, b'h' | b'H' | b's');
        let in_interrupt = self.flags.map(|flags| flags[2..4].iter().any(is_interrupt));
        match self.event {
            b"sched_waking" => Waker::of(in_interrupt),
            b"sched_wakeup_new" => Waker::Thread,
            _ => {
                let target_cpu = word_after(self.arguments, " target_cpu=")
                    .or_else(|| word_after(self.arguments, " CPU:"))
                    .and_then(number);
                let origin = self.origin(self.writer().map_or(0, |writer| writer.tid));
                Waker::of_wakeup(in_interrupt, origin, target_cpu.unwrap_or(self.cpu))
            }
        }
    }

    pub fn decode(&self) -> Option<Decoded<'a>> {
        let text = self.arguments;
        let int = |key: &str| number::<i32>(word_after(text, key)?);
        let hex = |key: &str| {
            let digits = std::str::from_utf8(word_after(text, key)?).ok()?;
            u64::from_str_radix(digits.trim_start_matches("0x"), 16).ok()
        };
        Some(match self.event {
            _ if let Some(text) = self.marker() => Decoded::Marker(text),
            b"sched_switch" if !text.starts_with(b"prev_") => short_switch(text)?,
            b"sched_switch" => Decoded::Switch {
                previous: int("prev_pid=")?,
                left_as: thread_state(word_after(text, " prev_state=")?),
                next: int(" next_pid=")?,
                next_name: between(text, " next_comm=", " next_pid=")?,
            },
            b"sched_waking" | b"sched_wakeup" | b"sched_wakeup_new" => {
                let woken = int(" pid=").or_else(|| Some(short_thread(text)?.1))?;
                Decoded::Plain(KernelEventKind::Wake { woken, by: self.waker() })
            }
            b"sched_blocked_reason" => Decoded::Blocked {
                tid: int("pid=")?,
                io_wait: int("iowait=")? != 0,
                function: word_after(text, "caller=").map_or(&[], function_name),
            },
            b"cpu_frequency" => Decoded::Frequency {
                cpu: number(word_after(text, "cpu_id=")?)?,
                khz: number(word_after(text, "state=")?)?,
            },
            b"mm_vmscan_direct_reclaim_begin" => Decoded::Reclaim { begins: true },
            b"mm_vmscan_direct_reclaim_end" => Decoded::Reclaim { begins: false },
            b"cgroup_attach_task" => Decoded::Plain(KernelEventKind::ControlGroupMove),
            b"binder_transaction" => Decoded::Plain(KernelEventKind::BinderSend {
                id: int("transaction=")?,
                to_pid: int("dest_proc=")?,
                code: hex("code=")? as u32,
                reply: int("reply=")? != 0,
                one_way: hex("flags=")? & BINDER_ONE_WAY != 0,
            }),
            b"binder_transaction_received" => {
                Decoded::Plain(KernelEventKind::BinderReceive { id: int("transaction=")? })
            }
            b"task_newtask" => Decoded::NewTask {
                tid: int("pid=")?,
                name: between(text, " comm=", " clone_flags=")?,
                is_thread: hex(" clone_flags=")? & CLONE_THREAD != 0,
            },
            b"task_rename" => Decoded::Rename {
                tid: int("pid=").or_else(|| Some(self.writer()?.tid))?,
                name: between(text, " newcomm=", " oom_score_adj=")?,
            },
            _ => return None,
        })
    }
}

/// `trace-cmd`'s form: `RenderThread:7340 [110] S ==> swapper/2:0 [120]`.
fn short_switch(text: &[u8]) -> Option<Decoded<'_>> {
    const ARROW: &str = " ==> ";
    let (before, after) = text.split_at(find(text, ARROW)?);
    let ((_, previous, state), (next_name, next, _)) =
        (short_thread(before)?, short_thread(&after[ARROW.len()..])?);
    Some(Decoded::Switch { previous, left_as: thread_state(state), next, next_name })
}

/// Splits `binder:900_2:951 [120] rest` into the name, the id and the rest.
fn short_thread(text: &[u8]) -> Option<(&[u8], Pid, &[u8])> {
    let (thread, rest) = rsplit_once(text, b'[')?;
    let (name, tid) = rsplit_once(thread.trim_ascii_end(), b':')?;
    Some((name, number(tid)?, split_once(rest, b']')?.1.trim_ascii_start()))
}

/// The arguments are short, so a search with no setup cost is fastest.
#[inline(always)]
fn find(text: &[u8], needle: &str) -> Option<usize> {
    let needle = needle.as_bytes();
    let last = needle.len() - 1;
    memchr::memchr_iter(needle[last], text)
        .find(|&at| text[..=at].ends_with(needle))
        .map(|at| at - last)
}

#[inline(always)]
fn word_after<'a>(text: &'a [u8], key: &str) -> Option<&'a [u8]> {
    let rest = &text[find(text, key)? + key.len()..];
    Some(split_once(rest, b' ').map_or(rest, |(word, _)| word))
}

fn between<'a>(text: &'a [u8], before: &str, after: &str) -> Option<&'a [u8]> {
    let rest = &text[find(text, before)? + before.len()..];
    Some(&rest[..find(rest, after)?])
}

/// Extracts `do_page_fault` from `do_page_fault+0x7c/0x10c`. A bare address gives an empty name.
fn function_name(caller: &[u8]) -> &[u8] {
    match split_once(caller, b'+') {
        Some((name, _offset)) => name,
        None if caller.iter().all(|&it| it.is_ascii_hexdigit() || it == b'x') => &[],
        None => caller,
    }
}

fn thread_state(letters: &[u8]) -> ThreadState {
    match letters.first() {
        Some(b'R') => ThreadState::Runnable,
        Some(b'D') => ThreadState::Uninterruptible,
        Some(b'X' | b'x' | b'Z') => ThreadState::Dead,
        _ => ThreadState::Sleeping,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_layout_of_the_columns_is_read() {
        for (text, pid) in [
            ("  a [1] b-c-7311  (  900) [002] d..3  12.000005: print: B|900|x", Some(900)),
            ("  a [1] b-c-7311  (-----) [002] d..3. 12.000005: tracing_mark_write: B|900|x", None),
            ("a [1] b-c-7311 [002] d...2.. 12.000005: print: B|900|x", None),
            ("a [1] b-c-7311 [002]   12.000005: print:        tracing_mark_write: B|900|x", None),
            ("a [1] b-c-7311 [002] dNLh2.1.3. 12.000005: print: B|900|x", None),
            ("a [1] b-c-7311 [002] 12.000005: print:   0xffffff8000001234: B|900|x", None),
            ("a [1] b-c-7311 [002] 12.000005: print:   0xffffff8000001234s: B|900|x", None),
            ("a [1] b-c-7311 [002] 12.000005: print:   tracing_mark_write+0x4c: B|900|x", None),
            ("a [1] b-c-7311   2d..2.  12.000005: print:   tracing_mark_write: B|900|x", None),
            ("a [1] b-c-7311 [002] 12.000005: 0: B|900|x", None),
        ] {
            let line = FtraceLine::parse(text.as_bytes()).unwrap();
            assert_eq!((line.cpu, line.time), (2, Time(12_000_005_000)), "{text}");
            assert_eq!(line.writer(), Some(Writer { name: b"a [1] b-c", tid: 7311, pid }));
            assert_eq!(line.decode(), Some(Decoded::Marker(b"B|900|x")));
        }
    }

    #[test]
    fn the_shortcut_never_differs_from_the_grammar() {
        for usual in ["[002] d..3  1655.500688: print: B|9|x ", "[012] d..3. 7.000005: e: a"] {
            assert!(usual_from_cpu_on(usual.as_bytes()).is_some(), "{usual}");
            for (at, byte) in (0..usual.len()).flat_map(|at| b" \t:.[]-7x".map(|it| (at, it))) {
                let (mut replaced, mut inserted) = (Vec::from(usual), Vec::from(usual));
                replaced[at] = byte;
                inserted.insert(at, byte);
                for text in [&replaced[..], &inserted, &replaced[..at]] {
                    let Some(line) = usual_from_cpu_on(text) else { continue };
                    assert_eq!(Some(line), from_cpu_on(text).ok().map(|it| it.1));
                }
            }
        }
    }

    #[test]
    fn the_scheduler_events_of_trace_cmd_are_read() {
        let decoded = |text: &'static str| FtraceLine::parse(text.as_bytes())?.decode();
        assert_eq!(
            decoded("a-1 [000] 1.0: sched_switch:    binder:9_2:51 [120] D ==> Jit pool:9 [129]"),
            Some(Decoded::Switch {
                previous: 51,
                left_as: ThreadState::Uninterruptible,
                next: 9,
                next_name: b"Jit pool"
            })
        );
        assert_eq!(
            decoded("a-1 [000] d..h2.. 1.0: sched_wakeup:    binder:9_2:51 [120] CPU:003"),
            Some(Decoded::Plain(KernelEventKind::Wake { woken: 51, by: Waker::Interrupt }))
        );
    }

    #[test]
    fn thread_names_in_a_switch_may_hold_spaces() {
        let text = b"a-1 [000] 1.0: sched_switch: prev_comm=a prev_pid=1 prev_prio=120 \
            prev_state=D|K ==> next_comm=Jit thread pool next_pid=9 next_prio=120";
        let (left_as, next_name) = (ThreadState::Uninterruptible, &b"Jit thread pool"[..]);
        assert_eq!(
            FtraceLine::parse(text).unwrap().decode(),
            Some(Decoded::Switch { previous: 1, left_as, next: 9, next_name })
        );
    }
}
