//! The critical path matches the threads that the script waited for, to the nanosecond.

use std::collections::BTreeMap;

use amsa_fixtures::Work::{BinderCall, ContendedCall, Preempted, Relay, Run, Sleep, WaitForIo};
use amsa_fixtures::{
    Device, FtraceText, Launch, PathStep, Perfetto, Recording, Work, ms, time_by_tid, us,
};
use serde_json::Value;

use crate::support::path::{assert_paths_add_up, cause_ms, cold_start_with, time_of};
use crate::support::{NOTES, analyze, list};

fn busy_launch(launch: Launch) -> Launch {
    let query = Work::section("Query", [WaitForIo(ms(7)), Preempted(ms(2)), BinderCall(ms(3))]);
    let blocked = Work::BlockedInKernel {
        function: "vm_mmap_pgoff".to_owned(),
        length: ms(6),
        by: Some("android.bg".to_owned()),
    };
    launch
        .on_activity_create([
            Work::section("Load", [Work::on_worker("loader", [Work::on_worker("disk", [query])])]),
            Work::wait_for_monitor("holder", [Run(ms(4))]),
            ContendedCall { wait: ms(5), run: ms(1) },
            Work::section("Poll", [Sleep(ms(3)), blocked]),
        ])
        .before_render([Work::section("setSurface", [Run(ms(8))])])
}

fn forms(recording: &Recording) -> [(&'static str, Vec<u8>); 5] {
    let (perfetto, text) = (Perfetto::default(), FtraceText::default());
    [
        ("compact", perfetto.write(recording)),
        ("plain", Perfetto { compact_sched: false, ..perfetto }.write(recording)),
        ("no flags", Perfetto { interrupt_flags: false, ..perfetto }.write(recording)),
        ("text", text.write(recording).into_bytes()),
        ("sched_wakeup", FtraceText { sched_waking: false, ..text }.write(recording).into_bytes()),
    ]
}

#[track_caller]
fn assert_threads(path: &Value, truth: &[PathStep], case: &str) {
    let number = |value: &Value| value.as_u64().unwrap_or(u64::MAX);
    let found = list(&path["threads"]).iter();
    let found: BTreeMap<_, _> =
        found.map(|it| (number(&it["tid"]), (time_of(it), number(&it["running_ns"])))).collect();
    let truth = time_by_tid(truth).into_iter();
    let truth = truth.map(|(tid, it)| (u64::from(tid), (it.duration, it.running))).collect();
    assert_eq!(found, truth, "{case}");
}

#[track_caller]
fn assert_true_paths(recording: &Recording) {
    for (form, capture) in forms(recording) {
        let analysis = analyze(capture);
        assert_eq!(analysis.launches().len(), recording.launches.len());
        for (launch, truth) in analysis.launches().iter().zip(&recording.launches) {
            let case = format!("{form}, API {}, {}", recording.api, launch["type"]);
            assert_paths_add_up(launch);
            let path = truth.critical_path.as_ref().expect("it was drawn");
            assert_threads(&launch["critical_path"], path, &case);
            match &truth.to_fully_drawn {
                Some(later) => assert_threads(&launch["to_fully_drawn"], later, &case),
                None => assert!(launch["to_fully_drawn"].is_null(), "{case}"),
            }
        }
    }
}

#[test]
fn through_zygote_workers_locks_calls_and_the_render_thread() {
    for api in [26, 30, 34, 36] {
        let device = Device::new(api)
            .launch(busy_launch(Launch::cold(NOTES)).fully_drawn_after(ms(90)).stray_wakeup())
            .launch(busy_launch(Launch::warm(NOTES)));
        assert_true_paths(&device.record());
    }
}

#[test]
fn through_a_trampoline_and_a_hot_start() {
    let device = Device::new(34)
        .launch(Launch::cold(NOTES).via_trampoline(NOTES, ".SplashActivity"))
        .launch(Launch::hot(NOTES));
    assert_true_paths(&device.record());
}

#[test]
fn to_the_worker_whose_result_is_awaited_whatever_else_wakes_the_main_thread() {
    for is_animating in [false, true] {
        let work = [Work::section("Feed.parse", [Run(ms(400))])];
        let launch = Launch::cold(NOTES).fully_drawn_after_work("feed", work, is_animating);
        let recording = Device::new(34).launch(launch).record();
        assert_true_paths(&recording);
        let analysis = analyze(Perfetto::default().write(&recording));
        let launch = &analysis.launches()[0];
        assert_eq!(launch["to_fully_drawn"]["causes"][0]["id"], "worker_threads");
        // The worker ran in parallel with the launch, so it adds nothing to the launch's path.
        assert_eq!(cause_ms(&launch["critical_path"], "worker_threads"), 0);
    }
}

#[test]
fn to_the_end_of_a_chain_of_any_length() {
    let recording =
        cold_start_with([Work::section("Pool", [Relay { threads: 20_000, each: us(20) }])]);
    let analysis = analyze(Perfetto::default().write(&recording));
    let truth = recording.launches[0].critical_path.as_ref().unwrap();
    assert_threads(&analysis.launches()[0]["critical_path"], truth, "a relay");
}
