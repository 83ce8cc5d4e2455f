//! These tests check what a bugreport's dumps add to a launch.

use amsa_fixtures::zip;
use serde_json::json;

use super::app_lines::{fixes, observation};
use super::written::*;
use crate::support::analyze;

fn report(lines: &[Line], dumps: &str) -> String {
    let log = threadtime(lines);
    format!("== dumpstate: 2025-02-03 07:30:00\n------ SYSTEM LOG (logcat -d) ------\n{log}{dumps}")
}

fn packages(flags: &str, filter: &str, updated: &str) -> String {
    format!(
        "------ DUMPSYS (dumpsys) ------\nPackages:\n  Package [org.example.notes] (1a):\n    \
         versionCode=7 minSdk=24\n    flags=[ {flags} ]\n    lastUpdateTime={updated}\n  \
         Package [org.example.maps] (2b):\n    pkgFlags=[ DEBUGGABLE ]\n\nDexopt state:\n  \
         [org.example.maps]\n      arm64: [status=speed]\n  [org.example.notes]\n    \
         path: /data/app/base.apk\n      arm64: [status={filter}] [reason=install]\n"
    )
}

#[test]
fn the_packages_state_outranks_check_jni_unless_the_app_was_installed_again() {
    let check_jni = line(30, APP, "art: Late-enabling -Xcheck:jni");
    let lines = [tap(0), fork(20, APP), check_jni, displayed(3000, "Main", "3s0ms")];
    for (flags, filter, updated, state, trust, fix) in [
        (
            "DEBUGGABLE",
            "run-from-apk",
            "2025-02-03 06:00:00",
            json!([true, false, 7]),
            "stated",
            "debuggable_build",
        ),
        (
            "HAS_CODE",
            "verify",
            "2024-11-03 06:00:00",
            json!([false, false, 7]),
            "stated",
            "baseline_profile",
        ),
        (
            "HAS_CODE",
            "speed-profile",
            "2025-02-03 07:10:00",
            json!([true, true, null]),
            "guessed",
            "debuggable_build",
        ),
    ] {
        let analysis = analyze(report(&lines, &packages(flags, filter, updated)));
        let launch = &analysis.launches()[0];
        assert_eq!(
            keys(&analysis, &["debuggable", "compiled", "version_code"])[0],
            state,
            "{filter}"
        );
        assert_eq!(launch["basis"]["compiled"]["trust"], trust);
        assert_eq!(fixes(launch), json!([[fix, null, []]]));
    }
}

#[test]
fn an_anr_gets_the_stack_that_was_dumped_for_it() {
    let lines = [
        tap(0),
        fork(20, APP),
        line(
            9000,
            SYSTEM,
            &format!("am_anr: [0,{APP},org.example.notes,0,Input dispatching timed out]"),
        ),
    ];
    let trace = |pid: u32, time: &str| {
        format!(
            "\n----- pid {pid} at 2025-02-03 {time}.5+0100 -----\nCmd line: org.example.notes\n\n\
             \"main\" prio=5 tid=1 Sleeping\n  | group=\"main\"\n  at java.lang.Thread.sleep(Native method)\n  \
             at org.example.notes.App.onCreate(App.kt:9)\n\n\"io\" prio=5 tid=2 Native\n  at a.B.c(B.kt:1)\n"
        )
    };
    let with_last = |trace: String| {
        report(&lines, &format!("------ VM TRACES AT LAST ANR (a) ------\n{trace}"))
    };
    let (own, later) = (trace(APP, "07:00:09"), with_last(trace(APP, "07:20:00")));
    let zipped = zip(&[
        ("report.txt", later.as_bytes()),
        ("main_entry.txt", b"report.txt"),
        ("FS/data/anr/anr_1", own.as_bytes()),
    ]);
    for analysis in [analyze(with_last(own)), analyze(zipped)] {
        let launch = &analysis.launches()[0];
        assert_eq!(fixes(launch), json!([["anr_code", null, ["org.example.notes.App.onCreate"]]]));
        assert!(observation(launch, "anr_stack").contains("Sleeping"));
    }
    for other in [later, with_last(trace(APP + 1, "07:00:09"))] {
        assert_eq!(observation(&analyze(other).launches()[0], "anr_stack"), "");
    }
}
