//! Reading the small text files that people write by hand.

use std::io;
use std::path::Path;

/// The text of a file, in whichever Unicode encoding an editor saved it.
pub(crate) fn read_text(file: &Path) -> io::Result<String> {
    Ok(amsa_parsers::input::decode_text(&std::fs::read(file)?))
}

/// The number of the line that holds a byte. The first is 1.
pub(crate) fn line_of(text: &str, offset: usize) -> usize {
    text.bytes().take(offset).filter(|&byte| byte == b'\n').count() + 1
}

/// Where a fault is, for a message.
pub(crate) fn place(file: &Path, line: Option<usize>) -> String {
    line.map_or_else(
        || file.display().to_string(),
        |line| format!("{}, line {line}", file.display()),
    )
}
