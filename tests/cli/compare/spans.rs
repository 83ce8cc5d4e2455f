//! Tests that a comparison explains both spans, and says where work moved.

use amsa_fixtures::{Launch, Work, ms, us};
use serde_json::{Value, json};

use super::{Project, assert_near, each};
use crate::support::{NOTES, list};

const COMPARE: &str = "compare --baseline old --candidate new";
const LONG_NAME: &str = "com.example.notes.feed.repository.FeedRepository.loadFirstPageFromTheDisk";

fn section(name: &str, millis: i64) -> Work {
    Work::section(name, [Work::Run(ms(millis as _))])
}

fn project(old: Launch, new: Launch) -> Project {
    let project = Project::new();
    for (folder, launch) in [("old", old), ("new", new)] {
        let noise = [0, 200, 100].map(|it| [Work::Run(us(it))]);
        project.traces(folder, noise.map(|it| launch.clone().on_activity_create(it)));
    }
    project
}

fn starting(work: impl Into<Vec<Work>>) -> Launch {
    Launch::cold(NOTES).on_application_create(work)
}

/// Each build is 10 ms apart before the first frame, and 60 ms after it.
fn slower_in_both_spans() -> Project {
    let build = |opening, loading| {
        let feed = [Work::Run(ms(150)), Work::section(LONG_NAME, [section("Json.parse", loading)])];
        let feed = [&feed[..], &[section(LONG_NAME, loading)]].concat();
        starting([section("Db.open", opening), section("Same.init", 20)])
            .fully_drawn_after_work("feed", feed, false)
    };
    project(build(10, 20), build(20, 50))
}

fn named<'a>(span: &'a Value, name: &str) -> &'a Value {
    let found = list(&span["sections"]).iter().find(|it| it["name"] == name);
    found.unwrap_or_else(|| panic!("{name} in {span}"))
}

#[test]
fn each_span_has_its_own_causes_and_sections_also_from_saved_results() {
    let project = slower_in_both_spans();
    let spans = project.comparison()["spans"].take();
    assert_eq!(each(&spans, "id"), ["to_first_frame", "to_fully_drawn"]);
    assert_near(&spans[0]["change_ms"], 10.0);
    assert_eq!(each(&spans[0]["sections"], "name"), ["Db.open"]);
    assert_near(&spans[1]["change_ms"], 60.0);
    assert_eq!(spans[1]["causes"][0]["id"], "worker_threads");
    assert_near(&spans[1]["causes"][0]["change_ms"], 60.0);
    let loading = named(&spans[1], LONG_NAME);
    assert_eq!((&loading["thread"], &loading["presence"]), (&json!("feed"), &json!("both")));
    assert_near(&loading["change_ms"], 30.0);
    assert_near(&loading["total_change_ms"], 60.0);
    for command in ["baseline old -o a.json", "analyze old -o b.json", "analyze old -o c.parquet"] {
        project.run(command).text();
        let file = command.rsplit(' ').next().unwrap();
        let answer = project.json(&format!("compare --baseline {file} --candidate new"), 0);
        assert_eq!(answer["comparisons"][0]["spans"], spans, "{command}");
    }
}

#[test]
fn every_rendering_labels_both_spans_keeps_whole_names_and_omits_what_did_not_change() {
    let project = slower_in_both_spans();
    for format in ["text", "markdown", "html"] {
        let page = project.run(&format!("{COMPARE} -f {format}")).text();
        for words in ["Cause until the first frame", "Section from first frame to fully", LONG_NAME]
        {
            assert!(page.contains(words), "{words} in {page}");
        }
        // The report's flame graph has every section.
        assert!(format == "html" || !page.contains("Same.init") && !page.contains("Zygote"));
    }
    let text = project.run("compare --baseline new --candidate old").text();
    let lead = Vec::from_iter(text.lines().skip(1).take(2));
    assert!(lead[0].contains("TTID is 10.0 ms") && lead[1].contains("TTFD is 70.0 ms"), "{text}");
    project.run(&format!("{COMPARE} --charts charts")).text();
    for (chart, words) in [
        ("comparison-ttfd", "TTFD"),
        ("first-frame-changes", "Db.open"),
        ("fully-drawn-changes", "Json.parse"),
    ] {
        let svg = std::fs::read_to_string(project.0.path().join(format!("charts/{chart}.svg")));
        assert!(svg.unwrap().contains(words), "{chart}");
    }
}

#[test]
fn work_on_another_thread_has_moved_even_long_after_the_first_frame() {
    let jobs = || [section("Ads.init", 400), section("Maps.init", 300)];
    let old = starting([&jobs()[..], &[section("Old.init", 50)]].concat());
    let project = project(old, starting([Work::start("startup", jobs())]));
    let comparison = project.comparison();
    assert_eq!(each(&comparison["sections"], "presence")[..3], ["moved", "moved", "vanished"]);
    let span = &comparison["spans"][0];
    let to = json!({"thread": "startup", "after_first_frame": true});
    assert_eq!(named(span, "Maps.init")["moved"]["to"], to);
    assert_eq!(named(span, "Old.init")["presence"], "vanished");
    let text = project.run(COMPARE).text();
    assert!(text.contains("moved to thread startup, behind the first frame"), "{text}");
    assert!(text.contains("TTFD is unknown for both builds."), "{text}");
    let page = project.run(&format!("{COMPARE} -f html")).text();
    assert!(page.contains("Moved to thread startup: Ads.init."), "{page}");
    assert!(!page.contains("nearly gone: -7") && !page.contains("nearly gone: -4"), "{page}");
    let text = project.run("compare --baseline new --candidate old").text();
    assert!(text.contains("moved to the main thread"), "{text}");
}

#[test]
fn a_job_that_is_no_longer_awaited_is_neither_moved_nor_removed() {
    let start = || Work::start("loader", [section("Cache.load", 40)]);
    let project = project(starting([start(), Work::join("loader")]), starting([start()]));
    let comparison = project.comparison();
    let job = named(&comparison["spans"][0], "Cache.load");
    assert_eq!((&job["presence"], &job["candidate_ms"]), (&json!("both"), &Value::Null));
}

#[test]
fn a_baseline_without_the_sections_of_spans_shows_their_causes_and_the_main_threads_sections() {
    let project = slower_in_both_spans();
    let mut saved = project.json("baseline old", 0);
    for run in saved["runs"].as_array_mut().unwrap() {
        run.as_object_mut().unwrap().remove("spans").unwrap();
    }
    project.0.file("older.json", saved.to_string());
    let text = project.run("compare --baseline older.json --candidate new").text();
    assert!(text.contains("Cause from first frame") && text.contains("Db.open"), "{text}");
    assert!(!text.contains("Json.parse"), "{text}");
}
