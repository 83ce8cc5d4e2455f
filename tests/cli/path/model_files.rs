//! A model file can add causes and signs.

use amsa_fixtures::{Work, ms};

use crate::compare::{Project, assert_refused, cold_starts, each};
use crate::support::path::{cause, cause_ms};

const MODEL: &str = r#"version = 1

[[cause]]
id = "ads"
title = "The ads library"
owner = "app"
advice = "Start it after the first frame."

[[sign]]
cause = "ads"
section = ['^Ads\.\w+$']
state = ["running", "timer"]
"#;

fn project() -> Project {
    let project = Project::new();
    let ads =
        Work::section("Ads.init", [Work::Run(ms(30)), Work::Sleep(ms(20)), Work::WaitForIo(ms(9))]);
    project.traces("runs", cold_starts(1, &[ads]));
    project.0.file("model.toml", MODEL);
    project
}

#[test]
fn a_users_sign_comes_before_the_builtin_ones() {
    let project = project();
    let launch = project.json("analyze runs --model model.toml", 0)["launches"][0].take();
    let path = &launch["critical_path"];
    assert_eq!(["ads", "sleep", "disk"].map(|id| cause_ms(path, id)), [50, 0, 9]);
    assert_eq!(cause(path, "ads").unwrap()["advice"], "Start it after the first frame.");
    assert!(launch["findings"].as_array().unwrap().iter().any(|it| it["id"] == "ads"));

    project.json("gate --candidate runs --model model.toml --budget cause:ads=40ms", 1);
    assert_refused(
        project.run("gate --candidate runs --budget cause:ads=40ms"),
        &["`ads` is not a cause", "--model"],
    );
}

#[test]
fn a_cause_added_after_a_result_was_saved_is_unmeasured_rather_than_zero() {
    let project = project();
    project.run("baseline runs -o saved.json").text();
    let gate =
        project.json("gate --candidate saved.json --model model.toml --budget cause:ads=40ms", 2);
    assert_eq!(gate["checks"][0]["id"], "budget_unmeasured");
    let compared =
        project.json("compare --baseline saved.json --candidate runs --model model.toml", 0);
    assert!(each(&compared["comparisons"][0]["warnings"], "id").contains(&"different_causes"));
}

#[test]
fn a_bad_row_is_an_error_that_names_its_line() {
    let project = project();
    for (from, to, words) in [
        ("cause = \"ads\"", "cause = \"adds\"", ["line 9", "`adds` is not a cause"]),
        ("id = \"ads\"", "id = \"sleep\"", ["line 3", "already"]),
        ("id = \"ads\"", "id = \"a:b\"", ["line 3", "only letters"]),
        ("owner = \"app\"\n", "", ["line 3", "needs an `owner`"]),
        ("\"timer\"", "\"asleep\"", ["line 12", "unknown variant"]),
        ("\\w+$", "(\\w+$", ["line 9", "invalid regex"]),
    ] {
        project.0.file("model.toml", MODEL.replace(from, to));
        assert_refused(project.run("analyze runs --model model.toml"), &words);
    }
}
