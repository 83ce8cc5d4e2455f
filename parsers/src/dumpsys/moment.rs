//! Works out when a bugreport captured its dump, which can be minutes away from its logs.

use jiff::SignedDuration;
use jiff::civil::DateTime;
use nom::Parser;
use nom::bytes::complete::{tag, take};
use nom::sequence::preceded;

use super::dialects::dates;
use crate::Time;
use crate::capture::Bytes;
use crate::text::{self, NomResult, seconds};

/// The times are printed without their fractions.
const REST_OF_A_SECOND: SignedDuration = SignedDuration::from_millis(999);

/// Returns the earliest and the latest possible time of the dump that begins at `start`.
pub(super) fn bounds(report: &Bytes, start: usize) -> (Option<String>, Option<String>) {
    let after = |mark| report.line_after(start, mark);
    let stated = after(dates::DUMP_DURATION).and_then(|line| duration_and_end(line).ok());
    let (earliest, latest) = match stated {
        Some((_, (duration, end))) => {
            (end.checked_sub(SignedDuration::from_nanos(duration.0)).ok(), Some(end))
        }
        // Up to Android 8, only the report's start and the next service (alarm) have timestamps.
        None => {
            let alarm = after(dates::ALARM_CLOCK).and_then(|line| text::split_once(line, b'='));
            let read = |text: Option<&[u8]>| Some(date_time(text?).ok()?.1);
            (read(report.line_after(0, dates::REPORT_BEGAN)), read(alarm.unzip().1))
        }
    };
    let print = |time: DateTime| time.strftime("%Y-%m-%d %H:%M:%S%.3f").to_string();
    (earliest.map(print), latest.map(|time| print(time.saturating_add(REST_OF_A_SECOND))))
}

/// `0.152s was the duration of dumpsys activity, ending at: 2025-03-01 12:35:27`
fn duration_and_end(input: &[u8]) -> NomResult<'_, (Time, DateTime)> {
    (seconds, preceded(tag(dates::DUMP_ENDED), date_time)).parse(input)
}

fn date_time(input: &[u8]) -> NomResult<'_, DateTime> {
    let printed = take("2025-03-01 12:35:27".len());
    printed.map_res(|text| DateTime::strptime("%Y-%m-%d %H:%M:%S", text)).parse(input)
}
