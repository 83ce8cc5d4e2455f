//! These tests check that a launch in both a trace and a log is reported once.

use amsa_fixtures::logcat::{Format, Stamp};
use amsa_fixtures::{
    Device, Ending, FtraceText, Launch, Logcat, Perfetto, Recording, WallClock, Work, ms, samples,
    seconds,
};

use super::expected::{Cases, Expected};
use super::{GENERATIONS, record};
use crate::support::{Analysis, MAPS, NOTES, Run, Scratch, amsa, every_start_type};

fn analyze_both(first: impl AsRef<[u8]>, second: impl AsRef<[u8]>) -> Analysis {
    let scratch = Scratch::new();
    let files = [scratch.file("first", first), scratch.file("second", second)];
    Run::of(amsa().arg("analyze").args(files).args(["--format", "json"])).analysis()
}

fn is_unmatched(analysis: &Analysis) -> bool {
    analysis.json["notes"].as_array().expect("a list").iter().any(|note| note["id"] == "not_tied")
}

fn trace_and_log(traced: &Recording, logged: &Recording) -> Analysis {
    analyze_both(Perfetto::default().write(traced), Logcat::default().write(logged))
}

#[track_caller]
fn assert_merged(recordings: impl IntoIterator<Item = Recording>) {
    let mut cases = Cases::default();
    for recording in recordings {
        let analysis = trace_and_log(&recording, &recording);
        cases.compare(&format!("API {}", recording.api), &analysis, &Expected::merged(&recording));
    }
    cases.assert_right();
}

#[test]
fn every_start_type_has_the_figures_of_both() {
    assert_merged(GENERATIONS.map(|api| every_start_type(api).record()));
}

#[test]
fn similar_launches_are_matched_one_to_one() {
    assert_merged([28, 34].map(|api| record(api, &[NOTES; 4].map(Launch::warm))));
}

#[test]
fn a_trampoline_is_one_launch() {
    let launch = [Launch::cold(NOTES).via_trampoline(NOTES, ".SplashActivity")];
    assert_merged([28, 30, 34].map(|api| record(api, &launch)));
}

#[test]
fn the_log_explains_a_launch_that_the_trace_shows_failing() {
    let failing = [Ending::Crashes, Ending::Hangs].map(|end| Launch::cold(NOTES).ending(end));
    let script = [&[Launch::cold(MAPS)], &failing[..]].concat();
    assert_merged([28, 30, 34].map(|api| record(api, &script)));
}

#[test]
fn launches_match_in_any_zone_clock_and_input_order() {
    let (mut cases, recording) = (Cases::default(), samples::three_starts());
    let (usual, expected) = (Logcat::default(), Expected::merged(&recording));
    let zones = [0, -480, 345, 840]
        .map(|minutes| Logcat { clock: WallClock::default().in_zone(minutes), ..usual });
    let stamps = [Stamp::Epoch, Stamp::Monotonic].map(|stamp| Logcat { stamp, ..usual });
    let untimed = Logcat { format: Format::Brief, ..usual };
    let (proto, text) =
        (Perfetto::default().write(&recording), FtraceText::default().write(&recording));
    for logcat in [&zones[..], &stamps, &[untimed]].concat() {
        let log = logcat.write(&recording);
        for (kind, analysis) in
            [("protobuf", analyze_both(&proto, &log)), ("text", analyze_both(&log, &text))]
        {
            cases.compare(&format!("{kind}, {logcat:?}"), &analysis, &expected);
        }
    }
    cases.assert_right();
}

#[test]
fn a_log_that_outlasts_the_trace_adds_its_other_launches() {
    let recording = samples::three_starts();
    let traced = recording.clone().ending_at(recording.launches[2].start - ms(450));
    let analysis = trace_and_log(&traced, &recording);
    let from_trace: Vec<_> = analysis.launches().iter().map(|l| l["ttid_ns"].is_u64()).collect();
    assert_eq!(from_trace, [true, true, false, false]);
    assert!(!is_unmatched(&analysis));
}

#[test]
fn the_log_inside_a_trace_is_joined_to_it() {
    let mut cases = Cases::default();
    for api in [28, 29, 30, 33, 34, 36] {
        let recording = every_start_type(api).record();
        let trace = Perfetto { android_log: true, ..Perfetto::default() }.write(&recording);
        cases.read(&format!("API {api}"), trace, &Expected::merged(&recording));
    }
    cases.assert_right();
}

#[test]
fn a_trace_with_a_log_and_no_markers_is_read_as_a_log() {
    let (mut cases, recording) = (Cases::default(), samples::cold_start().without_atrace());
    let trace = Perfetto { android_log: true, ..Perfetto::default() }.write(&recording);
    cases.read("no atrace", trace, &Expected::logged(&recording));
    cases.assert_right();
}

#[test]
fn a_log_of_another_run_stays_apart() {
    let traced = record(34, &[Launch::cold(NOTES)]);
    let later = Device::new(34).uptime(seconds(1_337));
    let slower = Launch::cold(NOTES).on_activity_create([Work::Run(ms(70))]);
    // One differs from the traced run only in its pids and its time, the other in its length too.
    for launch in [Launch::cold(NOTES), slower] {
        let analysis = trace_and_log(&traced, &later.clone().launch(launch).record());
        let sources = |l: &serde_json::Value| (l["ttid_ns"].is_u64(), l["displayed_ms"].is_u64());
        let found: Vec<_> = analysis.launches().iter().map(sources).collect();
        assert_eq!(found, [(true, false), (false, true)]);
        assert!(is_unmatched(&analysis), "{}", analysis.json["notes"]);
    }
}
