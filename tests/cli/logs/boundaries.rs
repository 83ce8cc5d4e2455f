//! These tests cover the lines just before and after a launch that must not change its type.

use serde_json::json;

use super::written::*;
use crate::support::analyze;

fn stop(millis: u32) -> Line {
    system(millis, "Force stopping org.example.notes appid=10055 user=0: from pid 7")
}

fn event(millis: u32, text: &str) -> Line {
    line(millis, SYSTEM, text)
}

fn touch(millis: u32) -> Line {
    let target = "{org.example.notes/org.example.notes.Main}";
    system(millis, &format!("Start proc {APP}:org.example.notes/u0a55 for activelaunch {target}"))
}

#[test]
fn a_force_stop_after_a_trampoline_launch_does_not_split_it() {
    let run = |at: u32| {
        let hop = |millis, class| {
            start(millis, &format!("cmp=org.example.notes/.{class}"), "from uid 10055")
        };
        let drawn = displayed(at + 600, "List", "600ms");
        [
            tap(at),
            fork(at + 20, APP + at),
            hop(at + 300, "Login"),
            hop(at + 400, "List"),
            drawn,
            stop(at + 3000),
        ]
    };
    let analysis = read(&[run(0), run(4000), run(8000)].concat());
    let expected = json!(["cold", "displayed", 600]);
    assert_eq!(keys(&analysis, &["type", "outcome", "displayed_ms"]), json!(vec![expected; 3]));
}

#[test]
fn a_force_stop_before_the_target_draws_ends_one_cold_start() {
    let record = |millis, token, class| {
        let fields = format!("0,{token},9,org.example.notes/.{class},NULL,NULL,NULL,0");
        event(millis, &format!("am_create_activity: [{fields}]"))
    };
    let finished = event(310, "am_finish_activity: [0,1,9,org.example.notes/.Main,app-request]");
    let stopped =
        [record(0, 1, "Main"), fork(20, APP), record(300, 2, "List"), finished, stop(900)];
    let again = [tap(1000), fork(1020, 4200), displayed(1500, "Main", "500ms")];
    let analysis = read(&[&stopped[..], &again].concat());
    let expected = json!([["cold", "unfinished"], ["cold", "displayed"]]);
    assert_eq!(keys(&analysis, &["type", "outcome"]), expected);
}

#[test]
fn a_fork_on_touch_makes_the_launch_cold_only_just_before_it() {
    let type_and_pid = |lines: &[Line]| keys(&read(lines), &["type", "pid"]);
    let drawn = || displayed(60_500, "Main", "500ms");
    let cold = json!([["cold", APP]]);
    assert_eq!(type_and_pid(&[touch(59_920), tap(60_000), drawn()]), cold);
    assert_eq!(type_and_pid(&[tap(60_000), touch(60_010), drawn()]), cold);
    assert_eq!(type_and_pid(&[touch(0), tap(60_000), drawn()]), json!([["warm", null]]));
    assert_eq!(type_and_pid(&[touch(0)]), json!([]));
}

#[test]
fn a_process_that_attached_before_the_request_breaks_no_rule() {
    let main = "org.example.notes/.Main";
    let callback = |millis, name| {
        line(millis, APP, &format!("wm_on_{name}_called: [7777,org.example.notes.Main,{name}]"))
    };
    let analysis = read(&[
        event(
            0,
            &format!("am_proc_start: [0,{APP},10055,org.example.notes,activelaunch,{{{main}}}]"),
        ),
        touch(1),
        event(40, &format!("am_proc_bound: [0,{APP},org.example.notes]")),
        tap(100),
        event(102, &format!("wm_create_activity: [0,7777,9,{main},NULL,NULL,NULL,0]")),
        event(104, "wm_pause_activity: [0,2222,org.example.home/.Home,userLeaving=true]"),
        event(120, &format!("wm_restart_activity: [0,7777,9,{main}]")),
        callback(400, "create"),
        callback(410, "start"),
        callback(420, "resume"),
        event(
            599,
            "sysui_multi_action: [322,500,757,761,758,8,806,org.example.notes,871,org.example.notes.Main]",
        ),
        displayed(600, "Main", "500ms"),
    ]);
    assert_eq!(keys(&analysis, &["type", "duration_ns"]), json!([["cold", 500_000_000]]));
    let launch = &analysis.launches()[0];
    assert_eq!(launch["conformance"]["verdict"], "conforms");
    assert_eq!(launch["phases"][0]["name"], "bind_application_to_activity_create");
}

#[test]
fn a_trampoline_is_one_launch_in_a_log_with_no_times() {
    let launches = |lines: &[Line]| {
        let brief = |(_, pid, text): &Line| {
            format!("I/{}\n", text.replacen(':', &format!("({pid:5}):"), 1))
        };
        keys(&analyze(String::from_iter(lines.iter().map(brief))), &["type", "displayed_ms"])
    };
    let hop = |class, uid| {
        start(0, &format!("cmp=org.example.notes/.{class}"), &format!("from uid {uid}"))
    };
    let drawn = || displayed(0, "List", "600ms");
    let run =
        |pid| [tap(0), fork(0, pid), hop("Login", 10055), hop("List", 10055), drawn(), stop(0)];
    assert_eq!(launches(&[run(APP), run(APP + 1)].concat()), json!([["cold", 600], ["cold", 600]]));

    let after_drawing = [cold_start(), vec![hop("List", 10055), drawn()]].concat();
    assert_eq!(launches(&after_drawing)[0], json!(["cold", 500]));
    let by_another_app = [tap(0), fork(0, APP), hop("List", 10007), drawn()];
    assert_eq!(launches(&by_another_app)[0], json!(["cold", null]));
}
