//! Converts text from UTF-16, which Windows PowerShell writes, and from other line endings.

use std::io;
use std::ops::Range;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};

use crate::capture::{Bytes, STEP_BYTES, Spool};

/// Detects UTF-16 and its byte order, from the byte-order mark or the positions of zero bytes.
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
    if mostly_ascii(0) { Some(UTF_16LE) } else { mostly_ascii(1).then_some(UTF_16BE) }
}

pub(super) fn decode(bytes: &Bytes, encoding: &'static Encoding) -> io::Result<Bytes> {
    let mut decoder = encoding.new_decoder_with_bom_removal();
    converted(bytes, |piece, is_last| {
        let mut text =
            String::with_capacity(decoder.max_utf8_buffer_length(piece.len()).unwrap_or(0));
        // With this capacity the decoder consumes the whole piece.
        let _ = decoder.decode_to_string(piece, &mut text, is_last);
        text.into_bytes()
    })
}

pub(super) fn with_line_feeds(text: &Bytes) -> io::Result<Bytes> {
    converted(text, |piece, _| {
        piece.iter().map(|&it| if it == b'\r' { b'\n' } else { it }).collect()
    })
}

/// Converts `bytes` piece by piece. The second argument of `convert` is true for the last piece.
fn converted(bytes: &Bytes, mut convert: impl FnMut(&[u8], bool) -> Vec<u8>) -> io::Result<Bytes> {
    let mut spool = Spool::default();
    for start in (0..bytes.len()).step_by(STEP_BYTES) {
        let end = bytes.len().min(start + STEP_BYTES);
        spool.push(&convert(&bytes[start..end], end == bytes.len()))?;
        bytes.release(start..end);
    }
    spool.finish()
}

/// Extracts `part` of `text`. The lines above it are left blank, to preserve line numbers.
pub(super) fn only(part: Range<usize>, text: &[u8]) -> Vec<u8> {
    let above = text[..part.start].iter().filter(|&&byte| byte == b'\n');
    above.chain(&text[part]).copied().collect()
}

/// Decodes a small UTF-8 or UTF-16 text, and converts its line endings to `\n`.
pub fn decode_text(bytes: &[u8]) -> String {
    let encoding = utf16_flavour(bytes).unwrap_or(encoding_rs::UTF_8);
    encoding.decode_with_bom_removal(bytes).0.replace("\r\n", "\n").replace('\r', "\n")
}
