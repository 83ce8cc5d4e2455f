//! Tests that runs of different benchmarks are shown separately, up to fully drawn.

use std::fs;

use amsa_fixtures::{Launch, Work, ms};

use crate::compare::{Project, each};
use crate::support::prerequisites::shared;
use crate::support::{NOTES, Run, amsa};

#[test]
fn two_benchmarks_are_separate_everywhere_but_in_the_json_summary() {
    let project = Project::new();
    let taking = |time| {
        Launch::cold(NOTES).on_application_create([Work::Run(ms(time))]).fully_drawn_after(ms(900))
    };
    project.traces("runs", [300, 310, 20, 30].map(taking));
    let folder = project.0.path().join("runs");
    for (name, run) in
        ["none_iter000", "none_iter001", "full_iter000", "full_iter001"].iter().zip(1..)
    {
        let to = folder.join(format!("Startup_{name}.perfetto-trace"));
        fs::rename(folder.join(format!("run{run}.pftrace")), to).unwrap();
    }
    let json = project.json("analyze runs", 0);
    assert_eq!(json["summary"][0]["count"], 4);
    assert_eq!(each(&json["variants"], "variant"), ["full", "none"]);

    let text = project.run("analyze runs --charts out").text();
    let html = project.run("analyze runs -f html").text();
    for page in [text, html, project.read("out/distribution.svg")] {
        assert!(page.contains("cold start (full)") && page.contains("cold start (none)"), "{page}");
    }
    for chart in ["causes", "runs", "waterfall"] {
        let svg = project.read(&format!("out/{chart}-2.svg"));
        assert!(svg.contains("Cold start (none)") && svg.contains("to fully drawn"), "{chart}");
    }
}

#[test]
fn the_report_of_twenty_real_traces_has_both_benchmarks_and_is_under_2_mb() {
    let Some(folder) = shared("corpus/traces") else { return };
    let files = fs::read_dir(folder).unwrap().map(|it| it.unwrap().path());
    let traces = files.filter(|it| {
        let name = it.file_name().unwrap().to_string_lossy();
        name.contains("_wear_") && name.ends_with(".perfetto-trace")
    });
    let traces: Vec<_> = traces.collect();
    assert_eq!(traces.len(), 20);
    let html = Run::of(amsa().args(["analyze", "-f", "html"]).args(traces)).text();
    assert!(html.len() < 2_000_000, "{} bytes", html.len());
    for benchmark in ["none", "baselineprofile"] {
        assert!(html.contains(&format!("Typical cold start ({benchmark})")), "{benchmark}");
    }
}
