//! Tests that a trend names a build that stands out.

use serde_json::Value;

use super::{Project, assert_near, each, times};

/// Returns the project and the command for builds named `b1`, `b2` and so on.
fn builds(least: &[f64], spread: f64) -> (Project, String) {
    let (project, mut command) = (Project::new(), "trend".to_owned());
    for (number, &least) in (1..).zip(least) {
        project.benchmarks(&format!("b{number}"), &[("startup", times(least, spread))]);
        command += &format!(" b{number}");
    }
    (project, command)
}

fn outliers(least: &[f64], spread: f64) -> Value {
    let (project, command) = builds(least, spread);
    project.json(&command, 0)["series"][0]["outliers"].take()
}

#[test]
fn one_slow_build_is_named_in_every_headline() {
    let (project, command) = builds(&[400.0, 524.0, 396.0, 425.0, 400.0], 0.1);
    let headline = "No step change in TTID across 5 builds, but b2 is 31% slower than the others";
    for format in ["text", "markdown", "html"] {
        let answer = project.run(&format!("{command} -f {format}")).text();
        let (head, _) = answer.split_once("outlier (+31.0%)").unwrap();
        assert!(head.contains(headline), "{answer}");
    }
    let found = &project.json(&command, 0)["series"][0]["outliers"];
    assert_eq!(each(found, "build"), ["b2"]);
    assert_near(&found[0]["change_ms"], 124.0);
    let tolerant = project.run(&format!("{command} --tolerance 40%")).text();
    assert!(tolerant.contains("across 5 builds.\n"), "{tolerant}");
}

#[test]
fn outliers_are_found_among_three_builds_among_scattered_ones_and_in_pairs() {
    assert_eq!(each(&outliers(&[400.0, 524.0, 405.0], 0.1), "build"), ["b2"]);
    assert_eq!(each(&outliers(&[400.0, 530.0, 370.0, 440.0, 360.0], 0.1), "build"), ["b2"]);
    let both = outliers(&[400.0, 300.0, 404.0, 520.0, 398.0], 0.1);
    assert_eq!(each(&both, "build"), ["b4", "b2"]);
}

#[test]
fn ordinary_scatter_of_builds_or_of_runs_names_no_build() {
    for (least, spread) in [
        (&[400.0, 430.0, 401.0, 399.0, 400.0], 0.1),
        (&[400.0, 460.0, 350.0, 430.0, 370.0], 0.1),
        (&[400.0, 520.0, 401.0, 399.0, 400.0], 200.0),
    ] {
        assert_eq!(each(&outliers(least, spread), "build"), [""; 0], "{least:?}");
    }
}

#[test]
fn a_slow_build_that_is_a_step_is_named_as_one() {
    let (project, command) = builds(&[400.0, 401.0, 399.0, 524.0, 400.0, 402.0, 400.0, 401.0], 0.1);
    let text = project.run(&command).text();
    assert!(text.contains("2 step changes in TTID across 8 builds, at b4 and b5.\n"), "{text}");
}

#[test]
fn a_gradual_change_names_the_first_build_and_the_last() {
    let (project, command) = builds(&[400.0, 440.0, 480.0, 524.0], 0.1);
    let text = project.run(&command).text();
    assert!(text.contains("across 4 builds, but b4 is 31% slower than b1.\n"), "{text}");
    let tolerant = project.json(&format!("{command} --tolerance 40%"), 0);
    assert_eq!(tolerant["series"][0]["drift_percent"], Value::Null);
}

#[test]
fn dates_out_of_order_get_a_warning_below_the_headline() {
    let project = Project::new();
    let names = ["run_08-07-2024", "run_09-07-2025", "run_18-10-2024"];
    names.iter().for_each(|name| project.benchmarks(name, &[("startup", times(400.0, 1.0))]));
    let command = format!("trend {}", names.join(" "));
    assert_eq!(each(&project.json(&command, 0)["notes"], "id"), ["dates_out_of_order"]);
    let text = project.run(&command).text();
    let warning =
        "builds.\n  Warning: The dates in the builds' names are out of order: run_09-07-2025";
    assert!(text.contains(warning), "{text}");
}
