//! These tests check when each dump is inferred to be captured, and which log it belongs to.

use amsa_fixtures::hierarchy::Action::{Back, Home, Launch, Open, Swipe};
use amsa_fixtures::hierarchy::Phone;
use serde_json::Value;

use super::{each, entries, json, lines_where, list, phone, true_entries};
use crate::support::{MAPS, NOTES};

fn positions(replay: &Value) -> Vec<&str> {
    list(&replay["runs"]).iter().flat_map(|run| each(&run["dumps"], "position")).collect()
}

/// The phone at the end, and dumps from before, inside and after its log.
fn three_dumps() -> (Phone, [String; 3]) {
    let mut phone = phone(34, &[Launch("com.example.mail"), Home]);
    phone.clear_log();
    let before = phone.dump();
    phone.play([Launch(NOTES), Open(".EditorActivity")]);
    let inside = phone.dump();
    phone.play([Back, Launch(MAPS)]);
    let after = phone.dump();
    (phone, [before, inside, after])
}

#[test]
fn a_dump_is_placed_by_its_content_and_not_by_its_name() {
    let (phone, dumps) = three_dumps();
    for (dump, position) in dumps.iter().zip(["before", "inside", "after"]) {
        for name in ["before", "after"] {
            let replay = json(
                &format!("replay {name} log"),
                &[(name, dump), ("log", &phone.event_log())],
                0,
            );
            assert_eq!(positions(&replay), [position]);
            assert_eq!(replay["verification"].is_null(), position == "before");
            assert_eq!(entries(&replay["state"]) == true_entries(&phone), position == "before");
        }
    }
}

#[test]
fn one_file_can_hold_the_log_and_its_dumps() {
    let (phone, [before, _, after]) = three_dumps();
    let replay =
        json("replay all", &[("all", &format!("{before}{}{after}", phone.event_log()))], 0);
    assert_eq!(positions(&replay), ["before", "after"]);
    assert_eq!(replay["verification"]["matched"], true_entries(&phone).len());
}

#[test]
fn flags_override_the_content() {
    let (phone, [before, inside, _]) = three_dumps();
    let files = [("log", &*phone.event_log()), ("one", &before), ("two", &inside)];
    assert_eq!(
        positions(&json("replay log --before one --after two", &files, 1)),
        ["before", "after"]
    );
    assert_eq!(positions(&json("replay log two --dump-at line:2", &files, 1)), ["inside"]);
    assert_eq!(super::run("replay one --after log", &files).code, Some(2));
}

#[test]
fn a_bugreport_is_verified_as_of_its_dump() {
    let then = phone(28, &[Launch(NOTES)]);
    let mut now = then.clone();
    now.play([Open(".EditorActivity"), Launch(MAPS)]);
    let report = now.bugreport(&then);
    let replay = json("replay report", &[("report", &report)], 0);
    assert_eq!(
        (positions(&replay), &replay["runs"][0]["dumps"][0]["trust"]),
        (vec!["inside"], &"stated".into())
    );
    assert_eq!(entries(&replay["state"]), true_entries(&now));

    // The dump would fit an earlier moment, but the report says when it was taken.
    let stale = report.replace(&then.dump(), &Phone::boot(28).dump());
    assert_eq!(
        list(&json("replay report", &[("report", &stale)], 1)["verification"]["unexpected"]).len(),
        1
    );
}

#[test]
fn each_run_of_a_folder_is_replayed_from_its_own_dump() {
    for separator in ['/', '-'] {
        let (mut phone, mut files) = (Phone::boot(34), Vec::new());
        for run in 1..=3 {
            // These actions are in none of the logs.
            phone.play([Home, Swipe(NOTES), Launch(MAPS), Open(".RouteActivity"), Home]);
            phone.clear_log();
            files.push((format!("runs/{run}{separator}before"), phone.dump()));
            phone.play([Launch(NOTES)]);
            files.push((format!("runs/{run}{separator}log"), phone.event_log()));
            files.push((format!("runs/{run}{separator}after"), phone.dump()));
        }
        let files: Vec<_> =
            files.iter().map(|(name, text)| (name.as_str(), text.as_str())).collect();
        let replay = json("replay runs", &files, 0);
        assert_eq!(positions(&replay), ["before", "after"].repeat(3));
        assert_eq!(replay["verification"]["matched"], 4 + 5 + 6);
        assert_eq!(entries(&replay["state"]), true_entries(&phone));
    }
}

#[test]
fn the_pieces_of_a_rotated_log_are_one_run() {
    let phone = phone(31, &[Launch(NOTES), Open(".EditorActivity"), Launch(MAPS)]);
    let log = phone.event_log();
    let is_early = |line: &str| line < "03-01 12:00:10";
    let files =
        [("log", &*lines_where(&log, |it| !is_early(it))), ("log.1", &lines_where(&log, is_early))];
    assert_eq!(entries(&json("replay .", &files, 0)["state"]), true_entries(&phone));
}

#[test]
fn a_dump_of_another_boot_is_a_mismatch_that_says_so() {
    let (one, other) = (phone(34, &[Launch(NOTES)]), phone(33, &[Launch(NOTES)]));
    let replay = json("replay log dump", &[("log", &one.event_log()), ("dump", &other.dump())], 1);
    assert_eq!(each(&replay["runs"][0]["dumps"][0]["notes"], "id"), ["unrelated_dump"]);
}
