//! Text, Markdown and JUnit.

use amsa_fixtures::{Work, ms};

use super::{Project, cold_starts, times};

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
fn a_name_stays_text() {
    let project = Project::new();
    project.benchmarks("runs", &[("<b>@team|\x1b[2J", times(400.0, 1.0))]);
    let render = |format: &str| {
        project.run(&format!("gate --baseline runs --candidate runs -f {format}")).text()
    };
    assert!(render("text").contains("<b>@team|\u{fffd}[2J"));
    assert!(render("markdown").contains("&#60;b&#62;@&#8203;team\\|\u{fffd}"));
    assert!(render("junit").contains("&lt;b&gt;@team|\u{fffd}"));
}
