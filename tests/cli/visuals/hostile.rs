//! These tests check that names from a capture stay text in every format and never become a path.

use amsa_fixtures::{Launch, Work, ms};
use serde_json::json;

use crate::compare::{Project, cold_starts};
use crate::support::{NOTES, Run, amsa, has_python_package};

pub const MARKUP: &str = "<script>console.error(1)</script><img src=x>";
pub const GATE: &str = "gate --baseline a.json --candidate b.json";
pub const TREND: &str = "trend a.json b.json c.json";
const COMPARE: &str = "compare --baseline a.json --candidate b.json";

fn name() -> String {
    let unbroken = "W".repeat(120);
    format!(
        "=1+1,\"{MARKUP}]]>&`\x1b]0;title\x07\u{9b}2J\u{202e}\u{ffff}\n|[a](b){unbroken}/../../up"
    )
}

/// `trace` has a slice named [`MARKUP`]. In `a.json`, `b.json` and `c.json`, the app, its sections
/// and a phase have [`name`].
pub fn project() -> Project {
    let project = Project::new();
    let slice = Work::section(MARKUP, [Work::Run(ms(90))]);
    project.traces("trace", [Launch::cold(NOTES).on_application_create([slice])]);
    project.traces("runs", cold_starts(6, &[Work::section(NOTES, [Work::Run(ms(90))])]));
    save(&project, "runs", &["a.json", "b.json", "c.json"]);
    project
}

fn save(project: &Project, runs: &str, files: &[&str]) {
    let saved = project.json(&format!("analyze {runs}"), 0).to_string();
    let quoted = json!(name()).to_string();
    let name = &quoted[1..quoted.len() - 1];
    for file in files {
        project.0.file(file, saved.replace(NOTES, name).replace("First frame", name));
    }
}

/// The same, but in `b.json` the section has moved to a thread that also has the name.
fn project_with_moved_work() -> Project {
    let project = project();
    let work = Work::start("notes", [Work::section(NOTES, [Work::Run(ms(90))])]);
    project.traces("moved", cold_starts(3, &[work]));
    save(&project, "moved", &["b.json"]);
    let renamed = project.read("b.json").replace("\"notes\"", &json!(name()).to_string());
    project.0.file("b.json", renamed);
    project
}

#[track_caller]
fn assert_inert(text: &str) {
    let is_command = |it: char| it.is_control() && it != '\n' || it == '\u{202e}';
    assert!(!text.contains(is_command), "{text:?}");
}

/// Asserts that the document is well formed, and contains the name as text but not as elements.
#[track_caller]
fn assert_is_text_in(xml: &str) {
    assert_inert(xml);
    let document = roxmltree::Document::parse(xml).expect("it is well formed");
    let mut nodes = document.descendants();
    assert!(!nodes.clone().any(|it| ["script", "img"].contains(&it.tag_name().name())), "{xml}");
    let has_name = |text: Option<&str>| text.is_some_and(|it| it.contains("<script>"));
    assert!(nodes.any(|it| has_name(it.text()) || has_name(it.attribute("name"))), "{xml}");
}

#[test]
fn a_terminal_gets_no_escape_but_our_own_colours() {
    let project = project();
    let colour = regex::Regex::new("\x1b\\[[0-9;]*m").unwrap();
    for command in ["analyze a.json --all", COMPARE, GATE, TREND] {
        let mut coloured = amsa();
        coloured.current_dir(project.0.path()).env("CLICOLOR_FORCE", "1").args(command.split(' '));
        let run = Run::of(&mut coloured);
        assert!(run.stdout.contains("<script>") && colour.is_match(&run.stdout), "{run:?}");
        assert_inert(&colour.replace_all(&(run.stdout + &run.stderr), ""));
    }
}

#[test]
fn markdown_gains_no_tag_link_or_cell() {
    let project = project_with_moved_work();
    let code = regex::Regex::new(r"(?m)(^|[^\\])`[^`\n]*`").unwrap();
    for command in [COMPARE, GATE, TREND] {
        let markdown = project.run(&format!("{command} -f markdown")).text();
        assert_inert(&markdown);
        assert!(markdown.contains("script"), "{markdown}");
        let prose = code.replace_all(&markdown, "$1");
        assert!(!["<script", "<img", "[a](b)"].iter().any(|it| prose.contains(it)), "{markdown}");
        assert!(!markdown.contains("\u{fffd}|"), "{markdown}");
    }
}

#[test]
fn junit_stays_well_formed() {
    assert_is_text_in(&project().run(&format!("{GATE} -f junit")).text());
}

#[test]
fn charts_stay_well_formed_and_keep_their_own_file_names() {
    let project = project_with_moved_work();
    for command in ["analyze a.json", COMPARE, TREND] {
        project.run(&format!("{command} --charts out/in/charts")).text();
    }
    let charts = [
        "causes",
        "comparison",
        "distribution",
        "first-frame-changes",
        "phase-changes",
        "runs",
        "trend",
        "waterfall",
    ];
    let files = charts.map(|chart| [format!("{chart}.png"), format!("{chart}.svg")]);
    let (flames, others): (Vec<_>, _) =
        project.list("out/in/charts").into_iter().partition(|it| it.starts_with("flame"));
    assert_eq!(
        (flames, others),
        (vec!["flame-changes.svg".into(), "flame.svg".into()], files.concat())
    );
    assert_eq!([project.list("out"), project.list("out/in")], [["in"], ["charts"]]);
    for [png, svg] in files {
        assert!(project.bytes(&format!("out/in/charts/{png}")).starts_with(b"\x89PNG"));
        assert_is_text_in(&project.read(&format!("out/in/charts/{svg}")));
    }
}

#[test]
fn csv_escapes_a_formula_and_parquet_keeps_the_name_unchanged() {
    if !has_python_package("duckdb") {
        return;
    }
    let project = project();
    project.run("analyze a.json --tables out").text();
    for table in ["launches", "phases", "summary"] {
        assert_inert(&project.read(&format!("out/{table}.csv")));
        let names = project.duckdb(&format!(
            "select (select distinct package from 'out/{table}.csv'),
                    (select distinct package from 'out/{table}.parquet')"
        ));
        assert!(names[0][0].as_str().unwrap().starts_with(&format!("'=1+1,\"{MARKUP}")), "{names}");
        assert_eq!(names[0][1], name());
    }
}
