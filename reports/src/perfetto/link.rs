//! Builds the link that opens a trace in the Perfetto UI.
//!
//! The link selects tracks by amsa's own track names and by thread id, never by a name from the
//! capture. This keeps it short enough for any command line, and its patterns need no escaping.

use std::cmp::Reverse;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::json;

use super::tracks::TRACKS;
use crate::answer::{Launch, Nanos};

/// The number of threads to pin. More would fill the screen.
const MOST_THREADS: usize = 3;

/// A thread with a smaller share of the critical path is not pinned.
const LEAST_SHARE: f64 = 0.03;

const RESERVED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_');

/// Returns the link. `ui` and `trace` are URLs, and `visible` is a range on the UI's clock.
pub fn link(
    ui: &str,
    trace: &str,
    launch: Option<&Launch>,
    visible: Option<(Nanos, Nanos)>,
) -> String {
    let mut link = format!("{ui}#!/?url={}", utf8_percent_encode(trace, RESERVED));
    if let Some(launch) = launch {
        let tracks = TRACKS.iter().map(|name| format!("^{name}$"));
        let threads = apps_threads(launch).into_iter().rev().map(|tid| format!(" {tid}$"));
        let pin = |pattern| json!({"id": "dev.perfetto.PinTracksByRegex", "args": [pattern]});
        // The UI scrolls to the last pinned track, so pin amsa's tracks last, under the main thread.
        let commands = json!(threads.chain(tracks).map(pin).collect::<Vec<_>>()).to_string();
        link += &format!("&startupCommands={}", utf8_percent_encode(&commands, RESERVED));
    }
    // The UI ignores a range that extends beyond the trace, and rounds the times of a text trace.
    let inside = visible.map(|(begin, end)| (begin.0.saturating_add(1), end.0.saturating_sub(1)));
    if let Some((begin, end)) = inside.filter(|(begin, end)| begin < end) {
        link += &format!("&visStart={begin}&visEnd={end}");
    }
    link
}

/// Returns the main thread, then the app's threads with the most time on the critical path.
fn apps_threads(launch: &Launch) -> Vec<i32> {
    let Some(timeline) = &launch.timeline else { return Vec::from_iter(launch.pid) };
    let mut threads: Vec<_> = timeline.threads.iter().map(|it| (it, Nanos(0))).collect();
    for segment in timeline.path() {
        if let Some((_, time)) = segment.site.and_then(|it| threads.get_mut(it.thread as usize)) {
            *time += segment.duration_ns;
        }
    }
    let whole = threads.iter().map(|&(_, time)| time).sum();
    threads.retain(|(thread, time)| {
        Some(thread.tid) == launch.pid || thread.is_apps && time.share_of(whole) >= LEAST_SHARE
    });
    threads.sort_by_key(|&(thread, time)| (Some(thread.tid) != launch.pid, Reverse(time)));
    threads.iter().take(MOST_THREADS).map(|(thread, _)| thread.tid).collect()
}
