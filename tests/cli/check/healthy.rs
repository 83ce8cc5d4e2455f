//! Tests that a healthy device causes no violation, however it is recorded.

use amsa_fixtures::logcat::Format;
use amsa_fixtures::{
    Buffer, Category, Ending, FtraceText, Launch, Level, LogEntry, Logcat, Loss, Payload, Perfetto,
    Recording, WallClock, ms, seconds,
};

use super::edit::{
    event, move_marker, remove_slice, resumed_before_created, slice_times, spread_log,
};
use super::{check, cold_start, list, log, record, trace, violations};
use crate::support::{MAPS, NOTES, busy_cold_start, every_start_type};

/// One level for each way in which the system marks and logs a launch.
const GENERATIONS: [u32; 8] = [23, 28, 29, 30, 31, 33, 34, 36];

#[track_caller]
fn assert_no_violation(capture: impl AsRef<[u8]>, case: &str) {
    let check = check(capture);
    assert!(violations(&check).is_empty(), "{case}: {:#?}", violations(&check));
}

#[track_caller]
fn assert_no_violation_in_both_forms(recording: &Recording, case: &str) {
    assert_no_violation(trace(recording), &format!("trace of API {}, {case}", recording.api));
    if !recording.log.is_empty() {
        assert_no_violation(log(recording), &format!("log of API {}, {case}", recording.api));
    }
}

fn awkward_day(api: u32) -> Recording {
    let mut script = vec![
        Launch::cold(NOTES).via_trampoline(NOTES, ".SplashActivity"),
        Launch::warm(NOTES).via_trampoline(NOTES, ".SplashActivity"),
        Launch::hot(NOTES).via_trampoline(NOTES, ".SplashActivity"),
        Launch::cold(NOTES).via_trampoline("com.example.links", ".LinkActivity"),
        busy_cold_start(NOTES),
        Launch::warm(MAPS).overlapping(ms(30)),
        busy_cold_start(NOTES),
        busy_cold_start(MAPS).overlapping(ms(60)),
        Launch::cold(NOTES).process(":remote"),
        Launch::cold(NOTES).pid(9_000),
        Launch::cold(MAPS).pid(9_000),
        Launch::cold(NOTES).after_pause_timeout(),
        Launch::warm(NOTES).after_pause_timeout(),
        Launch::hot(NOTES).after_pause_timeout(),
    ];
    for ending in [
        Ending::ProcessRestarts,
        Ending::Cancelled,
        Ending::Crashes,
        Ending::Hangs,
        Ending::NeverFinishes,
    ] {
        script.extend([Launch::warm(NOTES).ending(ending), Launch::cold(NOTES).ending(ending)]);
    }
    if api >= 29 {
        script.extend([Launch::relaunch(MAPS), Launch::warm(MAPS).ending(Ending::Blocked)]);
    }
    record(api, &script)
}

/// Returns times spread over the first launch.
fn moments(recording: &Recording) -> impl Iterator<Item = u64> + use<> {
    let launch = &recording.launches[0];
    let (start, duration) = (launch.start, launch.duration.expect("it is drawn"));
    [1, 3, 6, 10, 16, 24, 40, 55, 70, 85, 99]
        .into_iter()
        .map(move |percent| start + duration * percent / 100)
}

#[test]
fn every_start_type_on_every_level() {
    for api in 21..=36 {
        let recording = every_start_type(api).record();
        let with_log = Perfetto { android_log: true, ..Perfetto::default() }.write(&recording);
        let text = FtraceText::default().write(&recording).into_bytes();
        for capture in [trace(&recording), text, log(&recording), with_log] {
            let check = check(capture);
            assert!(violations(&check).is_empty(), "API {api}: {:#?}", violations(&check));
            let cold = &check["launches"][0];
            // The oldest traces have hardly a marker.
            assert!(cold["verdict"] == "conforms" || api < 23, "API {api}: {}", cold["summary"]);
        }
    }
    (16..21)
        .for_each(|api| assert_no_violation(log(&every_start_type(api).record()), "an old log"));
}

#[test]
fn awkward_launches() {
    GENERATIONS
        .into_iter()
        .for_each(|api| assert_no_violation_in_both_forms(&awkward_day(api), "awkward"));
}

#[test]
fn a_category_is_off() {
    use Category::{Aidl, Am, App, Dalvik, Gfx, View, Wm};
    for api in GENERATIONS {
        let recording = every_start_type(api).record();
        for off in [Aidl, Am, App, Dalvik, Gfx, View, Wm] {
            let capture = trace(&recording.clone().without_category(off));
            assert_no_violation(capture, &format!("API {api} without {off:?}"));
        }
        assert_no_violation(trace(&recording.without_kernel_events()), "markers only");
    }
}

#[test]
fn a_buffer_is_off_or_the_format_omits_fields() {
    let all = Logcat::default();
    let forms = [
        Logcat { buffers: Buffer::DEFAULT, ..all },
        Logcat { buffers: &[Buffer::Events], ..all },
        Logcat { buffers: &[Buffer::Main, Buffer::Events], ..all },
        Logcat { buffers: &[Buffer::System, Buffer::Events], ..all },
        Logcat { one_after_another: true, ..all },
        Logcat { format: Format::Time, ..all },
        Logcat { format: Format::Brief, one_after_another: true, ..all },
    ];
    for api in GENERATIONS {
        for recording in [every_start_type(api).record(), awkward_day(api)] {
            forms.iter().for_each(|it| {
                assert_no_violation(it.write(&recording), &format!("API {api}, {it:?}"))
            });
        }
    }
}

#[test]
fn the_capture_begins_or_ends_in_the_launch() {
    for api in [23, 29, 33, 36] {
        let recording = record(api, &[Launch::cold(NOTES), Launch::warm(MAPS)]);
        for time in moments(&recording) {
            assert_no_violation_in_both_forms(
                &recording.clone().starting_at(time),
                &format!("from {time}"),
            );
            assert_no_violation_in_both_forms(
                &recording.clone().ending_at(time),
                &format!("to {time}"),
            );
            let late_events =
                recording.clone().without_log(|it| it.buffer == Buffer::Events && it.time < time);
            assert_no_violation(log(&late_events), &format!("API {api}, events from {time}"));
        }
    }
}

#[test]
fn the_file_is_cut_short() {
    let recording = every_start_type(34).record();
    let text = FtraceText::default().write(&recording).into_bytes();
    for capture in [trace(&recording), text, log(&recording)] {
        for tenths in 2..10 {
            assert_no_violation(
                &capture[..capture.len() * tenths / 10],
                &format!("{tenths} tenths"),
            );
        }
    }
}

#[test]
fn data_is_lost() {
    let recording = cold_start(34);
    let times: Vec<_> = moments(&recording).collect();
    for lost in times.windows(2).map(|pair| pair[0]..pair[1]) {
        let mut holed = recording
            .clone()
            .without(|it| lost.contains(&it.time))
            .without_log(|it| lost.contains(&it.time));
        for loss in [Loss::LostEvents, Loss::FtraceOverrun, Loss::BufferOverwritten] {
            let capture = Perfetto { loss: Some(loss), ..Perfetto::default() }.write(&holed);
            assert_no_violation(capture, &format!("{loss:?} in {lost:?}"));
        }
        holed.log.push(dropped_lines(&recording, lost.start));
        holed.sort();
        assert_no_violation(log(&holed), &format!("lines dropped in {lost:?}"));
    }
}

fn dropped_lines(recording: &Recording, time: u64) -> LogEntry {
    LogEntry {
        time,
        thread: recording.log[0].thread,
        buffer: Buffer::Events,
        level: Level::Info,
        tag: "chatty".to_owned(),
        payload: Payload::Text("uid=1000(system) Binder:1340_2 expire 3 lines".to_owned()),
    }
}

#[test]
fn a_wrong_order_where_data_was_lost_is_unverifiable() {
    let mut recording = resumed_before_created(34);
    let time = event(&mut recording, "proc_bound").time;
    recording.log.push(dropped_lines(&recording, time));
    recording.sort();
    let lossy = Perfetto { loss: Some(Loss::FtraceOverrun), ..Perfetto::default() };
    for capture in [lossy.write(&recording), log(&recording)] {
        assert_eq!(check(capture)["launches"][0]["verdict"], "unverifiable");
    }
}

#[test]
fn the_clock_is_set() {
    for api in [29, 34] {
        let recording = spread_log(cold_start(api));
        for time in moments(&recording) {
            for by in
                [-(ms(40) as i64), -(ms(700) as i64), -(seconds(30) as i64), seconds(30) as i64]
            {
                let logcat = Logcat {
                    clock: WallClock::default().stepping(time, by),
                    dividers: false,
                    ..Logcat::default()
                };
                assert_no_violation(
                    logcat.write(&recording),
                    &format!("API {api}, by {by} at {time}"),
                );
            }
        }
    }
}

#[test]
fn times_are_equal() {
    let mut recording = resumed_before_created(34);
    let time = recording.log[0].time;
    recording.log.iter_mut().for_each(|entry| entry.time = time);
    assert_no_violation(log(&recording), "one time for all");
}

#[test]
fn legal_races() {
    let healthy = spread_log(cold_start(33));
    // Each event is moved to just after another.
    for (late, after) in [
        ("on_paused_called", "proc_bound"),
        ("on_paused_called", "on_resume_called"),
        ("create_activity", "pause_activity"),
    ] {
        let mut recording = healthy.clone();
        event(&mut recording, late).time = event(&mut recording, after).time + 1;
        recording.sort();
        assert_no_violation(log(&recording), &format!("{late} after {after}"));
    }
    let launching = format!("launching: {NOTES}");
    for (late, after) in [
        (&*launching, "activityResume"),
        (&*format!("attachApplication:{NOTES}"), "bindApplication"),
    ] {
        let mut recording = healthy.clone();
        move_marker(&mut recording, late, slice_times(&healthy, after).1 + 1);
        assert_no_violation(trace(&recording), &format!("{late} after {after}"));
    }
    let mut unpaused = healthy.without_log(|entry| entry.tag.contains("pause"));
    ["activityPause", "activityPaused", "PostFork"]
        .iter()
        .for_each(|it| remove_slice(&mut unpaused, it));
    assert_no_violation_in_both_forms(&unpaused, "no pause and no fork");
    assert_eq!(list(&check(trace(&unpaused))["launches"]).len(), 1);
}
