//! These tests cover the formats in which tools write a log.

use amsa_fixtures::logcat::{self, Format, Header, Stamp};
use amsa_fixtures::{Buffer, Launch, Logcat, Recording, WallClock, ms, samples, seconds};
use serde_json::json;

use super::expected::{Cases, Expected};
use super::{GENERATIONS, record};
use crate::support::{NOTES, analyze, busy_cold_start, every_start_type};

/// An old level, and a new one.
fn recordings() -> [Recording; 2] {
    [28, 34].map(|api| every_start_type(api).record())
}

#[track_caller]
fn assert_read(variants: impl IntoIterator<Item = Logcat>, unknown: &str) {
    let (mut cases, recordings) = (Cases::default(), recordings());
    for logcat in variants {
        for recording in &recordings {
            let case = format!("API {}, {logcat:?}", recording.api);
            cases.read(
                &case,
                logcat.write(recording),
                &Expected::logged(recording).ignoring(unknown),
            );
        }
    }
    cases.assert_right();
}

fn in_format(format: Format) -> Logcat {
    Logcat { format, ..Logcat::default() }
}

#[test]
fn every_format_that_has_a_tag() {
    use Format::{Brief, Long, Process, Tag, Threadtime, Time};
    assert_read([Threadtime, Time, Brief, Process, Long].map(in_format), "");
    assert_read([in_format(Tag)], "pid");
}

#[test]
fn the_formats_without_a_tag_still_show_their_lines() {
    let mut cases = Cases::default();
    for api in [28, 34] {
        let recording = record(api, &[busy_cold_start(NOTES), Launch::warm(NOTES)]);
        let expected = Expected::logged(&recording).ignoring("pid task new_task");
        for format in [Format::Thread, Format::Raw] {
            cases.read(
                &format!("API {api}, {format:?}"),
                in_format(format).write(&recording),
                &expected,
            );
        }
    }
    cases.assert_right();
}

#[test]
fn every_way_to_print_the_time() {
    let local = |year, zone| Stamp::Local { year, zone };
    let stamps =
        [local(true, false), local(false, true), local(true, true), Stamp::Epoch, Stamp::Monotonic];
    let clock = WallClock::default().in_zone(-210);
    let mut variants = Vec::new();
    for format in [Format::Threadtime, Format::Time, Format::Long] {
        variants.extend(stamps.map(|stamp| Logcat { stamp, clock, ..in_format(format) }));
        variants.extend([6, 9].map(|digits| Logcat { digits, ..in_format(format) }));
    }
    assert_read(variants, "");
}

#[test]
fn the_uid_color_and_descriptive_modifiers() {
    use Format::{Brief, Long, Process, Threadtime, Time};
    let variants = [Threadtime, Time, Brief, Process, Long].map(in_format).map(|plain| {
        [
            Logcat { uid: true, ..plain },
            Logcat { color: true, ..plain },
            Logcat { descriptive: true, ..plain },
            Logcat {
                uid: true,
                color: true,
                descriptive: true,
                stamp: Stamp::Epoch,
                digits: 9,
                ..plain
            },
        ]
    });
    assert_read(variants.concat(), "");
}

#[test]
fn buffers_one_after_another() {
    let apart = Logcat { one_after_another: true, ..Logcat::default() };
    let buffers = &[Buffer::Events, Buffer::System, Buffer::Main];
    assert_read([apart, Logcat { dividers: false, ..apart }, Logcat { buffers, ..apart }], "");
}

#[test]
fn a_launch_across_midnight_of_new_year_or_a_leap_day() {
    let during_first_launch = recordings()[1].launches[0].start + ms(60);
    let midnights =
        ["2026-01-01 00:00", "2024-02-29 00:00", "2024-03-01 00:00", "2025-03-01 00:00"];
    let variants = midnights.map(|midnight| {
        let clock = WallClock::default().showing(midnight, during_first_launch);
        [false, true].map(|one_after_another| Logcat {
            clock,
            one_after_another,
            ..Logcat::default()
        })
    });
    assert_read(variants.concat(), "");
}

#[test]
fn a_clock_that_steps_between_launches_or_inside_one() {
    let second = recordings()[1].launches[1].start;
    let hour = seconds(3_600).cast_signed();
    let variants = [second - ms(100), second + ms(40)].map(|time| {
        [hour, -hour, -hour / 1_800].map(|by| Logcat {
            clock: WallClock::default().stepping(time, by),
            ..Logcat::default()
        })
    });
    assert_read(variants.concat(), "");
}

#[test]
fn android_studio_old_and_new() {
    let old = Logcat { dividers: false, ..in_format(Format::OldStudio) };
    let dated = Logcat { stamp: Stamp::Local { year: true, zone: false }, ..old };
    assert_read([old, dated, Logcat { format: Format::Studio, ..old }], "");
}

#[test]
fn android_studio_export() {
    let (mut cases, recording) = (Cases::default(), samples::three_starts());
    cases.read(
        "JSON",
        Logcat::default().write_studio_json(&recording),
        &Expected::logged(&recording),
    );
    cases.assert_right();
}

#[test]
fn binary_with_every_header() {
    let mut cases = Cases::default();
    let old = [(16, Header::V1), (19, Header::V2), (23, Header::V3)];
    for (api, header) in old.into_iter().chain([28, 30, 34, 36].map(|api| (api, Header::V4))) {
        let recording = every_start_type(api).record();
        let file = Logcat::default().write_binary(&recording, header);
        cases.read(&format!("API {api}, {header:?}"), file, &Expected::logged(&recording));
    }
    cases.assert_right();
}

#[test]
fn a_bugreport_as_text_or_zip() {
    let mut cases = Cases::default();
    for api in [23, 28, 34] {
        let recording = every_start_type(api).record();
        let expected = Expected::logged(&recording);
        cases.read(&format!("API {api}, text"), logcat::bugreport(&recording, ""), &expected);
        cases.read(&format!("API {api}, zip"), logcat::bugreport_zip(&recording, ""), &expected);
    }
    cases.assert_right();
}

#[test]
fn am_start_times_every_type_and_names_it_from_api_29() {
    let bounced = Launch::cold(NOTES).via_trampoline(NOTES, ".SplashActivity");
    let script = [Launch::cold(NOTES), Launch::warm(NOTES), Launch::hot(NOTES), bounced];
    for api in GENERATIONS {
        let truths = record(api, &script).launches;
        let analysis = analyze(truths.iter().map(|t| logcat::am_start(api, t)).collect::<String>());
        assert_eq!(analysis.launches().len(), truths.len(), "API {api}");
        for (launch, truth) in analysis.launches().iter().zip(&truths) {
            assert_eq!(launch["component"], truth.component, "API {api}");
            assert_eq!(launch["duration_ns"], json!(truth.total_time_ms().map(ms)), "API {api}");
            assert_eq!(launch["displayed_ms"], json!(null), "API {api}");
            // Before then only a hot start can be identified, by its warning.
            if api >= 29 || launch["type"] != "unknown" {
                assert_eq!(launch["type"], truth.start_type.name(), "API {api}");
            }
        }
    }
}
