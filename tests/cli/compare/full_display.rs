//! Tests what is said of a regression in TTFD while another metric decides.

use amsa_fixtures::ms;
use serde_json::{Value, json};

use super::{Project, benchmark_json, cold_starts, each, times};

const ADVICE: &str = "To gate on it, pass --metric ttid --metric ttfd.";

fn write(project: &Project, name: &str, ttid: f64, ttfd: Vec<f64>) {
    let ttid = times(ttid, 1.0)[..ttfd.len()].to_vec();
    let mut file = benchmark_json(&[("startup", ttid)]);
    file["benchmarks"][0]["metrics"]["timeToFullDisplayMs"] = json!({"runs": ttfd});
    project.0.file(name, file.to_string());
}

/// The candidate's TTID is 20 ms faster, and its TTFD has doubled.
pub fn deferred_work() -> Project {
    let project = Project::new();
    write(&project, "old", 400.0, times(600.0, 1.0));
    write(&project, "new", 380.0, times(1200.0, 1.0));
    project
}

#[test]
fn every_headline_says_that_ttfd_regressed_and_how_to_gate_on_it() {
    let (project, summary) = (deferred_work(), "TTFD regressed by 600.0 ms (99.8%)");
    for (command, format, headline) in [
        ("gate", "text", format!("Pass, but {summary}\n{ADVICE}\n")),
        ("gate", "markdown", format!("## ⚠️ App startup: pass, but {summary}\n\n{ADVICE}\n")),
        ("compare", "text", format!("{summary}\n{ADVICE}\n")),
        ("compare", "markdown", format!("## App startup: {summary}\n\n{ADVICE}\n")),
    ] {
        let text = project.run(&format!("{command} --baseline old --candidate new -f {format}"));
        assert!(text.stdout.starts_with(&headline) && text.code == Some(0), "{text:?}");
    }
    for command in ["gate", "compare"] {
        let command = format!("{command} --baseline old --candidate new");
        let page = project.run(&format!("{command} -f html")).text();
        let (head, _) = page.split_once("</title>").unwrap();
        assert!(head.contains(summary) && page.contains(ADVICE), "{head}");
        let answer = project.json(&command, 0);
        let expected = json!({"metric": "ttfd", "summary": summary, "advice": ADVICE});
        assert_eq!(answer["ungated_regression"], expected);
        assert_eq!(each(&answer["comparisons"][0]["warnings"], "id"), ["ungated_regression"]);
    }
    let junit = project.run("gate --baseline old --candidate new --strict -f junit");
    assert!(
        junit.stdout.contains(&format!("<skipped message=\"{summary}. {ADVICE}\"")),
        "{junit:?}"
    );
    assert!(junit.stderr.contains(summary) && junit.code == Some(0), "{junit:?}");

    let gated = project.json("gate --baseline old --candidate new --metric ttid --metric ttfd", 1);
    assert_eq!(gated["ungated_regression"], Value::Null);
}

#[test]
fn a_few_runs_are_enough_if_ttfd_has_doubled() {
    let project = Project::new();
    write(&project, "old", 400.0, times(600.0, 9.0)[..4].to_vec());
    write(&project, "new", 380.0, times(1200.0, 9.0)[..4].to_vec());
    assert_eq!(project.gate(0)["ungated_regression"]["metric"], "ttfd");
}

#[test]
fn a_ttfd_that_is_noisy_faster_or_within_the_tolerance_leaves_a_plain_pass() {
    let project = Project::new();
    for (least, spread) in [(700.0, 100.0), (605.0, 1.0), (500.0, 1.0)] {
        write(&project, "old", 400.0, times(600.0, spread));
        write(&project, "new", 380.0, times(least, spread));
        let text = project.run("gate --baseline old --candidate new").text();
        assert!(text.starts_with("Pass\n") && !text.contains("regressed"), "{text}");
    }
}

#[test]
fn the_fully_drawn_time_of_a_log_stands_in_for_ttfd() {
    let project = Project::new();
    for (name, delay) in [("old", 100), ("new", 600)] {
        let launches = cold_starts(5, &[]).into_iter();
        project.log(name, launches.map(|it| it.fully_drawn_after(ms(delay))));
    }
    let advice = "To gate on it, pass --metric duration --metric fully_drawn.";
    assert_eq!(project.gate(0)["ungated_regression"]["advice"], advice);
}
