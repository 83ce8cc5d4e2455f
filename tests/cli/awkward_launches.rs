//! Tests launches that do not go straight from one request to one frame.

use amsa_fixtures::{Device, Ending, FtraceText, Launch, Perfetto, Recording, Work, ms};

use crate::support::{MAPS, NOTES, analyze, analyze_recording, busy_cold_start};

/// One level for each way in which the system marks a launch.
const GENERATIONS: [u32; 8] = [23, 28, 29, 30, 31, 33, 34, 36];

fn record(api: u32, script: &[Launch]) -> Recording {
    script.iter().cloned().fold(Device::new(api), Device::launch).record()
}

#[track_caller]
fn assert_found_on(levels: &[u32], script: &[Launch]) {
    for &api in levels {
        let recording = record(api, script);
        analyze_recording(&recording).assert_launches(&recording.launches);
    }
}

#[test]
fn a_trampoline_in_the_same_package_is_part_of_one_launch() {
    let script = [Launch::cold(NOTES), Launch::warm(NOTES)];
    assert_found_on(&GENERATIONS, &script.map(|l| l.via_trampoline(NOTES, ".SplashActivity")));
}

#[test]
fn a_trampoline_from_another_package_is_a_launch_of_the_app_that_drew() {
    let launch = Launch::cold(NOTES).via_trampoline("com.example.links", ".LinkActivity");
    assert_found_on(&GENERATIONS, &[launch, Launch::cold(MAPS)]);
}

#[test]
fn overlapping_launches_are_kept_apart() {
    // The second is inside the first in one script, and outlasts it in the other.
    let inside = Launch::warm(MAPS).overlapping(ms(30));
    let outlasting = busy_cold_start(MAPS).overlapping(ms(60));
    assert_found_on(&GENERATIONS, &[busy_cold_start(NOTES), inside]);
    assert_found_on(&GENERATIONS, &[busy_cold_start(NOTES), outlasting]);
}

#[test]
fn a_process_that_dies_and_is_started_again_makes_one_launch() {
    assert_found_on(&GENERATIONS, &[Launch::cold(NOTES).ending(Ending::ProcessRestarts)]);
}

#[test]
fn a_warm_start_whose_process_dies_becomes_cold() {
    assert_found_on(&[35, 36], &[Launch::warm(NOTES).ending(Ending::ProcessRestarts)]);
}

#[test]
fn a_launch_that_never_draws_is_unfinished() {
    let stuck = Launch::cold(NOTES).ending(Ending::NeverFinishes);
    assert_found_on(&GENERATIONS, &[stuck, Launch::cold(MAPS)]);
}

#[test]
fn an_unfinished_launch_does_not_take_the_end_of_the_next_attempt() {
    let stuck = Launch::cold(NOTES).ending(Ending::NeverFinishes);
    assert_found_on(&GENERATIONS, &[stuck, Launch::cold(NOTES)]);
}

#[test]
fn a_cancelled_launch_is_aborted() {
    let cancelled = Launch::cold(NOTES).ending(Ending::Cancelled);
    assert_found_on(&[29, 30, 31, 33, 34, 36], &[cancelled, Launch::warm(NOTES)]);
}

#[test]
fn an_activity_in_a_remote_process_is_found_there() {
    for api in GENERATIONS {
        let remote = [Launch::cold(NOTES), Launch::warm(NOTES), Launch::hot(NOTES)]
            .map(|launch| launch.process(":remote"));
        let recording = record(api, &[&[Launch::warm(NOTES)], &remote[..]].concat());
        let analysis = analyze_recording(&recording);
        analysis.assert_launches(&recording.launches);
        assert_eq!(analysis.launches()[1]["process"], "com.example.notes:remote", "API {api}");
    }
}

#[test]
fn a_reused_pid_is_another_process() {
    let script = [Launch::cold(NOTES).pid(9_000), Launch::cold(MAPS).pid(9_000), Launch::hot(MAPS)];
    assert_found_on(&GENERATIONS, &script);
}

#[test]
fn a_package_is_not_confused_with_one_that_it_is_a_prefix_of() {
    let debug = Launch::warm("com.example.notes.debug").overlapping(ms(20));
    assert_found_on(&GENERATIONS, &[busy_cold_start(NOTES), debug]);
}

#[test]
fn the_process_is_found_by_the_last_15_characters_of_its_name() {
    let package = "com.example.a.rather.long.name";
    let bare = Perfetto {
        process_tree: false,
        package_list: false,
        system_info: false,
        ..Perfetto::default()
    };
    for api in GENERATIONS {
        let script = [Launch::warm(package), Launch::cold(package), Launch::hot(package)];
        let recording = record(api, &script);
        analyze(bare.write(&recording))
            .about(format!("protobuf of API {api}"))
            .assert_launches(&recording.launches);
        analyze(FtraceText::default().write(&recording))
            .about(format!("text of API {api}"))
            .assert_launches(&recording.launches);
    }
}

#[test]
fn a_section_named_like_a_marker_starts_no_launch() {
    let lookalike = Work::section("launching: com.example.maps", [Work::Run(ms(3))]);
    assert_found_on(&GENERATIONS, &[Launch::cold(NOTES).on_application_create([lookalike])]);
}

#[test]
fn a_launch_outlives_the_loss_of_a_slice() {
    for api in GENERATIONS {
        let mut recording = record(api, &[Launch::cold(NOTES)]);
        let (begin, end) = recording.find_slice("ActivityThreadMain").unwrap();
        recording.events.remove(end);
        recording.events.remove(begin);
        analyze_recording(&recording)
            .assert_launches(&recording.launches)
            .assert_phases(&recording.launches);
    }
}
