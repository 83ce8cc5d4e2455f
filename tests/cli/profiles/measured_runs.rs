//! A profile lends names to measured runs, and never its times.

use amsa_fixtures::profile::{MethodTrace, simpleperf};
use amsa_fixtures::{Device, Launch, Perfetto, Work, zip};
use serde_json::json;

use super::*;
use crate::support::{Analysis, NOTES, Run, Scratch, amsa};

const PROFILE: &str = "Startup_cold_iter000-methodTracing-10-09.trace";

fn measured(run: u64) -> Vec<u8> {
    let launch = Launch::cold(NOTES)
        .on_application_create([Work::Run(ms(80 + run))])
        .on_activity_create([Work::Run(ms(60))]);
    Perfetto::default().write(&Device::new(34).launch(launch).record())
}

#[test]
fn a_benchmarks_profile_names_the_methods_of_its_own_measured_runs() {
    let files = [
        ("Startup_cold_iter000_10-00.perfetto-trace", measured(0)),
        ("Startup_cold_iter001_10-01.perfetto-trace", measured(1)),
        ("Startup_cold_iter000_10-09.perfetto-trace", measured(700)),
        (PROFILE, MethodTrace::default().write(&usual_start())),
        ("Startup_other_iter000_10-10.perfetto-trace", measured(2)),
    ];
    let folder = Scratch::new();
    files.iter().for_each(|(name, content)| _ = folder.file(&format!("out/{name}"), content));
    let zipped = folder.file("out.zip", zip(&files.each_ref().map(|(name, it)| (*name, &it[..]))));
    for input in [folder.path().join("out"), zipped] {
        let analysis = Analysis::parse(&amsa::analyze([input]).to_json());
        assert_eq!(texts(&analysis.json["notes"], "id"), ["profiled_run", "methods_from_profile"]);
        let lent = |row: &Value| {
            let fixes = list(&row["fixes"]).iter();
            let lent = fixes
                .filter(|it| it["methods_from"].as_str().is_some_and(|it| it.ends_with(PROFILE)));
            Vec::from_iter(lent.map(|it| json!([it["title"], it["methods"]])))
        };
        let expected = [
            json!(["Code with no sections, in `bindApplication`", [OPEN]]),
            json!(["Code with no sections, in `performCreate`", ["com.example.notes.Feed.load"]]),
        ];
        let [first, second, other] = analysis.launches() else { panic!("three were measured") };
        for row in [first, second, &analysis.json["variants"][0]] {
            assert_eq!(lent(row), expected);
            assert!(row["fixes"].to_string().contains("In another run"));
        }
        assert!(lent(other).is_empty());
    }
}

#[test]
fn a_profiled_launch_enters_no_summary_and_no_gate_even_when_saved() {
    let folder = Scratch::new();
    folder.file("runs/trace", measured(0));
    folder.file("runs/profile", simpleperf(&usual_start(), NOTES, true));
    let run = |command: &str| Run::of(amsa().current_dir(folder.path()).args(command.split(' ')));
    run("analyze runs -o saved.json -o saved.parquet").text();
    let saved = run("analyze saved.parquet -f json").analysis();
    assert_eq!((saved.launches().len(), &saved.json["summary"][0]["count"]), (2, &json!(1)));
    let fleet = run("summary saved.parquet -f json").analysis().json;
    assert_eq!((&fleet["launches"], texts(&fleet["notes"], "id")), (&json!(1), vec!["profiled"]));
    for input in ["runs", "saved.json", "saved.parquet"] {
        let baseline: Value =
            serde_json::from_str(&run(&format!("baseline {input}")).text()).unwrap();
        assert_eq!(list(&baseline["runs"]).len(), 1, "{input}");
    }
    let gate = run("gate --baseline runs/trace --candidate runs/profile");
    assert!(gate.code == Some(2) && gate.stderr.contains("is a profile"), "{gate:?}");
}
