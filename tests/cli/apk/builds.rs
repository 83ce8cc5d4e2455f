//! How the APKs of two builds are compared.

use amsa_fixtures::{Device, Launch, Perfetto, Work, seconds};
use serde_json::json;

use super::{WORK_MANAGER, busy, column, fixture};
use crate::compare::Project;
use crate::support::NOTES;

/// The candidate has a new initializer, which takes 25 ms.
fn project() -> Project {
    let project = Project::new();
    let added = [busy("WorkManagerInitializer", 25)];
    for (folder, apk, work) in [("old", "debug.apk", &[][..]), ("new", "release.apk", &added)] {
        project.0.file(&format!("{folder}/app.apk"), fixture(apk));
        for run in 1..=2 {
            let launch =
                Launch::cold(NOTES).on_application_create([Work::section("Startup", work)]);
            let recording = Device::new(34).uptime(seconds(100 * run)).launch(launch).record();
            let writer = Perfetto { package_list: false, ..Perfetto::default() };
            project.0.file(&format!("{folder}/run{run}"), writer.write(&recording));
        }
    }
    project
}

#[test]
fn what_changed_in_the_apk_is_listed_beside_the_time() {
    let project = project();
    let apps = project.json("compare --baseline old --candidate new", 0)["apps"].take();
    let changes = &apps[0]["changes"];
    let names = [
        "Baseline Profile",
        "Debuggable",
        "Optimised by R8",
        "com.example.notes.NotesProvider",
        "com.example.notes.OldProvider",
        WORK_MANAGER,
        "androidx.startup:startup-runtime",
        "androidx.work:work-runtime",
    ];
    assert_eq!(column(changes, "name"), names);
    let states = |at: usize| json!([changes[at]["baseline"], changes[at]["candidate"]]);
    assert_eq!([states(4), states(6)], [json!(["present", null]), json!(["1.1.1", "1.2.0"])]);
    assert_eq!(changes[5]["change_ms"].as_f64().map(f64::round), Some(25.0));

    project.run("baseline old -o baseline.json").text();
    project.run("analyze new -o new.json").text();
    assert_eq!(project.json("gate --baseline baseline.json --candidate new.json", 0)["apps"], apps);
    for format in ["text", "markdown", "html"] {
        let text =
            project.run(&format!("gate --baseline old --candidate new --format {format}")).text();
        assert!(text.contains("differ in 8 items") && text.contains("OldProvider"), "{text}");
    }
}

#[test]
fn two_apks_are_compared_without_runs_and_an_ambiguous_side_is_not() {
    let project = project();
    let text = project.run("compare --baseline old/app.apk --candidate new/app.apk").text();
    assert!(text.contains("initializer of WorkManager"), "{text}");
    project.0.file("new/other.apk", fixture("stale-profile.apk"));
    let answer = project.json("compare --baseline old --candidate new", 0);
    assert_eq!(answer["apps"], json!([]));
    assert!(column(&answer["notes"], "id").contains(&&json!("apk_mismatch")));
}
