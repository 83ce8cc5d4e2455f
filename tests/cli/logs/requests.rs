//! These tests check which lines form one launch, and its app and type.

use serde_json::json;

use super::written::*;
use crate::support::analyze;

const DIALOG: &str = "org.example.grants/.Ask";

fn event(millis: u32, text: &str) -> Line {
    line(millis, SYSTEM, text)
}

#[test]
fn a_permission_dialog_leaves_the_launch_to_the_app() {
    let intent = format!("act=android.content.pm.action.REQUEST_PERMISSIONS cmp={DIALOG}");
    let dialog = [
        start(400, &intent, "from uid 10055"),
        system(420, &format!("Start proc 4500:org.example.grants/u0a9 for activity {DIALOG}")),
        line(800, 4500, "wm_on_create_called: [3333,org.example.grants.Ask,performCreate]"),
        system(900, &format!("Displayed {DIALOG}: +900ms")),
    ];
    let wanted = ["component", "type", "pid", "displayed_ms", "trampolines"];
    let main = "org.example.notes/org.example.notes.Main";
    let cold = read(&[&[tap(0), fork(20, APP)][..], &dialog].concat());
    assert_eq!(keys(&cold, &wanted), json!([[main, "cold", APP, 900, []]]));
    assert_ne!(cold.launches()[0]["conformance"]["verdict"], "violates");
    let warm = read(&[&[tap(0)][..], &dialog].concat());
    assert_eq!(keys(&warm, &wanted), json!([[main, "warm", null, 900, []]]));
}

#[test]
fn a_death_proves_nothing_before_the_main_buffer_begins() {
    let died = system(1500, "Process org.example.notes (pid 4100) has died: prev LAST");
    let (system, main) =
        (threadtime(&[tap(100), fork(120, APP), died]), "--------- beginning of main\n");
    let other = |millis| threadtime(&[line(millis, 77, "Clock: tick")]);
    let late = analyze(format!("{system}{main}{}", other(60_000)));
    assert_eq!(keys(&late, &["outcome"]), json!([["unfinished"]]));
    assert!(notes(&late.launches()[0])[0].starts_with("before_main_buffer"));
    for early in [format!("{main}{}{system}", other(0)), format!("{system}{main}{}", other(0))] {
        assert_eq!(keys(&analyze(early), &["outcome"]), json!([["aborted"]]));
    }
}

#[test]
fn a_start_by_the_app_in_front_is_a_navigation() {
    let in_app = |between: &[Line], from: &str| {
        let next = [
            start(9000, "flg=0x10000000 cmp=org.example.notes/.Edit", from),
            displayed(9100, "Edit", "100ms"),
        ];
        let analysis = read(&[&cold_start()[..], between, &next].concat());
        analysis.launches().last().unwrap()["in_app"] == true
    };
    let named = "with LAUNCH_MULTIPLE from uid 10099 (org.example.notes) (BAL_X) result code=0";
    assert!(["from uid 10055", "from pid 4100", named].iter().all(|from| in_app(&[], from)));
    assert!(!in_app(&[], "from uid 2000"));
    let home = "cat=[android.intent.category.HOME] flg=0x10000000 cmp=org.example.home/.Home";
    assert!(!in_app(&[start(4000, home, "from uid 1000")], "from uid 10055"));
}

#[test]
fn a_start_that_is_issued_again_counts_once() {
    let again =
        |at| read(&[tap(0), tap(at), fork(at + 20, APP), displayed(at + 500, "Main", "500ms")]);
    assert_eq!(keys(&again(1800), &["type", "displayed_ms"]), json!([["cold", 500]]));
    assert_eq!(again(5000).launches().len(), 2);
}

#[test]
fn a_denied_start_is_blocked_with_its_reason() {
    let intent = "cmp=org.example.notes/.Admin";
    let reason = "requires org.example.ADMIN";
    let denial = format!(
        "Permission Denial: starting Intent {{ {intent} }} from null (pid=7, uid=2000) {reason}"
    );
    for from in ["from uid 2000", "with LAUNCH_MULTIPLE from uid 2000 result code=0"] {
        for lines in [
            [start(0, intent, from), system(2, &denial)],
            [system(0, &denial), start(2, intent, from)],
        ] {
            let analysis = read(&lines);
            assert_eq!(keys(&analysis, &["outcome"]), json!([["blocked"]]), "{lines:?}");
            assert!(analysis.launches()[0]["basis"]["outcome"].to_string().contains(reason));
        }
    }
}

#[test]
fn a_new_installation_ends_a_launch_on_android_2() {
    let ask = |at| system(at, "Starting: Intent { cmp=org.example.notes/.Main } from pid 70");
    let fork = |at, pid| {
        let what = "org.example.notes for activity org.example.notes/.Main";
        system(at, &format!("Start proc {what}: pid={pid} uid=10055 gids={{}}"))
    };
    let stop = system(1000, "Force stopping package org.example.notes uid=10055");
    let drawn = displayed(3700, "Main", "700ms (total +3s700ms)");
    let analysis = read(&[ask(0), fork(20, 300), stop, ask(3000), fork(3020, 310), drawn]);
    assert_eq!(
        keys(&analysis, &["type", "duration_ns"]),
        json!([["cold", null], ["cold", 700_000_000]])
    );
}

#[test]
fn a_cold_start_of_a_record_that_existed_is_restored() {
    let restored = |placing: &[Line]| {
        let sent = [
            event(5, "wm_pause_activity: [0,22,org.example.home/.Home,userLeaving=true]"),
            fork(20, APP),
            event(90, "wm_restart_activity: [0,1111,8,org.example.notes/.Main]"),
            displayed(500, "Main", "500ms"),
        ];
        keys(&read(&[&[tap(0)][..], placing, &sent].concat()), &["restored"])
    };
    let record = "wm_create_activity: [0,1111,8,org.example.notes/.Main,NULL,NULL,NULL,0]";
    assert_eq!(restored(&[event(2, "wm_task_to_front: [0,8]")]), json!([[true]]));
    assert_eq!(restored(&[event(2, record)]), json!([[false]]));
    assert_eq!(restored(&[]), json!([[null]]), "the events may begin just after the record");
    assert_eq!(keys(&read(&cold_start()), &["restored"]), json!([[null]]));
    let begun_late = read(&[
        event(0, "wm_on_paused_called: [22,org.example.home.Home,performPause]"),
        fork(20, APP),
        event(90, "wm_restart_activity: [0,1111,8,org.example.notes/.Main]"),
        displayed(500, "Main", "500ms"),
        event(900, "wm_pause_activity: [0,1111,org.example.notes/.Main,userLeaving=true]"),
    ]);
    assert_eq!(keys(&begun_late, &["restored"]), json!([[null]]));
}

#[test]
fn a_placeholder_year_gets_a_note() {
    let log = threadtime(&cold_start());
    analyze(&log).assert_note("no_year");
    assert!(!analyze(log.replace("02-03 ", "2025-02-03 ")).notes().contains(&"no_year"));
}

#[test]
fn a_cached_death_proves_nothing_in_a_log_that_reports_no_launch() {
    let died = system(9000, "Process org.example.notes (pid 4100) has died: cch CRE");
    let lines = threadtime(&[line(0, 77, "Clock: tick"), tap(100), fork(120, APP), died]);
    let analysis = analyze(format!("--------- beginning of main\n{lines}"));
    assert_eq!(keys(&analysis, &["outcome"]), json!([["unfinished"]]));
}
