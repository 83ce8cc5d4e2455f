//! These tests cover `amsa tasks`.

use amsa_fixtures::hierarchy::Action::{
    Back, Home, Kill, Launch, Open, PictureInPicture, SplitWith,
};
use amsa_fixtures::hierarchy::Phone;
use amsa_fixtures::{samples, zip};

use super::{activities, each, entries, json, lines_where, list, phone, run, tasks, true_entries};
use crate::support::{MAPS, NOTES, Run, Scratch, amsa};

fn two_apps(api: u32) -> Phone {
    phone(api, &[Launch(NOTES), Open(".EditorActivity"), Launch(MAPS)])
}

#[test]
fn every_dialect_gives_the_same_details() {
    for api in Phone::API_LEVELS {
        let (phone, mode) = (two_apps(api), (api >= 24).then_some("fullscreen"));
        let tree = tasks(&phone.dump());
        assert_eq!(entries(&tree), true_entries(&phone), "API {api}");
        let all = activities(&tree);
        let (task, top) = all[0];
        assert_eq!((&task["affinity"], &task["user"]), (&MAPS.into(), &0.into()), "API {api}");
        assert_eq!(task["windowing_mode"].as_str(), mode, "API {api}");
        assert_eq!(
            (&top["state"], &top["process"]),
            (&"resumed".into(), &MAPS.into()),
            "API {api}"
        );
        assert_eq!(top["token"], phone.tasks()[0].records[0].token, "API {api}");
        assert_eq!(all[3].1["launch_mode"], "singleTask", "API {api}");
        assert!(list(&tree["notes"]).is_empty(), "API {api}: {}", tree["notes"]);
    }
}

#[test]
fn split_screen_and_picture_in_picture_have_their_modes() {
    for (api, primary) in [
        (25, "split-screen-primary"),
        (29, "split-screen-primary"),
        (31, "split-screen-primary"),
        (34, "multi-window"),
    ] {
        let script = [
            Launch("com.example.video"),
            PictureInPicture,
            Launch(NOTES),
            Launch(MAPS),
            SplitWith(NOTES),
        ];
        let tree = tasks(&phone(api, &script).dump());
        let modes: Vec<_> =
            activities(&tree).iter().map(|(task, _)| &task["windowing_mode"]).collect();
        assert_eq!((modes[0], modes[2]), (&"pinned".into(), &primary.into()), "API {api}");
    }
}

#[test]
fn a_dump_that_was_filtered_wrapped_or_pasted_keeps_its_activities() {
    for api in Phone::API_LEVELS {
        let phone = two_apps(api);
        let dump = phone.dump();
        let each_line =
            |change: &dyn Fn(&str) -> String| dump.lines().map(|it| change(it) + "\n").collect();
        let wrap = |line: &str, width| {
            let pieces = line.as_bytes().chunks(width).map(String::from_utf8_lossy);
            Vec::from_iter(pieces).join("\n")
        };
        let forms: [(&str, String); 8] = [
            ("only Hist", lines_where(&dump, |it| it.contains("Hist"))),
            (
                "Hist and Stack",
                lines_where(&dump, |it| it.contains("Hist") || it.contains("Stack")),
            ),
            ("starred", lines_where(&dump, |it| it.contains("* "))),
            ("wrapped", each_line(&|it| wrap(it, 61))),
            ("no indentation", each_line(&|it| it.trim().to_owned())),
            ("quoted", each_line(&|it| format!("> {it}"))),
            ("from CI", each_line(&|it| format!("2025-03-01T12:00:00.{:07}Z {it}\r", it.len()))),
            (
                "among others",
                format!("ACTIVITY MANAGER RECENT TASKS\n  * Recent #0: Task{{a1 #99}}\n{dump}"),
            ),
        ];
        for (form, text) in forms {
            let tree = tasks(&text);
            assert_eq!(entries(&tree), true_entries(&phone), "API {api}, {form}");
            assert_eq!(tree.to_string().matches("\"id\":9,").count(), 1, "API {api}, {form}");
        }
    }
}

#[test]
fn a_truncated_dump_gets_a_note_and_no_partial_name() {
    let phone = two_apps(34);
    let dump = phone.dump();
    let tree = tasks(&dump[..dump.find("EditorActivity").unwrap() + 3]);
    assert_eq!(entries(&tree), true_entries(&phone)[..1]);
    assert_eq!(each(&tree["notes"], "id"), ["partial_dump"]);
    assert_eq!(tree["inputs"][0]["unreadable"]["damaged_records"], 1);
}

#[test]
fn fragments_displays_and_users_of_the_short_form_are_kept() {
    let tree = tasks(
        "ACTIVITY MANAGER ACTIVITIES (dumpsys activity activities)
Display #0 (activities from top to bottom):
  * Task{a1 #1000007 type=standard A=1010050:com.example.mail U=10 mode=freeform sz=2}
    * TaskFragment{a2 mode=multi-window organizerUid=1010050}
      topResumedActivity=ActivityRecord{a3 u10 com.example.mail/.Letter t1000007}
          Hist  #0: ActivityRecord{a3 u10 com.example.mail/.Letter t1000007}
        ProcessRecord{a4 4100:com.example.mail:viewer/u10a50}
        Hist  #0: ActivityRecord{a5 u10 com.example.mail/.Inbox t1000007}
Display #53 (activities from top to bottom):
  * Task{a6 #8 type=standard I=com.example.cast/.Show U=0 mode=fullscreen sz=1}
        Hist  #0: ActivityRecord{a7 u0 com.example.cast/.Show t8}
ActivityTaskSupervisor state:
",
    );
    let mail = &tree["displays"][0]["children"][0];
    assert_eq!(each(&mail["children"], "kind"), ["fragment", "activity"]);
    let letter = &mail["children"][0]["children"][0];
    assert_eq!((&letter["state"], &letter["user"]), (&"resumed".into(), &10.into()));
    assert_eq!(
        (&letter["process"], &letter["pid"]),
        (&"com.example.mail:viewer".into(), &4100.into())
    );
    assert!(mail["children"][1]["state"].is_null());
    assert_eq!(
        (&tree["displays"][1]["id"], &tree["displays"][1]["children"][0]["id"]),
        (&53.into(), &8.into())
    );
}

#[test]
fn the_dialects_from_before_stacks_are_read() {
    for (title, record) in [
        ("Activities in Current Activity Manager State:", "HistoryRecord"),
        (
            "ACTIVITY MANAGER ACTIVITIES (dumpsys activity activities)\n  Main stack:",
            "ActivityRecord",
        ),
    ] {
        let tree = tasks(&format!(
            "{title}
  * TaskRecord{{b1 #5 A com.example.mail U 0}}
    * Hist #1: {record}{{b2 com.example.mail/.Inbox}}
    TaskRecord{{b3 #2 A com.example.home}}
      Hist #0: {record}{{b4 com.example.home/.Home}}
  Running activities (most recent first):
    TaskRecord{{b1 #5 A com.example.mail}}
      Run #1: {record}{{b2 com.example.mail/.Inbox}}
  mResumedActivity: {record}{{b2 com.example.mail/.Inbox}}
"
        ));
        let tasks = &tree["displays"][0]["children"];
        assert_eq!(each(tasks, "affinity"), ["com.example.mail", "com.example.home"]);
        assert_eq!(each(&tasks[0]["children"], "state"), ["resumed"]);
    }
}

#[test]
fn a_zipped_bugreport_gives_its_dump_whatever_else_it_holds() {
    let (phone, scratch) = (two_apps(33), Scratch::new());
    let (report, trace) = (phone.bugreport(&phone), samples::all().swap_remove(0).1);
    let archive =
        scratch.file("report", zip(&[("report.txt", report.as_bytes()), ("trace", &trace)]));
    let text = Run::of(amsa().args(["tasks", "--format", "json"]).arg(archive)).text();
    assert_eq!(entries(&serde_json::from_str(&text).unwrap()), true_entries(&phone));
}

#[test]
fn two_dumps_give_what_changed() {
    let mut phone = two_apps(34);
    let before = phone.dump();
    phone.play([Launch(NOTES), Back, Kill(MAPS), Home, Launch("com.example.mail")]);
    let files = [("run/before", &*before), ("run/after", &phone.dump())];
    for command_line in ["tasks run/before run/after", "tasks run"] {
        let answer = json(command_line, &files, 0);
        let changes = list(&answer["changes"])
            .iter()
            .map(|it| format!("{} {} {}", it["task"], it["change"], it["to"]).replace('"', ""));
        let expected = [
            "11 added fullscreen",
            "11 added resumed",
            "8 raised null",
            "9 raised null",
            "9 removed null",
            "10 state destroyed",
            "10 process no process",
        ];
        assert_eq!(Vec::from_iter(changes), expected, "{command_line}");
    }
    assert!(run("tasks run/before run/before", &files).text().starts_with("No change from"));
}

#[test]
fn the_wrong_kind_of_dump_is_named_with_the_right_command() {
    let log = two_apps(34).event_log();
    for (content, name) in [
        (
            "WINDOW MANAGER TOKENS (dumpsys window tokens)\n  * Task{a1 #8 sz=1}\n",
            "`dumpsys window`",
        ),
        (
            "ACTIVITY MANAGER RECENT TASKS (dumpsys activity recents)\n",
            "`dumpsys activity recents`",
        ),
        ("TASK 10050:com.example id=8 userId=0\n    View Hierarchy:\n", "`dumpsys activity top`"),
        (
            "    mResumedActivity: ActivityRecord{a1 u0 com.example/.A t8}\n",
            "without its `Hist` lines",
        ),
        ("Can't find service: activity\n", "an error message"),
        (&log, "a log, not a dump"),
    ] {
        let run = run("tasks wrong.txt", &[("wrong.txt", content)]);
        assert_eq!((run.code, run.stdout.as_str()), (Some(2), ""), "{run:?}");
        for part in ["wrong.txt", name, "adb shell dumpsys activity activities"] {
            assert!(run.stderr.contains(part), "{part}: {run:?}");
        }
    }
}

#[test]
fn endless_nesting_is_flattened_and_counted() {
    let lines = (0..500).map(|depth| format!("{:depth$}* Task{{a{depth} #{depth} sz=1}}\n", ""));
    let tree = tasks(&String::from_iter(lines));
    assert!(tree["inputs"][0]["unreadable"]["too_deeply_nested"].as_u64() > Some(400));
}

#[test]
fn the_text_is_a_tree() {
    let text = run("tasks dump.txt", &[("dump.txt", &samples::errands().dump())]).text();
    insta::assert_snapshot!(text);
}

#[test]
fn the_command_that_analyze_suggests_for_a_dump_runs_whatever_its_name() {
    let dump = two_apps(34).dump();
    let archive = zip(&[("a; touch b", dump.as_bytes())]);
    let (dump, scratch) = (dump.as_bytes(), Scratch::new());
    for (name, content) in [("it's (1) & more!", dump), ("-dump", dump), ("a!.zip", &archive)] {
        scratch.file(name, content);
        let here = |words: &[&str]| Run::of(amsa().current_dir(scratch.path()).args(words));
        let analysis = here(&["analyze", "--format", "json", "--", name]).analysis();
        let suggested = analysis.inputs()[0]["notes"][0]["command"].as_str().unwrap();
        assert!(!suggested.contains("touch"), "{suggested}");
        let words = shlex::split(suggested).unwrap();
        let tree = here(&Vec::from_iter(words[1..].iter().map(String::as_str))).text();
        assert!(tree.contains("EditorActivity"), "{suggested}: {tree}");
    }
}
