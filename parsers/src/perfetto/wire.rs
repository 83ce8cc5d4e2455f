//! Reads the protobuf wire format without copying.

use std::ops::Range;

/// A field's value. Reading it as the wrong type returns zero or empty, like a missing field.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Value<'a> {
    Number(u64),
    Bytes(&'a [u8]),
}

impl<'a> Value<'a> {
    #[inline]
    pub fn number(self) -> u64 {
        match self {
            Self::Number(number) => number,
            Self::Bytes(_) => 0,
        }
    }

    /// A negative `int32` arrives sign-extended to 64 bits.
    #[inline]
    pub fn int32(self) -> i32 {
        self.number() as i32
    }

    #[inline]
    pub fn bytes(self) -> &'a [u8] {
        match self {
            Self::Bytes(bytes) => bytes,
            Self::Number(_) => &[],
        }
    }

    #[inline]
    pub fn fields(self) -> Fields<'a> {
        fields(self.bytes())
    }

    /// Returns the values of a repeated numeric field of this message, packed or not.
    pub fn numbers(self, field: u32) -> impl Iterator<Item = u64> {
        self.fields().all(field).flat_map(|value| {
            let single = matches!(value, Self::Number(_)).then(|| value.number());
            single.into_iter().chain(packed(value.bytes()))
        })
    }
}

/// Consumes a varint from the front of `bytes`. Padded varints are accepted.
#[inline(always)]
pub(crate) fn varint(bytes: &mut &[u8]) -> Option<u64> {
    let (&first, rest) = bytes.split_first()?;
    if first < 0x80 {
        *bytes = rest;
        return Some(first.into());
    }
    if let [second @ ..0x80, rest @ ..] = rest {
        *bytes = rest;
        return Some(u64::from(first & 0x7f) | u64::from(*second) << 7);
    }
    any_varint(bytes)
}

/// Decodes up to 8 bytes at once, without branching on the length.
#[inline(always)]
fn any_varint(bytes: &mut &[u8]) -> Option<u64> {
    if let Some(word) = bytes.first_chunk::<8>().copied().map(u64::from_le_bytes) {
        let last_bytes = !word & 0x8080_8080_8080_8080;
        if last_bytes != 0 {
            *bytes = &bytes[last_bytes.trailing_zeros() as usize / 8 + 1..];
            let word = word & (last_bytes ^ (last_bytes - 1));
            let word = (word & 0x007f_007f_007f_007f) | (word & 0x7f00_7f00_7f00_7f00) >> 1;
            let word = (word & 0x0000_3fff_0000_3fff) | (word & 0x3fff_0000_3fff_0000) >> 2;
            return Some((word & 0x0fff_ffff) | (word & 0x0fff_ffff_0000_0000) >> 4);
        }
    }
    let (value, rest) = long_varint(bytes)?;
    *bytes = rest;
    Some(value)
}

/// The slow path, for a varint that is negative or is near the end of its message.
fn long_varint(bytes: &[u8]) -> Option<(u64, &[u8])> {
    let mut value = 0;
    for (at, &byte) in bytes.iter().take(10).enumerate() {
        value |= u64::from(byte & 0x7f) << (7 * at);
        if byte < 0x80 {
            return Some((value, &bytes[at + 1..]));
        }
    }
    None
}

pub(crate) fn push_varint(bytes: &mut Vec<u8>, mut value: u64) {
    while value > 0x7f {
        bytes.push(value as u8 | 0x80);
        value >>= 7;
    }
    bytes.push(value as u8);
}

/// Returns the numbers in a packed array.
#[inline(always)]
pub(crate) fn packed(mut array: &[u8]) -> impl Iterator<Item = u64> {
    std::iter::from_fn(
        #[inline(always)]
        move || any_varint(&mut array),
    )
}

/// Counts the numbers in a packed array. Summing in `u8` lets the compiler vectorise the loop.
pub(crate) fn packed_count(array: &[u8]) -> usize {
    let ends = |part: &[u8]| part.iter().map(|&byte| u8::from(byte < 0x80)).sum::<u8>();
    array.chunks(128).map(|part| usize::from(ends(part))).sum()
}

/// Sums a packed array. Each byte is added separately, so no branch depends on a length.
pub(crate) fn packed_sum(array: &[u8]) -> u64 {
    let ended = array.iter().rposition(|&byte| byte < 0x80).map_or(0, |last| last + 1);
    let (mut sum, mut shift) = (0_u64, 0);
    for &byte in &array[..ended] {
        if shift >= u64::BITS {
            // No valid varint is this long, so the array ends before it.
            return packed(array).fold(0, u64::wrapping_add);
        }
        sum = sum.wrapping_add(u64::from(byte & 0x7f) << shift);
        shift = std::hint::select_unpredictable(byte < 0x80, 0, shift + 7);
    }
    sum
}

/// Consumes a length from the front of `bytes`.
#[inline(always)]
pub(crate) fn length(bytes: &mut &[u8]) -> Option<usize> {
    // The next field depends on this result, and most lengths are small and padded to 4 bytes.
    if let Some((&padded, rest)) = bytes.split_first_chunk::<4>()
        && u32::from_le_bytes(padded) & !0x7f == 0x0080_8080
    {
        *bytes = rest;
        return Some(usize::from(padded[0] & 0x7f));
    }
    usize::try_from(varint(bytes)?).ok()
}

/// These types are rare. Keeping them apart lets the common ones use a branch, not a jump table.
#[cold]
fn fixed_width(wire_type: u64, bytes: &[u8]) -> Option<(u64, &[u8])> {
    match wire_type {
        1 => bytes.split_first_chunk().map(|(&it, rest)| (u64::from_le_bytes(it), rest)),
        5 => bytes.split_first_chunk().map(|(&it, rest)| (u32::from_le_bytes(it).into(), rest)),
        _ => None,
    }
}

/// The fields of a message. Iteration ends at the first one that is malformed.
#[derive(Clone)]
pub(crate) struct Fields<'a> {
    rest: &'a [u8],
}

#[inline]
pub(crate) fn fields(message: &[u8]) -> Fields<'_> {
    Fields { rest: message }
}

impl<'a> Fields<'a> {
    /// After iteration, returns true if the whole message was well formed.
    pub fn is_exhausted(&self) -> bool {
        self.rest.is_empty()
    }

    pub fn rest(&self) -> &'a [u8] {
        self.rest
    }

    /// Reads the next field with a fast path. Consumes nothing if `read` returns None.
    #[inline(always)]
    pub fn take_usual<T>(&mut self, read: impl FnOnce(&mut &'a [u8]) -> Option<T>) -> Option<T> {
        let mut rest = self.rest;
        let field = read(&mut rest)?;
        self.rest = rest;
        Some(field)
    }

    /// Returns the first value of a field.
    #[inline(always)]
    pub fn get(mut self, field: u32) -> Option<Value<'a>> {
        // An adapter would not be inlined, and this runs for every marker.
        loop {
            let (number, value) = self.next()?;
            if number == field {
                return Some(value);
            }
        }
    }

    /// Returns every value of a repeated field.
    pub fn all(self, field: u32) -> impl Iterator<Item = Value<'a>> {
        self.filter_map(move |(number, value)| (number == field).then_some(value))
    }

    /// Returns the fields numbered below `N`, indexed by number. Missing fields are zero.
    #[inline]
    pub fn table<const N: usize>(self) -> [Value<'a>; N] {
        let mut table = [Value::Number(0); N];
        for (number, value) in self {
            if let Some(slot) = table.get_mut(number as usize) {
                *slot = value;
            }
        }
        table
    }
}

impl<'a> Iterator for Fields<'a> {
    type Item = (u32, Value<'a>);

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        let mut rest = self.rest;
        // No field has the number zero, so a hole of zeros is malformed.
        let tag = varint(&mut rest).filter(|&tag| tag >= 8)?;
        let value = match tag & 7 {
            0 => Value::Number(varint(&mut rest)?),
            2 => {
                let length = length(&mut rest)?;
                Value::Bytes(rest.split_off(..length)?)
            }
            other => {
                let (number, after) = fixed_width(other, rest)?;
                rest = after;
                Value::Number(number)
            }
        };
        self.rest = rest;
        Some(((tag >> 3) as u32, value))
    }
}

/// Why there is no valid packet at an offset.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum FrameError {
    CutShort,
    NotAPacket,
}

/// Returns the range of the body of the packet that begins at `at`.
#[inline]
pub(crate) fn frame(bytes: &[u8], at: usize) -> Result<Range<usize>, FrameError> {
    let [0x0a, after_tag @ ..] = &bytes[at..] else { return Err(FrameError::NotAPacket) };
    let mut rest = after_tag;
    let length = varint(&mut rest).ok_or(FrameError::CutShort)?;
    if length > rest.len() as u64 {
        return Err(FrameError::CutShort);
    }
    let start = bytes.len() - rest.len();
    Ok(start..start + length as usize)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn varints_of_every_length_decode_with_and_without_room_after_them() {
        for bits in 0..64 {
            let value = (0x5a5a_a5a5_1234_9876_u64 | 1 << 63) >> bits;
            let mut encoded = Vec::new();
            push_varint(&mut encoded, value);
            for room in [0, 9] {
                let bytes = [&encoded[..], &vec![0xff; room]].concat();
                let mut rest = &bytes[..];
                assert_eq!((varint(&mut rest), rest.len()), (Some(value), room));
            }
        }
    }

    #[test]
    fn a_packed_array_is_counted_and_added_up_as_it_is_read() {
        assert!(packed(&[0x05, 0xac, 0x02]).eq([5, 300]));
        let numbers: Vec<_> = (0..500_u64).map(|index| index << (index % 50)).collect();
        let mut array = Vec::new();
        numbers.iter().for_each(|&number| push_varint(&mut array, number));
        assert_eq!(packed(&array).collect::<Vec<_>>(), numbers);
        assert_eq!((packed_count(&array), packed_sum(&array)), (500, numbers.iter().sum()));
        for damage in [&[0xff; 3][..], &[&[0xff; 10][..], &[1, 2]].concat()] {
            assert_eq!(packed_sum(&[&[5], damage].concat()), 5);
        }
    }

    #[test]
    fn padded_lengths_are_accepted() {
        let message = [0x0a, 0x82, 0x80, 0x80, 0x00, b'o', b'k'];
        assert_eq!(fields(&message).get(1), Some(Value::Bytes(b"ok")));
    }

    #[test]
    fn a_length_past_the_end_stops_the_message() {
        let mut message = fields(&[0x08, 0x01, 0x12, 0xff, 0xff, 0xff, 0xff, 0x0f]);
        assert_eq!(message.by_ref().count(), 1);
        assert!(!message.is_exhausted());
    }
}
