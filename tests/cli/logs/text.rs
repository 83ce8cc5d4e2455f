//! These tests cover the text for a log: one line per launch, and details of failed or slow ones.

use amsa_fixtures::{Ending, Launch, Work, ms};
use serde_json::json;

use crate::compare::{Project, cold_starts};
use crate::support::{MAPS, NOTES};

/// Two starts of one app with no events buffer, and between them a dialog and a Home press.
const DAY: &str = "\
03-02 09:00:00.100   900   950 I ActivityTaskManager: START u0 {cat=[android.intent.category.LAUNCHER] flg=0x10200000 cmp=com.example.notes/.Main} from uid 10050
03-02 09:00:00.400   900   951 I ActivityTaskManager: Displayed com.example.notes/.Main: +300ms
03-02 09:00:20.000   900   950 I ActivityTaskManager: START u0 {cmp=com.example.dialogs/.Ask} from uid 10101
03-02 09:00:40.000   900   950 I ActivityTaskManager: START u0 {cat=[android.intent.category.HOME] flg=0x10200000 cmp=com.example.home/.Home} from uid 1000
03-02 09:01:00.100   900   950 I ActivityTaskManager: START u0 {cat=[android.intent.category.LAUNCHER] flg=0x10200000 cmp=com.example.notes/.Main} from uid 10050
03-02 09:01:00.120   900   952 I ActivityManager: Start proc 4000:com.example.notes/u0a101 for pre-top-activity {com.example.notes/com.example.notes.Main}
03-02 09:01:00.800   900   951 I ActivityTaskManager: Displayed com.example.notes/.Main: +700ms
";

fn day() -> Project {
    let project = Project::new();
    project.0.file("day.log", DAY);
    project
}

/// Returns the headlines of the launches that are shown in full.
fn detailed(text: &str) -> Vec<&str> {
    text.lines().filter(|line| line.starts_with("com.example.")).collect()
}

#[test]
fn a_healthy_launch_has_one_line_and_an_untimed_start_is_only_counted() {
    let project = day();
    let text = project.run("analyze day.log").text();
    assert_eq!(text.matches("com.example.notes/.Main").count(), 2, "{text}");
    assert!(detailed(&text).is_empty() && text.contains("Not listed: 2 starts"), "{text}");
    assert!(text.starts_with("2 launches in day.log, and 2 untimed starts\n"), "{text}");
    assert!(!text.contains("unknown type") && !text.contains("observed"), "{text}");
    let all = project.run("analyze day.log --all").text();
    assert_eq!(detailed(&all).len(), 4, "{all}");
    for text in [text, all, project.run("check day.log").text()] {
        assert_eq!(text.matches("day.log").count(), 1, "{text}");
        assert!(!text.contains("100%") && !text.contains("Stopped"), "{text}");
    }
    let check = project.json("check day.log", 0);
    let launches = check["launches"].as_array().unwrap();
    assert!(launches.len() == 4 && launches.iter().all(|it| it["stopped"].is_null()), "{check}");
}

#[test]
fn untimed_starts_are_shown_when_they_are_all_there_is() {
    let text = day().run("analyze day.log --package com.example.home").text();
    assert!(text.contains("com.example.home/.Home") && !text.contains("Not listed"), "{text}");
}

#[test]
fn failed_and_slow_launches_are_shown_in_full() {
    let project = Project::new();
    let mut launches = cold_starts(4, &[]);
    launches.extend(cold_starts(1, &[Work::Sleep(ms(900))]));
    let endings = [Ending::Crashes, Ending::Hangs, Ending::Cancelled];
    launches.extend(endings.map(|ending| Launch::cold(MAPS).ending(ending)));
    project.log("log", launches);
    let text = project.run("analyze log").text();
    let headlines = detailed(&text);
    assert!(headlines.len() == 4 && text.matches("(slow)").count() == 1, "{text}");
    for (headline, word) in headlines.iter().zip([NOTES, "crashed", "ANR", "aborted"]) {
        assert!(headline.contains(word), "{text}");
    }
}

#[test]
fn a_note_on_any_launch_is_shown() {
    let project = Project::new();
    project.log("log", cold_starts(8, &[]));
    project.traces("traces", cold_starts(8, &[]));
    for (input, index) in [("log", 1), ("traces", 0), ("traces", 6)] {
        let mut saved = project.json(&format!("analyze {input}"), 0);
        saved["launches"][index]["notes"] = json!([{"id": "odd", "message": "It went oddly."}]);
        project.0.file("saved.json", saved.to_string());
        let text = project.run("analyze saved.json").text();
        assert_eq!(text.matches("It went oddly.").count(), 1, "{text}");
    }
}

#[test]
fn a_launch_with_no_package_is_named_after_its_process() {
    let project = day();
    let launch = json!({"process": "m.example.notes", "outcome": "displayed", "duration_ns": 5});
    project
        .0
        .file("saved.json", json!({"schema": 1, "inputs": [], "launches": [launch]}).to_string());
    let text = project.run("analyze saved.json").text();
    assert!(text.starts_with("m.example.notes  ") && text.matches("notes").count() == 1, "{text}");
}

#[test]
fn a_crash_after_the_first_frame_marks_the_line_and_the_headline() {
    let project = Project::new();
    let crash = ["FATAL EXCEPTION: main", "Process: com.example.notes, PID: 4000", "a.b.Oops: no"];
    let crash = crash.map(|it| format!("03-02 09:01:01.000  4000  4000 E AndroidRuntime: {it}\n"));
    project.0.file("day.log", DAY.to_owned() + &crash.concat());
    let text = project.run("analyze day.log").text();
    assert_eq!(detailed(&text), ["com.example.notes/.Main  cold start  700 ms, then crashed"]);
    assert!(text.contains("(then crashed)") && text.contains("a.b.Oops: no"), "{text}");
    assert!(!text.contains("could not be read"), "{text}");
}

#[test]
fn the_launches_before_the_main_buffer_share_one_note() {
    let project = Project::new();
    let system = DAY.lines().filter(|it| !it.contains("Displayed")).flat_map(|it| [it, "\n"]);
    let main = "--------- beginning of main\n03-02 10:00:00.000 77 77 I Clock: tick\n";
    project.0.file("day.log", String::from_iter(system) + main);
    let text = project.run("analyze day.log").text();
    assert!(text.contains("begins after 4 starts") && text.contains("Not listed: 3"), "{text}");
    assert!(!text.contains("unknown type"), "{text}");
}
