//! Recognises and removes the file name and line number that grep puts before a line.
//!
//! Each is followed by `:` on a line that matched, and by `-` on a line of context.

const SEPARATORS: &[u8] = b":-";

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct GrepPrefix<'a> {
    /// Empty if grep printed no file name.
    file: &'a [u8],
    is_numbered: bool,
}

impl<'a> GrepPrefix<'a> {
    /// Parses the whole prefix of one line, such as `12:`, `dump.txt-` or `dump.txt:12:`.
    pub fn parse(prefix: &'a [u8]) -> Option<Self> {
        let (separator, rest) = prefix.split_last().filter(|it| SEPARATORS.contains(it.0))?;
        let digits = rest.iter().rev().take_while(|byte| byte.is_ascii_digit()).count();
        match &rest[..rest.len() - digits] {
            [] => (digits > 0).then_some(Self { file: b"", is_numbered: true }),
            [file @ .., last] if digits > 0 && last == separator => {
                Some(Self { file, is_numbered: true })
            }
            _ => Some(Self { file: rest, is_numbered: false }),
        }
    }

    /// Returns the rest of `line`, or None if it has no such prefix.
    pub fn strip(self, line: &[u8]) -> Option<&[u8]> {
        fn after_separator(text: &[u8]) -> Option<&[u8]> {
            text.split_first().filter(|it| SEPARATORS.contains(it.0)).map(|it| it.1)
        }
        let rest = match self.file {
            [] => line,
            file => after_separator(line.strip_prefix(file)?)?,
        };
        if !self.is_numbered {
            return Some(rest);
        }
        let digits = rest.iter().take_while(|byte| byte.is_ascii_digit()).count();
        after_separator(&rest[digits..]).filter(|_| digits > 0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_match_and_its_context_lose_their_prefixes() {
        for (prefix, line) in [
            ("9:", "10-  text"),
            ("9-", "10:  text"),
            ("run-2:", "run-2-  text"),
            ("a-1.txt-9-", "a-1.txt:10:  text"),
            (r"C:\dump:9:", r"C:\dump-10-  text"),
        ] {
            let prefix = GrepPrefix::parse(prefix.as_bytes()).unwrap();
            assert_eq!(prefix.strip(line.as_bytes()), Some(&b"  text"[..]), "{line}");
            assert_eq!(prefix.strip(b"--"), None);
        }
    }
}
