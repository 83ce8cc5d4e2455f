//! Tests the status and the reason that `amsa check` reports for each step.

use amsa_fixtures::{Buffer, Category, Ending, Launch, Logcat, Perfetto};

use super::{assert_says, check, cold_start, json, list, log, record, step, trace};
use crate::support::NOTES;

#[test]
fn an_observed_step_has_its_time_process_and_place() {
    let recording = cold_start(34);
    let (truth, bound) =
        (&recording.launches[0], super::edit::slice_times(&recording, "bindApplication").0);
    let traced = check(trace(&recording));
    let bind = step(&traced, "bind_application");
    assert_eq!(bind["status"], "observed");
    assert_eq!(bind["offset_ns"], bound - truth.start);
    assert_eq!(bind["evidence"]["pid"], truth.pid);

    let line = recording.log.iter().position(|entry| entry.tag == "am_proc_bound").unwrap() + 1;
    assert_eq!(step(&check(log(&recording)), "attach_application")["evidence"]["line"], line);
}

#[test]
fn a_step_that_is_not_observed_says_why() {
    let cold = cold_start(34);
    let plain_log = Logcat { buffers: Buffer::DEFAULT, ..Logcat::default() }.write(&cold);
    let stuck = record(34, &[Launch::cold(NOTES).ending(Ending::Crashes), Launch::cold(NOTES)]);
    let cases = [
        (trace(&cold), "zygote_fork", "inferred", "does not record"),
        (
            trace(&cold.clone().without_category(Category::Wm)),
            "on_create",
            "unobservable",
            "category `wm`",
        ),
        (plain_log.into_bytes(), "real_start_activity", "unobservable", "buffer `events`"),
        (trace(&record(34, &[Launch::warm(NOTES)])), "fork", "skipped", "warm start"),
        (log(&cold), "new_intent", "skipped", "did not need it"),
        (log(&stuck), "windows_drawn", "missing", "did not get this far"),
    ];
    for (capture, id, status, reason) in cases {
        let check = check(capture);
        assert_eq!(step(&check, id)["status"], status, "{id}");
        assert_says(&step(&check, id)["reason"], &[reason]);
    }
}

#[test]
fn binder_calls_are_matched_to_their_steps() {
    for api in [29, 33, 34] {
        let recording = cold_start(api).without_category(Category::Aidl);
        let app = recording.launches[0].pid;
        let (with_binder, without_binder) =
            (check(trace(&recording)), check(trace(&recording.without_kernel_events())));
        let calls = [
            ("start_activity", false),
            ("attach_application", false),
            ("bind_sent", true),
            ("launch_sent", true),
        ];
        let mut times = Vec::new();
        for (id, is_to_app) in calls {
            let evidence = &step(&with_binder, id)["evidence"];
            assert_says(&evidence["text"], &["binder call"]);
            assert_eq!(evidence["pid"] == app, is_to_app, "{id} on API {api}");
            assert_says(&step(&without_binder, id)["reason"], &["`binder_driver`"]);
            times.push(evidence["time_ns"].as_u64());
        }
        assert!(times.is_sorted(), "API {api}: {times:?}");
        assert_says(
            &step(&with_binder, "start_activity")["evidence"]["text"],
            &["com.example.launcher"],
        );
    }
}

#[test]
fn the_api_level_comes_from_the_flag_then_the_capture_then_the_markers() {
    let recording = cold_start(34);
    let unstated = Perfetto { system_info: false, ..Perfetto::default() }.write(&recording);
    assert_eq!(check(trace(&recording))["launches"][0]["api"], "34");
    assert_says(&check(unstated)["launches"][0]["api"], &["34"]);

    let capture = trace(&cold_start(28));
    let has_clock = |command_line| {
        let check = json(command_line, &[("capture", &capture)]);
        let launch = &check["launches"][0];
        (launch["api"].clone(), list(&launch["steps"]).iter().any(|it| it["id"] == "launch_clock"))
    };
    assert_eq!(has_clock("check capture"), ("28".into(), false));
    assert_eq!(has_clock("check capture --api 29"), ("29".into(), true));
}

#[test]
fn a_lone_report_is_unverifiable() {
    let recording = cold_start(34).without_log(|entry| !entry.says("Displayed"));
    assert_eq!(check(log(&recording))["launches"][0]["verdict"], "unverifiable");
}
