//! Adds and verifies a checksum over a whole Parquet file.
//!
//! Polars trusts a damaged file: it allocates whatever a length claims, which aborts the process,
//! and it accepts changed values. So damage has to be detected before polars sees the file.
//!
//! The checksum is stored between the last page and the footer, where no offset points. Other readers
//! ignore it, and a tool that rewrites the table drops it, whereas it would copy a metadata key.

use super::footer;

/// It is not valid UTF-8, so no text in the footer can match it.
const MARK: &[u8] = b"\xffamsa crc32\xff";

#[derive(Debug, PartialEq, Eq)]
pub(super) enum Checksum {
    Intact,
    Broken,
    Missing,
}

pub(super) fn add(file: &mut Vec<u8>) {
    let Some(footer) = footer::range(file) else { return };
    let checksum = [MARK, &crc32fast::hash(file).to_le_bytes()].concat();
    file.splice(footer.start..footer.start, checksum);
}

pub(super) fn check(file: &[u8]) -> Checksum {
    let Some(at) = memchr::memmem::rfind(file, MARK) else { return Checksum::Missing };
    let Some((stated, after)) = file[at + MARK.len()..].split_first_chunk() else {
        return Checksum::Broken;
    };
    let mut sum = crc32fast::Hasher::new();
    sum.update(&file[..at]);
    sum.update(after);
    if sum.finalize() == u32::from_le_bytes(*stated) { Checksum::Intact } else { Checksum::Broken }
}

/// Looks only where [`add`] puts it, to avoid scanning a large file that has no checksum.
pub(super) fn check_before_footer(file: &[u8]) -> Checksum {
    let before =
        footer::range(file).and_then(|footer| file[..footer.start].split_last_chunk::<4>());
    if before.is_some_and(|(bytes, _)| bytes.ends_with(MARK)) {
        check(file)
    } else {
        Checksum::Missing
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_change_to_any_byte_is_detected() {
        let mut file = b"PAR1pagesfooter\x06\0\0\0PAR1".to_vec();
        add(&mut file);
        assert_eq!(check(&file), Checksum::Intact);
        for at in 0..file.len() {
            let mut damaged = file.clone();
            damaged[at] ^= 1;
            let is_in_mark = (9..9 + MARK.len()).contains(&at);
            assert_eq!(
                check(&damaged),
                if is_in_mark { Checksum::Missing } else { Checksum::Broken }
            );
        }
    }
}
