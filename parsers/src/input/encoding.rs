//! UTF-16, which is what a redirection writes in Windows PowerShell.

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
