//! Finds a Parquet file's footer.

use std::ops::Range;

/// Where a Parquet file's footer lies. After it come its length and "PAR1".
pub(super) fn range(file: &[u8]) -> Option<Range<usize>> {
    let (body, &[a, b, c, d, ..]) = file.split_last_chunk::<8>()?;
    Some(body.len().checked_sub(u32::from_le_bytes([a, b, c, d]) as usize)?..body.len())
}
