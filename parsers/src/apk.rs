//! Reads the package name from an APK's binary manifest.

use std::io::{Read, Seek};

const LARGEST_MANIFEST: u64 = 16 << 20;

// These constants are from the binary XML format in Android's `ResourceTypes.h`.
const STRING_POOL: usize = 0x001;
const START_OF_ELEMENT: usize = 0x102;
const UTF_8_FLAG: usize = 0x100;
const NO_NAMESPACE: usize = 0xffff_ffff;

/// Returns the package that an APK declares, or None if the file is damaged or is not an APK.
pub fn package(apk: impl Read + Seek) -> Option<String> {
    let mut archive = zip::ZipArchive::new(apk).ok()?;
    let (member, mut xml) = (archive.by_name("AndroidManifest.xml").ok()?, Vec::new());
    member.take(LARGEST_MANIFEST).read_to_end(&mut xml).ok()?;
    package_in_manifest(&xml)
}

/// Returns the `package` attribute of the root element.
pub fn package_in_manifest(xml: &[u8]) -> Option<String> {
    let (pool, root) = (first_chunk(xml, STRING_POOL)?, body(first_chunk(xml, START_OF_ELEMENT)?)?);
    let (start, size, count) = (u16_at(root, 8)?, u16_at(root, 10)?, u16_at(root, 12)?);
    let text = |attribute, at| string(pool, u32_at(attribute, at)?);
    let attributes = (0..count).map_while(|index| root.get(start + index * size..));
    let mut plain = attributes.filter(|it| u32_at(it, 0) == Some(NO_NAMESPACE));
    let named = plain.find(|it| text(it, 4).as_deref() == Some("package"))?;
    text(named, 8)
}

/// A chunk begins with its type, the size of its header, and its whole size.
fn first_chunk(xml: &[u8], kind: usize) -> Option<&[u8]> {
    let mut rest = body(xml)?;
    loop {
        let (chunk, after) = rest.split_at_checked(u32_at(rest, 4)?)?;
        if u16_at(chunk, 0)? == kind {
            return Some(chunk);
        }
        rest = after;
    }
}

fn body(chunk: &[u8]) -> Option<&[u8]> {
    chunk.get(u16_at(chunk, 2)?..)
}

/// Reads a pooled string of under 128 characters, whose length fits in one unit.
fn string(pool: &[u8], index: usize) -> Option<String> {
    let offset = u32_at(body(pool)?, index.checked_mul(4)?)?;
    let entry = pool.get(u32_at(pool, 20)?..)?.get(offset..)?;
    if u32_at(pool, 16)? & UTF_8_FLAG != 0 {
        let &[..0x80, bytes @ ..0x80, ref text @ ..] = entry else { return None };
        return String::from_utf8(text.get(..bytes.into())?.to_vec()).ok();
    }
    let length = u16_at(entry, 0).filter(|&it| it < 0x80)?;
    (1..=length).map(|at| char::from_u32(u16_at(entry, 2 * at)? as u32)).collect()
}

fn u16_at(bytes: &[u8], at: usize) -> Option<usize> {
    Some(u16::from_le_bytes(*bytes.get(at..)?.first_chunk()?).into())
}

fn u32_at(bytes: &[u8], at: usize) -> Option<usize> {
    u32::from_le_bytes(*bytes.get(at..)?.first_chunk()?).try_into().ok()
}
