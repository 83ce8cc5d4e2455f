//! Each finding fires on its own cause, and on nothing else.

use amsa_fixtures::Work::{BinderCall, Preempted, Run, Sleep, WaitForIo};
use amsa_fixtures::{
    Device, Event, EventKind, Launch, Perfetto, Recording, SwitchReason, Work, ms, samples, us,
};
use serde_json::Value;

use crate::support::{MAPS, NOTES, Run as Process, Scratch, analyze, analyze_recording, list};

fn recording(work: impl Into<Vec<Work>>) -> Recording {
    Device::new(34).launch(Launch::cold(NOTES).on_application_create(work)).record()
}

fn launch_of(recording: &Recording) -> Value {
    analyze_recording(recording).launches()[0].clone()
}

fn finding<'a>(launch: &'a Value, id: &str) -> Option<&'a Value> {
    launch["findings"].as_array().expect("a list").iter().find(|finding| finding["id"] == id)
}

fn whole_millis(value: &Value) -> u64 {
    value.as_u64().unwrap_or_else(|| panic!("{value} is no time")) / ms(1)
}

fn busy(name: &str, millis: u64) -> Vec<Work> {
    vec![Work::section(name, [Run(ms(millis))])]
}

fn repeated(name: &str, count: usize) -> Vec<Work> {
    vec![Work::section(name, [Run(us(100))]); count]
}

#[test]
fn a_quick_launch_has_only_its_large_causes_as_findings() {
    let launch = launch_of(&recording([]));
    let ids: Vec<_> = list(&launch["findings"]).iter().map(|it| &it["id"]).collect();
    assert_eq!(ids, ["app_code", "frame_work", "process_start"]);
}

#[test]
fn each_rule_fires_past_its_threshold_and_not_before() {
    type Cause = fn(u64) -> Vec<Work>;
    let rules: [(&str, u64, u64, Cause); 14] = [
        ("main_thread_waits", 10, 60, |time| vec![Work::section("Sdk.init", [Sleep(ms(time))])]),
        ("long_section", 20, 90, |time| busy("Sdk.init", time)),
        ("main_thread_sleeping", 2800, 3000, |time| vec![BinderCall(ms(time))]),
        ("main_thread_runnable", 10, 60, |time| vec![Preempted(ms(time))]),
        ("main_thread_io", 10, 60, |time| vec![WaitForIo(ms(time))]),
        ("slow_binder_calls", 15, 25, |time| vec![BinderCall(ms(time))]),
        ("monitor_contention", 10, 60, |time| {
            busy("Lock contention on a monitor lock (owner tid: 1)", time)
        }),
        ("lock_contention", 10, 80, |time| {
            busy("Lock contention on a monitor lock (owner tid: 1)", time)
        }),
        ("dex_loading", 10, 80, |time| busy("OpenDexFilesFromOat(/data/app/base.apk)", time)),
        ("class_verification", 10, 60, |time| busy("VerifyClass com.example.A", time)),
        ("view_inflation", 10, 60, |time| busy("inflate", time)),
        ("resource_loading", 10, 60, |time| busy("ResourcesManager#getResources", time)),
        ("slow_bind_application", 1100, 1300, |time| vec![Run(ms(time))]),
        ("gc_activity", 0, 12, |time| {
            if time == 0 { vec![] } else { busy("Background concurrent mark compact GC", time) }
        }),
    ];
    for (id, below, above, cause) in rules {
        assert_eq!(finding(&launch_of(&recording(cause(below))), id), None, "{id}");
        let launch = launch_of(&recording(cause(above)));
        let found =
            finding(&launch, id).unwrap_or_else(|| panic!("no {id} in {}", launch["findings"]));
        // The launch's own steps add a little to some of these.
        assert!((above..above + 60).contains(&whole_millis(&found["cost_ns"])), "{found}");
        assert_ne!(found["advice"], "");
    }
}

#[test]
fn a_cause_past_its_own_limit_is_a_finding_whatever_its_share() {
    for (time, is_found) in [(120, false), (140, true)] {
        let work = [vec![Run(ms(4000))], busy("ResourcesManager#getResources", time)].concat();
        assert_eq!(finding(&launch_of(&recording(work)), "resource_loading").is_some(), is_found);
    }
}

#[test]
fn rules_that_count_slices() {
    for (id, name, most) in [
        ("jit_compiled_methods", "JIT compiling void a.B.c()", 65),
        ("many_broadcasts_sent", "Broadcast dispatched from android", 15),
        ("many_broadcasts_received", "broadcastReceiveReg: tick", 50),
        ("unlock_during_launch", "KeyguardUpdateMonitor#onAuthenticationSucceeded", 0),
    ] {
        let fires = |count| finding(&launch_of(&recording(repeated(name, count))), id).is_some();
        assert_eq!((fires(most), fires(most + 1)), (false, true), "{id}");
    }
}

#[test]
fn how_the_app_was_compiled() {
    let ids = |filter: &str, reason: &str| {
        let status = format!(
            "location=/data/app/{NOTES}/oat/base.odex status=up-to-date filter={filter} reason={reason}"
        );
        let launch = launch_of(&recording(repeated(&status, 1)));
        ["no_baseline_profile", "runs_from_apk"].map(|id| finding(&launch, id).is_some())
    };
    assert_eq!(ids("speed-profile", "install-dm"), [false, false]);
    assert_eq!(ids("verify", "install"), [true, false]);
    assert_eq!(ids("run-from-apk", "unknown"), [false, true]);
}

#[test]
fn a_debuggable_app() {
    let trace = Perfetto { debuggable: true, ..Perfetto::default() }.write(&recording([]));
    let launch = analyze(trace).launches()[0].clone();
    assert!(finding(&launch, "debuggable").is_some() && launch["debuggable"] == true, "{launch}");
}

/// A launch whose main thread is kept from its CPU for 120 ms by a thread of that name.
fn preempted_by(name: &str, in_the_app: bool) -> Value {
    let mut recording = recording([Preempted(ms(120))]);
    let switch = recording.events.iter().rfind(|event| {
        matches!(event.kind, EventKind::Switch { reason: SwitchReason::Preempted, .. })
    });
    let Some(&Event { thread: main, kind: EventKind::Switch { next: rival, .. }, .. }) = switch
    else {
        panic!("the main thread is preempted");
    };
    recording.threads[rival.0].names = vec![(0, name.to_owned())];
    if in_the_app {
        recording.threads[rival.0].process = recording[main].process;
    } else {
        let process = recording[rival].process;
        recording.processes[process.0].name = name.to_owned();
    }
    launch_of(&recording)
}

#[test]
fn other_work_on_the_device() {
    for (id, name) in [
        ("dex2oat_running", "/apex/bin/dex2oat64"),
        ("installd_running", "/system/bin/installd"),
        ("cpu_contention", MAPS),
    ] {
        let launch = preempted_by(name, false);
        let found =
            finding(&launch, id).unwrap_or_else(|| panic!("no {id} in {}", launch["findings"]));
        assert!((120..125).contains(&whole_millis(&found["cost_ns"])), "{found}");
    }
    assert!(finding(&preempted_by("Jit thread pool", true), "jit_activity").is_some());
    assert!(finding(&preempted_by("Jit thread pool", false), "jit_activity").is_none());

    let both =
        Device::new(34).launch(Launch::cold(NOTES)).launch(Launch::cold(MAPS).overlapping(ms(30)));
    assert!(finding(&launch_of(&both.record()), "concurrent_launch").is_some());
}

#[test]
fn the_vitals_limits_differ_by_type() {
    let slow = |launch: Launch| launch.on_activity_create([Run(ms(2100))]);
    let analysis = analyze_recording(
        &Device::new(34)
            .launch(slow(Launch::cold(NOTES)))
            .launch(slow(Launch::warm(NOTES)))
            .record(),
    );
    let [cold, warm] = analysis.launches() else { panic!("two launches") };
    assert_eq!(finding(cold, "vitals_cold_start"), None);
    let excess = whole_millis(&finding(warm, "vitals_warm_start").unwrap()["cost_ns"]);
    assert_eq!(excess, whole_millis(&warm["ttid_ns"]) - 2000);
}

#[test]
fn sections_have_total_and_self_time_in_the_launch_and_in_their_phase() {
    let inner = Work::section("Query", [Sleep(ms(40)), Work::section("Query", [Run(ms(5))])]);
    let launch = launch_of(&recording([Work::section("Database", [Run(ms(10)), inner])]));
    let bind =
        launch["phases"].as_array().unwrap().iter().find(|it| it["name"] == "bind_application");
    for breakdown in [&launch["breakdown"], &bind.unwrap()["breakdown"]] {
        let times = |name: &str| {
            let section = breakdown["sections"]
                .as_array()
                .unwrap()
                .iter()
                .find(|it| it["name"] == name)
                .unwrap();
            ["total_ns", "self_ns", "blocked_ns"].map(|key| whole_millis(&section[key]))
        };
        assert_eq!((times("Database"), times("Query")), ([55, 10, 0], [45, 45, 40]));
        assert_eq!(breakdown["waits"][0]["section"], "Query");
    }
}

#[test]
fn calls_locks_and_waits_name_the_other_party() {
    let contention =
        "monitor contention with owner Loader-1 (41) at void a.B.c()(B.java:7) waiters=0";
    let launch =
        launch_of(&recording([BinderCall(ms(30)), Work::section(contention, [Sleep(ms(9))])]));
    let breakdown = &launch["breakdown"];
    assert_eq!(breakdown["binder_targets"][0]["process"], "system_server");
    assert_eq!(breakdown["locks"][0]["holder"], "Loader-1");
    assert!(
        breakdown["waits"][0]["ended_by"].as_str().unwrap().contains("of system_server"),
        "{}",
        breakdown["waits"]
    );
}

#[test]
fn without_scheduler_data_the_other_findings_remain() {
    let launch = launch_of(&recording(busy("Sdk.init", 90)).without_kernel_events());
    assert_eq!(
        (&launch["main_thread"], &launch["notes"][0]["id"]),
        (&Value::Null, &"no_scheduler_data".into())
    );
    assert!(finding(&launch, "long_section").is_some());
}

#[test]
fn findings_are_sorted_by_cost_and_printed_on_request() {
    let scratch = Scratch::new();
    let trace = scratch.file("trace", Perfetto::default().write(&samples::cold_start()));
    let findings =
        Process::analyze(&trace, &["--format", "json"]).analysis().launches()[0]["findings"]
            .clone();
    let costs: Vec<_> =
        findings.as_array().unwrap().iter().map(|it| it["cost_ns"].as_u64()).collect();
    assert!(costs.len() > 1 && costs.is_sorted_by(|a, b| a >= b), "{findings}");
    let text = Process::analyze(&trace, &["--all"]).text();
    assert!(text.contains(&format!("[{}]", findings[0]["id"].as_str().unwrap())), "{text}");
}
