//! Reads the classes in an ART profile of version 010, the only one that ProfileInstaller accepts.

use std::io::Read;

use flate2::bufread::ZlibDecoder;
use nom::bytes::complete::take;
use nom::multi::count;
use nom::number::complete::{le_u16, le_u32};
use nom::{IResult, Parser};

const MAGIC: &[u8] = b"pro\x00010\x00";

/// The maximum inflated size. A dex file needs under 500 KiB even if it is listed whole.
const LARGEST: u64 = 32 << 20;

/// The part of a profile that is about one dex file.
pub(super) struct DexProfile {
    /// The CRC-32 of that file. The name that the profile gives it can differ from its entry's.
    pub checksum: u32,
    /// The type index of each class, in ascending order.
    pub types: Vec<usize>,
}

/// Inflates at most `most_bytes`.
pub(super) fn read(profile: &[u8], most_bytes: u64) -> Option<Vec<DexProfile>> {
    // The inflated and the compressed size follow the number of dex files.
    let (&[dex_files, ..], stream) = profile.strip_prefix(MAGIC)?.split_first_chunk::<9>()?;
    let mut inflated = Vec::new();
    ZlibDecoder::new(stream).take(most_bytes.min(LARGEST)).read_to_end(&mut inflated).ok()?;
    read_inflated(&inflated, dex_files)
}

pub(super) fn read_inflated(inflated: &[u8], dex_files: u8) -> Option<Vec<DexProfile>> {
    let (mut rest, headers) = count(header, dex_files.into()).parse(inflated).ok()?;
    let each = headers.into_iter().map(|Header { classes, hot_bytes, checksum, methods }| {
        let (differences, after) = rest.get(hot_bytes as usize..)?.split_at_checked(2 * classes)?;
        // A bitmap with two bits for each method ends the part.
        rest = after.get(methods.div_ceil(4) as usize..)?;
        let types = differences.as_chunks().0.iter().scan(0, |index, &difference| {
            *index += usize::from(u16::from_le_bytes(difference));
            Some(*index)
        });
        Some(DexProfile { checksum, types: types.collect() })
    });
    each.collect()
}

struct Header {
    classes: usize,
    hot_bytes: u32,
    checksum: u32,
    methods: u32,
}

fn header(input: &[u8]) -> IResult<&[u8], Header> {
    let (rest, (key_bytes, classes, hot_bytes, checksum, methods)) =
        (le_u16, le_u16, le_u32, le_u32, le_u32).parse(input)?;
    let (rest, _key) = take(key_bytes)(rest)?;
    Ok((rest, Header { classes: classes.into(), hot_bytes, checksum, methods }))
}
