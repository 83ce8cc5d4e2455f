//! These tests check that output files are written atomically and never overwrite an input.

use std::path::Path;

use amsa_fixtures::{Launch, samples};

use crate::compare::{Project, assert_refused, cold_starts};
use crate::support::{MAPS, Run, amsa};

#[test]
fn the_chart_in_the_manual_is_current() {
    let project = Project::new();
    let sample = samples::directory().join("cold-start.perfetto-trace");
    Run::of(amsa().arg("analyze").arg(sample).arg("--charts").arg(project.0.path())).text();
    assert_eq!(project.list("."), ["flame.svg", "waterfall.png", "waterfall.svg"]);
    let kept = Path::new(env!("CARGO_MANIFEST_DIR")).join("docs/waterfall.svg");
    assert!(
        std::fs::read_to_string(kept).unwrap() == project.read("waterfall.svg"),
        "draw it again: cargo run -- analyze fixtures/samples/cold-start.perfetto-trace \
         --charts target/charts && cp target/charts/waterfall.svg docs/"
    );
}

#[test]
fn no_output_overwrites_a_capture() {
    let outputs = [
        ("report.html", "-o in/report.html"),
        ("launches.parquet", "-o in/launches.parquet"),
        ("waterfall.svg", "--charts in"),
        ("waterfall.png", "--charts in/../in"),
        ("phases.csv", "--tables in"),
    ];
    for (name, option) in outputs {
        let (project, file) = (Project::new(), format!("in/{name}"));
        project.log(&file, cold_starts(1, &[]));
        let capture = project.bytes(&file);
        for input in [&file, "in"] {
            assert_refused(
                project.run(&format!("analyze {input} {option}")),
                &["one of the inputs"],
            );
            assert_eq!(
                (project.list("in"), &project.bytes(&file)),
                (vec![name.to_owned()], &capture)
            );
        }
    }
}

#[test]
fn tables_do_not_overwrite_an_input_shard() {
    let project = Project::new();
    project.traces("runs", cold_starts(1, &[]));
    project.run("analyze runs --tables shards").text();
    assert_refused(project.run("analyze shards --tables shards"), &["one of the inputs"]);
}

#[test]
fn outputs_inside_the_input_folder_are_replaced_and_not_read() {
    let project = Project::new();
    let command = "analyze runs -o runs/report.html --tables runs/out --charts runs/out";
    project.traces("runs", cold_starts(1, &[]));
    project.run(command).text();
    project.traces("runs", [Launch::cold(MAPS)]);
    project.run(command).text();
    let launches = project.read("runs/out/launches.csv");
    assert!(launches.lines().count() == 2 && launches.contains(MAPS), "{launches}");
}

#[cfg(unix)]
#[test]
fn a_write_that_fails_halfway_keeps_the_old_file() {
    let project = Project::new();
    project.traces("runs", cold_starts(1, &[]));
    let outputs = [
        ("-o a/report.html", "a", "report.html"),
        ("--charts b", "b", "waterfall.svg"),
        ("--tables c", "c", "launches.parquet"),
    ];
    for (option, folder, name) in outputs {
        project.0.file(&format!("{folder}/{name}"), "earlier");
        // No file may grow past four blocks, as if the disk were full.
        let script = format!("ulimit -f 4; exec \"$0\" analyze runs {option}");
        let mut shell = assert_cmd::Command::new("sh");
        shell.current_dir(project.0.path()).args(["-c", &script, env!("CARGO_BIN_EXE_amsa")]);
        assert_refused(Run::of(&mut shell), &["cannot write", name]);
        assert_eq!(project.read(&format!("{folder}/{name}")), "earlier");
        assert!(
            !project.list(folder).iter().any(|it| it.starts_with('.')),
            "a temporary file remains"
        );
    }
}

#[test]
fn stale_charts_are_removed_and_the_users_files_are_kept() {
    let project = Project::new();
    project.traces("many", cold_starts(3, &[]));
    project.traces("one", cold_starts(1, &[]));
    project.run("analyze many --charts out").text();
    project.0.file("out/kept.png", project.bytes("out/runs.png"));
    project.0.file("out/runs.svg", project.read("out/runs.svg").replacen("<svg", "<svg id='a'", 1));
    project.0.file("out/waterfall-2.svg", "<svg/>");
    project.run("compare --baseline many --candidate many --charts out").text();
    let before = project.list("out");
    let without = |gone: &[&str]| -> Vec<_> {
        assert!(gone.iter().all(|it| before.iter().any(|name| name == it)), "{before:?}");
        before.iter().filter(|it| !gone.contains(&it.as_str())).cloned().collect()
    };
    let stale = [
        "causes.png",
        "causes.svg",
        "distribution.png",
        "distribution.svg",
        "runs.png",
        "flame.svg",
        "waterfall.png",
        "waterfall.svg",
    ];
    project.run("analyze one --charts out").text();
    assert_eq!(project.list("out"), without(&stale[..5]));
    project.run("analyze one --package absent --charts out").text();
    assert_eq!(project.list("out"), without(&stale));
}

#[test]
fn a_saved_result_is_not_counted_as_a_capture() {
    let project = Project::new();
    project.traces("runs", cold_starts(2, &[]));
    project.benchmarks("runs/benchmarks.json", &[("startup", vec![400.0, 401.0])]);
    project.run("baseline runs -o saved.json").text();
    for format in ["text", "html"] {
        let page = project.run(&format!("analyze runs saved.json -f {format}")).text();
        assert!(page.contains("2 launches in 2 captures"), "{format}");
    }
}

#[test]
fn a_wildcard_is_expanded_as_a_shell_would() {
    let project = Project::new();
    ["in/1.txt", "in/2.txt"].iter().for_each(|it| project.log(it, cold_starts(3, &[])));
    assert_refused(project.run("analyze in/*.txt -o in/2.txt"), &["one of the inputs"]);
    assert_eq!(
        project.json("trend in/?.txt --package *", 0)["builds"].as_array().unwrap().len(),
        2
    );
}
