//! Tests how fixes are printed.

use amsa_fixtures::Work::Sleep;
use amsa_fixtures::{Work, ms};

use super::{busy, cold};
use crate::compare::{Project, cold_starts};

#[test]
fn one_launch_leads_with_its_prediction_and_its_fixes() {
    let project = Project::new();
    let work = [Work::start("db", [busy("Db.open", 100)]), busy("Analytics.init", 140)];
    let fetch = [Work::section("Feed.fetch", [Sleep(ms(300))])];
    project.traces("runs", [cold(work).fully_drawn_after_work("net", fetch, false)]);
    let text =
        project.run("analyze runs --without Feed.*").text().replace(std::path::MAIN_SEPARATOR, "/");
    insta::assert_snapshot!(text);
}

#[test]
fn the_default_text_is_short_and_cuts_no_name() {
    let project = Project::new();
    let names = Vec::from_iter((1..=8).map(|number| {
        format!("com.example.notes.startup.tasks.{}{number}.run", "Remote".repeat(3))
    }));
    project.traces(
        "runs",
        [cold(Vec::from_iter(
            names.iter().zip((3..11).rev()).map(|(name, tens)| busy(name, 10 * tens)),
        ))],
    );
    let text = project.run("analyze runs").text();
    assert!(text.lines().count() <= 32 && !text.contains('…'), "{text}");
    assert_eq!(names.iter().filter(|name| text.contains(*name)).count(), 5, "{text}");
    assert!(project.run("analyze runs --all").text().contains(&format!("`{}`, in", names[7])));
}

#[test]
fn several_runs_are_printed_once_as_medians() {
    let project = Project::new();
    project.traces("runs", cold_starts(3, &[busy("Sdk.init", 90)]));
    let text = project.run("analyze runs").text();
    assert_eq!(text.matches("`Sdk.init`").count(), 1, "{text}");
    assert!(text.contains("90 ms  `Sdk.init`, in `bindApplication` (in 3 of 3 runs)"), "{text}");
}
