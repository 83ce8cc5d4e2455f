//! Tests the rules that follow an ActivityRecord through a log, and how lines match launches.

use serde_json::Value;

use super::{assert_says, check, rules, step, violations};
use crate::logs::written::{APP, Line, SYSTEM, line, threadtime};

const MAIN: &str = "org.example.notes/.Main";

fn event(millis: u32, text: &str) -> Line {
    line(millis, SYSTEM, &text.replace("MAIN", MAIN))
}

fn callback(millis: u32, pid: u32, name: &str, reason: &str) -> Line {
    line(millis, pid, &format!("wm_on_{name}_called: [77,org.example.notes.Main,{reason},1]"))
}

/// A cold start, Home, and a hot start. The tests identify each line by its time.
fn healthy() -> Vec<Line> {
    vec![
        event(5, "am_proc_start: [0,4300,10099,org.example.maps,service,{org.example.maps/.Sync}]"),
        event(10, "wm_create_task: [0,12,12,0]"),
        event(20, "wm_create_activity: [0,77,12,MAIN,NULL,NULL,NULL,0]"),
        event(30, "am_proc_start: [0,4100,10055,org.example.notes,top-activity,{MAIN}]"),
        event(40, "am_proc_bound: [0,4100,org.example.notes]"),
        event(50, "wm_restart_activity: [0,77,12,MAIN]"),
        callback(60, APP, "create", "performCreate"),
        callback(70, APP, "start", "handleStartActivity"),
        callback(80, APP, "resume", "RESUME_ACTIVITY"),
        event(90, "wm_activity_launch_time: [0,77,MAIN,80]"),
        event(5000, "wm_pause_activity: [0,77,MAIN,userLeaving=true,pauseBackTasks]"),
        callback(5010, APP, "paused", "performPause"),
        event(5020, "wm_stop_activity: [0,77,MAIN]"),
        callback(5030, APP, "stop", "STOP_ACTIVITY_ITEM"),
        event(9000, "wm_resume_activity: [0,77,12,MAIN]"),
        callback(9010, APP, "restart", "performRestart"),
        callback(9020, APP, "start", "handleStartActivity"),
        callback(9030, APP, "resume", "RESUME_ACTIVITY"),
        event(
            9040,
            "sysui_multi_action: [322,40,757,761,758,9,806,org.example.notes,871,org.example.notes.Main]",
        ),
    ]
}

/// Checks the healthy log, after removing the lines at the times `without` and adding `with`.
fn edited(without: &[u32], with: impl IntoIterator<Item = Line>) -> Value {
    let mut lines = healthy();
    lines.retain(|line| !without.contains(&line.0));
    lines.extend(with);
    lines.sort_by_key(|line| line.0);
    check(threadtime(&lines))
}

#[track_caller]
fn assert_breaks(check: &Value, rule: &str) {
    let rules = rules(check);
    assert!(!rules.is_empty() && rules.iter().all(|&it| it == rule), "{rule}: {rules:?}");
    for violation in violations(check) {
        for cited in [0, 1].map(|index| &violation["evidence"][index]) {
            assert_eq!(cited["input"], "capture", "{violation}");
            assert_says(&violation["message"], &[&format!("(line {})", cited["line"])]);
        }
    }
}

#[test]
fn a_cold_and_a_hot_start_conform() {
    let check = edited(&[], []);
    assert_eq!([0, 1].map(|at| &check["launches"][at]["verdict"]), ["conforms"; 2]);
    assert!(violations(&check).is_empty());
}

#[test]
fn a_record_is_made_once_and_stays_in_its_task() {
    let again = event(45, "wm_create_activity: [0,77,12,MAIN,NULL,NULL,NULL,0]");
    let twice = edited(&[], [again]);
    assert_breaks(&twice, "record_made_once");
    assert_says(&violations(&twice)[0]["message"], &["(line 3)", "(line 6)"]);

    let elsewhere = || event(50, "wm_restart_activity: [0,77,13,MAIN]");
    assert_breaks(&edited(&[50], [elsewhere()]), "record_stays_in_its_task");
    assert!(rules(&edited(&[50], [event(25, "wm_task_created: 13"), elsewhere()])).is_empty());
}

#[test]
fn an_instance_has_one_process_of_its_own_uid() {
    let stray = callback(9030, 5555, "resume", "RESUME_ACTIVITY");
    assert_breaks(&edited(&[9030], [stray]), "right_process");

    let warm_in = |pid| {
        let service =
            "am_proc_start: [0,4100,10055,org.example.notes,service,{org.example.notes/.Sync}]";
        let steps = [(60, "create"), (70, "start"), (80, "resume")];
        let callbacks = steps.map(|(time, name)| callback(time, pid, name, "reason"));
        let later = [5010, 5030, 9010, 9020, 9030];
        edited(
            &[&[30, 40, 60, 70, 80], &later[..]].concat(),
            callbacks.into_iter().chain([event(6, service)]),
        )
    };
    assert_breaks(&warm_in(4300), "right_uid");
    assert!(rules(&warm_in(4444)).is_empty());
}

#[test]
fn the_lifecycle_holds_after_the_launch_too() {
    assert_breaks(&edited(&[], [callback(65, APP, "create", "performCreate")]), "lifecycle");
    let resumed_again = || callback(5040, APP, "resume", "performResume");
    assert_breaks(&edited(&[], [resumed_again()]), "lifecycle");

    let loss = line(5035, APP, "chatty: uid=10055(org.example.notes) expire 2 lines");
    let later = [9000, 9010, 9020, 9030, 9040];
    assert!(rules(&edited(&later, [loss, resumed_again()])).is_empty());
    let destroyed = callback(9020, APP, "destroy", "performDestroy");
    assert!(rules(&edited(&[9020, 9030, 9040], [destroyed])).is_empty());
}

#[test]
fn an_activity_may_restart_unasked_but_not_resume() {
    let asked_at = |time| edited(&[9000], [event(time, "wm_resume_activity: [0,77,12,MAIN]")]);
    assert!(rules(&asked_at(9025)).is_empty());
    assert_breaks(&asked_at(9035), "resumed_when_asked");
}

#[test]
fn a_duplicated_log_breaks_no_rule() {
    assert!(rules(&check(threadtime(&healthy()).repeat(2))).is_empty());
}

#[test]
fn an_attach_is_matched_to_a_launch_by_pid_and_not_by_name() {
    let dead = edited(&[], [event(25, "am_proc_bound: [0,4090,org.example.notes]")]);
    assert_says(&step(&dead, "attach_application")["evidence"]["text"], &["4100"]);
    let twin = edited(&[30, 40], [event(55, "am_proc_bound: [10,4800,org.example.notes]")]);
    assert_eq!(twin["launches"][0]["verdict"], "conforms");
}

#[test]
fn unfreezing_is_a_step_of_a_hot_start() {
    let check = edited(&[], [event(9005, "am_unfreeze: [4100,org.example.notes,1]")]);
    let steps = check["launches"][1]["steps"].as_array().unwrap();
    assert_eq!(steps.iter().find(|it| it["id"] == "unfreeze").unwrap()["status"], "observed");
}

#[test]
fn every_negative_result_code_is_a_failure() {
    for (code, outcome) in [(-88, "blocked"), (-87, "aborted"), (-1, "aborted")] {
        let start = format!(
            "ActivityTaskManager: START u0 {{cmp=MAIN}} with LAUNCH_MULTIPLE from uid 10007 result code={code}"
        );
        assert_eq!(check(threadtime(&[event(0, &start)]))["launches"][0]["outcome"], outcome);
    }
}

#[test]
fn an_unverifiable_launch_says_what_to_capture() {
    let check = check(threadtime(&crate::logs::written::cold_start()));
    assert_says(&check["launches"][0]["summary"], &["too little evidence", "logcat -b all"]);
}

#[test]
fn a_record_is_not_resumed_elsewhere_once_finished_or_in_a_dead_process() {
    let moved = |raised| {
        let raise = format!("wm_task_to_front: [0,{raised},0]");
        edited(&[9000], [event(8990, &raise), event(9000, "wm_resume_activity: [0,77,13,MAIN]")])
    };
    assert_breaks(&moved(12), "record_stays_in_its_task");
    assert!(rules(&moved(13)).is_empty());
    let finish = event(6000, "wm_finish_activity: [0,77,12,MAIN,app-request]");
    assert_breaks(&edited(&[], [finish]), "lifecycle");
    let death = event(6000, "am_proc_died: [0,4100,org.example.notes]");
    assert_breaks(&edited(&[], [death]), "right_process");
}

#[test]
fn an_app_that_lags_behind_the_systems_requests_breaks_no_rule() {
    let requests = [
        event(5002, "wm_stop_activity: [0,77,MAIN]"),
        event(5004, "wm_resume_activity: [0,77,12,MAIN]"),
        event(5006, "wm_pause_activity: [0,77,MAIN,userLeaving=true,pauseBackTasks]"),
        event(9035, "wm_resume_activity: [0,77,12,MAIN]"),
    ];
    assert!(rules(&edited(&[9000], requests)).is_empty());
}

#[test]
fn a_log_grepped_for_the_activity_breaks_no_rule() {
    let log = threadtime(&healthy());
    let found: String = log.split_inclusive('\n').filter(|line| line.contains("Main")).collect();
    assert!(rules(&check(found)).is_empty());
}

/// Checks a log of Android 9, whose callbacks have no token. `script` names its lines in order.
fn without_tokens(script: &str) -> Value {
    let lines = (1..).zip(script.split(' ')).map(|(index, name)| match name.strip_prefix("on_") {
        Some(callback) => {
            let reason = if callback == "resume" { "RESUME_ACTIVITY" } else { "perform" };
            let text = format!("am_{name}_called: [0,org.example.notes.Main,{reason}]");
            line(index * 10, APP, &text)
        }
        None => {
            let (name, token) = name.split_once('#').unwrap_or((name, "77"));
            let fields = match name {
                "create" => "12,MAIN,NULL,NULL,NULL,0",
                "pause" | "stop" => "MAIN",
                _ => "12,MAIN",
            };
            event(index * 10, &format!("am_{name}_activity: [0,{token},{fields}]"))
        }
    });
    check(threadtime(&Vec::from_iter(lines)))
}

#[test]
fn callbacks_without_a_token_keep_their_order_and_follow_their_request() {
    let stopped = "create restart on_create on_start on_resume pause on_paused stop on_stop";
    let hot = |script| without_tokens(&format!("{stopped} {script}"));
    assert!(rules(&hot("resume on_restart on_start on_resume")).is_empty());
    assert!(rules(&hot("on_restart on_start resume on_resume")).is_empty());
    assert_breaks(&hot("resume on_restart on_resume on_start"), "lifecycle");
    assert_breaks(&hot("on_resume on_restart on_start resume"), "resumed_when_asked");
    assert_breaks(
        &without_tokens("create on_resume on_create on_start restart"),
        "send_before_resume",
    );
    // The callbacks can be those of another instance.
    let lagging = "create#76 restart#76 create on_create on_start on_resume restart";
    assert!(rules(&without_tokens(lagging)).is_empty());
}
