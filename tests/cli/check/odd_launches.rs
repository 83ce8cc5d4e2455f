//! Tests the explanations of where a launch stopped, and of the detours that it took.

use amsa_fixtures::{Ending, Launch, Payload, Recording, ms};
use serde_json::Value;

use super::edit::{event, slice_times};
use super::{assert_says, check, cold_start, list, log, record, text, trace};
use crate::support::NOTES;

fn detours(check: &Value) -> Vec<&str> {
    list(&check["launches"][0]["detours"]).iter().map(|it| text(&it["id"])).collect()
}

#[track_caller]
fn assert_stopped(check: &Value, next: &str, message: &str) {
    let stopped = &check["launches"][0]["stopped"];
    assert_eq!(stopped["next_step"], next, "{stopped}");
    assert_eq!(super::step(check, text(&stopped["last_step"]))["status"], "observed");
    assert_says(&stopped["message"], &[text(&stopped["last_step"]), message]);
}

fn until_the_fork() -> Recording {
    let mut recording = cold_start(34);
    let attached = event(&mut recording, "proc_bound").time;
    recording.ending_at(attached)
}

#[test]
fn a_plain_launch_has_nothing_to_explain() {
    for capture in [trace(&cold_start(34)), log(&cold_start(34))] {
        let check = check(capture);
        assert!(check["launches"][0]["stopped"].is_null() && detours(&check).is_empty());
    }
}

#[test]
fn a_launch_that_stops_names_the_step_that_did_not_happen() {
    let recording = cold_start(34);
    let inside_bind = slice_times(&recording, "bindApplication").0 + ms(10);
    let cut = check(trace(&recording.ending_at(inside_bind)));
    assert_stopped(&cut, "bind_application", "`bindApplication` had not returned");

    assert_stopped(&check(log(&until_the_fork())), "attach_application", "never happened");
    let undrawn = record(34, &[Launch::cold(NOTES).ending(Ending::NeverFinishes)]);
    assert_stopped(&check(log(&undrawn)), "windows_drawn", "never happened");
}

#[test]
fn each_detour_is_named_in_a_trace_and_in_a_log() {
    let cases = [
        (Launch::cold(NOTES).via_trampoline(NOTES, ".SplashActivity"), "trampoline"),
        (Launch::warm(NOTES).after_pause_timeout(), "pause_timeout"),
        (Launch::relaunch(NOTES), "relaunch"),
        (Launch::cold(NOTES).ending(Ending::ProcessRestarts), "process_started_twice"),
    ];
    for (launch, id) in cases {
        for api in [31, 34] {
            let recording = record(api, std::slice::from_ref(&launch));
            assert_eq!(detours(&check(trace(&recording))), [id], "trace of API {api}");
            assert_eq!(detours(&check(log(&recording))), [id], "log of API {api}");
        }
    }
}

#[test]
fn an_attach_timeout_is_a_detour() {
    let mut recording = until_the_fork();
    let pid = recording.launches[0].pid;
    let mut line = recording.log.iter().find(|it| it.says("Start proc")).unwrap().clone();
    line.time += ms(10_000);
    line.payload = Payload::Text(format!(
        "Process ProcessRecord{{5a1c0de {pid}:{NOTES}/u0a101}} failed to attach"
    ));
    recording.log.push(line);
    let check = check(log(&recording));
    assert_eq!(detours(&check), ["attach_timeout"]);
    assert_stopped(&check, "attach_application", "never happened");
}
