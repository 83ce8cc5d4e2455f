//! Reads the small text files that people write by hand.

use std::io;
use std::path::Path;

/// Reads a file in any Unicode encoding.
///
/// A legacy code page cannot be detected, and a name decoded with the wrong one would match
/// nothing. So other text is an error, except in comment lines.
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

/// Returns the 1-based number of the line that contains a byte offset.
pub(crate) fn line_of(text: &str, offset: usize) -> usize {
    text.bytes().take(offset).filter(|&byte| byte == b'\n').count() + 1
}

/// Formats a file and a line number for an error message.
pub(crate) fn place(file: &Path, line: Option<usize>) -> String {
    line.map_or_else(
        || file.display().to_string(),
        |line| format!("{}, line {line}", file.display()),
    )
}
