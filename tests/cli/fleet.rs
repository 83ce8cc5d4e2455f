//! Tests `amsa summary`, and the flags of `analyze` that the Spark job relies on.

use std::fs;

use amsa_fixtures::{Device, Ending, Launch, Logcat, Perfetto, Work, ms, seconds};
use serde_json::{Value, json};

use crate::compare::{Project, assert_refused, cold_starts, each};
use crate::support::{MAPS, NOTES, has_python_package, list};

/// Shards of a fast phone on two releases, a slow phone, and a log that names no device.
fn fleet() -> Project {
    let project = Project::new();
    let slow = [cold_starts(3, &[Work::WaitForIo(ms(400))]), vec![Launch::hot(NOTES)]].concat();
    let phones = [
        ("acme/hare_eu/hare:14/A/1:user/keys", cold_starts(3, &[])),
        ("acme/hare_us/hare:14/A/2:user/keys", vec![Launch::cold(NOTES), Launch::cold(MAPS)]),
        ("=acme/snail/snail:14/A/1:user/keys", slow),
    ];
    for ((fingerprint, launches), phone) in phones.into_iter().zip(1..) {
        for (launch, run) in launches.into_iter().zip(1..) {
            let device = Device::new(34).uptime(seconds(1000 * phone + run)).launch(launch);
            let format = Perfetto { fingerprint: Some(fingerprint), ..Perfetto::default() };
            project.0.file(&format!("{phone}/{run}"), format.write(&device.record()));
        }
    }
    project.log("4/log", [Launch::cold(NOTES).ending(Ending::Crashes)]);
    project.0.file("shards/.keep", "");
    for shard in 1..=4 {
        project.run(&format!("analyze {shard} -o shards/{shard}.parquet")).text();
    }
    project
}

#[test]
fn groups_are_split_by_their_keys_and_always_by_app_and_type() {
    let answer = fleet().json("summary shards --by device,version", 0);
    let groups = list(&answer["groups"]).iter();
    let groups: Value = groups
        .map(|it| json!([it["keys"], it["package"], it["type"], it["count"], it["crashed"]]))
        .collect();
    let on = |device| json!({"device": device, "version": 1});
    let expected = json!([
        [on("acme/hare"), NOTES, "cold", 4, 0],
        [on("=acme/snail"), NOTES, "cold", 3, 0],
        [on("acme/hare"), MAPS, "cold", 1, 0],
        [{"device": null, "version": null}, NOTES, "cold", 1, 1],
        [on("=acme/snail"), NOTES, "hot", 1, 0],
    ]);
    assert_eq!(groups, expected);
    assert_eq!((&answer["launches"], &answer["files"]), (&json!(10), &json!(4)));
}

#[test]
fn a_table_of_one_launch_has_its_keys_too() {
    let project = fleet();
    project.run("analyze 1/1 -o one.parquet").text();
    let by = "--by device,version,api,fingerprint,package,component,debuggable";
    let keys =
        |table| project.json(&format!("summary {table} {by}"), 0)["groups"][0]["keys"].take();
    assert_eq!(keys("one.parquet")["device"], "acme/hare");
    assert_eq!(keys("one.parquet"), keys("shards/1.parquet"));
}

#[test]
fn percentiles_and_causes_are_those_of_the_launches() {
    let project = fleet();
    let group = project.json("summary shards/3.parquet", 0)["groups"][0].take();
    let analysis = project.json("analyze 3", 0);
    let cold = |key| list(&analysis[key]).iter().filter(|it| it["type"] == "cold");
    let row = cold("summary").next().unwrap();
    for metric in ["duration", "ttid"] {
        for figure in ["count", "median_ns", "p90_ns"] {
            assert_eq!(group[metric][figure], row[metric][figure], "{metric} {figure}");
        }
    }
    let tops: Vec<_> = cold("launches").map(|it| &it["critical_path"]["causes"][0]).collect();
    let total: i64 = tops.iter().map(|it| it["duration_ns"].as_i64().unwrap()).sum();
    assert_eq!(group["causes"][0]["id"], tops[0]["id"]);
    assert_eq!(group["causes"][0]["mean_ns"], total / 3);
}

#[test]
fn each_group_has_its_median_fixes_whatever_the_shards_and_their_release() {
    let project = Project::new();
    let busy = |name, time| Work::section(name, [Work::Run(ms(time))]);
    let launch = |work: &[Work]| Launch::cold(NOTES).on_application_create(work.to_vec());
    let runs = [
        launch(&[busy("Sdk.init", 60), busy("Ads.init", 40)]),
        launch(&[busy("Sdk.init", 200)]),
        launch(&[busy("Sdk.init", 90), busy("Ads.init", 50)]),
    ];
    project.traces("runs", runs);
    project.0.file("shards/old", include_bytes!("compare/frozen/launches-v1.parquet"));
    project.run("analyze runs/run1.pftrace -o shards/1.parquet").text();
    project.run("analyze runs/run2.pftrace runs/run3.pftrace --tables shards/2").text();

    let old = project.json("summary shards/old", 0)["groups"][0].take();
    assert_eq!((&old["runs_with_fixes"], &old["fixes"]), (&json!(0), &json!([])));
    let answer = project.json("summary shards", 0);
    let group = list(&answer["groups"]).iter().find(|it| it["runs_with_fixes"] == 3).unwrap();
    assert!(group["count"].as_u64() > Some(3), "the old launches are in the same group: {group}");
    let analysis = project.json("analyze runs", 0);
    assert_eq!(list(&group["fixes"])[..2], list(&analysis["summary"][0]["fixes"])[..2]);

    let text = project.run("summary shards").text();
    let text = Vec::from_iter(text.split_whitespace()).join(" ");
    for row in ["90 ms 3 of 3 `Sdk.init`, in", "45 ms 2 of 3 `Ads.init`, in"] {
        assert!(text.contains(row), "{row} in {text}");
    }
    assert!(project.run("summary shards -f csv").text().contains("`bindApplication`\",3,90"));
}

#[test]
fn the_text_leads_with_the_slowest_group_and_csv_contains_no_formula() {
    let project = fleet();
    let text = project.run("summary shards --by device").text();
    let lead = "com.example.notes, cold start is slowest with device =acme/snail";
    assert!(text.starts_with(lead) && text.contains("\n  unknown "), "{text}");
    let csv = project.run("summary shards --by device,package,device --format csv").text();
    let starts: Vec<_> = csv.lines().map(|line| line.split(',').nth(1).unwrap()).collect();
    let (fast, slow) = ("acme/hare", "'=acme/snail");
    assert_eq!(starts, ["device", fast, slow, fast, "unknown", slow]);
}

#[test]
fn the_slowest_group_is_listed_however_many_are_larger() {
    let project = fleet();
    for phone in 5..16 {
        let fingerprint = format!("acme/hare/hare{phone}:14/A/1:user/keys").leak();
        let device = Device::new(34).uptime(seconds(1000 * phone));
        let device = cold_starts(4, &[]).into_iter().fold(device, Device::launch);
        let format = Perfetto { fingerprint: Some(fingerprint), ..Perfetto::default() };
        project.0.file(&format!("5/{phone}"), format.write(&device.record()));
    }
    project.run("analyze 5 -o shards/5.parquet").text();
    let text = project.run("summary shards/3.parquet shards/5.parquet --by device").text();
    let (_, cold) = text.split_once("cold start: 47 launches").expect(&text);
    let (rows, _) = cold.split_once("\n\n").unwrap();
    assert!(rows.lines().last().unwrap().starts_with("  =acme/snail"), "{text}");
    assert!(text.contains("More with --all: 1 other group."), "{text}");
}

#[test]
fn one_app_can_be_picked() {
    let project = fleet();
    let answer = project.json(&format!("summary shards --package {MAPS}"), 0);
    assert_eq!((&answer["launches"], list(&answer["groups"]).len()), (&json!(1), 1));
    let text = project.run("summary shards --package absent").text();
    assert!(text.contains("No launch of absent") && text.contains(NOTES), "{text}");
}

#[test]
fn no_group_is_called_slowest_if_the_others_are_unknown() {
    let project = fleet();
    project.log("5/log", [Launch::cold(NOTES)]);
    project.run("analyze 5 -o shards/5.parquet").text();
    let text = project.run("summary shards/3.parquet shards/5.parquet --by device").text();
    assert!(text.starts_with("com.example.notes, cold start with device =acme/snail:"), "{text}");
}

#[test]
fn a_folder_of_tables_counts_each_launch_once_and_reports_inputs_without_one() {
    let project = fleet();
    project.0.file("junk", "no capture");
    project.0.file("dump", include_str!("../../fixtures/samples/tasks.dumpsys.txt"));
    assert_eq!(project.run("analyze 1 junk dump --tables out").code, Some(2));
    let answer = project.json("summary out out/launches.parquet", 0);
    assert_eq!(answer["launches"], 3);
    assert_eq!(each(&answer["errors"], "problem"), ["no_launch", "unreadable"]);
    assert_eq!(each(&answer["errors"], "example"), ["dump", "junk"]);
}

#[test]
fn an_unfinished_job_is_reported_and_its_attempts_are_not_counted() {
    let project = fleet();
    let shard = fs::read(project.0.path().join("shards/1.parquet")).unwrap();
    project.0.file("job/table=launches/part-0.parquet", &shard);
    project.0.file("job/_temporary/0/table=launches/part-0.parquet", &shard);
    let answer = project.json("summary job", 0);
    assert_eq!(answer["launches"], 3);
    assert_eq!(each(&answer["notes"], "id"), ["unfinished_job"]);
    project.0.file("job/_SUCCESS", "");
    assert_eq!(project.json("summary job", 0)["notes"], json!([]));
    assert!(!project.run("analyze job").text().contains("_SUCCESS"));
}

#[test]
fn a_truncated_upload_does_not_count_as_a_failed_launch() {
    let project = Project::new();
    let trace = include_bytes!("../../fixtures/samples/cold-start.perfetto-trace");
    project.0.file("in/early", &trace[..700]);
    project.0.file("in/midway", &trace[..trace.len() * 2 / 3]);
    project.run("analyze in -o shard.parquet").text();
    let answer = project.json("summary shard.parquet", 0);
    assert_eq!(each(&answer["errors"], "problem"), ["cut_short"]);
    assert_eq!(answer["groups"][0]["unfinished"], 1);
    let text = project.run("summary shard.parquet").text();
    let (_, rows) = text.split_once("launches  not displayed  unfinished").expect(&text);
    let counts = rows.lines().nth(1).unwrap().split_whitespace().take(3);
    assert_eq!(Vec::from_iter(counts), ["1", "0", "1"], "{text}");
}

#[test]
fn a_table_of_the_first_release_is_read() {
    let project = Project::new();
    project.0.file("old", include_bytes!("compare/frozen/launches-v1.parquet"));
    let answer = project.json("summary old --by device,version,api,compiled", 0);
    let analysis = project.json("analyze old", 0);
    assert_eq!(answer["launches"], list(&analysis["launches"]).len());
    let median = &answer["groups"][0]["duration"]["median_ns"];
    assert!(median.is_i64() && *median == analysis["summary"][0]["duration"]["median_ns"]);
}

#[test]
fn errors_name_the_cause_and_the_next_step() {
    let project = fleet();
    assert_refused(project.run("summary shards --by colour"), &["colour", "device, version"]);
    assert_refused(project.run("summary 1"), &["1 contains no Parquet table", "amsa analyze"]);
    assert_refused(project.run("summary absent"), &["absent cannot be read"]);
    assert_refused(project.run("summary hdfs:///fleet"), &["hdfs:///fleet is not on a local disk"]);
    let whole = fs::read(project.0.path().join("shards/1.parquet")).unwrap();
    project.0.file("table=causes/part-0.parquet", &whole);
    assert_refused(project.run("summary table=causes"), &["contains no Parquet table of launches"]);
    let mut changed = whole.clone();
    changed[100] ^= 1;
    for damaged in [&changed[..], &whole[..whole.len() / 2], b""] {
        project.0.file("shards/1.parquet", damaged);
        assert_refused(project.run("summary shards"), &["1.parquet", "damaged", "write it again"]);
        assert_eq!(project.json("summary shards", 2)["launches"], 7);
    }
}

#[test]
fn another_engines_table_is_validated() {
    if !has_python_package("duckdb") {
        return;
    }
    let project = fleet();
    let rewrite = |changes: &str| {
        let rows = format!("select * exclude (launch_json) {changes} from 'shards/1.parquet'");
        project.duckdb(&format!("copy ({rows}) to 'other.parquet'"));
    };
    rewrite("replace (2 as schema)");
    assert_refused(project.run("summary other.parquet"), &["schema 2", "update amsa"]);

    rewrite("replace (null::varchar as package, null::varchar as process)");
    let unnamed = project.json("summary other.parquet", 0);
    assert_eq!(
        (&unnamed["launches"], &unnamed["groups"][0]["duration"]),
        (&json!(3), &json!(null))
    );
    assert_eq!(each(&unnamed["notes"], "id"), ["app_unknown"]);

    rewrite(", case when input like '%1' then 'section' end as fix");
    assert_eq!(project.json("summary other.parquet", 0)["launches"], 2, "a fix is no launch");

    rewrite("replace ('[1]' as fixes_json)");
    assert_refused(project.run("summary other.parquet"), &["damaged"]);

    rewrite("replace (input like '%1' as redacted)");
    assert_eq!(list(&project.json("summary other.parquet", 0)["groups"]).len(), 2);

    let whole = fs::read(project.0.path().join("other.parquet")).unwrap();
    for at in (0..whole.len()).step_by(whole.len() / 60) {
        let mut damaged = whole.clone();
        damaged[at] ^= 0xff;
        project.0.file("damaged.parquet", damaged);
        let run = project.run("summary damaged.parquet --by device");
        assert!(
            matches!(run.code, Some(0 | 2)) && !run.stderr.contains("panicked"),
            "{at} {run:?}"
        );
    }
}

#[test]
fn inputs_analysed_separately_give_what_each_gives_alone() {
    let project = Project::new();
    let recording = Device::new(34).launch(Launch::cold(NOTES)).record();
    for name in ["trace", "copy"] {
        project.0.file(name, Perfetto::default().write(&recording));
    }
    project.0.file("log", Logcat::default().write(&recording));
    let launches = |arguments| project.json(&format!("analyze {arguments}"), 0)["launches"].take();
    assert_eq!(list(&launches("trace copy log")).len(), 1);
    let alone: Value = ["trace", "copy", "log"].map(|name| launches(name)[0].take()).into();
    assert_eq!(launches("trace copy log --separately"), alone);
}

#[test]
fn a_batch_uses_the_real_names_and_has_tables_even_if_it_is_empty() {
    let project = Project::new();
    let trace = include_bytes!("../../fixtures/samples/cold-start.perfetto-trace");
    project.0.file("0", trace);
    project.0.file("1", &trace[..700]);
    project.0.file("2", "no capture");
    let run = |captures: Value| {
        project.0.file("batch.json", captures.to_string());
        let printed = project.run("analyze --batch batch.json").text();
        let errors = serde_json::from_str::<Value>(&printed).unwrap()["errors"].take();
        (project.json("analyze launches.parquet", 0)["launches"].take(), errors)
    };
    assert_eq!(run(json!([])), (json!([]), json!([])));
    let (launches, errors) =
        run(json!([["0", "s3://good"], ["1", "s3://cut"], ["2", "s3://junk"]]));
    assert_eq!(each(&launches, "input"), ["s3://good"]);
    assert_eq!(each(&errors, "capture"), ["s3://cut", "s3://junk"]);
    assert_eq!(each(&errors, "problem"), ["cut_short", "unreadable"]);
}
