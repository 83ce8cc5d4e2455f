//! Tests the explanation of each start, on scripts with known launch modes and flags.

use amsa_fixtures::hierarchy::LaunchMode::{SingleInstance, SingleTask, SingleTop};
use amsa_fixtures::hierarchy::Sender::{Activity, FinishingActivity, Launcher, Link, Notification};
use amsa_fixtures::hierarchy::{
    Action, CLEAR_TASK, CLEAR_TOP, Declared, LaunchMode, NEW_TASK, NO_HISTORY, Phone,
    REORDER_TO_FRONT, SINGLE_TOP, Sender,
};
use serde_json::{Value, json};

use super::{each, entries, json, lines_where, list, run};

const NOTES: &str = "com.example.notes";

const fn activity(class: &'static str) -> Declared {
    Declared { package: NOTES, class, mode: LaunchMode::Standard, affinity: None }
}

const MAIN: Declared = activity(".Main");
const LIST: Declared = activity(".List");
const EDITOR: Declared = activity(".Editor");
const MAIL: Declared = Declared { package: "com.example.mail", ..activity(".Inbox") };

fn scripted(api: u32, script: &[(Declared, Sender)]) -> Phone {
    let mut phone = Phone::boot(api);
    script.iter().for_each(|&(target, sender)| phone.start(target, sender));
    phone
}

/// Returns the explanations of the starts of the notes app.
fn starts(files: &[(&str, &str)]) -> Vec<Value> {
    let replay = json(&format!("replay . --package {NOTES}"), files, 0);
    list(&replay["steps"]).iter().map(|it| it["start"].clone()).filter(Value::is_object).collect()
}

fn last_start(phone: &Phone) -> Value {
    starts(&[("log", &phone.both_buffers()), ("after", &phone.dump())]).pop().expect("a start")
}

fn class(component: &Value) -> &str {
    component.as_str().and_then(|it| it.rsplit('.').next()).unwrap_or("unknown")
}

#[track_caller]
fn assert_has(text: &Value, part: &str) {
    assert!(text.as_str().is_some_and(|it| it.contains(part)), "{text} lacks {part}");
}

#[test]
fn each_launch_mode_and_flag_gets_its_reason_and_its_way_back() {
    let [top, task, alone] =
        [(".Search", SingleTop), (".Hub", SingleTask), (".Call", SingleInstance)]
            .map(|(class, mode)| Declared { mode, ..activity(class) });
    let apart = Declared { affinity: Some("com.example.viewer"), ..activity(".Viewer") };
    // Each row has a start, its rule, where Back goes, and how many activities it clears.
    let script = [
        (MAIN, Launcher, "new_task", "MainActivity", 0),
        (LIST, Activity(0), "callers_task", "Main", 0),
        (EDITOR, Activity(0), "callers_task", "List", 0),
        (LIST, Activity(REORDER_TO_FRONT), "reorder_to_front", "Editor", 0),
        (LIST, Activity(SINGLE_TOP), "single_top", "Editor", 0),
        (EDITOR, Activity(CLEAR_TOP | SINGLE_TOP), "clear_top", "Main", 1),
        (top, Activity(0), "callers_task", "Editor", 0),
        (top, Activity(0), "single_top", "Editor", 0),
        (EDITOR, Activity(CLEAR_TOP), "clear_top_replaced", "Main", 2),
        (task, Activity(0), "affinity", "Editor", 0),
        (LIST, Activity(0), "callers_task", "Hub", 0),
        (task, Activity(0), "single_task", "Editor", 1),
        (MAIN, Activity(NEW_TASK | CLEAR_TASK), "clear_task", "MainActivity", 3),
        (apart, Activity(NEW_TASK), "new_task", "Main", 0),
        (alone, Activity(0), "own_task", "Viewer", 0),
    ];
    for api in [25, 28, 30, 33, 34, 36] {
        let mut phone = Phone::boot(api);
        let mut dumps = Vec::new();
        for (index, &(target, sender, ..)) in script.iter().enumerate() {
            phone.start(target, sender);
            dumps.extend([6, 9].contains(&index).then(|| phone.dump()));
        }
        let found = starts(&[
            ("log", &phone.both_buffers()),
            ("a", &dumps[0]),
            ("b", &dumps[1]),
            ("after", &phone.dump()),
        ]);
        let found = found.iter().map(|it| {
            (it["rule"].as_str().unwrap(), class(&it["back_to"]), list(&it["cleared"]).len())
        });
        assert_eq!(Vec::from_iter(found), script.map(|it| (it.2, it.3, it.4)), "API {api}");
    }
}

#[test]
fn the_callers_flags_are_kept_apart_from_the_systems() {
    let hub = Declared { mode: SingleTask, ..activity(".Hub") };
    let phone = scripted(36, &[(MAIN, Launcher), (hub, Activity(CLEAR_TOP))]);
    let start = last_start(&phone);
    assert_eq!(start["system_flags"], json!(["NEW_TASK"]));
    assert_eq!([&start["launch_mode"], &start["affinity"]], ["singleTask", NOTES]);
    assert_has(
        &start["why"],
        "`.Main` started it with `CLEAR_TOP`, and the system added `NEW_TASK`",
    );
    assert_eq!(start["missing"], json!([]));

    let start = starts(&[("log", &phone.event_log())]).pop().unwrap();
    assert_eq!([&start["system_flags"], &start["caller"]], [&Value::Null; 2]);
    assert_eq!(start["rule"], "undecided");
    assert_eq!(each(&start["missing"], "id"), ["start_line", "affinity"]);
}

#[test]
fn a_reuse_without_a_known_cause_names_the_missing_fact() {
    let search = Declared { mode: SingleTop, ..activity(".Search") };
    let phone = scripted(30, &[(MAIN, Launcher), (search, Activity(0)), (search, Activity(0))]);
    let start = starts(&[("log", &phone.both_buffers())]).pop().unwrap();
    assert_eq!([&start["rule"], &start["caller"]], ["undecided", NOTES]);
    assert_eq!(each(&start["missing"], "id"), ["launch_mode"]);
}

#[test]
fn a_launcher_tap_on_a_live_task_is_a_start_and_a_return_by_back_is_not() {
    for api in [25, 30, 34] {
        let mut phone =
            scripted(api, &[(MAIN, Launcher), (LIST, Activity(0)), (MAIL, Activity(NEW_TASK))]);
        phone.play([Action::Back, Action::Home]);
        phone.start(MAIN, Launcher);
        let found = starts(&[("log", &phone.both_buffers())]);
        assert_eq!(each(&json!(found), "rule"), ["new_task", "callers_task", "task_to_front"]);
        assert_eq!([class(&found[2]["component"]), class(&found[2]["back_to"])], ["List", "Main"]);
        assert_eq!(found[0]["back"].as_str().unwrap().contains("to the back"), api >= 30);
    }
}

#[test]
fn back_skips_a_caller_that_finished_or_has_no_history() {
    for (flags, sender) in [(0, FinishingActivity(0)), (NO_HISTORY, Activity(0))] {
        let mut phone =
            scripted(33, &[(MAIN, Launcher), (LIST, Activity(flags)), (EDITOR, sender)]);
        phone.play([Action::Back]);
        let start = last_start(&phone);
        assert_eq!([class(&start["back_to"]), class(&start["returned_to"])], ["Main"; 2]);
        assert_has(&start["back"], "It skips `.List`, which finished.");
    }
}

#[test]
fn back_is_unknown_above_older_activities_until_a_dump_shows_them() {
    let mut phone = scripted(33, &[(MAIN, Launcher), (LIST, Activity(0))]);
    let before = phone.dump();
    phone.clear_log();
    phone.start(EDITOR, FinishingActivity(0));
    let log = phone.both_buffers();
    let start = &starts(&[("log", &log)])[0];
    assert_eq!(
        (&start["back_to"], each(&start["missing"], "id")),
        (&Value::Null, vec!["earlier_state"])
    );
    assert_eq!(class(&starts(&[("log", &log), ("before", &before)])[0]["back_to"]), "Main");
}

#[test]
fn each_surprise_is_found_and_its_harmless_neighbour_is_not() {
    let apart = Declared { affinity: Some("com.example.viewer"), ..activity(".Viewer") };
    let scripts: [(&[_], &[&str]); 9] = [
        (&[(MAIN, Launcher), (LIST, Activity(0)), (LIST, Activity(0))], &["stacked_twice"]),
        (&[(MAIN, Launcher), (LIST, Activity(0)), (LIST, FinishingActivity(0))], &[]),
        (&[(MAIN, Launcher), (LIST, Activity(0)), (LIST, Link(0))], &[]),
        (&[(MAIN, Activity(NEW_TASK)), (MAIL, Launcher), (MAIN, Launcher)], &["second_root"]),
        (&[(MAIL, Launcher), (EDITOR, Link(NEW_TASK))], &["no_parent"]),
        (&[(EDITOR, Notification)], &["no_parent"]),
        (&[(MAIN, Launcher), (MAIL, Launcher), (EDITOR, Notification)], &[]),
        (&[(MAIN, Launcher), (apart, Activity(NEW_TASK))], &["split_tasks"]),
        (&[(MAIN, Launcher), (apart, FinishingActivity(NEW_TASK))], &[]),
    ];
    for api in [28, 34] {
        for (script, expected) in scripts {
            let start = last_start(&scripted(api, script));
            assert_eq!(each(&start["surprises"], "id"), expected, "API {api}: {script:?}");
        }
    }
}

#[test]
fn a_relaunch_is_a_surprise_only_during_the_launch() {
    let mut phone = scripted(34, &[(MAIN, Launcher)]);
    let mut later = phone.clone();
    later.play([Action::Rotate]);
    assert_eq!(last_start(&later)["surprises"], json!([]));
    phone.log_relaunch();
    assert_eq!(each(&last_start(&phone)["surprises"], "id"), ["recreated_in_launch"]);
}

#[test]
fn the_text_leads_with_the_latest_starts_and_gives_each_remedy_once() {
    let phone = scripted(
        34,
        &[(MAIN, Launcher), (LIST, Activity(0)), (LIST, Activity(0)), (LIST, Activity(0))],
    );
    let text = run("replay log", &[("log", &phone.both_buffers())]).text();
    let counts = ["Why: ", "Remedy: ", "2 surprises"].map(|it| text.matches(it).count());
    assert_eq!(counts, [3, 1, 1], "{text}");
    assert!(text.find("Back returns to `.Main`").unwrap() < text.find("pushed").unwrap(), "{text}");
}

#[test]
fn package_keeps_one_apps_steps_tasks_and_changes() {
    let mut phone = scripted(34, &[(MAIN, Launcher)]);
    let before = phone.dump();
    phone.start(LIST, Activity(0));
    phone.start(MAIL, Launcher);
    let files = [("log", &*phone.event_log()), ("before", &before), ("after", &phone.dump())];
    for command in ["replay log after", "tasks before after"] {
        let text = run(&format!("{command} --all -p *.notes"), &files).text();
        let rows = lines_where(&text, |line| !line.contains('`'));
        assert!(rows.contains("/.List") && !rows.contains(".Inbox"), "{text}");
    }
    assert_eq!(entries(&json("tasks after -p *.notes", &files, 0)).len(), 2);
    let missed = json("tasks after -p notes", &files, 0);
    assert_has(
        &missed["notes"][0]["message"],
        "No activity of notes. There are activities of com.",
    );
}

#[test]
fn a_dump_cannot_show_an_activity_resumed_that_the_log_left_stopped() {
    for api in [26, 28] {
        let mut phone = scripted(api, &[(MAIN, Launcher)]);
        let before = phone.dump();
        phone.start(LIST, Activity(0));
        let whole = phone.event_log();
        let end = lines_where(&whole, |line| line > "03-01 12:00:08");
        let wrong = phone.dump().replacen("state=STOPPED", "state=RESUMED", 1);
        for (command, log) in [("replay log", &whole), ("replay log --before before", &end)] {
            let files = [
                ("log", log.as_str()),
                ("before", &before),
                ("wrong", &wrong),
                ("right", &phone.dump()),
            ];
            json(&format!("{command} --after right"), &files, 0);
            let found = json(&format!("{command} --after wrong"), &files, 1);
            assert_eq!(class(&found["verification"]["contradicted"][0]["component"]), "Main");
        }
    }
}

/// Builds a log from each line's time in milliseconds, and its tag and message.
fn log_of(lines: &[(u32, String)]) -> String {
    let line = |(ms, text): &(u32, String)| {
        format!("03-01 12:00:{:02}.{:03}   900   950 I {text}\n", ms / 1000, ms % 1000)
    };
    lines.iter().map(line).collect()
}

#[test]
fn a_log_that_begins_late_is_explained_only_as_far_as_it_shows() {
    let log = log_of(&[(0, format!("wm_restart_activity: [0,11,5,{NOTES}/.Main]"))]);
    assert_has(&starts(&[("log", &log)])[0]["why"], "created an instance of it in task 5. The log");

    let log = log_of(&[
        (0, "wm_new_intent: [0,7,2,a.home/.Desk,android.intent.action.MAIN,NULL,NULL,256]".into()),
        (2000, "wm_create_task: [0,5]".into()),
        (2001, format!("wm_create_activity: [0,11,5,{NOTES}/.Main,NULL,NULL,NULL,{NEW_TASK}]")),
    ]);
    assert_has(&starts(&[("log", &log)])[0]["back"], "for the home screen");
    let all = json("replay log", &[("log", &log)], 0);
    assert_has(&all["steps"][1]["start"]["why"], "are those of the record's first intent");
}

#[test]
fn recents_in_the_home_stack_is_not_the_home_activity() {
    let phone = scripted(25, &[(MAIN, Launcher)]);
    let texts = [phone.event_log(), phone.dump()];
    for (class, is_home) in [("DeskActivity", true), ("RecentsActivity", false)] {
        let [log, dump] = texts.each_ref().map(|it| it.replace("MainActivity", class));
        let log = log.replace("android.intent.action.MAIN", "NULL");
        let replay = json("replay log after", &[("log", &log), ("after", &dump)], 0);
        let first = list(&replay["steps"]).iter().find(|it| it["start"].is_object()).unwrap();
        assert_eq!(first["start"]["rule"] == "home", is_home, "{first}");
    }
}

#[test]
fn single_top_does_not_reach_a_lower_instance() {
    let script = [(MAIN, Launcher), (LIST, Activity(0)), (MAIN, Activity(SINGLE_TOP))];
    let start = last_start(&scripted(34, &script));
    assert_has(&start["why"], "reuses only an instance on top");
    assert_eq!(each(&start["surprises"], "id"), ["stacked_twice"]);
}

#[test]
fn a_routed_link_has_no_parent_unless_it_may_be_outgoing_or_lead_home() {
    const VIEW: &str = "android.intent.action.VIEW";
    const BROWSABLE: &str = "cat=[android.intent.category.BROWSABLE] ";
    let rows = [
        (BROWSABLE, "Editor", 1),
        ("", "Editor", 0),
        (BROWSABLE, "Browser", 0),
        (BROWSABLE, "Home", 0),
    ];
    for (category, class, count) in rows {
        let (router, uri) = (format!("{NOTES}/.Router"), "https://example.com/...");
        let intent = format!("act={VIEW} {category}dat={uri} flg=0x10000000 cmp={router}");
        let log = log_of(&[
            (0, format!("ActivityTaskManager: START u0 {{{intent}}} from uid 10070")),
            (1, "wm_create_task: [0,5]".into()),
            (2, format!("wm_create_activity: [0,11,5,{router},{VIEW},NULL,{uri},{NEW_TASK}]")),
            (20, format!("wm_restart_activity: [0,11,5,{router}]")),
            (50, format!("wm_create_activity: [0,12,5,{NOTES}/.{class},NULL,NULL,NULL,0]")),
            (60, format!("wm_finish_activity: [0,11,5,{router},app-request]")),
        ]);
        let start = starts(&[("log", &log)]).pop().unwrap();
        assert_eq!(each(&start["surprises"], "id"), vec!["no_parent"; count], "{log}");
    }
}

#[test]
fn back_says_when_its_answer_changed_later() {
    let push = |token, class| {
        format!("wm_create_activity: [0,{token},5,{NOTES}/.{class},NULL,NULL,NULL,0]")
    };
    let log = log_of(&[
        (0, push(11, "Main")),
        (2000, push(12, "List")),
        (4000, push(13, "Editor")),
        (4020, format!("wm_restart_activity: [0,13,5,{NOTES}/.Editor]")),
        (9000, format!("wm_finish_activity: [0,12,5,{NOTES}/.List,app-request]")),
    ]);
    assert_has(
        &starts(&[("log", &log)])[2]["back"],
        "Until line 5, Back returns to `.List`. After that, Back returns to `.Main`",
    );
}

#[test]
fn a_state_alone_does_not_move_a_later_dump_into_the_log() {
    let mut phone = scripted(28, &[(MAIN, Launcher)]);
    let stale = phone.dump();
    phone.play([Action::Home]);
    let log = phone.event_log();
    let joined = format!("{log}{stale}");
    let files = [("log", &*log), ("after", &stale), ("other", &stale), ("joined", &joined)];
    json("replay log after", &files, 1);
    json("replay joined", &files, 1);
    json("check log other", &files, 0);
    assert!(run("replay log other", &files).text().contains("contradicts"));
    let checked = run("check log after", &files);
    assert_eq!(checked.code, Some(1));
    assert!(checked.stdout.starts_with("Task hierarchy of after"), "{}", checked.stdout);

    phone.start(MAIL, Launcher);
    json("replay log after", &[("log", &phone.event_log()), ("after", &stale)], 0);
}

#[test]
fn the_player_marks_a_launch_on_the_step_that_explains_it() {
    let log = super::phone(34, &[Action::Launch(NOTES)]).event_log();
    let page = run("replay log --format html", &[("log", &log)]).stdout;
    assert!(page.contains("Pushed · Cold"), "{page}");
}
