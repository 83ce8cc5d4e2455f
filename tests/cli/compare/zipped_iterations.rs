//! Tests that Macrobenchmark's zipped traces give the same answers as bare ones.

use std::fs;

use amsa_fixtures::{Device, Launch, Perfetto, Work, ms, seconds, zip};
use serde_json::{Value, json};

use super::{Project, benchmark_json, cold_starts, count, each};
use crate::support::{NOTES, analyze};

const FIRST: &str = "Startup_startup_iter000_10-00.perfetto-trace";
const RESULTS: &str = "app-benchmarkData.json";

type Files = Vec<(String, Vec<u8>)>;

fn trace(launch: Launch, uptime: u64) -> Vec<u8> {
    Perfetto::default().write(&Device::new(34).uptime(seconds(uptime)).launch(launch).record())
}

/// Three measured iterations, a profiled run, and a scroll benchmark that launches in `scroll_ms`.
fn output(scroll_ms: u64) -> Files {
    let slow = |millis: u64| cold_starts(3, &[Work::Run(ms(millis))]);
    let of_benchmark = |name: &str, launches: Vec<Launch>, uptime: u64| -> Files {
        let files = launches.into_iter().zip(0..).map(|(launch, at)| {
            let file = format!("Startup_{name}_iter00{at}_10-0{at}.perfetto-trace");
            (file, trace(launch, uptime + 100 * at))
        });
        files.collect()
    };
    let mut files = of_benchmark("startup", slow(1), 100);
    let ttid = |trace| analyze(trace).launches()[0]["ttid_ns"].as_f64().expect("it is known") / 1e6;
    let ttids = files.iter().map(|(_, trace)| ttid(trace)).collect();
    let profiled = "Startup_startup_iter000_10-09.perfetto-trace";
    files.push((profiled.into(), trace(slow(900).remove(0), 900)));
    let mut results = benchmark_json(&[("startup", ttids), ("scroll", vec![])]);
    let outputs = files.iter().map(|(name, _)| json!({"type": "PerfettoTrace", "filename": name}));
    results["benchmarks"][0]["profilerOutputs"] = outputs.collect();
    files.extend(of_benchmark("scroll", slow(scroll_ms), 1000));
    files.push(("Startup_startup_iter000-methodTracing-10-09.trace".into(), b"*version".into()));
    files.push((RESULTS.into(), results.to_string().into()));
    files
}

fn idle_trace() -> Vec<u8> {
    Perfetto::default().write(&Device::new(34).record())
}

/// Zips each trace as `member`, between two members that must add no input.
fn zipped(files: &Files, member: &str) -> Files {
    let (idle, log) = (idle_trace(), b"03-25 23:53:32.984   555  2344 I Tag: message\n");
    let bundle = |trace| zip(&[("Earlier.pb", &idle), (member, trace), ("log.txt", log)]);
    let files = files.iter().map(|(name, content)| match name.ends_with(".perfetto-trace") {
        true => (name.clone(), bundle(content)),
        false => (name.clone(), content.clone()),
    });
    files.collect()
}

fn write(project: &Project, folder: &str, files: &Files) {
    for (name, content) in files {
        project.0.file(&format!("{folder}/{name}"), content);
    }
    let names: Vec<_> = files.iter().map(|(name, _)| format!("out/{name}")).collect();
    let members = names.iter().zip(files).map(|(name, (_, content))| (&name[..], &content[..]));
    project.0.file(&format!("{folder}.zip"), zip(&Vec::from_iter(members)));
}

#[test]
fn every_command_answers_as_it_does_for_bare_traces() {
    let (bare, bundled) = (Project::new(), Project::new());
    for (folder, files, member) in
        [("old", output(1), "Trace_output.pb"), ("new", output(200), "Renamed.pb")]
    {
        write(&bare, folder, &files);
        write(&bundled, folder, &zipped(&files, member));
    }
    let batch = json!([[format!("old/{FIRST}"), format!("s3://runs/{FIRST}")], ["new.zip", "b"]]);
    for project in [&bare, &bundled] {
        project.0.file("batch.json", batch.to_string());
    }
    for command in [
        "analyze old",
        "analyze new.zip -f json",
        "compare --baseline old.zip --candidate new -f json",
        "gate --baseline old --candidate new.zip -f html",
        "trend old new -f json",
        "baseline old.zip",
        &format!("open old/{FIRST} -o opened.pftrace"),
        "analyze --batch batch.json",
    ] {
        assert!(bundled.run(command).text() == bare.run(command).text(), "{command}");
    }
    let read = |project: &Project| fs::read(project.0.path().join("opened.pftrace")).unwrap();
    assert!(read(&bundled) == read(&bare));

    let gate = bundled.gate(0);
    assert_eq!(each(&gate["checks"], "name"), [format!("startup, {NOTES}, cold start: TTID")]);
    assert_eq!(count(&gate["comparisons"][0]["candidate"]), 3);
}

#[test]
fn the_profiled_run_is_found_in_a_zipped_folder_without_the_json() {
    let (project, mut files) = (Project::new(), zipped(&output(1), "Trace_output.pb"));
    files.retain(|(name, _)| name != RESULTS);
    write(&project, "runs", &files);
    let analysis = project.json("analyze runs.zip", 0);
    assert_eq!(each(&analysis["notes"], "id"), ["profiled_run"]);
    assert_eq!(each(&analysis["variants"], "variant"), ["scroll", "startup"]);
    assert_eq!(analysis["launches"].as_array().map(Vec::len), Some(6));
}

#[test]
fn a_renamed_bundle_is_one_input_and_an_ordinary_zip_keeps_its_members() {
    let project = Project::new();
    let [first, second] = [100, 200].map(|uptime| trace(Launch::cold(NOTES), uptime));
    project.0.file("run", zip(&[("Trace_output.pb", &first), ("Test.pb", &idle_trace())]));
    project.0.file("all_iter2.zip", zip(&[("a.pb", &first), ("b.pb", &second)]));
    let inputs =
        |file: &str| -> Value { project.json(&format!("analyze {file}"), 0)["inputs"].take() };
    assert_eq!(each(&inputs("run"), "name"), ["run"]);
    assert_eq!(
        each(&inputs("all_iter2.zip"), "name"),
        ["all_iter2.zip!a.pb", "all_iter2.zip!b.pb"]
    );
}
