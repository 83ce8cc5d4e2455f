//! Reads the device's log from a position onwards, without clearing it.
//!
//! The position is the log's newest line. A time would not do, because its zone and precision
//! differ between releases.

use std::sync::LazyLock;

use regex::Regex;

use super::adb::Adb;
use super::error::Result;

const DUMP: [&str; 12] = [
    "logcat",
    "-d",
    "-v",
    "threadtime",
    "-b",
    "main",
    "-b",
    "system",
    "-b",
    "events",
    "-b",
    "crash",
];

/// A position in the log.
pub(super) struct LogCursor {
    /// None if the log was empty.
    last_line: Option<String>,
}

fn stamp(line: &str) -> Option<&str> {
    static STAMP: LazyLock<Regex> =
        LazyLock::new(|| Regex::new(r"^\d\d-\d\d \d\d:\d\d:\d\d\.\d+").expect("it is a constant"));
    STAMP.find(line).map(|found| found.as_str())
}

impl LogCursor {
    pub fn at_end(adb: &Adb) -> Result<Self> {
        let tail = match adb.ask(&[&DUMP[..], &["-t", "1"]].concat())? {
            Some(tail) if tail.lines().any(|line| stamp(line).is_some()) => tail,
            _ => adb.require(&DUMP, |_| true)?,
        };
        let last_line = tail.lines().rfind(|line| stamp(line).is_some());
        Ok(Self { last_line: last_line.map(|line| line.trim_end().to_owned()) })
    }

    pub fn read_after(&self, adb: &Adb) -> Result<String> {
        let recent = match self.last_line.as_deref().and_then(stamp) {
            Some(time) => adb.ask(&[&DUMP[..], &["-T", time]].concat())?,
            None => None,
        };
        // A timestamp has no year, so -T finds nothing across New Year.
        let log = match recent.filter(|log| log.lines().any(|line| stamp(line).is_some())) {
            Some(log) => log,
            None => adb.require(&DUMP, |_| true)?,
        };
        Ok(self.cut(&log))
    }

    fn cut(&self, log: &str) -> String {
        let lines: Vec<_> = log.lines().collect();
        let mark = lines.iter().rposition(|it| Some(it.trim_end()) == self.last_line.as_deref());
        lines[mark.map_or(0, |at| at + 1)..].iter().flat_map(|line| [line, "\n"]).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_log_is_cut_after_the_cursor_even_within_a_millisecond() {
        let cursor = LogCursor { last_line: Some("03-01 10:00:00.000 b".to_owned()) };
        let log = "03-01 10:00:00.000 a\n03-01 10:00:00.000 b \n03-01 10:00:00.000 c";
        assert_eq!(cursor.cut(log), "03-01 10:00:00.000 c\n");
    }
}
