//! These tests check that a cause which the log holds reaches the answer, with its remedy.

use serde_json::{Value, json};

use super::written::*;
use crate::support::{Run, Scratch, amsa};

const RECORD: &str = "ActivityRecord{5a1c0de u0 org.example.notes/.Main t9}";
const MEMORY_KILLS: [&str; 5] = [
    "lowmemorykiller: Kill 'org.example.notes' (4100), uid 10055, oom_score_adj 0 to free 9kB rss, \
     1kB swap; reason: min watermark is breached",
    "lowmemorykiller: Kill 'org.example.notes' (4100), uid 10055, oom_adj 0 to free 9kB",
    "lowmemorykiller: Killing 'org.example.notes' (4100), uid 10055, adj 0",
    "lowmemorykiller: Killing 'RenderThread' (4122) (tgid 4100), adj 0,",
    "killinfo: [4100,10055,0,0,9,3,100,200]",
];

/// A cold start that has not drawn, in a log that reports launch times.
fn undrawn(then: Vec<Line>) -> Vec<Line> {
    let earlier = system(0, "Displayed org.example.maps/.Map: +300ms");
    [vec![earlier, tap(1000), fork(1020, APP)], then].concat()
}

/// The notes of the last launch of the app, joined.
fn app_notes(lines: &[Line]) -> String {
    let analysis = read(lines);
    assert_eq!(analysis.inputs()[0]["unreadable"], json!({}), "{lines:?}");
    let own = analysis.launches().iter().filter(|it| it["package"] == "org.example.notes");
    own.flat_map(notes).collect::<Vec<_>>().join("\n")
}

fn run(lines: &[Line], arguments: &[&str]) -> Run {
    let scratch = Scratch::new();
    Run::of(amsa().args(arguments).arg(scratch.file("log", threadtime(lines))))
}

fn text(lines: &[Line], arguments: &[&str]) -> String {
    run(lines, arguments).stdout.split_whitespace().collect::<Vec<_>>().join(" ")
}

#[track_caller]
fn assert_has(text: &str, parts: &[&str]) {
    assert!(parts.iter().all(|part| text.contains(part)), "{parts:?} in {text}");
}

fn died(millis: u32, state: &str) -> Line {
    system(millis, &format!("Process org.example.notes (pid {APP}) has died{state}"))
}

fn killed(millis: u32, reason: &str) -> Line {
    system(millis, &format!("Killing {APP}:org.example.notes/u0a55 (adj 0): {reason}"))
}

fn home(millis: u32) -> Line {
    let intent = "cat=[android.intent.category.HOME] flg=0x10000000 cmp=org.example.home/.Home";
    start(millis, intent, "from uid 1000")
}

#[test]
fn a_death_in_front_just_after_the_first_frame_is_a_failure() {
    let event = |fields: &str| line(1400, SYSTEM, &format!("am_proc_died: [0,4100,{fields}]"));
    let deaths = [
        died(1400, ": fg  TOP "),
        died(1400, ": fore TOP (97,1203)"),
        died(1400, "."),
        system(1400, "Process org.example.notes (pid 4100)(adj 0) has died(97,300)"),
        event("org.example.notes,0,2"),
        event("org.example.notes"),
        killed(1400, "crash"),
        line(1400, 300, MEMORY_KILLS[0]),
    ];
    for death in deaths {
        for launch in [cold_start(), vec![tap(0), displayed(500, "Main", "500ms")]] {
            let notes = app_notes(&[launch, vec![death.clone()]].concat());
            assert_has(&notes, &["died_after_display", "900 ms after its first frame"]);
        }
    }
    let lines = [cold_start(), vec![died(1400, ": fg  TOP ")]].concat();
    assert_has(&text(&lines, &["analyze"]), &["500 ms, then its process died", "exit-info"]);
    assert_eq!(run(&lines, &["gate", "--budget", "5s", "--candidate"]).code, Some(1));
}

#[test]
fn an_end_that_was_asked_for_or_is_not_in_front_is_no_failure() {
    let stop =
        |why| system(1390, &format!("Force stopping org.example.notes appid=10055 user=0: {why}"));
    let event = line(1400, SYSTEM, "am_proc_died: [0,4100,org.example.notes,0,2]");
    let swiped = line(1390, SYSTEM, "am_kill: [0,4100,org.example.notes,0,remove task]");
    let finished =
        line(900, SYSTEM, "am_finish_activity: [0,7,9,org.example.notes/.Main,app-request]");
    for ending in [
        vec![stop("from pid 7"), died(1400, ": fg  TOP ")],
        vec![stop("installPackageLI"), event.clone()],
        vec![killed(1390, "remove task"), event.clone()],
        vec![swiped, event],
        vec![died(1400, ": cch+5 CEM ")],
        vec![home(900), died(1400, "")],
        vec![finished, died(1400, "")],
        vec![died(5500, ": fg  TOP ")],
        vec![system(1400, "Process org.example.notes:sync (pid 4300) has died: fg  TOP ")],
    ] {
        assert_eq!(app_notes(&[cold_start(), ending.clone()].concat()), "", "{ending:?}");
    }
}

#[test]
fn a_death_is_reported_once_and_never_beside_its_crash() {
    let next = start(700, "cmp=org.example.notes/.List", "from uid 10055");
    let crash = line(1300, APP, "AndroidRuntime: Process: org.example.notes, PID: 4100");
    for (then, id) in [
        (vec![next.clone(), displayed(900, "List", "200ms")], "died_after_display"),
        (vec![crash.clone()], "crashed_after_display"),
        (vec![next, crash], "crashed_before_display"),
    ] {
        let notes = app_notes(&[cold_start(), then, vec![died(1400, ": fg  TOP ")]].concat());
        assert!(notes.starts_with(id) && notes.lines().count() == 1, "{notes}");
    }
}

#[test]
fn a_low_memory_kill_is_the_cause_of_an_aborted_launch() {
    for kill in MEMORY_KILLS {
        for then in [vec![], vec![died(2100, ": fg  TOP ")]] {
            let lines = undrawn([vec![line(2000, 300, kill)], then].concat());
            let launch = &read(&lines).json["launches"][1];
            assert_eq!(launch["outcome"], "aborted", "{kill}");
            assert_has(&launch["basis"]["outcome"].to_string(), &["low-memory killer"]);
            assert_has(&app_notes(&lines), &["low_memory_kill", "Reduce the memory"]);
        }
    }
    let other = MEMORY_KILLS[0].replace("4100", "4300");
    let cached = MEMORY_KILLS[0].replace("adj 0", "adj 900");
    assert_eq!(app_notes(&undrawn(vec![line(2000, 300, &other), line(90_000, 300, &cached)])), "");
}

#[test]
fn a_timeout_of_the_launched_activity_does_not_blame_the_previous_one() {
    let timeout = |millis, what| system(millis, &format!("Activity {what} timeout for {RECORD}"));
    let target = start(1300, "cmp=org.example.notes/.List", "from uid 10055");
    for then in [
        vec![timeout(1600, "pause")],
        vec![timeout(1600, "pause"), displayed(2000, "Main", "1s0ms")],
        vec![target, timeout(1800, "pause"), displayed(2000, "List", "1s0ms")],
        vec![timeout(40_000, "top resumed state loss")],
        vec![home(39_000), timeout(50_000, "stop")],
    ] {
        let lines = undrawn(then);
        assert_has(&app_notes(&lines), &["activity_timeout", "main thread"]);
        assert!(!read(&lines).json.to_string().contains("previous activity did not"), "{lines:?}");
    }
    assert_has(
        &app_notes(&[tap(0), fork(20, APP), timeout(30_000, "pause")]),
        &["activity_timeout"],
    );
    assert_eq!(app_notes(&[cold_start(), vec![timeout(9000, "pause")]].concat()), "");
    let crash = line(1300, APP, "AndroidRuntime: Process: org.example.notes, PID: 4100");
    assert!(!app_notes(&undrawn(vec![crash, timeout(1800, "pause")])).contains("timeout"));
}

#[test]
fn a_timeout_of_another_activity_is_still_the_previous_ones() {
    let timeout = "Activity pause timeout for ActivityRecord{1 u0 org.example.home/.Home t2}";
    let lines = undrawn(vec![system(1500, timeout), displayed(2000, "Main", "1s0ms")]);
    assert_eq!(read(&lines).launches()[1]["conformance"]["detours"][0]["id"], "pause_timeout");
    assert_eq!(app_notes(&lines), "");
}

#[test]
fn draws_that_the_app_cancels_are_named_if_they_hold_up_the_launch() {
    for message in [
        "cancelDraw org.example.Gate$1@7a3  isViewVisible: true",
        "[DP] cancelDraw org.example.Gate$1@7a3  isViewVisible: true",
        "performTraversals: cancelAndRedraw, mLastPerformTraversalsSkipDrawReason predraw_org.example.Gate$1",
        "Canceling draw. cancelDueToPreDrawListener=true cancelDueToSync=false",
    ] {
        let cancel = |millis, pid| line(millis, pid, &format!("VRI[Main]: {message}"));
        let drawn = || displayed(4000, "Main", "3s0ms");
        let never = app_notes(&undrawn(vec![cancel(1400, APP)]));
        assert_has(&never, &["draws_cancelled", "splash screen"]);
        assert_eq!(never.contains("`org.example.Gate$1`"), message.contains("Gate"), "{never}");
        let late = undrawn(vec![cancel(1400, APP), cancel(3900, APP), drawn()]);
        assert_has(&app_notes(&late), &["draws_cancelled", "for at least"]);
        assert_eq!(app_notes(&undrawn(vec![cancel(1400, APP), cancel(1416, APP), drawn()])), "");
        assert_eq!(app_notes(&undrawn(vec![cancel(1400, 4300), cancel(3900, 4300)])), "");
    }
}

fn background_refusal(millis: u32, opening: &str, target: &str) -> Line {
    let details = format!("callingPackage: org.example.notes; intent: Intent {{ cmp={target} }}");
    system(millis, &format!("Background activity {opening} [{details}]"))
}

#[test]
fn a_refused_notification_trampoline_has_its_own_remedy() {
    let target = "org.example.notes/.Main";
    let message =
        "Indirect notification activity start (trampoline) from org.example.notes blocked";
    let cause = |millis| line(millis, SYSTEM, &format!("NotificationService: {message}"));
    let request = |millis, from| start(millis, &format!("cmp={target}"), from);
    let result = "with LAUNCH_MULTIPLE from uid 10055 (BAL_BLOCK) result code=102";
    for lines in [
        vec![request(0, "from uid 10055"), cause(1), background_refusal(2, "start", target)],
        vec![cause(0), background_refusal(1, "launch blocked!", target), request(2, result)],
        vec![request(0, "from uid 10055"), cause(1)],
    ] {
        assert_eq!(keys(&read(&lines), &["outcome"]), json!([["blocked"]]));
        let notes = app_notes(&lines);
        assert_has(&notes, &["notification_trampoline", "PendingIntent.getActivity"]);
        assert!(!notes.contains("not visible"), "{notes}");
    }
    assert_has(&text(&[cause(0)], &["analyze"]), &["notification trampoline", "getActivity"]);
    let later = [cause(0), background_refusal(9000, "launch blocked", target)];
    assert_has(&app_notes(&later), &["start_refused", "not visible"]);
}

#[test]
fn the_app_that_asked_learns_that_its_request_was_refused() {
    let target = "org.example.maps/.Map";
    let denial = format!(
        "Permission Denial: starting Intent {{ cmp={target} }} from \
         ProcessRecord{{1f 4100:org.example.notes/u0a55}} (pid=4100, uid=10055) not exported from uid 10066"
    );
    let result = "with LAUNCH_MULTIPLE from uid 10055 (BAL_BLOCK) result code=102";
    for (refusal, remedy) in [
        (background_refusal(9000, "launch blocked", target), "Post a notification"),
        (start(9000, &format!("cmp={target}"), result), "Post a notification"),
        (system(9000, &denial), "is exported"),
    ] {
        let lines = [cold_start(), vec![refusal]].concat();
        let asked = "org.example.notes asked to start org.example.maps/.Map";
        assert_has(&text(&lines, &["analyze", "-p", "org.example.notes"]), &[asked, remedy]);
        assert!(!text(&lines, &["analyze", "-p", "org.example.mail"]).contains(asked));
    }
}

#[test]
fn check_shows_the_exception_of_a_crash() {
    let crash = "am_crash: [4100,0,org.example.notes,0,java.io.IOException,disk full,A.java,9]";
    let lines = undrawn(vec![line(1300, SYSTEM, crash)]);
    assert_has(&text(&lines, &["check"]), &["java.io.IOException: disk full"]);
    let json = run(&lines, &["check", "--format", "json"]).stdout;
    let json: Value = serde_json::from_str(&json).unwrap();
    assert_has(&notes(&json["launches"][1])[0], &["crashed_before_display", "disk full"]);
}
