//! Finds the longest time in a launch during which its process logged nothing.

use amsa_parsers::Time;
use amsa_parsers::logcat::Entry;
use amsa_reports::answer::Observation;

use super::delays;
use super::process::{LaunchLines, place};
use crate::evidence::ToNanos;

/// A silence is reported if the launch is at most this many times as long.
const MOST_PARTS: i64 = 10;

pub(super) fn longest(lines: &LaunchLines) -> Option<Observation> {
    let all = lines.during();
    // The events buffer has a few lines of the app, even if the main buffer is missing.
    if lines.is_complete && all.iter().all(|line| line.event().is_some()) {
        let message = "No text line from this launch can be tied to the app's process. The log may \
            be filtered, begin too late, or lack pids.";
        return Some(Observation::new(Observation::NO_APP_LINES, message.to_owned()));
    }
    let span = lines.span.filter(|_| lines.is_complete)?;
    let lines_or_edge = || all.iter().map(Some);
    let sides = [None].into_iter().chain(lines_or_edge()).zip(lines_or_edge().chain([None]));
    let gaps = sides.filter_map(|(before, after)| {
        let time_of = |line: Option<&Entry>, edge| line.map_or(Some(edge), |it| it.time);
        Some((time_of(after, span.end)? - time_of(before, span.begin)?, before, after))
    });
    let (time, before, after) =
        gaps.max_by_key(|it| it.0).filter(|it| it.0 >= Time(lines.length.0 / MOST_PARTS))?;
    let place = match (before, after) {
        (None, _) => "from the request to its first line",
        (_, None) => "after its last line in the launch",
        _ => "between two lines",
    };
    let message = format!(
        "The longest silence of its process is {}, {place}. That does not prove that it was idle, \
         and means little if the log was filtered.",
        time.nanos(),
    );
    let quotes = before.into_iter().chain(after).map(quote).collect();
    Some(Observation { quotes, ..Observation::new("silence", message) })
}

fn quote(line: &Entry) -> String {
    const LONGEST: usize = 90;
    let text = format!("{}: {}: {}", place(line), line.tag, delays::before_duration(line));
    let cut = text.floor_char_boundary(LONGEST);
    let is_whole = cut == text.len() && text.ends_with(&line.message);
    format!("{}{}", &text[..cut], if is_whole { "" } else { "…" })
}
