//! Tests which fixes a launch gets, and their order.

use amsa_fixtures::Work::{BinderCall, PreemptedBy, Run, Sleep, WaitForIo};
use amsa_fixtures::{FtraceText, Launch, Work, ms};
use serde_json::{Value, json};

use super::{busy, cold, launch_of, millis, record};
use crate::compare::{Project, cold_starts};
use crate::support::{NOTES, analyze, list};

/// Returns the id, the title and the expected TTID saving of each fix that has one.
fn estimated(answer: &Value) -> Vec<(&str, &str, u64)> {
    let fixes = list(&answer["fixes"]).iter().filter(|fix| !fix["ttid_saving_ns"].is_null());
    fixes
        .map(|fix| {
            (
                fix["id"].as_str().expect("a fix has an id"),
                fix["title"].as_str().expect("a fix has a title"),
                millis(&fix["ttid_saving_ns"])[1],
            )
        })
        .collect()
}

fn code_files(odex_size: u64) -> Vec<Work> {
    let files = [("base.vdex", 5_000_000), ("base.odex", odex_size)];
    let mapped = |(file, size)| {
        Work::section(&format!("madvising /data/app/{NOTES}-1/oat/{file} size={size}"), [Run(1000)])
    };
    files.map(mapped).into()
}

#[test]
fn each_kind_of_work_is_one_fix_with_its_place() {
    let within = |name, work| Work::section(name, [work]);
    let opened = Work::section("AssetManager::OpenXmlAsset(res/layout/editor.xml)", []);
    let in_application = |name| format!("`{name}`, in `bindApplication`");
    let on_thread = |name, thread| format!("`{name}`, on thread `{thread}`");
    let call = "`IPackageManager::getPackageInfo`, in `bindApplication`";
    for (work, id, title) in [
        (
            vec![Work::section(
                "Sdk.init",
                [Run(ms(40)), busy("Sdk.parse", 20), WaitForIo(ms(40))],
            )],
            "section",
            in_application("Sdk.init"),
        ),
        (
            vec![within("Startup", busy("SyncInitializer", 100))],
            "initializer",
            "The initializer `SyncInitializer`, in `Startup`".to_owned(),
        ),
        (
            vec![opened, within("inflate", busy("TextView", 100))],
            "layout",
            format!("Inflating {}", in_application("res/layout/editor.xml")),
        ),
        (
            vec![within("inflate", busy("res/drawable/map.xml", 100))],
            "resource",
            format!("Loading {}", in_application("res/drawable/map.xml")),
        ),
        (
            vec![busy("dlopen: libnotes.so", 100)],
            "native_library",
            in_application("dlopen: libnotes.so"),
        ),
        (
            vec![Sleep(ms(100))],
            "main_thread_wait",
            "A wait for a timer or the network, in `bindApplication`".to_owned(),
        ),
        (vec![BinderCall(ms(100))], "system_call", format!("The call to {call}")),
        (
            vec![BinderCall(ms(50)), BinderCall(ms(50)), BinderCall(ms(50))],
            "repeated_call",
            format!("Repeated calls to {call}"),
        ),
        (
            vec![Work::on_worker("db", [busy("Db.open", 100)])],
            "awaited_job",
            on_thread("Db.open", "db"),
        ),
        (
            vec![Work::wait_for_monitor("prefs", [busy("Prefs.load", 100)])],
            "lock_holder",
            on_thread("Prefs.load", "prefs"),
        ),
        (
            vec![Work::on_worker("pool-1", [Run(ms(100))])],
            "awaited_job",
            "Work with no sections, on thread `pool-*`".to_owned(),
        ),
        (
            vec![PreemptedBy("sync".to_owned(), ms(100))],
            "background_work",
            "Work with no sections, on thread `sync`".to_owned(),
        ),
    ] {
        let launch = launch_of(&record(cold(work)));
        assert_eq!(estimated(&launch), [(id, title.as_str(), 100)]);
        assert_eq!(launch["fixes"][0]["id"], id);
    }
}

#[test]
fn work_that_would_save_nothing_is_no_fix() {
    let beside = Work::start("sync", [busy("Sync.run", 60)]);
    let work = [
        beside,
        Work::start("db", [busy("Db.open", 160)]),
        busy("Analytics.init", 40),
        Work::join("db"),
    ];
    let launch = launch_of(&record(cold(work)));
    assert_eq!(estimated(&launch), [("awaited_job", "`Db.open`, on thread `db`", 120)]);
}

#[test]
fn the_platforms_work_is_no_fix() {
    let stall = Work::BlockedInKernel {
        function: "vm_mmap_pgoff".to_owned(),
        length: ms(100),
        by: Some("android.bg".to_owned()),
    };
    let work = [busy("setSystemFontMap", 100), Work::section("Sdk.init", [Run(ms(30)), stall])];
    let recording = record(cold(work).before_render([busy("setSurface", 100)]));
    let launch = analyze(FtraceText::default().write(&recording)).launches()[0].clone();
    assert_eq!(estimated(&launch), [("section", "`Sdk.init`, in `bindApplication`", 30)]);
}

#[test]
fn a_job_that_is_ahead_in_the_queue_is_a_fix() {
    let jobs = Work::start("pool", [busy("Upload.flush", 50), busy("Config.load", 200)]);
    let launch = launch_of(&record(cold([jobs, busy("Theme.init", 80), Work::join("pool")])));
    let expected = [
        ("awaited_job", "`Config.load`, on thread `pool`", 170),
        ("queued_job", "`Upload.flush`, on thread `pool`", 50),
    ];
    assert_eq!(estimated(&launch), expected);
    // The main thread's own work is then the longest, so they save less than their sum.
    assert_eq!(millis(&launch["fixes_together"]["ttid_saving_ns"]), [170; 3]);
}

#[test]
fn a_section_that_only_wraps_others_is_their_place() {
    let wrapper =
        Work::section("App.onCreate", [busy("Ads.init", 70), busy("Maps.init", 50), Run(ms(5))]);
    let launch = launch_of(&record(cold([wrapper]).on_activity_create([busy("Notes.load", 30)])));
    let expected = [
        ("section", "`Ads.init`, in `App.onCreate`", 70),
        ("section", "`Maps.init`, in `App.onCreate`", 50),
        ("section", "`Notes.load`, in `performCreate`", 30),
    ];
    assert_eq!(estimated(&launch), expected);
    assert_eq!(launch["fixes"][0]["sections"], json!(["Ads.init"]));
    assert_eq!(launch["fixes_together"]["fixes"], json!([0, 1, 2]));
    assert_eq!(millis(&launch["fixes_together"]["ttid_saving_ns"]), [150; 3]);
}

#[test]
fn a_long_stretch_with_no_sections_says_how_to_see_inside_it() {
    let launch = launch_of(&record(Launch::cold(NOTES).on_activity_create([Run(ms(200))])));
    let first = &launch["fixes"][0];
    assert_eq!((&first["id"], &first["ttid_saving_ns"]), (&json!("look_inside"), &Value::Null));
    assert_eq!(first["sections"], json!([format!("performCreate:{NOTES}.MainActivity")]));
    assert_eq!(first["duration_ns"].as_u64().unwrap() / ms(1), 231);
    assert!(first["action"].to_string().contains("record --sample"), "{first}");
}

#[test]
fn uncompiled_code_gets_a_baseline_profile_with_a_range() {
    let with_odex =
        |size| launch_of(&record(cold([code_files(size), vec![Run(ms(100))]].concat())));
    let launch = with_odex(90_000);
    assert_eq!(launch["fixes"][0]["id"], "baseline_profile");
    // The app's code runs for 209 ms.
    assert_eq!(millis(&launch["fixes"][0]["ttid_saving_ns"]), [73, 121, 167]);
    assert!(!with_odex(4_000_000)["fixes"].to_string().contains("baseline_profile"));
}

#[test]
fn an_attached_agent_comes_before_every_fix() {
    let launch = launch_of(&record(cold([
        Work::start("Studio:Agent", [Run(ms(1))]),
        busy("Sdk.init", 500),
    ])));
    assert_eq!(crate::compare::each(&launch["fixes"], "id")[..2], ["attached_agent", "section"]);
}

#[test]
fn many_runs_rank_by_the_median_and_count_the_runs() {
    let project = Project::new();
    let usual = |millis| [busy("Ads.init", millis), busy("Maps.init", 60)];
    let mut runs = [40, 50, 300].map(|millis| cold(usual(millis))).to_vec();
    runs.extend(cold_starts(1, &[&usual(44)[..], &[busy("Db.migrate", 900)]].concat()));
    project.traces("runs", runs);
    let summary = project.json("analyze runs --without Ads.init", 0)["summary"][0].take();
    let savings: Vec<_> = estimated(&summary).into_iter().map(|(.., saving)| saving).collect();
    assert_eq!(savings, [60, 47, 900]);
    let runs =
        list(&summary["fixes"]).iter().filter(|fix| fix["id"] == "section").map(|fix| &fix["runs"]);
    assert_eq!(Vec::from_iter(runs), [4, 4, 1]);
    assert_eq!(millis(&summary["fixes_together"]["ttid_saving_ns"]), [110; 3]);
    assert_eq!(millis(&summary["what_if"]["ttid_saving_ns"]), [47; 3]);
}

#[test]
fn work_for_the_frame_is_a_fix_on_any_thread() {
    let decode = Work::on_worker("img", [busy("Image.decode", 100)]);
    for (work, id, title) in [
        (busy("Card.blur", 100), "section", "`Card.blur`, on RenderThread"),
        (
            busy("Texture upload(9) 4000x3000", 100),
            "resource",
            "`Texture upload(9) 4000x3000`, on RenderThread",
        ),
        (decode, "awaited_job", "`Image.decode`, on thread `img`"),
    ] {
        assert_eq!(
            estimated(&launch_of(&record(Launch::cold(NOTES).on_render([work])))),
            [(id, title, 100)]
        );
    }
}

#[test]
fn work_that_matters_only_as_a_group_is_one_fix() {
    let items = Vec::from_iter((0..50).map(|number| busy(&format!("Item{number}"), 2)));
    let launch = launch_of(&record(cold(items)));
    assert_eq!(
        estimated(&launch),
        [("short_sections", "Many short sections, in `bindApplication`", 100)]
    );

    let jobs = [("a", 140), ("b", 145), ("c", 150)];
    let starts =
        jobs.map(|(thread, millis)| Work::start(thread, [busy(&format!("{thread}.load"), millis)]));
    let launch =
        launch_of(&record(cold([starts, jobs.map(|(thread, _)| Work::join(thread))].concat())));
    assert_eq!(
        estimated(&launch),
        [("parallel_jobs", "Jobs that run side by side on other threads", 150)]
    );
    assert_eq!(launch["fixes"][0]["sections"], json!(["c.load", "b.load", "a.load"]));
}

#[test]
fn a_fix_that_is_mostly_one_call_names_it() {
    let launch = launch_of(&record(cold([Work::section("Sdk.init", [BinderCall(ms(90))])])));
    assert!(launch["fixes"][0]["action"].to_string().contains("`IPackageManager::getPackageInfo`"));
}
