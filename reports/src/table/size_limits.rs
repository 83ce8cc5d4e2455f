//! Holds the lengths and counts in a Parquet file to the file's own size.
//!
//! Polars allocates whatever they claim, and an allocation that fails aborts the process. A file
//! that another engine wrote has no checksum to show damage, so they are checked first.

use polars_parquet_format::thrift::protocol::TCompactInputProtocol;
use polars_parquet_format::{ColumnMetaData, FileMetaData, PageHeader};

use super::footer;

/// Thrift's reader charges several bytes for each field and element, and a file needs only one.
const CHARGE_PER_BYTE: usize = 16;

/// The bytes that the pages of these columns expand to, unless a claim cannot be true.
pub(super) fn expanded_size(file: &[u8], columns: &[&str]) -> Option<u64> {
    let footer = footer::range(file)?;
    let body = &file[..footer.end];
    let FileMetaData { row_groups, num_rows, schema, .. } =
        FileMetaData::read_from_in_protocol(&mut thrift(&mut &file[footer])).ok()?;
    // Another table's rows are never read.
    if columns.iter().any(|&name| schema.iter().all(|it| it.name != name)) {
        return Some(0);
    }
    let chunks =
        row_groups.iter().flat_map(|it| &it.columns).filter_map(|it| it.meta_data.as_ref());
    // Chunks are matched with the schema's leaves by position, whatever names they give.
    let leaves = schema.iter().skip(1).filter(|it| it.num_children.unwrap_or(0) == 0);
    let wanted =
        chunks.zip(leaves.cycle()).filter(|(_, leaf)| columns.contains(&leaf.name.as_str()));
    let wanted: Vec<_> = wanted.map(|(chunk, _)| chunk).collect();
    // No two launches are alike, so each takes more than a byte.
    let is_count = |count: i64| usize::try_from(count).is_ok_and(|count| count <= file.len());
    let rows =
        row_groups.iter().try_fold(0_i64, |sum, it| sum.checked_add(it.num_rows.checked_abs()?))?;
    let stored = wanted
        .iter()
        .try_fold(0_i64, |sum, it| sum.checked_add(it.total_compressed_size.checked_abs()?))?;
    [num_rows, rows, stored].into_iter().all(is_count).then_some(())?;
    wanted.into_iter().map(|chunk| expanded_pages(body, chunk, is_count)).sum()
}

/// A reader that believes no length beyond what `bytes` could hold.
fn thrift<'a, 'b>(bytes: &'a mut &'b [u8]) -> TCompactInputProtocol<&'a mut &'b [u8]> {
    let budget = bytes.len().saturating_mul(CHARGE_PER_BYTE);
    TCompactInputProtocol::new(bytes, budget)
}

fn expanded_pages(
    file: &[u8],
    chunk: &ColumnMetaData,
    is_count: impl Fn(i64) -> bool,
) -> Option<u64> {
    let start = chunk.dictionary_page_offset.unwrap_or(chunk.data_page_offset);
    let mut pages =
        file.get(start.try_into().ok()?..)?.get(..chunk.total_compressed_size.try_into().ok()?)?;
    let mut expanded = 0;
    while !pages.is_empty() {
        let header = PageHeader::read_from_in_protocol(&mut thrift(&mut pages)).ok()?;
        let counts = [
            header.dictionary_page_header.map(|it| it.num_values),
            header.data_page_header.map(|it| it.num_values),
            header.data_page_header_v2.map(|it| it.num_values),
        ];
        counts.into_iter().flatten().all(|count| is_count(count.into())).then_some(())?;
        pages = pages.get(header.compressed_page_size.try_into().ok()?..)?;
        expanded += u64::try_from(header.uncompressed_page_size).ok()?;
    }
    is_count(chunk.num_values).then_some(expanded)
}
