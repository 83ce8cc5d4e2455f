//! Tests how `amsa analyze` prints causes.

use amsa_fixtures::Work::{BinderCall, Run, Sleep};
use amsa_fixtures::{Launch, Work, ms};

use crate::compare::{Project, cold_starts};
use crate::support::NOTES;

#[test]
fn the_causes_add_up_to_both_times() {
    let project = Project::new();
    let launch = Launch::cold(NOTES)
        .on_application_create([Work::section("Sdk.init", [Sleep(ms(90))])])
        .before_render([Work::section("setSurface", [Run(ms(150))])])
        .fully_drawn_after(ms(200));
    project.traces("runs", [launch]);
    let text = project.run("analyze runs").text().replace(std::path::MAIN_SEPARATOR, "/");
    insta::assert_snapshot!(text);
}

#[test]
fn the_binder_line_has_the_total_of_a_process() {
    let project = Project::new();
    project.traces("runs", cold_starts(1, &[BinderCall(ms(30))]));
    let launch = project.json("analyze runs", 0)["launches"][0].take();
    let total = launch["binder"]["duration_ns"].as_f64().unwrap() / 1e6;
    let text = project.run("analyze runs --all").text();
    assert!(
        total > 35.0
            && text.contains(&format!("most time in calls to system_server ({total:.1} ms)")),
        "{text}"
    );
}

#[test]
fn many_runs_have_medians_and_the_causes_of_the_slow_ones() {
    let project = Project::new();
    let inflating = Work::section("inflate", [Run(ms(20))]);
    let mut runs = cold_starts(6, std::slice::from_ref(&inflating));
    runs.extend(cold_starts(2, &[inflating, BinderCall(ms(70))]));
    project.traces("runs", runs);

    let summary = project.json("analyze runs", 0)["summary"][0].take();
    let median = |id: &str| {
        let cause = summary["causes"].as_array().unwrap().iter().find(|it| it["id"] == id);
        cause.unwrap()["median_ns"].as_u64().unwrap() / ms(1)
    };
    assert_eq!((median("inflation"), median("binder")), (20, 0));
    let slow = &summary["slow_runs"];
    assert_eq!((&slow["count"], &slow["causes"][0]["id"]), (&2.into(), &"binder".into()));
    let text = project.run("analyze runs").text().split_whitespace().collect::<Vec<_>>().join(" ");
    assert!(text.contains("Inflating views app 20.0 ms"), "{text}");
    assert!(text.contains("The main causes are: Calls to system services (+70.0 ms)"), "{text}");
}
