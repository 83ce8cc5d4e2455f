//! When a capture has no launch, the report says why and how to record again.

use amsa_fixtures::{Category, Device, FtraceText, Launch, Loss, Perfetto, Recording, ms};

use crate::support::{NOTES, Run, Scratch, analyze};

fn cold_start(api: u32) -> Recording {
    Device::new(api).launch(Launch::cold(NOTES)).record()
}

#[track_caller]
fn assert_explained(recording: &Recording, note: &str) {
    let text = FtraceText::default().write(recording).into_bytes();
    for (form, capture) in [("protobuf", Perfetto::default().write(recording)), ("text", text)] {
        let case = format!("{form} of API {}", recording.api);
        analyze(&capture).about(&case).assert_launches(&[]).assert_note(note);

        let scratch = Scratch::new();
        let report = Run::analyze(&scratch.file("capture", capture), &[]).text();
        assert!(report.contains("adb shell"), "{case}: no command to record with in\n{report}");
    }
}

#[test]
fn no_atrace_data() {
    assert_explained(&cold_start(34).without_atrace(), "no_atrace");
}

#[test]
fn the_am_category_was_off() {
    for api in [28, 30, 34] {
        assert_explained(&cold_start(api).without_category(Category::Am), "no_am_category");
    }
}

#[test]
fn recording_began_too_late() {
    for api in [28, 30, 34] {
        let recording = cold_start(api);
        let (_, resumed) = recording.find_slice("activityResume").unwrap();
        let time = recording.events[resumed].time + ms(1);
        assert_explained(&recording.starting_at(time), "began_too_late");
    }
}

#[test]
fn nothing_was_launched() {
    let idle = Device::new(34).record();
    let with = |categories| analyze(Perfetto { categories, ..Perfetto::default() }.write(&idle));
    with(&["am", "view"]).assert_note("no_launch");
    with(&["gfx", "view"]).assert_note("no_am_category");
}

#[test]
fn a_failed_flush_is_not_reported_as_a_full_buffer() {
    let trace = Perfetto { loss: Some(Loss::LastFlushFailed), ..Perfetto::default() };
    let scratch = crate::support::Scratch::new();
    let file = scratch.file("trace", trace.write(&cold_start(34)));
    let text = crate::support::Run::analyze(&file, &[]).text();
    assert!(text.contains("flush_timeout_ms") && !text.contains("larger"), "{text}");
}

#[test]
fn data_loss_is_reported_with_or_without_a_launch() {
    for recording in [cold_start(34), Device::new(34).record()] {
        for loss in [Loss::LostEvents, Loss::FtraceOverrun, Loss::BufferOverwritten] {
            let analysis =
                analyze(Perfetto { loss: Some(loss), ..Perfetto::default() }.write(&recording))
                    .about(format!("{loss:?}"));
            assert_eq!(
                analysis.assert_note("data_lost").launches().len(),
                recording.launches.len()
            );
        }
        analyze(FtraceText { lost_events: 250, ..FtraceText::default() }.write(&recording))
            .assert_launches(&recording.launches)
            .assert_note("data_lost");
    }
}
