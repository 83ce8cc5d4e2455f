//! Parses atrace markers, the text that processes write into the kernel's trace.

use super::{NameId, Names, Pid};
use crate::Time;
use crate::text::{number, rsplit_once, split_once};

/// What a marker does.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Action {
    Begin,
    End,
    Instant,
    /// Begins a slice that any thread may end. The key pairs it with its end within a process.
    AsyncBegin(u64),
    AsyncEnd(u64),
    /// The kernel begins work on the thread. Nothing nests inside it, and it names no process.
    KernelBegin,
    KernelEnd,
    /// Recording stopped here, so the slices that are open on any thread will never end.
    Gap,
}

/// A marker, with a borrowed or an interned name.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Marker<Name> {
    pub action: Action,
    /// Zero if the marker has no pid, as in a bare `E`.
    pub pid: Pid,
    pub name: Name,
}

impl Marker<NameId> {
    pub fn resolve(self, names: &Names) -> Marker<&[u8]> {
        Marker { action: self.action, pid: self.pid, name: names.get(self.name).as_bytes() }
    }
}

/// Parses a marker. Returns None for counters, clock syncs and malformed text.
#[inline(always)]
pub(crate) fn parse(text: &[u8]) -> Option<Marker<&[u8]>> {
    let mut text = text;
    while let [rest @ .., b'\n' | b'\r' | 0] = text {
        text = rest;
    }
    let (letter, (pid, rest)) = match text {
        [b'E'] => (b'E', (0, &text[1..])),
        [b'C', ..] => return None,
        [letter, b'|', rest @ ..] => (*letter, leading_pid(rest)),
        _ => return None,
    };
    let (action, name) = match letter {
        // B|1510|bindApplication
        b'B' => (Action::Begin, rest),
        b'E' => (Action::End, &rest[..0]),
        _ => parse_uncommon(letter, rest)?,
    };
    Some(Marker { action, pid, name })
}

fn parse_uncommon(letter: u8, rest: &[u8]) -> Option<(Action, &[u8])> {
    Some(match letter {
        b'I' => (Action::Instant, rest),
        // N|1510|track|name
        b'N' => (Action::Instant, split_once(rest, b'|')?.1),
        // S|1510|name|-7
        b'S' | b'F' => {
            let (name, cookie) = rsplit_once(rest, b'|')?;
            let key = async_key(name, cookie)?;
            (if letter == b'S' { Action::AsyncBegin(key) } else { Action::AsyncEnd(key) }, name)
        }
        // G|1510|track|name|7
        b'G' => {
            let (track, rest) = split_once(rest, b'|')?;
            let (name, cookie) = rsplit_once(rest, b'|')?;
            (Action::AsyncBegin(async_key(track, cookie)?), name)
        }
        // H|1510|track|7, with or without a name before the cookie
        b'H' => {
            let (track, cookie) = (split_once(rest, b'|')?.0, rsplit_once(rest, b'|')?.1);
            (Action::AsyncEnd(async_key(track, cookie)?), track)
        }
        _ => return None,
    })
}

/// Returns the leading pid, and the text after the `|` that follows it.
#[inline(always)]
fn leading_pid(text: &[u8]) -> (Pid, &[u8]) {
    let mut pid: Pid = 0;
    for (at, &byte) in text.iter().enumerate() {
        match byte {
            b'0'..=b'9' => pid = pid.wrapping_mul(10).wrapping_add(Pid::from(byte - b'0')),
            b'|' => return (pid, &text[at + 1..]),
            _ => return (0, &text[at..]),
        }
    }
    (pid, &[])
}

fn async_key(name: &[u8], cookie: &[u8]) -> Option<u64> {
    use std::hash::BuildHasher;
    Some(foldhash::quality::FixedState::default().hash_one((name, number::<i64>(cookie)?)))
}

/// A marker, and when and by which thread it was written.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Timed {
    pub time: Time,
    pub tid: Pid,
    pub marker: Marker<NameId>,
}

/// Markers and their names.
#[derive(Debug, Default)]
pub(crate) struct MarkerList {
    pub markers: Vec<Timed>,
    pub names: Names,
}

impl MarkerList {
    #[inline(always)]
    pub fn push(&mut self, time: Time, tid: Pid, marker: Marker<&[u8]>) {
        let Marker { action, pid, name } = marker;
        let name = self.names.intern(name);
        self.markers.push(Timed { time, tid, marker: Marker { action, pid, name } });
    }

    /// Appends another list. Returns the new id of each of that list's names.
    pub fn append(&mut self, other: &Self) -> Vec<NameId> {
        let ids: Vec<_> =
            other.names.iter().map(|name| self.names.intern(name.as_bytes())).collect();
        self.markers.extend(other.markers.iter().copied().map(|mut timed| {
            timed.marker.name = ids[timed.marker.name.index()];
            timed
        }));
        ids
    }

    /// Removes the markers at these times, which must be sorted.
    pub fn discard(&mut self, times: &[Time]) {
        self.markers.retain(|timed| times.binary_search(&timed.time).is_err());
    }

    /// The sort is stable, so a thread's markers with equal times keep their order.
    pub fn sort(&mut self) {
        self.markers.sort_by_key(|timed| timed.time);
        // Concatenated traces repeat markers where they overlap. On a microsecond clock two real
        // end markers can share a time, so only nanosecond timestamps prove a duplicate.
        self.markers.dedup_by(|a, b| {
            let is_exact = a.time.0 % 1000 != 0;
            is_exact && (a.time, a.tid, a.marker) == (b.time, b.tid, b.marker)
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_may_hold_bars() {
        let marker = parse(b"B|71|a|b\n\0").unwrap();
        assert_eq!(marker, Marker { action: Action::Begin, pid: 71, name: &b"a|b"[..] });
        assert_eq!(parse(b"S|71|a|b|-3").unwrap().name, b"a|b");
    }

    #[test]
    fn every_spelling_of_an_end_ends() {
        for text in ["E", "E\n", "E|71", "E|71|name", "E|"] {
            assert_eq!(parse(text.as_bytes()).unwrap().action, Action::End, "{text}");
        }
    }

    #[test]
    fn async_ends_find_their_begins() {
        let key = |text: &str| match parse(text.as_bytes()).unwrap().action {
            Action::AsyncBegin(key) | Action::AsyncEnd(key) => key,
            other => panic!("{other:?}"),
        };
        assert_eq!(key("S|1|load|-3"), key("F|1|load|-3"));
        assert_ne!(key("S|1|load|-3"), key("F|1|load|3"));
        assert_eq!(key("G|1|track|load|3"), key("H|1|track|3"));
        assert_eq!(key("G|1|track|load|3"), key("H|1|track|load|3"));
    }

    #[test]
    fn counters_and_clock_marks_are_not_slices() {
        assert_eq!(parse(b"C|1|heap|7"), None);
        assert_eq!(parse(b"trace_event_clock_sync: parent_ts=1.5"), None);
    }
}
