//! Tests `amsa analyze --without`.

use amsa_fixtures::Work::{PreemptedBy, Run, Sleep};
use amsa_fixtures::{Work, ms};
use serde_json::json;

use super::{busy, cold, launch_of, millis, record, run_without, what_if};
use crate::compare::{Project, assert_refused, cold_starts};

#[test]
fn a_section_that_does_nothing_saves_nothing() {
    let work =
        [Work::section("Empty", []), Work::start("db", [busy("Db.open", 90)]), Work::join("db")];
    let recording = record(cold(work).fully_drawn_after_work("net", [Sleep(ms(300))], true));
    let predicted = what_if(&recording, &["Empty"]);
    assert_eq!(
        [&predicted["ttid_saving_ns"], &predicted["ttfd_saving_ns"]].map(millis),
        [[0; 3]; 2]
    );
    assert!(launch_of(&recording)["what_if"].is_null());
}

#[test]
fn a_section_beside_a_longer_job_saves_nothing_until_that_job_is_gone() {
    let wait = Work::section("Db.await", [Work::join("db")]);
    let recording =
        record(cold([Work::start("db", [busy("Db.open", 160)]), busy("Analytics.init", 40), wait]));
    for (sections, saving) in [
        (&["Analytics.init"][..], 0),
        (&["Db.open"], 120),
        (&["db"], 120),
        (&["Analytics.init", "Db.o*"], 160),
        (&["Db.await"], 0),
    ] {
        assert_eq!(
            millis(&what_if(&recording, sections)["ttid_saving_ns"]),
            [saving; 3],
            "{sections:?}"
        );
    }
    assert_eq!(
        what_if(&recording, &["Db.*", "Db.open"])["sections"],
        json!(["Db.await", "Db.open"])
    );
    let caveat = what_if(&recording, &["Db.await"])["caveat"].to_string();
    assert!(caveat.contains("still wait there for `Db.open` on thread `db`"), "{caveat}");
}

#[test]
fn a_wait_that_did_not_block_widens_the_range_and_is_named() {
    let recording =
        record(cold([Work::start("db", [busy("Db.open", 100)]), busy("Analytics.init", 140)]));
    let predicted = what_if(&recording, &["Analytics.init"]);
    assert_eq!(millis(&predicted["ttid_saving_ns"]), [40, 140, 140]);
    assert!(predicted["caveat"].to_string().contains("may also need `Db.open` on thread `db`"));
}

#[test]
fn a_brief_collision_with_a_worker_is_not_a_dependency() {
    // The worker lets go of a mutex 0.3 ms after the main thread asks for it.
    let job = Work::start("sync", [Run(ms(100) + 300_000)]);
    let work = [job, busy("Analytics.init", 100), Work::section("Log", [Work::join("sync")])];
    let predicted = what_if(&record(cold(work)), &["Analytics.init"]);
    assert_eq!(millis(&predicted["ttid_saving_ns"])[1], 100);
}

#[test]
fn a_spinner_does_not_hide_the_saving_of_the_job_that_it_waits_for() {
    let job = [Sleep(ms(100)), Work::section("Feed.fetch", [Sleep(ms(400))])];
    let predicted =
        what_if(&record(cold([]).fully_drawn_after_work("net", job, true)), &["Feed.fetch"]);
    assert_eq!(millis(&predicted["ttid_saving_ns"]), [0; 3]);
    assert_eq!(millis(&predicted["ttfd_saving_ns"])[1], 400);
}

#[test]
fn a_timer_after_the_first_frame_may_not_fire_any_sooner() {
    let predicted =
        what_if(&record(cold([busy("Sdk.init", 80)]).fully_drawn_after(ms(300))), &["Sdk.init"]);
    let [low, expected, _] = millis(&predicted["ttfd_saving_ns"]);
    assert_eq!((millis(&predicted["ttid_saving_ns"]), low, expected), ([80; 3], 0, 80));
    assert!(predicted["caveat"].to_string().contains("timer"), "{predicted}");
}

#[test]
fn a_thread_that_takes_the_cpu_saves_the_wait_for_it() {
    let recording =
        record(cold([Work::section("Store.init", [PreemptedBy("sync".to_owned(), ms(70))])]));
    assert_eq!(millis(&what_if(&recording, &["sync"])["ttid_saving_ns"]), [70; 3]);
}

#[test]
fn without_scheduler_data_or_wakeups_there_is_only_an_upper_bound() {
    let recording = record(cold([busy("Sdk.init", 80)]));
    for (recording, lack) in [
        (recording.clone().without_kernel_events(), "`sched`"),
        (recording.without_wakeups(), "wake-ups"),
    ] {
        let predicted = what_if(&recording, &["Sdk.init"]);
        let saving = &predicted["ttid_saving_ns"];
        assert!(saving["expected"].is_null(), "{saving}");
        assert_eq!(saving["high"].as_u64().unwrap() / ms(1), 80);
        let text = run_without(&recording, &["Sdk.init"], &[])
            .text()
            .split_whitespace()
            .collect::<Vec<_>>()
            .join(" ");
        assert!(
            text.contains("at most 80 ms of TTID") && text.contains("only an upper bound"),
            "{text}"
        );
        assert!(predicted["caveat"].to_string().contains(lack), "{predicted}");
        assert_eq!(launch_of(&recording)["fixes"][0]["ttid_saving_ns"], *saving);
    }
}

#[test]
fn a_name_that_matches_nothing_is_an_error_with_close_names() {
    let recording = record(cold([busy("Analytics.init", 40)]));
    assert_refused(
        run_without(&recording, &["analytic.init"], &[]),
        &["`analytic.init`", "`Analytics.init`?"],
    );
    assert_refused(run_without(&recording, &["Analytics.init", "zzz*"], &[]), &["`zzz*`", "--all"]);

    let project = Project::new();
    project.log("launch.log", cold_starts(1, &[]));
    assert_refused(project.run("analyze launch.log --without Sdk.init"), &["requires a trace"]);
    project.traces("runs", cold_starts(1, &[busy("Sdk.init", 40)]));
    project.run("analyze runs -o saved.json").text();
    assert_refused(
        project.run("analyze saved.json --without Sdk.init"),
        &["saved.json", "its traces"],
    );
}

#[test]
fn many_brief_handovers_add_up() {
    let trip = Work::on_worker("db", [Work::section("Row.read", [Run(700_000)])]);
    assert_eq!(
        millis(&what_if(&record(cold(vec![trip; 100])), &["Row.read"])["ttid_saving_ns"])[1],
        70
    );
}

#[test]
fn a_name_from_the_list_of_fixes_can_be_left_out() {
    let predicted = what_if(&record(cold([Work::BinderCall(ms(60))])), &["*getPackageInfo"]);
    assert_eq!(millis(&predicted["ttid_saving_ns"]), [60; 3]);
}

#[test]
fn a_prediction_says_what_it_assumes_about_a_queue() {
    let jobs = Work::on_worker("pool", [busy("Upload.flush", 50), busy("Config.load", 50)]);
    let caveat = what_if(&record(cold([jobs])), &["Upload.flush"])["caveat"].to_string();
    assert!(
        caveat.contains("`Config.load`") && caveat.contains("already been submitted"),
        "{caveat}"
    );
}
