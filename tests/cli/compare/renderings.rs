//! Tests the gate's text, Markdown and JUnit output.

use amsa_fixtures::{Work, ms};

use super::{Project, assert_refused, cold_starts, each, times};

#[test]
fn each_rendering_has_the_verdict_first_and_then_its_causes() {
    let project = Project::new();
    project.traces("old", cold_starts(5, &[]));
    project.traces("new", cold_starts(5, &[Work::section("Ads.init", [Work::Sleep(ms(30))])]));
    for format in ["text", "markdown", "junit"] {
        let run =
            project.run(&format!("gate --baseline old --candidate new --budget 500ms -f {format}"));
        assert_eq!(run.code, Some(1));
        assert_eq!(run.stderr.starts_with("regression: "), format != "text", "{run:?}");
        insta::assert_snapshot!(format, run.stdout);
    }
}

#[test]
fn one_run_writes_each_format_as_a_run_of_its_own_does() {
    let project = Project::new();
    project.traces("old", cold_starts(5, &[]));
    project.traces("new", cold_starts(5, &[Work::Sleep(ms(30))]));
    let gate = "gate --baseline old --candidate new";
    assert_eq!(project.run(&format!("{gate} -o a.md -o b.xml -o c.json -o d.html")).code, Some(1));
    for (file, format) in
        [("a.md", "markdown"), ("b.xml", "junit"), ("c.json", "json"), ("d.html", "html")]
    {
        let written = std::fs::read_to_string(project.0.path().join(file)).unwrap();
        assert!(written == project.run(&format!("{gate} -f {format}")).stdout, "{format}");
    }
}

#[test]
fn names_are_escaped() {
    let project = Project::new();
    project.benchmarks("runs", &[("<b>@team|\x1b[2J", times(400.0, 1.0))]);
    let render = |format: &str| {
        project.run(&format!("gate --baseline runs --candidate runs -f {format}")).text()
    };
    assert!(render("text").contains("<b>@team|\u{fffd}[2J"));
    assert!(render("markdown").contains("&#60;b&#62;@&#8203;team\\|\u{fffd}"));
    assert!(render("junit").contains("&lt;b&gt;@team|\u{fffd}"));
}

#[test]
fn a_gate_that_exits_with_2_reads_as_a_failure() {
    let project = Project::new();
    project.benchmarks("old", &[("startup", times(400.0, 1.0))]);
    project.benchmarks("none", &[("startup", vec![])]);
    let causes = [
        ("--baseline old --candidate none", "the candidate has no launches"),
        ("--budget 1s --candidate absent", "the candidate has no launches"),
        ("--baseline none --candidate old", "the baseline has no launches"),
        ("--budget ttfd=1s --candidate old", "there is nothing to compare"),
        ("--budget 1s --candidate old absent", "an input could not be read"),
    ];
    for (flags, cause) in causes {
        let expected = [
            ("junit", format!("<error message=\"Failed because {cause}.\"")),
            ("markdown", format!("## ❌ App startup: failed because {cause}\n")),
        ];
        for (format, words) in expected {
            let run = project.run(&format!("gate {flags} -f {format}"));
            assert!(run.stdout.contains(&words) && !run.stdout.contains("in common"), "{run:?}");
            assert_refused(run, &[cause]);
        }
    }
}

#[test]
fn more_runs_are_asked_of_the_build_that_has_too_few() {
    let project = Project::new();
    let advice = [
        (10, 2, "8 more runs of the candidate."),
        (2, 10, "8 more runs of the baseline."),
        (5, 2, "8 more runs of the candidate and 5 of the baseline."),
        (2, 2, "8 more runs of each build."),
    ];
    for (before, after, words) in advice {
        project.benchmarks("old", &[("startup", times(400.0, 1.0)[..before].to_vec())]);
        project.benchmarks("new", &[("startup", times(401.0, 1.0)[..after].to_vec())]);
        let gate = project.gate(0);
        assert!(each(&gate["checks"], "message")[0].ends_with(words), "{gate}");
    }
}

#[test]
fn each_commands_help_lists_the_formats_that_it_offers() {
    let project = Project::new();
    let offers = [
        ("analyze", "text, json, markdown, html, csv, parquet, folded"),
        ("check", "text, json, junit, html"),
        ("compare", "text, json, markdown, html, folded"),
        ("gate", "text, json, markdown, junit, html, folded"),
        ("model", "text, json, mermaid, markdown, html"),
        ("replay", "text, json, html"),
        ("tasks", "text, json, html"),
        ("trend", "text, json, markdown, html"),
    ];
    for (command, formats) in offers {
        let help = project.run(&format!("{command} --help")).text();
        let help = help.split_whitespace().collect::<Vec<_>>().join(" ");
        assert!(help.contains(&format!("[possible values: {formats}]")), "{help}");
    }
    assert_refused(project.run("tasks dump -f csv"), &["text, json"]);
    assert_refused(project.run("tasks dump -o tree.csv"), &["text, json"]);
}
