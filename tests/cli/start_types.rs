//! Every type of start is found on every API level.

use std::ops::RangeInclusive;

use amsa_fixtures::{Device, Launch, samples};

use crate::support::{MAPS, NOTES, Run, analyze_recording, busy_cold_start, every_start_type};

fn assert_found_on(levels: RangeInclusive<u32>, launch: &Launch) {
    for api in levels {
        let recording = Device::new(api).launch(launch.clone()).record();
        analyze_recording(&recording)
            .assert_launches(&recording.launches)
            .assert_phases(&recording.launches);
    }
}

#[test]
fn cold_start() {
    assert_found_on(Device::API_LEVELS, &busy_cold_start(NOTES));
}

#[test]
fn warm_start() {
    assert_found_on(Device::API_LEVELS, &Launch::warm(NOTES));
}

#[test]
fn hot_start() {
    assert_found_on(Device::API_LEVELS, &Launch::hot(NOTES));
}

#[test]
fn in_app_navigation() {
    assert_found_on(Device::API_LEVELS, &Launch::in_app(NOTES));
}

#[test]
fn relaunch() {
    assert_found_on(31..=36, &Launch::relaunch(NOTES));
}

#[test]
fn successive_launches_keep_their_own_frames_and_reports() {
    for api in Device::API_LEVELS {
        let recording = every_start_type(api)
            .launch(busy_cold_start(MAPS))
            .launch(busy_cold_start(NOTES))
            .record();
        analyze_recording(&recording)
            .assert_launches(&recording.launches)
            .assert_phases(&recording.launches);
    }
}

#[test]
fn the_component_is_named_from_api_31() {
    for api in 31..=36 {
        let recording = every_start_type(api).record();
        let analysis = analyze_recording(&recording);
        let found: Vec<_> = analysis.launches().iter().map(|l| l["component"].as_str()).collect();
        let real: Vec<_> = recording.launches.iter().map(|l| Some(l.component.as_str())).collect();
        assert_eq!(found, real, "API {api}");
    }
}

#[test]
fn the_samples_read_as_scripted() {
    for (name, recording) in [
        ("cold-start.perfetto-trace", samples::cold_start()),
        ("cold-start.systrace.txt", samples::cold_start()),
        ("three-starts.perfetto-trace", samples::three_starts()),
    ] {
        Run::analyze(&samples::directory().join(name), &["--format", "json"])
            .analysis()
            .about(name)
            .assert_launches(&recording.launches)
            .assert_phases(&recording.launches);
    }
}
