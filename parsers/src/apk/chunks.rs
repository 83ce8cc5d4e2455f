//! Reads the chunks and string pools of binary XML and resource tables (`ResourceTypes.h`), and the
//! values that they share with their protobuf forms (aapt2's `Resources.proto`).

use crate::limits;
use crate::perfetto::wire;

pub(super) const STRING_POOL: u16 = 0x001;

const UTF_8_FLAG: usize = 0x100;

pub(super) fn u16_at(bytes: &[u8], at: usize) -> Option<usize> {
    Some(u16::from_le_bytes(*bytes.get(at..)?.first_chunk()?).into())
}

pub(super) fn u32_at(bytes: &[u8], at: usize) -> Option<usize> {
    u32::from_le_bytes(*bytes.get(at..)?.first_chunk()?).try_into().ok()
}

#[derive(Clone, Copy)]
pub(super) struct Chunk<'a> {
    pub kind: u16,
    /// The whole chunk, from its header on.
    pub bytes: &'a [u8],
    /// What follows the header.
    pub body: &'a [u8],
}

/// Iterates over adjoining chunks, until one is malformed.
pub(super) fn chunks(mut rest: &[u8]) -> impl Iterator<Item = Chunk<'_>> {
    std::iter::from_fn(move || {
        let (bytes, after) = rest.split_at_checked(u32_at(rest, 4).filter(|&size| size >= 8)?)?;
        rest = after;
        let body = bytes.get(u16_at(bytes, 2)?.max(8)..)?;
        Some(Chunk { kind: u16_at(bytes, 0)? as u16, bytes, body })
    })
}

/// Strings are decoded on demand, because any number of offsets can point at the same bytes.
#[derive(Clone, Copy, Default)]
pub(super) struct StringPool<'a> {
    offsets: &'a [[u8; 4]],
    data: &'a [u8],
    is_utf8: bool,
}

impl<'a> StringPool<'a> {
    pub fn of(chunk: Chunk<'a>) -> Option<Self> {
        let offsets = chunk.body.as_chunks().0;
        (chunk.kind == STRING_POOL).then_some(Self {
            offsets: &offsets[..offsets.len().min(u32_at(chunk.bytes, 8)?)],
            data: chunk.bytes.get(u32_at(chunk.bytes, 20)?..)?,
            is_utf8: u32_at(chunk.bytes, 16)? & UTF_8_FLAG != 0,
        })
    }

    /// Returns None for a string that is longer than any name.
    pub fn get(&self, index: usize) -> Option<String> {
        let entry = self.data.get(u32_at(self.offsets.get(index)?, 0)?..)?;
        let is_short = |&length: &usize| length <= limits::SYMBOL_BYTES;
        if self.is_utf8 {
            // The length in UTF-16 units precedes the length in bytes.
            let (length, text) = utf8_length(utf8_length(entry)?.1)?;
            let text = text.get(..Some(length).filter(is_short)?)?;
            return Some(String::from_utf8_lossy(text).into_owned());
        }
        let units = entry.get(2..)?.as_chunks().0.get(..u16_at(entry, 0).filter(is_short)?)?;
        let letters = char::decode_utf16(units.iter().map(|&unit| u16::from_le_bytes(unit)));
        Some(letters.map(|it| it.unwrap_or(char::REPLACEMENT_CHARACTER)).collect())
    }
}

fn utf8_length(bytes: &[u8]) -> Option<(usize, &[u8])> {
    match bytes {
        [length @ ..0x80, rest @ ..] => Some((usize::from(*length), rest)),
        [high, low, rest @ ..] => Some((usize::from(high & 0x7f) << 8 | usize::from(*low), rest)),
        _ => None,
    }
}

/// The value of an attribute or a resource. A boolean is a number.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) enum Value {
    Text(String),
    Number(u32),
    Reference(u32),
}

impl Value {
    pub const STRING: u8 = 0x03;

    /// Decodes the type and the data of a `Res_value`.
    pub fn of_binary(kind: u8, data: usize, strings: &StringPool<'_>) -> Option<Self> {
        match kind {
            0x01 | 0x07 => Some(Self::Reference(data as u32)),
            Self::STRING => strings.get(data).map(Self::Text),
            0x10..=0x12 => Some(Self::Number(data as u32)),
            _ => None,
        }
    }

    /// Decodes an `Item`.
    pub fn of_proto(item: wire::Value<'_>) -> Option<Self> {
        item.fields().find_map(|(field, value)| match field {
            1 => Some(Self::Reference(value.fields().get(2)?.number() as u32)),
            2 | 3 => Self::of_text(value.fields().get(1)?.bytes()),
            7 => {
                let (_, number) = value.fields().find(|(field, _)| (6..=8).contains(field))?;
                Some(Self::Number(number.number() as u32))
            }
            _ => None,
        })
    }

    pub fn of_text(text: &[u8]) -> Option<Self> {
        (text.len() <= limits::SYMBOL_BYTES)
            .then(|| Self::Text(String::from_utf8_lossy(text).into()))
    }
}
