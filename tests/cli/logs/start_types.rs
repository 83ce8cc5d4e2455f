//! These tests cover every type of start on every API level, from a log of all buffers.

use amsa_fixtures::{Device, Launch, Logcat, Work, ms, samples, seconds};

use super::expected::{Cases, Expected, assert_logged};
use super::{GENERATIONS, record};
use crate::support::{MAPS, NOTES, Run, analyze, busy_cold_start};

#[test]
fn cold_start() {
    assert_logged(Device::API_LEVELS, &[busy_cold_start(NOTES)]);
}

#[test]
fn warm_start() {
    assert_logged(Device::API_LEVELS, &[Launch::warm(NOTES)]);
}

#[test]
fn hot_start() {
    assert_logged(Device::API_LEVELS, &[Launch::hot(NOTES)]);
}

#[test]
fn in_app_navigation() {
    assert_logged(Device::API_LEVELS, &[Launch::in_app(NOTES)]);
}

#[test]
fn relaunch() {
    assert_logged(29..=36, &[Launch::relaunch(NOTES)]);
}

#[test]
fn successive_launches_keep_their_own_figures() {
    let others = [Launch::warm(NOTES), Launch::hot(NOTES), Launch::in_app(NOTES)];
    let script = [&[busy_cold_start(NOTES)], &others[..], &[MAPS, NOTES].map(busy_cold_start)];
    assert_logged(Device::API_LEVELS, &script.concat());
}

#[test]
fn a_trampoline_in_the_same_package_is_part_of_one_launch() {
    let script = [busy_cold_start(NOTES), Launch::warm(NOTES)];
    assert_logged(GENERATIONS, &script.map(|l| l.via_trampoline(NOTES, ".SplashActivity")));
}

#[test]
fn a_trampoline_from_another_package_is_a_launch_of_the_app_that_drew() {
    let launch = Launch::cold(NOTES).via_trampoline("com.example.links", ".LinkActivity");
    assert_logged(GENERATIONS, &[launch, Launch::cold(MAPS)]);
}

#[test]
fn overlapping_launches_are_kept_apart() {
    assert_logged(GENERATIONS, &[busy_cold_start(NOTES), Launch::warm(MAPS).overlapping(ms(30))]);
    assert_logged(GENERATIONS, &[busy_cold_start(NOTES), Launch::cold(MAPS).overlapping(ms(60))]);
}

#[test]
fn an_activity_may_have_a_class_and_a_process_outside_its_package() {
    let script = [Launch::cold(NOTES), Launch::warm(NOTES), Launch::hot(NOTES)];
    assert_logged(
        GENERATIONS,
        &script.map(|l| l.activity("org.example.Outer$Inner").process(":ui")),
    );
}

#[test]
fn durations_of_seconds_and_minutes_are_read() {
    let slow = |length| Launch::cold(NOTES).on_activity_create([Work::Sleep(length)]);
    assert_logged([23, 34], &[slow(ms(860)), slow(seconds(12)), slow(seconds(60))]);
}

#[test]
fn a_cold_start_is_cut_into_phases() {
    for api in GENERATIONS {
        let analysis = analyze(Logcat::default().write(&record(api, &[Launch::cold(NOTES)])));
        let phases = &analysis.launches()[0]["phases"];
        assert!(phases.as_array().unwrap().len() >= 3, "API {api}: {phases}");
    }
}

#[test]
fn the_samples_read_as_scripted() {
    let mut cases = Cases::default();
    for (name, recording) in [
        ("cold-start.logcat.txt", samples::cold_start()),
        ("three-starts.logcat.txt", samples::three_starts()),
    ] {
        let run = Run::analyze(&samples::directory().join(name), &["--format", "json"]);
        cases.compare(name, &run.analysis(), &Expected::logged(&recording));
    }
    cases.assert_right();
}
