//! Finds a Parquet file's footer.

use std::ops::Range;

/// Returns the position of the footer, which is followed by its length and "PAR1".
pub(super) fn range(file: &[u8]) -> Option<Range<usize>> {
    let (body, &[a, b, c, d, ..]) = file.split_last_chunk::<8>()?;
    Some(body.len().checked_sub(u32::from_le_bytes([a, b, c, d]) as usize)?..body.len())
}
