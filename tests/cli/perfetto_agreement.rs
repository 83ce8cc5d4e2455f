//! Perfetto's trace processor reads the fixtures as their scripts say, and as amsa does.
//!
//! This is what makes the fixtures evidence: they are valid traces to a reader that is not ours.
//! The engine at hand is older than zstd packets, so those are not among the forms here.

use std::collections::HashMap;

use amsa_fixtures::{Compression, FtraceClock, Launch, Perfetto, Truth};

use crate::support::{MAPS, PerfettoQuery, analyze, every_start_type};

const STARTUPS: &str = include_str!("perfetto_agreement.sql");

/// From API 33 Perfetto's TTID and TTFD begin one marker, or 2 µs, before Macrobenchmark's.
fn head_start(api: u32) -> u64 {
    if api >= 33 { 2_000 } else { 0 }
}

#[track_caller]
fn assert_agreement(api: u32, form: Perfetto) {
    let Some(perfetto) = PerfettoQuery::find() else { return };
    let mut device =
        every_start_type(api).launch(Launch::cold(MAPS).via_trampoline(MAPS, ".Splash"));
    // Before API 33 Perfetto loses a launch that changes package.
    if api >= 33 {
        let mail = Launch::cold("com.example.mail");
        device = device.launch(mail.via_trampoline("com.example.links", ".LinkActivity"));
    }
    let recording = device.record();
    let trace = form.write(&recording);

    // From API 29 Perfetto leaves navigations out.
    let startups: Vec<&Truth> =
        recording.launches.iter().filter(|l| api < 29 || !l.in_app).collect();
    let rows = perfetto.rows(&trace, STARTUPS);
    assert_eq!(rows.len(), startups.len(), "{rows:#?}");
    for (row, truth) in rows.iter().zip(startups) {
        assert_row(row, truth, api);
    }
    analyze(trace).assert_launches(&recording.launches);
}

#[track_caller]
fn assert_row(row: &HashMap<String, String>, truth: &Truth, api: u32) {
    assert_eq!(row["package"], truth.package, "{row:?}");
    assert_eq!(row["startup_type"], truth.start_type.name(), "{row:?}");
    let (states, binder) =
        (truth.main_thread.unwrap_or_default(), truth.binder.unwrap_or_default());
    for (column, real) in [
        ("ts", Some(truth.start)),
        ("dur", truth.duration),
        ("ttid", truth.ttid.map(|ttid| ttid + head_start(api))),
        ("ttfd", truth.ttfd.map(|ttfd| ttfd + head_start(api))),
        ("bind", truth.bind_application),
        ("running", Some(states.running)),
        ("runnable", Some(states.runnable)),
        ("sleeping", Some(states.sleeping)),
        ("uninterruptible", Some(states.uninterruptible).filter(|&time| time > 0)),
        ("calls", Some(binder.calls)),
        ("in_calls", Some(binder.duration)),
        ("import_errors", Some(0)),
    ] {
        let real = real.map(|number| number.to_string());
        assert_eq!(row.get(column), real.as_ref(), "{column} of {truth:?}");
    }
}

#[test]
fn api_28() {
    assert_agreement(28, Perfetto::default());
}

#[test]
fn api_29_with_ordinary_scheduler_events() {
    let form = Perfetto { compact_sched: false, padded_lengths: false, ..Perfetto::default() };
    assert_agreement(29, form);
}

#[test]
fn api_30() {
    assert_agreement(30, Perfetto::default());
}

#[test]
fn api_31_with_the_global_clock() {
    assert_agreement(31, Perfetto { ftrace_clock: FtraceClock::Global, ..Perfetto::default() });
}

#[test]
fn api_32() {
    assert_agreement(32, Perfetto::default());
}

#[test]
fn api_33_with_the_raw_monotonic_clock() {
    assert_agreement(
        33,
        Perfetto { ftrace_clock: FtraceClock::MonotonicRaw, ..Perfetto::default() },
    );
}

#[test]
fn api_34_with_zlib_packets() {
    assert_agreement(34, Perfetto { compression: Some(Compression::Zlib), ..Perfetto::default() });
}

#[test]
fn api_35() {
    assert_agreement(35, Perfetto::default());
}

#[test]
fn api_36_with_track_events() {
    assert_agreement(36, Perfetto { track_events: true, ..Perfetto::default() });
}
