//! The link, in a real Perfetto UI in headless Chromium.

use std::io::{BufRead, BufReader, Write};
use std::process::{Command, Stdio};

use amsa_fixtures::{FtraceText, systrace};
use serde_json::Value;

use super::session::Session;
use super::{TRACKS, on_another_clock, three_launches, trace};
use crate::support::{analyze, has_program, has_python_package, list};

/// `offset` is how far the trace's own clock is ahead of boot time.
fn assert_shown(trace: &[u8], offset: i64) {
    if !(has_program("chromium") && has_python_package("viztracer")) {
        return;
    }
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cli/open/ui.py");
    let mut command = Command::new("python3");
    command.arg(script).stdin(Stdio::piped()).stdout(Stdio::piped());
    let mut python = command.spawn().expect("Python starts");
    let mut lines =
        BufReader::new(python.stdout.take().expect("piped")).lines().map_while(Result::ok);
    let mut session = Session::start(trace, &lines.next().expect("the UI is served"), &[]);
    writeln!(python.stdin.take().expect("piped"), "{}", session.link).expect("Python reads");
    let seen = lines.next();
    assert!(python.wait().is_ok_and(|status| status.success()));
    let seen: Value = serde_json::from_str(&seen.unwrap_or_default()).expect("it is JSON");
    assert_eq!(session.end().0, Some(0));

    let has = |names: &Value, part: &str| {
        list(names).iter().filter_map(Value::as_str).any(|name| name.contains(part))
    };
    for track in TRACKS {
        assert!(has(&seen["pinned"], track) && has(&seen["drawn"], track), "{track}: {seen}");
    }
    let analysis = analyze(trace);
    let launch = &analysis.launches()[1];
    assert!(has(&seen["pinned"], &format!("example.maps {}", launch["pid"])), "{seen}");
    assert!(!has(&seen["pinned"], "notes"), "{seen}");
    for (track, name) in TRACKS.into_iter().zip([
        "cold start",
        "TTID: ",
        "TTFD: ",
        "bindApplication",
        "code",
        "DROP TABLE",
    ]) {
        assert!(has(&seen["slices"][track], name), "{name}: {seen}");
    }
    let number = |value: &Value| value.as_i64().expect("it is a time");
    let start = number(&launch["start_ns"]) + offset;
    for (edge, time) in
        list(&seen["visible"]).iter().zip([start, start + number(&launch["ttfd_ns"])])
    {
        assert!((number(edge) - time).abs() < 5_000_000, "{edge} is not near {time}");
    }
}

#[test]
fn a_perfetto_trace_opens_zoomed_to_its_launch_with_our_tracks_in_sight() {
    assert_shown(&trace(), 0);
}

#[test]
fn so_does_one_on_another_clock() {
    let (trace, offset) = on_another_clock(&trace());
    assert_shown(&trace, offset);
}

#[test]
fn so_does_a_systrace_page() {
    let recording = three_launches();
    assert_shown(
        systrace::html(&recording, &FtraceText::default().write(&recording)).as_bytes(),
        0,
    );
}
