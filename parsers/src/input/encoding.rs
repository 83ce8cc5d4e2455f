//! Text that was saved in another way: in UTF-16, as a redirection in Windows PowerShell does, or
//! with other line ends.

use std::ops::Range;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};

/// The UTF-16 flavour of `bytes`, from its byte-order mark or from where its zero bytes fall.
pub(super) fn utf16_flavour(bytes: &[u8]) -> Option<&'static Encoding> {
    if let Some((encoding, 2)) = Encoding::for_bom(bytes) {
        return Some(encoding);
    }
    let units = bytes[..bytes.len().min(512)].as_chunks::<2>().0;
    let is_text = |byte: u8| byte.is_ascii_graphic() || byte.is_ascii_whitespace();
    let mostly_ascii = |low: usize| {
        let ascii = units.iter().filter(|unit| is_text(unit[low]) && unit[1 - low] == 0).count();
        units.len() >= 8 && ascii * 10 >= units.len() * 8
    };
    [(0, UTF_16LE), (1, UTF_16BE)]
        .into_iter()
        .find_map(|(low, encoding)| mostly_ascii(low).then_some(encoding))
}

pub(super) fn decode(bytes: &[u8], encoding: &'static Encoding) -> Vec<u8> {
    encoding.decode_with_bom_removal(bytes).0.into_owned().into_bytes()
}

pub(super) fn with_line_feeds(text: &[u8]) -> Vec<u8> {
    text.iter().map(|&byte| if byte == b'\r' { b'\n' } else { byte }).collect()
}

/// A part of a text, with the lines above it left blank so that its own keep their numbers.
pub(super) fn only(part: Range<usize>, text: &[u8]) -> Vec<u8> {
    let above = text[..part.start].iter().filter(|&&byte| byte == b'\n');
    above.chain(&text[part]).copied().collect()
}

/// A small text as a string with plain line ends, whether it was saved in UTF-8 or UTF-16.
pub fn decode_text(bytes: &[u8]) -> String {
    let encoding = utf16_flavour(bytes).unwrap_or(encoding_rs::UTF_8);
    encoding.decode_with_bom_removal(bytes).0.replace("\r\n", "\n").replace('\r', "\n")
}
