//! Tests the rules of place and presence, and the message of a violation.

use amsa_fixtures::{Launch, Recording, ThreadId};
use serde_json::Value;

use super::edit::{event, remove_slice, resumed_before_created, spread_log};
use super::{assert_says, check, cold_start, json, log, record, rules, trace, violations};
use crate::support::{MAPS, NOTES, analyze};

#[track_caller]
fn assert_breaks(check: &Value, rule: &str, evidence: &[&str]) {
    assert_eq!(rules(check), [rule]);
    assert_says(&violations(check)[0]["message"], evidence);
    assert_eq!(check["launches"][0]["verdict"], "violates");
}

fn another_thread_beside(recording: &Recording, main: ThreadId) -> ThreadId {
    let mut threads = (0..recording.threads.len()).map(ThreadId);
    let other = threads.find(|&it| it != main && recording[it].process == recording[main].process);
    other.expect("an app has several threads")
}

#[test]
fn a_main_thread_step_on_another_thread() {
    let mut recording = cold_start(34);
    let (begin, end) = recording.find_slice("activityResume").unwrap();
    let other = another_thread_beside(&recording, recording.events[begin].thread);
    (recording.events[begin].thread, recording.events[end].thread) = (other, other);
    event(&mut recording, "on_start_called").thread = other;

    let thread = format!("thread {}", recording[other].tid);
    assert_breaks(&check(trace(&recording)), "main_thread", &["`activityResume` (at ", &thread]);
    assert_breaks(
        &check(log(&recording)),
        "main_thread",
        &["`wm_on_start_called` (line ", &thread],
    );
}

#[test]
fn a_step_in_another_process() {
    for stray in ["restart_activity", "on_start_called"] {
        let mut recording = cold_start(34);
        let launcher = event(&mut recording, "on_paused_called").thread;
        event(&mut recording, stray).thread = launcher;
        let pid = format!("runs in pid {}", recording.process_of(launcher).pid);
        assert_breaks(&check(log(&recording)), "right_process", &[stray, &pid]);
    }
}

#[test]
fn a_callback_that_is_left_out_of_the_lifecycle() {
    let mut recording = spread_log(record(34, &[Launch::cold(NOTES), Launch::cold(MAPS)]));
    event(&mut recording, "on_start_called").tag = "unrelated".to_owned();
    let evidence = ["`wm_on_resume_called`", "`wm_on_create_called`", "no on_start between"];
    assert_breaks(&check(log(&recording)), "lifecycle", &evidence);

    // If the whole log has no such callback, it was filtered out.
    let filtered = recording.without_log(|entry| entry.tag == "wm_on_start_called");
    assert!(rules(&check(log(&filtered))).is_empty());
}

#[test]
fn each_missing_required_step_is_a_violation() {
    let model = json("model", &[]);
    let healthy = cold_start(34);
    let seen = [check(trace(&healthy.clone().without_kernel_events())), check(log(&healthy))];
    for required in super::list(&model["steps"]).iter().filter(|step| step["required"] == true) {
        let id = super::text(&required["id"]);
        let mut recording = healthy.clone();
        let [traced, logged] = seen.each_ref().map(|check| &super::step(check, id)["evidence"]);
        let capture = match logged["line"].as_u64() {
            Some(line) => {
                recording.log.remove(line as usize - 1);
                log(&recording)
            }
            None => {
                remove_slice(&mut recording, super::text(&traced["text"]));
                trace(&recording)
            }
        };
        let check = check(capture);
        assert_breaks(&check, &format!("requires_{id}"), &["before it", "after it"]);
        assert_eq!(super::step(&check, id)["status"], "missing");
    }
}

#[test]
fn a_log_that_was_filtered_by_tag_breaks_no_rule() {
    let unwanted = ["am_proc_bound", "wm_restart_activity"];
    let recording = cold_start(34).without_log(|entry| unwanted.contains(&entry.tag.as_str()));
    assert!(rules(&check(log(&recording))).is_empty());
}

#[test]
fn a_violation_cites_both_pieces_of_evidence_and_shows_in_analyze() {
    let capture = trace(&resumed_before_created(34));
    let evidence = ["`activityResume` (at ", "before the end of `activityStart` (at "];
    assert_breaks(&check(&capture), "activity_before_resume", &evidence);
    assert_eq!(analyze(&capture).launches()[0]["conformance"]["verdict"], "violates");
}
