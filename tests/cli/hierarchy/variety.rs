//! These tests cover dumps altered by consoles, filters and vendors, and custom event layouts.

use serde_json::Value;

use super::{json, list, run, tasks};

const DUMP: &str = include_str!("../../../fixtures/samples/tasks.dumpsys.txt");
const EVENTS: &str = include_str!("../../../fixtures/samples/tasks.events.txt");

fn activities(node: &Value) -> Vec<&Value> {
    if node["kind"] == "activity" {
        return vec![node];
    }
    list(&node["displays"]).iter().chain(list(&node["children"])).flat_map(activities).collect()
}

fn each(dump: &str, key: &str) -> Vec<Value> {
    activities(&tasks(dump)).iter().map(|it| it[key].clone()).collect()
}

#[test]
fn a_console_of_any_width_loses_no_detail() {
    let keys = ["component", "process", "launched_from", "intent_flags", "state"];
    let details = |dump: &str| -> Vec<_> {
        activities(&tasks(dump)).iter().map(|it| keys.map(|key| it[key].clone())).collect()
    };
    let whole = details(DUMP);
    for width in (50..130).step_by(10) {
        let pieces = DUMP.lines().flat_map(|line| line.as_bytes().chunks(width));
        let cut: String = pieces.map(|it| String::from_utf8_lossy(it) + "\r\n").collect();
        assert_eq!(details(&cut), whole, "{width}");
    }
}

#[test]
fn run_lines_stand_in_for_hist_lines() {
    let extract = "Run #2: ActivityRecord{a1 u0 org.example.maps/.Route t8}\n\
        Run #1: ActivityRecord{b2 u0 org.example.chat/.Chat t7}\n\
        Run #0: ActivityRecord{c3 u0 org.example.maps/.Map t8}\n";
    assert_eq!(each(extract, "hash"), ["a1", "c3", "b2"]);
    assert_eq!(list(&tasks(extract)["displays"][0]["children"]).len(), 2);
    let with_hist =
        format!("* Hist #0: ActivityRecord{{c3 u0 org.example.maps/.Map t8}}\n{extract}");
    assert_eq!(each(&with_hist, "hash"), ["c3"]);
}

#[test]
fn a_suffix_is_dropped_only_when_every_hash_has_it() {
    let dump = |task: &str, record: &str| {
        format!(
            "* TaskRecord{{{task} #8 A=org.example.maps}}\n  \
            * Hist #0: ActivityRecord{{{record} u0 org.example.maps/.Map t8}}\n"
        )
    };
    assert_eq!(each(&dump("1234567d0", "abcded0"), "hash"), ["abcde"]);
    assert_eq!(each(&dump("1234567", "abcded0"), "hash"), ["abcded0"]);
}

#[test]
fn the_first_damaged_line_is_shown() {
    let input = &tasks("Display #0 (activities from top to bottom):\n  Stack #one:\n")["inputs"][0];
    assert_eq!(input["unreadable"]["damaged_records"], 1);
    assert!(input["notes"].to_string().contains("line 2: Stack #one:"), "{input}");
}

#[test]
fn replay_and_the_page_read_the_layouts_of_a_model_file() {
    let model = "version = 1\n[[event]]\nname = \"create_activity\"\nnumbers = 4\n\
        fields = \"display user token task component action mime uri* flags\"";
    let changed = EVENTS.replace("_create_activity: [", "_create_activity: [0,");
    let files = [("log", &*changed), ("model.toml", model)];
    let aided = json("replay log --model model.toml", &files, 0);
    assert_eq!(aided["steps"], json("replay log", &[("log", EVENTS)], 0)["steps"]);
    let unaided = json("replay log", &files, 0);
    assert!(unaided["inputs"][0]["unreadable"]["unknown_messages"].as_u64() > Some(0));

    let tree_on_page = |log: &str, options: &str| {
        let files = [("log", log), ("model.toml", model)];
        let page = run(&format!("analyze log --format html{options}"), &files).text();
        let (_, section) = page.split_once("<h2 id=\"Replay\"").expect("the page has the replay");
        section.split("</section>").next().map(str::to_owned)
    };
    let known = tree_on_page(EVENTS, "");
    assert_eq!(tree_on_page(&changed, " --model model.toml"), known);
    assert_ne!(tree_on_page(&changed, ""), known);
}
