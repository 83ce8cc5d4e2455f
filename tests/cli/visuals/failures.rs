//! These tests check that a report announces and marks every launch that failed.

use amsa_fixtures::{Ending, Launch};
use regex::Regex;
use serde_json::json;

use crate::compare::Project;
use crate::support::NOTES;

/// Returns the first group of each match, without the marks that only affect line breaks.
fn captured(html: &str, pattern: &str) -> Vec<String> {
    let html = html.replace("<wbr>", "").replace('\u{a0}', " ");
    Regex::new(pattern)
        .expect("the pattern is valid")
        .captures_iter(&html)
        .map(|it| it[1].to_owned())
        .collect()
}

/// Returns the report of saved 368 ms launches, each of which has the given note, if any.
fn report_with_notes(ids: &[Option<&str>]) -> String {
    let launches = ids.iter().zip(1..).map(|(id, second)| {
        let notes = Vec::from_iter(id.map(|id| json!({"id": id, "message": format!("Why: {id}")})));
        json!({
            "package": NOTES, "type": "cold", "outcome": "displayed", "notes": notes,
            "start_ns": second * 1_000_000_000_i64, "duration_ns": 368_000_000,
        })
    });
    let saved = json!({"schema": 1, "inputs": [], "launches": Vec::from_iter(launches)});
    let project = Project::new();
    project.0.file("saved.json", saved.to_string());
    project.run("analyze saved.json -f html").text()
}

const BANNERS: &str = r#"<div class="banner (\w+"><b>[^<]*)"#;
const LINKS: &str = r##"(?:<p>|Also: |, )<a href="#launch-(\d+)">"##;
const REASONS: &str = r#"<br><span class="faint">([^<]*)"#;
const MARKS: &str = r#"<td class="bad number wraps[^>]*>([^<]*)"#;

#[test]
fn a_failure_after_the_first_frame_has_a_banner_and_a_mark() {
    let html = report_with_notes(&[
        None,
        Some("crashed_after_display"),
        Some("crashed_outside_launch"),
        Some("anr_after_display"),
        Some("died_after_display"),
    ]);
    let banners = [
        r#"bad"><b>3 of 5 launches failed."#,
        r#"warning"><b>1 of 5 launches had a later failure of the app."#,
    ];
    assert_eq!(captured(&html, BANNERS), banners);
    assert_eq!(captured(&html, LINKS), ["2", "4", "5", "3"]);
    assert_eq!(
        captured(&html, MARKS),
        ["368 ms, then crashed", "368 ms, then ANR", "368 ms, then its process died"]
    );
    assert_eq!(captured(&html, REASONS)[0], "Why: crashed_after_display");
}

#[test]
fn the_only_launch_has_its_failure_in_the_title() {
    let html = report_with_notes(&[Some("crashed_after_display")]);
    assert_eq!(captured(&html, "<h1>([^<]*)"), ["Cold start: 368 ms, then crashed"]);
    assert_eq!(captured(&html, r#"<p class="bad">([^<]*)"#), ["Why: crashed_after_display"]);
}

#[test]
fn the_banner_links_to_every_failed_launch_even_among_many() {
    let mut notes = vec![None; 130];
    notes[3..10].fill(Some("crashed_after_display"));
    notes[129] = Some("anr_after_display");
    let html = report_with_notes(&notes);
    let numbers = captured(&html, LINKS);
    assert_eq!(numbers, ["4", "5", "6", "7", "8", "9", "10", "130"]);
    assert!(numbers.iter().all(|it| html.contains(&format!(r#"<details id="launch-{it}""#))));
}

#[test]
fn launches_that_never_drew_are_linked_and_marked() {
    let project = Project::new();
    let endings = [Ending::Displayed, Ending::Crashes, Ending::Hangs, Ending::Blocked];
    project.log("day.log", endings.map(|ending| Launch::cold(NOTES).ending(ending)));
    let html = project.run("analyze day.log -f html").text();
    assert_eq!(captured(&html, BANNERS), [r#"bad"><b>3 of 4 launches failed."#]);
    assert_eq!(captured(&html, LINKS), ["2", "3", "4"]);
    assert!(captured(&html, REASONS)[0].contains("Exception"), "the crash has its exception");
    assert_eq!(captured(&html, MARKS), ["crashed", "stopped responding (ANR)", "blocked"]);
}
