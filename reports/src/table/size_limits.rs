//! Checks the lengths in a Parquet file against the file's size, and its counts against each other.
//!
//! Polars allocates whatever they claim, and a failed allocation aborts the process. A file that
//! another engine wrote has no checksum to reveal damage, so these checks run first.

use std::ops::Range;

use polars_parquet_format::thrift::protocol::TCompactInputProtocol;
use polars_parquet_format::{ColumnMetaData, FileMetaData, PageHeader};

use super::error::TableError;

/// Thrift's reader charges several bytes for each field and element, and a file needs only one.
const CHARGE_PER_BYTE: usize = 16;

/// Returns the position of the footer, which is followed by its length and "PAR1".
pub(super) fn footer_range(file: &[u8]) -> Option<Range<usize>> {
    let (body, &[a, b, c, d, ..]) = file.split_last_chunk::<8>()?;
    Some(body.len().checked_sub(u32::from_le_bytes([a, b, c, d]) as usize)?..body.len())
}

/// Fails if these columns are damaged, or would expand to more than `most_bytes`.
pub(super) fn check(
    file: &[u8],
    columns: &[&str],
    bytes_per_row: u64,
    most_bytes: u64,
) -> Result<(), TableError> {
    let size = expanded_size(file, columns, bytes_per_row).ok_or(TableError::Damaged)?;
    if size > most_bytes { Err(TableError::TooLarge(most_bytes)) } else { Ok(()) }
}

/// Returns the names in the file's schema, or None if its footer is damaged.
pub(super) fn column_names(file: &[u8]) -> Option<Vec<String>> {
    let mut footer = &file[footer_range(file)?];
    let metadata = FileMetaData::read_from_in_protocol(&mut thrift(&mut footer)).ok()?;
    Some(metadata.schema.into_iter().skip(1).map(|field| field.name).collect())
}

/// Returns the decompressed size of these columns, or None if a length or a count is impossible.
pub(super) fn expanded_size(file: &[u8], columns: &[&str], bytes_per_row: u64) -> Option<u64> {
    let footer = footer_range(file)?;
    let body = &file[..footer.end];
    let FileMetaData { row_groups, num_rows, schema, .. } =
        FileMetaData::read_from_in_protocol(&mut thrift(&mut &file[footer])).ok()?;
    // It is another kind of table, whose rows will not be read.
    if columns.iter().any(|&name| schema.iter().all(|field| field.name != name)) {
        return Some(0);
    }
    // Chunks are matched with the schema's leaves by position, not by name.
    let leaves = schema.iter().skip(1).filter(|field| field.num_children.unwrap_or(0) == 0);
    let is_wanted: Vec<_> = leaves.map(|leaf| columns.contains(&leaf.name.as_str())).collect();
    let (mut rows, mut stored, mut expanded) = (0_u64, 0_u64, 0_u64);
    for group in &row_groups {
        rows = rows.checked_add(group.num_rows.try_into().ok()?)?;
        (group.columns.len() == is_wanted.len()).then_some(())?;
        for (chunk, _) in group.columns.iter().zip(&is_wanted).filter(|(_, wanted)| **wanted) {
            let chunk =
                chunk.meta_data.as_ref().filter(|meta| meta.num_values == group.num_rows)?;
            stored = stored.checked_add(chunk.total_compressed_size.try_into().ok()?)?;
            (stored <= file.len() as u64).then_some(())?;
            expanded = expanded.checked_add(expanded_pages(body, chunk)?)?;
        }
    }
    (u64::try_from(num_rows) == Ok(rows)).then(|| expanded.max(rows.saturating_mul(bytes_per_row)))
}

/// Returns a reader that rejects any length that could not fit in `bytes`.
fn thrift<'a, 'b>(bytes: &'a mut &'b [u8]) -> TCompactInputProtocol<&'a mut &'b [u8]> {
    let budget = bytes.len().saturating_mul(CHARGE_PER_BYTE);
    TCompactInputProtocol::new(bytes, budget)
}

fn expanded_pages(file: &[u8], chunk: &ColumnMetaData) -> Option<u64> {
    let start = chunk.dictionary_page_offset.unwrap_or(chunk.data_page_offset);
    let mut pages =
        file.get(start.try_into().ok()?..)?.get(..chunk.total_compressed_size.try_into().ok()?)?;
    let (mut expanded, mut values) = (0, 0);
    while !pages.is_empty() {
        let header = PageHeader::read_from_in_protocol(&mut thrift(&mut pages)).ok()?;
        let size = header.uncompressed_page_size;
        // Each entry of a dictionary takes at least a byte.
        let entries = header.dictionary_page_header.map_or(0, |page| page.num_values);
        (0..=size).contains(&entries).then_some(())?;
        let counts = [
            header.data_page_header.map(|page| page.num_values),
            header.data_page_header_v2.map(|page| page.num_values),
        ];
        for count in counts.into_iter().flatten() {
            values += u64::try_from(count).ok()?;
        }
        pages = pages.get(header.compressed_page_size.try_into().ok()?..)?;
        expanded += u64::try_from(size).ok()?;
    }
    (u64::try_from(chunk.num_values) == Ok(values)).then_some(expanded)
}
