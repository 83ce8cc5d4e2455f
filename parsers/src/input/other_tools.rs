//! Recognises the startup results of other tools, which hold no launch, to say what to pass instead.

use crate::Error;
use crate::capture::Bytes;
use crate::text::{self, contains};

const FLUTTER_INFO_KEYS: &[&[u8]] =
    &[b"\"engineEnterTimestampMicros\"", b"\"timeToFirstFrameMicros\""];

/// The events that `flutter run --trace-startup` reads from its timeline, and the engine's threads.
const FLUTTER_TIMELINE_NAMES: &[&[u8]] =
    &[b"\"FlutterEngineMainEnter\"", b"\"Rasterized first useful frame\"", b"\"io.flutter."];

/// Recognises the two files that `flutter run --trace-startup` writes. `head` begins `text`.
pub(super) fn flutter(head: &[u8], text: &Bytes) -> Option<Error> {
    let is_timeline = || {
        contains(head, b"\"traceEvents\"")
            && FLUTTER_TIMELINE_NAMES.iter().any(|name| text.find_all(0, name).next().is_some())
    };
    let found = if !head.starts_with(b"{") {
        return None;
    } else if FLUTTER_INFO_KEYS.iter().any(|key| contains(head, key)) {
        "Flutter's startup summary (start_up_info.json), which times only the Flutter engine"
    } else if is_timeline() {
        "a Flutter timeline, such as start_up_timeline.json, which has none of Android's events"
    } else {
        return None;
    };
    let advice =
        "pass a Perfetto trace or a logcat of the launch, which `amsa record PACKAGE` captures";
    Some(Error::NearMiss { found, advice })
}

/// Recognises the table that Android Studio, Gradle and `am instrument` print after a benchmark.
///
/// `timeToInitialDisplayMs   min 301.5,   median 322.0,   max 410.2`
pub(super) fn macrobenchmark_summary(text: &[u8]) -> Option<Error> {
    let is_row = |line: &[u8]| {
        let has_metric = text::words(line).any(|word| word.ends_with(b"Ms"))
            || contains(line, b"timeToInitialDisplay");
        let has_all = |words: &[&str]| words.iter().all(|word| contains(line, word.as_bytes()));
        has_metric && (has_all(&["min", "median", "max"]) || has_all(&["P50", "P90", "P99"]))
    };
    text::lines(text).any(is_row).then_some(Error::NearMiss {
        found: "Macrobenchmark's printed summary, which lacks the time of each run",
        advice: "pass its benchmarkData.json, or the folder with that file and the traces, which is \
            under build/outputs/connected_android_test_additional_output",
    })
}
