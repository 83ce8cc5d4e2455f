//! Marks a chart's file, so that amsa can later recognise it as its own and unmodified.
//!
//! The mark is a checksum of the content, the file name and the set of charts. A chart that was
//! edited or renamed therefore belongs to the user, and one set never claims another's files.

const WORDS: &str = "amsa chart";

/// The length of the chunk that ends every PNG.
const PNG_END: usize = 12;

/// A sealed file has its mark within this many bytes of its end.
pub const TAIL: usize = 64;

/// The charts that replace one another in a folder.
#[derive(Debug, Clone, Copy)]
pub enum Set {
    Analysis = 1,
    Comparison = 2,
    Trend = 3,
    Check = 4,
    Model = 5,
}

impl Set {
    /// Adds the mark to `content`, as a comment in an SVG or a text chunk in a PNG.
    pub fn seal(self, name: &str, content: &[u8]) -> Vec<u8> {
        let sum = crc32fast::hash(&[&[self as u8], name.as_bytes(), content].concat());
        let (body, end) = split(name, content);
        [body, &mark(name, sum), end].concat()
    }

    pub fn has_sealed(self, name: &str, file: &[u8]) -> bool {
        let (marked, end) = split(name, file);
        let body = &marked[..marked.len().saturating_sub(mark(name, 0).len())];
        self.seal(name, &[body, end].concat()) == file
    }
}

/// Whether a file that ends with `tail` may be sealed, and so is worth reading in full.
pub fn may_be_sealed(tail: &[u8]) -> bool {
    memchr::memmem::find(tail, WORDS.as_bytes()).is_some()
}

fn is_png(name: &str) -> bool {
    name.ends_with(".png")
}

/// Splits a file at the position where the mark belongs.
fn split<'a>(name: &str, file: &'a [u8]) -> (&'a [u8], &'a [u8]) {
    file.split_at(file.len().saturating_sub(if is_png(name) { PNG_END } else { 0 }))
}

fn mark(name: &str, sum: u32) -> Vec<u8> {
    if !is_png(name) {
        return format!("<!-- {WORDS} {sum:08x} -->\n").into_bytes();
    }
    let text = format!("Comment\0{WORDS} {sum:08x}");
    let chunk = [b"tEXt", text.as_bytes()].concat();
    [&(text.len() as u32).to_be_bytes(), &chunk[..], &crc32fast::hash(&chunk).to_be_bytes()]
        .concat()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sealed_png_is_still_valid() {
        let mut file = Vec::new();
        png::Encoder::new(&mut file, 1, 1).write_header().unwrap().write_image_data(&[0]).unwrap();
        let sealed = Set::Trend.seal("trend.png", &file);
        assert!(Set::Trend.has_sealed("trend.png", &sealed));
        let mut reader = png::Decoder::new(std::io::Cursor::new(sealed)).read_info().unwrap();
        reader.next_frame(&mut [0]).unwrap();
        reader.finish().unwrap();
        assert!(reader.info().uncompressed_latin1_text[0].text.starts_with(WORDS));
    }
}
