//! Parses the binary part of a method trace.

use nom::Parser;
use nom::bytes::complete::{tag, take};
use nom::multi::length_data;
use nom::number::complete::{le_u8, le_u16, le_u32, le_u64};

use crate::Time;
use crate::text::NomResult;

pub(super) const MAGIC: &[u8] = b"SLOW";

/// A streamed trace adds this to its version.
pub(super) const STREAMED: u16 = 0xf0;

#[derive(Clone, Copy)]
pub(super) struct Header {
    version: u16,
    is_streamed: bool,
    /// The offset of the records from the header.
    pub length: usize,
    pub start: Time,
    record_bytes: usize,
}

pub(super) enum Record<'a> {
    Call(Call),
    /// The rest occur only in a streamed trace.
    Method(&'a [u8]),
    Thread(u16, &'a [u8]),
    Summary(&'a [u8]),
}

/// The entry to a method, or an exit from it.
#[derive(Clone, Copy)]
pub(super) struct Call {
    pub thread: u16,
    pub method: u32,
    pub is_entry: bool,
    pub micros: u32,
}

impl Header {
    /// Returns None unless `bytes` begins with a valid header of version 1, 2 or 3.
    pub fn parse(bytes: &[u8]) -> Option<Self> {
        let fields: NomResult<'_, _> = (tag(MAGIC), le_u16, le_u16, le_u64, le_u16).parse(bytes);
        let (_, (_, version, length, start, size)) = fields.ok()?;
        let is_streamed = version & STREAMED == STREAMED;
        let version = if is_streamed { version - STREAMED } else { version };
        let record_bytes = match (version, size) {
            (1, _) => 9,
            (2, _) => 10,
            (3, 10 | 14) => size.into(),
            _ => return None,
        };
        // The start only places the trace on a clock, so an absurd one is dropped.
        let start = Time(if start < 1 << 52 { start as i64 * 1000 } else { 0 });
        let length = usize::from(length);
        let header = Self { version, is_streamed, length, start, record_bytes };
        (16..=bytes.len()).contains(&length).then_some(header)
    }

    #[inline]
    pub fn record<'a>(&self, bytes: &'a [u8]) -> NomResult<'a, Record<'a>> {
        let (rest, thread) = match self.version {
            1 => le_u8.map(u16::from).parse(bytes)?,
            _ => le_u16(bytes)?,
        };
        if self.is_streamed && thread == 0 {
            return definition(rest);
        }
        // With two clocks, the thread's CPU time precedes the wall time.
        let cpu_time = take(self.record_bytes.saturating_sub(10));
        let (rest, (word, _, micros)) = (le_u32, cpu_time, le_u32).parse(rest)?;
        let call = Call { thread, method: word & !3, is_entry: word & 3 == 0, micros };
        Ok((rest, Record::Call(call)))
    }
}

fn definition(bytes: &[u8]) -> NomResult<'_, Record<'_>> {
    match le_u8(bytes)? {
        (rest, 1) => length_data(le_u16).map(Record::Method).parse(rest),
        (rest, 2) => {
            (le_u16, length_data(le_u16)).map(|(id, name)| Record::Thread(id, name)).parse(rest)
        }
        (rest, 3) => length_data(le_u32).map(Record::Summary).parse(rest),
        _ => Err(nom::Err::Error(())),
    }
}
