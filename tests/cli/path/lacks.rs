//! Traces that are missing some of the data that the critical path is built from.

use amsa_fixtures::Work::{BinderCall, Preempted, Run, Sleep};
use amsa_fixtures::{
    Category, Device, Event, EventKind, FtraceText, Launch, Logcat, Marker, Perfetto, Recording,
    ThreadId, Work, ms,
};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::Index;
use serde_json::Value;

use crate::support::path::{assert_paths_add_up, cause, cause_ms, cold_start_with, time_of};
use crate::support::{NOTES, analyze, analyze_recording, busy_cold_start, list, seeded};

fn waiting() -> Recording {
    cold_start_with([
        Work::section(
            "Sdk.init",
            [Sleep(ms(60)), Run(ms(1)), Preempted(ms(20)), BinderCall(ms(40))],
        ),
        Work::section("inflate", [Run(ms(30))]),
    ])
}

#[track_caller]
fn path_with_note(recording: &Recording, note: &str) -> Value {
    let launch = analyze_recording(recording).launches()[0].clone();
    assert_paths_add_up(&launch);
    assert!(list(&launch["notes"]).iter().any(|it| it["id"] == note), "{}", launch["notes"]);
    assert!(list(&launch["findings"]).iter().all(|it| it["id"] != "main_thread_waits"));
    launch["critical_path"].clone()
}

#[test]
fn without_wakeups_a_wait_is_unknown_unless_binder_events_explain_it() {
    let path = path_with_note(&waiting().without_wakeups(), "no_wakeups");
    let unknown = &cause(&path, "unknown").unwrap()["sections"][0];
    assert_eq!((&unknown["name"], time_of(unknown) / ms(1)), (&"Sdk.init".into(), 60));
    assert_eq!(["sleep", "binder", "inflation"].map(|id| cause_ms(&path, id)), [0, 40, 30]);
}

#[test]
fn without_scheduler_data_causes_come_from_sections_alone() {
    let path = path_with_note(&waiting().without_kernel_events(), "no_scheduler_data");
    assert_eq!(["sleep", "cpu", "inflation"].map(|id| cause_ms(&path, id)), [0, 0, 30]);
    assert!(cause_ms(&path, "app_code") >= 120 && cause_ms(&path, "rendering") >= 12, "{path}");
    assert!(list(&path["threads"]).iter().all(|it| it["running_ns"].is_null()));
}

#[test]
fn sections_and_binder_events_alone_show_what_the_main_thread_waits_for() {
    let surface = Work::section("setSurface", [Run(ms(50))]);
    let launch =
        Launch::cold(NOTES).on_application_create([BinderCall(ms(40))]).before_render([surface]);
    let mut recording = Device::new(34).launch(launch).record();
    // The scripted main thread waits in its frame's own section, where a real one is in `draw`.
    let (surface, _) = recording.find_slice("setSurface").unwrap();
    let is_end = |it: &&Event| matches!(it.kind, EventKind::Marker(_, Marker::End));
    let main = recording.events[recording.find_slice("bindApplication").unwrap().0].thread;
    let traversed = recording.events[..surface].iter().filter(is_end).rfind(|it| it.thread == main);
    let drawn = recording.events[surface..].iter().filter(is_end).find(|it| it.thread == main);
    let kind = EventKind::Marker(Category::View, Marker::Begin("draw".to_owned()));
    let draw = [Event { kind, ..traversed.unwrap().clone() }, drawn.unwrap().clone()];
    recording.events.extend(draw.map(|it| Event { time: it.time + 1, ..it }));
    recording.sort();

    let is_switch = |it: &Event| matches!(it.kind, EventKind::Switch { .. });
    let without_wakeups = recording.without_wakeups();
    let without_scheduler = without_wakeups.clone().without(is_switch);
    for (lacking, note) in
        [(without_wakeups, "no_wakeups"), (without_scheduler, "no_scheduler_data")]
    {
        let path = path_with_note(&lacking, note);
        assert_eq!(["surface_setup", "binder"].map(|id| cause_ms(&path, id)), [50, 40], "{note}");
    }
}

#[test]
fn without_binder_events_a_call_is_recognised_by_the_thread_that_answers() {
    let is_binder = |kind: &EventKind| {
        matches!(kind, EventKind::BinderTransaction { .. } | EventKind::BinderReceived { .. })
    };
    let analysis = analyze_recording(&waiting().without(|event| is_binder(&event.kind)));
    let path = &analysis.launches()[0]["critical_path"];
    assert_eq!(["sleep", "binder", "unknown"].map(|id| cause_ms(path, id)), [60, 40, 0]);
}

#[test]
fn time_that_was_not_recorded_has_no_thread() {
    let recording = cold_start_with([Work::section("Sdk.init", [Run(ms(200))])]);
    let (begin, end) = recording.find_slice("Sdk.init").unwrap();
    let [begin, end] = [begin, end].map(|at| recording.events[at].time);
    let streams = [recording.clone().ending_at(begin + 1), recording.starting_at(end)];
    let analysis = analyze(streams.map(|it| FtraceText::default().write(&it)).concat());
    let path = &analysis.launches()[0]["critical_path"];
    assert_paths_add_up(&analysis.launches()[0]);
    assert!(path["threads"][0]["tid"].is_null(), "{path}");
    assert!((195..=200).contains(&cause_ms(path, "unknown")), "{path}");
}

#[test]
fn a_log_has_no_path() {
    let recording = Device::new(34).launch(Launch::cold(NOTES).fully_drawn_after(ms(9))).record();
    let launch = analyze(Logcat::default().write(&recording)).launches()[0].clone();
    for key in ["critical_path", "to_fully_drawn"] {
        assert_eq!(
            (launch.get(key), &launch["basis"][key]["trust"]),
            (Some(&Value::Null), &"unknown".into())
        );
    }
}

/// A way to damage one event.
#[derive(Clone, Debug)]
enum Harm {
    Lost,
    /// The event is lost together with those that follow it.
    RunLost(usize),
    Moved(i64),
    /// The event gets another event's timestamp.
    Simultaneous(Index),
    WrittenBy(Index),
    Wakes(Index),
}

fn harm() -> impl Strategy<Value = Harm> {
    prop_oneof![
        Just(Harm::Lost),
        (1..40_usize).prop_map(Harm::RunLost),
        (-30_000..30_000_i64).prop_map(Harm::Moved),
        any::<Index>().prop_map(Harm::Simultaneous),
        any::<Index>().prop_map(Harm::WrittenBy),
        any::<Index>().prop_map(Harm::Wakes),
    ]
}

fn inflict(harm: Harm, place: Index, recording: &mut Recording) {
    let (events, threads) = (&mut recording.events, recording.threads.len());
    let at = place.index(events.len());
    match harm {
        Harm::Lost => drop(events.remove(at)),
        Harm::RunLost(count) => drop(events.drain(at..(at + count).min(events.len() - 1))),
        Harm::Moved(micros) => {
            events[at].time = events[at].time.saturating_add_signed(micros * 1000)
        }
        Harm::Simultaneous(other) => events[at].time = events[other.index(events.len())].time,
        Harm::WrittenBy(thread) => events[at].thread = ThreadId(thread.index(threads)),
        Harm::Wakes(thread) => events[at].kind = EventKind::Waking(ThreadId(thread.index(threads))),
    }
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn the_sums_hold_on_a_damaged_trace(harms in vec((harm(), any::<Index>()), 1..25), is_text: bool) {
        let nested = Work::on_worker("loader", [Work::wait_for_monitor("holder", [BinderCall(ms(2))])]);
        let launch = busy_cold_start(NOTES).on_first_frame([nested]);
        let mut recording = Device::new(34).launch(launch).launch(Launch::warm(NOTES)).record();
        harms.into_iter().for_each(|(harm, place)| inflict(harm, place, &mut recording));
        recording.sort();
        let capture = match is_text {
            true => FtraceText::default().write(&recording).into_bytes(),
            false => Perfetto::default().write(&recording),
        };
        for launch in analyze(capture).launches() {
            prop_assert_eq!(launch["critical_path"].is_null(), launch["duration_ns"].is_null());
            assert_paths_add_up(launch);
        }
    }
}

#[test]
fn a_truncated_file_reports_no_cause_or_time_that_the_full_file_does_not() {
    const CUTS: usize = 60;
    let inflating = Work::section("inflate", [Run(ms(30))]);
    let mut recording = cold_start_with([inflating, Run(ms(60)), Preempted(ms(20))]);
    // Sections end on the CPU that is read last, so that a cut leaves them open.
    let ends = recording.events.iter_mut();
    ends.filter(|it| matches!(it.kind, EventKind::Marker(_, Marker::End)))
        .for_each(|it| it.cpu = 15);
    let trace = Perfetto::default().write(&recording);
    let whole = analyze(&trace).launches()[0].clone();
    let mut partly_unknown = 0;
    for length in (CUTS / 4..CUTS).map(|it| trace.len() * it / CUTS) {
        let analysis = analyze(&trace[..length]);
        let Some(launch) = analysis.launches().first() else { continue };
        assert_paths_add_up(launch);
        if list(&launch["notes"]).iter().any(|it| it["id"] == "data_lost") {
            assert!(!launch.to_string().contains("had not come"), "{length}");
        }
        assert!(launch["ttid_ns"].is_null() || launch["ttid_ns"] == whole["ttid_ns"], "{length}");
        for it in list(&launch["findings"]).iter().filter(|it| it["cause"].is_string()) {
            let most = cause_ms(&whole["critical_path"], it["cause"].as_str().unwrap());
            assert!(it["cost_ns"].as_u64().unwrap() / ms(1) <= most, "{length}: {it}");
        }
        let path = &launch["critical_path"];
        for it in path["causes"].as_array().into_iter().flatten() {
            let id = it["id"].as_str().unwrap();
            if id == "unknown" {
                partly_unknown += 1;
                assert!(list(&launch["notes"]).iter().any(|it| it["id"] == "data_lost"));
            } else {
                let most = cause_ms(&whole["critical_path"], id);
                assert!(cause_ms(path, id) <= most, "{length}: {it}");
            }
        }
    }
    assert!(partly_unknown > 0);
}
