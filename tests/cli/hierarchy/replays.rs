//! These tests cover the steps of `amsa replay` and the mismatches that it reports.

use amsa_fixtures::hierarchy::Action::{Back, Home, Kill, Launch, Open, PictureInPicture};
use amsa_fixtures::hierarchy::Phone;
use amsa_fixtures::samples;
use serde_json::Value;

use super::{each, entries, json, lines_where, list, phone, run, true_entries};
use crate::support::{MAPS, NOTES};

const EDITOR: &str = "com.example.notes/com.example.notes.EditorActivity";

#[track_caller]
fn verification(log: &str, dump: &str, code: i32) -> Value {
    json("replay log dump", &[("log", log), ("dump", dump)], code)["verification"].take()
}

#[test]
fn each_change_is_one_step_in_every_dialect() {
    for api in Phone::API_LEVELS {
        let phone = phone(api, &[Launch(NOTES), Home, Kill(NOTES), Launch(NOTES), Back]);
        let replay = json("replay log", &[("log", &phone.event_log())], 0);
        let of_notes = list(&replay["steps"])
            .iter()
            .filter(|step| step["task"] == 9 && step["action"] != "stopped");
        let expected = [
            "task_created",
            "pushed",
            "resumed",
            "paused",
            "killed",
            "raised",
            "resumed",
            "finished",
            "task_removed",
        ];
        assert_eq!(Vec::from_iter(of_notes.map(|step| &step["action"])), expected, "API {api}");
        assert!(replay["verification"].is_null());
    }
}

#[test]
fn the_tree_is_shown_at_a_time_or_a_line() {
    let mut phone = phone(34, &[Launch(NOTES), Open(".EditorActivity")]);
    let (then, line, expected) =
        (phone.now(), phone.event_log().lines().count(), true_entries(&phone));
    phone.play([Back, Launch(MAPS)]);
    let files = [("log", &*phone.event_log()), ("dump", &phone.dump())];
    for at in [then.clone(), format!("03-01T{then}"), format!("line:{line}")] {
        let replay = json(&format!("replay log dump --at {at}"), &files, 0);
        assert_eq!(entries(&replay["state"]), expected, "{at}");
        assert_eq!(replay["verification"]["matched"], 3, "{at}");
    }
    let refused = run("replay log --at noon", &files);
    assert_eq!(refused.code, Some(2));
    assert!(refused.stderr.contains("03-01 12:00:00"), "{refused:?}");
}

#[test]
fn an_activity_missing_from_the_log_or_the_dump_is_a_mismatch() {
    for api in Phone::API_LEVELS {
        let phone = phone(api, &[Launch(MAPS), Launch(NOTES), Open(".EditorActivity")]);
        let (log, dump) = (phone.event_log(), phone.dump());
        let without_editor = |text| lines_where(text, |line| !line.contains("Editor"));
        let found = verification(&log, &without_editor(&dump), 1);
        assert_eq!(each(&found["unexpected"], "component"), [EDITOR], "API {api}");
        let found = verification(&without_editor(&log), &dump, 1);
        assert_eq!(each(&found["missing"], "component"), [EDITOR], "API {api}");
    }
}

#[test]
fn a_record_in_another_task_is_a_mismatch_unless_it_is_pinned() {
    let mut phone = phone(34, &[Launch(NOTES), Open(".EditorActivity")]);
    let found = verification(&phone.event_log(), &phone.dump().replace("#9 ", "#6 "), 1);
    assert_eq!((list(&found["missing"]).len(), list(&found["unexpected"]).len()), (2, 2));

    phone.play([PictureInPicture]);
    let found = verification(&phone.event_log(), &phone.dump(), 0);
    assert_eq!(each(&found["differences"], "component"), [EDITOR]);
}

#[test]
fn records_older_than_the_log_are_not_mismatches() {
    let mut phone = phone(29, &[Launch(NOTES), Open(".EditorActivity"), Home]);
    phone.clear_log();
    phone.play([Launch(MAPS)]);
    let found = verification(&phone.event_log(), &phone.dump(), 0);
    assert_eq!((&found["matched"], list(&found["older"]).len()), (&2.into(), 2));
}

#[test]
fn activities_beyond_the_end_of_a_truncated_dump_are_unchecked() {
    let phone = phone(34, &[Launch(NOTES), Launch(MAPS)]);
    let dump = phone.dump();
    let found = verification(&phone.event_log(), &dump[..dump.find(" #9 ").unwrap()], 0);
    assert_eq!((&found["matched"], list(&found["unchecked"]).len()), (&1.into(), 2));
}

#[test]
fn a_restart_of_the_system_empties_the_tree() {
    let (first, mut second) = (phone(33, &[Launch(NOTES)]), Phone::boot(34));
    second.play([Launch(MAPS)]);
    let later = second.event_log().replace("03-01", "03-02").replace("  611", "  870");
    let replay = json(
        "replay log dump",
        &[("log", &(first.event_log() + &later)), ("dump", &second.dump())],
        0,
    );
    assert_eq!(entries(&replay["state"]), true_entries(&second));
    assert!(each(&replay["steps"], "action").contains(&"system_restarted"));
}

#[test]
fn a_log_without_events_says_how_to_capture_them() {
    let log = "03-01 12:00:00.000   611   611 I ActivityManager: Start proc 1:com.example\n";
    assert!(run("replay log", &[("log", log)]).text().contains("adb logcat -b events"));
}

#[test]
fn the_text_has_the_steps_the_tree_and_the_verdict() {
    let phone = samples::errands();
    let files = [("events.txt", &*phone.event_log()), ("dump.txt", &phone.dump())];
    insta::assert_snapshot!(run("replay events.txt dump.txt", &files).text());
}

#[test]
fn a_state_or_an_order_that_the_log_rules_out_is_a_mismatch() {
    let phone = phone(34, &[Launch(NOTES), Open(".EditorActivity")]);
    let (log, dump) = (phone.event_log(), phone.dump());
    let stopped = verification(&log, &dump.replace("state=RESUMED", "state=STOPPED"), 1);
    assert_eq!(each(&stopped["contradicted"], "component"), [EDITOR]);

    // The log makes the editor first, where the dump has it on top.
    let mut made: Vec<_> =
        log.lines().filter(|it| it.contains("create_activity") && it.contains(NOTES)).collect();
    made.reverse();
    let swapped = made.iter().map(|line| format!("{}\n", &line[line.find("I wm_").unwrap()..]));
    let swapped: String =
        swapped.map(|line| format!("03-01 12:00:00.000  900  900 {line}")).collect();
    let found = json("replay log --after dump", &[("log", &swapped), ("dump", &dump)], 1);
    assert_eq!(list(&found["verification"]["contradicted"]).len(), 1);
}

#[test]
fn picture_in_picture_takes_an_activity_to_the_task_that_is_made_next() {
    let task_of_player = |between: &str| {
        let events = [
            "wm_create_activity: [0,71,12,org.example.notes/.Main,NULL,NULL,NULL,0]",
            "wm_create_activity: [0,72,12,org.example.notes/.Player,NULL,NULL,NULL,0]",
            "wm_enter_pip: [0,72,org.example.notes/.Player,false]",
            between,
            "wm_task_created: 13",
        ];
        let log = events.map(|event| format!("03-01 12:00:00.000  900  900 I {event}\n")).concat();
        let replay = json("replay log", &[("log", &log)], 0);
        list(&replay["steps"]).iter().rfind(|step| step["token"] == 72).unwrap()["task"].clone()
    };
    assert_eq!(task_of_player("wm_other: 1"), 13);
    assert_eq!(
        task_of_player("wm_pause_activity: [0,72,org.example.notes/.Player,userLeaving=false,x]"),
        12
    );
}
