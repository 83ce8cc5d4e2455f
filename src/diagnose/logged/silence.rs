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
    let quotes = before.into_iter().chain(after).map(|it| quote(it, lines)).collect();
    Some(Observation { quotes, ..Observation::new("silence", message) })
}

/// A long line keeps both its start and its end.
fn quote(line: &Entry, lines: &LaunchLines) -> String {
    const KEPT: [usize; 2] = [70, 50];
    let message = delays::through_duration(line, lines);
    let rest = if message.len() < line.message.len() { "…" } else { "" };
    let mut text = format!("{}: {}: {message}{rest}", place(line), line.tag);
    if text.len() > KEPT[0] + KEPT[1] {
        let middle =
            text.floor_char_boundary(KEPT[0])..text.ceil_char_boundary(text.len() - KEPT[1]);
        text.replace_range(middle, "…");
    }
    text
}
