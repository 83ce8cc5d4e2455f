//! Adds and verifies a checksum over a whole Parquet file.
//!
//! Polars trusts a damaged file: it allocates whatever a length claims, which aborts the process,
//! and it accepts changed values. So damage has to be detected before polars sees the file.
//!
//! The checksum is stored between the last page and the footer, where no offset points. Other readers
//! ignore it, and a tool that rewrites the table drops it, whereas it would copy a metadata key.

use super::error::TableError;
use super::size_limits::footer_range;

/// It is not valid UTF-8, so no text in the footer can match it.
const MARK: &[u8] = b"\xffamsa crc32\xff";

pub(super) fn add(file: &mut Vec<u8>) {
    let Some(footer) = footer_range(file) else { return };
    let checksum = [MARK, &crc32fast::hash(file).to_le_bytes()].concat();
    file.splice(footer.start..footer.start, checksum);
}

/// Returns true if the file is as amsa wrote it, and false if it has no checksum.
pub(super) fn verify(file: &[u8]) -> Result<bool, TableError> {
    let Some(at) = memchr::memmem::rfind(file, MARK) else { return Ok(false) };
    let (stated, after) = file[at + MARK.len()..].split_first_chunk().ok_or(TableError::Damaged)?;
    let mut sum = crc32fast::Hasher::new();
    sum.update(&file[..at]);
    sum.update(after);
    if sum.finalize() == u32::from_le_bytes(*stated) { Ok(true) } else { Err(TableError::Damaged) }
}

/// Looks only where [`add`] puts the checksum, to avoid scanning a large file that has none.
pub(super) fn is_present(file: &[u8]) -> bool {
    let before = footer_range(file).and_then(|footer| file[..footer.start].split_last_chunk::<4>());
    before.is_some_and(|(bytes, _)| bytes.ends_with(MARK))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_change_to_any_byte_is_detected() {
        let mut file = b"PAR1pagesfooter\x06\0\0\0PAR1".to_vec();
        add(&mut file);
        assert_eq!(verify(&file).ok(), Some(true));
        for at in 0..file.len() {
            let mut damaged = file.clone();
            damaged[at] ^= 1;
            let is_in_mark = (9..9 + MARK.len()).contains(&at);
            assert_eq!(verify(&damaged).ok(), is_in_mark.then_some(false));
        }
    }
}
