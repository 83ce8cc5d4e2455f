//! Reading the small text files that people write by hand.

use std::io;
use std::path::Path;

/// The text of a file, in whichever Unicode encoding an editor saved it.
///
/// A legacy code page cannot be told from its bytes, and a name read in the wrong one would match
/// nothing. So it is refused, except in lines of comment.
pub(crate) fn read_text(file: &Path) -> io::Result<String> {
    let text = amsa_parsers::input::decode_text(&std::fs::read(file)?);
    let is_garbled = |line: &str| {
        line.contains(char::REPLACEMENT_CHARACTER) && !line.trim_start().starts_with('#')
    };
    match text.lines().position(is_garbled) {
        Some(index) => Err(io::Error::new(
            io::ErrorKind::InvalidData,
            format!("line {} is not Unicode text, so save the file as UTF-8", index + 1),
        )),
        None => Ok(text),
    }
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
