//! The window manager's protobuf, as a dump and as a trace.

use amsa_fixtures::hierarchy::Action::*;
use amsa_fixtures::hierarchy::{Action, Phone, WindowTrace};
use amsa_fixtures::{Device, Perfetto, zip};
use amsa_parsers::{input, window};
use serde_json::Value;

use super::{activities, each, entries, lines_where, list, phone, true_entries};
use crate::support::{Run, Scratch, amsa};

const NOTES: &str = "com.example.notes";
const MAIL: &str = "com.example.mail";
const SCRIPT: &[Action] =
    &[Launch(NOTES), Open(".EditorActivity"), Back, Home, Launch(MAIL), Launch(NOTES)];

fn run(command_line: &str, files: &[(&str, &[u8])]) -> Run {
    let scratch = Scratch::new();
    files.iter().for_each(|(name, content)| _ = scratch.file(name, content));
    Run::of(amsa().current_dir(scratch.path()).args(command_line.split(' ')))
}

#[track_caller]
fn json(command_line: &str, files: &[(&str, &[u8])], code: i32) -> Value {
    let run = run(&format!("{command_line} --format json"), files);
    assert_eq!(run.code, Some(code), "{}{}", run.stderr, run.stdout);
    serde_json::from_str(&run.stdout).expect("amsa writes JSON")
}

fn traced(api: u32, actions: &[Action], is_visible_only: bool) -> (Phone, WindowTrace) {
    let mut phone = Phone::boot(api);
    let mut trace = WindowTrace { is_visible_only, ..WindowTrace::default() };
    trace.record(&phone);
    for &action in actions {
        phone.play([action]);
        trace.record(&phone);
    }
    (phone, trace)
}

fn actions(trace: &WindowTrace) -> Vec<String> {
    let replay = json("replay t", &[("t", &trace.perfetto())], 0);
    each(&replay["steps"], "action").into_iter().map(str::to_owned).collect()
}

fn replaced(bytes: &[u8], old: &[u8], new: &[u8]) -> Vec<u8> {
    let at = bytes.windows(old.len()).rposition(|it| it == old).expect("it is there");
    [&bytes[..at], new, &bytes[at + old.len()..]].concat()
}

#[test]
fn a_window_dump_has_the_tree_of_the_text_dump_on_every_release() {
    let split = [Launch(MAIL), Launch(NOTES), SplitWith(MAIL)];
    let pinned = [Launch(NOTES), Open(".PlayerActivity"), PictureInPicture];
    for (api, script) in [28, 30, 31, 36].into_iter().flat_map(|it| [(it, split), (it, pinned)]) {
        let phone = phone(api, &script);
        let (text, proto) = (phone.dump(), phone.window_dump());
        let both = json("tasks a b", &[("a", text.as_bytes()), ("b", &proto)], 0);
        assert_eq!(entries(&both), true_entries(&phone), "{api}");
        let modes = |tree| activities(tree).into_iter().map(|(task, _)| &task["windowing_mode"]);
        assert!(modes(&both).eq(modes(&both["earlier"][0])), "{api}: {both}");
        assert!(list(&both["changes"]).iter().all(|it| it["component"].is_null()), "{api}: {both}");
    }
}

#[test]
fn tasks_shows_the_last_state_or_the_one_at_a_time() {
    let (phone, mut trace) = traced(34, SCRIPT, false);
    // Threads write their packets in any order.
    trace.states.rotate_left(5);
    let files = [("t", &trace.file(true)[..])];
    assert_eq!(entries(&json("tasks t", &files, 0)), true_entries(&phone));
    let seventh = json("tasks t --at line:7", &files, 0);
    assert_eq!(entries(&seventh), true_entries(&super::phone(34, &SCRIPT[..2])));
    let when = seventh["window_state"]["when"].as_str().unwrap();
    assert!(when.starts_with("2025-03-01 10:00:08."), "{when}");
    for time in [when[11..23].to_owned(), format!("3608{}", &when[19..23])] {
        assert_eq!(json(&format!("tasks t --at {time}"), &files, 0)["window_state"]["number"], 7);
    }
    assert!(run("tasks t --at noon", &files).stderr.contains("which runs from 2025-03-01"));
    assert!(
        run("tasks d --at 5.0", &[("d", &phone.window_dump())]).stderr.contains("several states")
    );
}

#[test]
fn states_become_steps() {
    let script = [Launch(NOTES), PictureInPicture];
    let steps = actions(&traced(34, &script, false).1);
    assert_eq!(steps[..5], ["task_created", "pushed", "resumed", "stopped", "mode_changed"]);
    let steps = actions(&traced(28, &script[..1], false).1);
    assert_eq!(steps[..2], ["task_created", "pushed"]);
    assert!(steps.contains(&"hidden".into()) && !steps.contains(&"resumed".into()), "{steps:?}");
}

#[test]
fn a_trace_of_what_is_visible_never_claims_that_an_activity_finished() {
    for api in [29, 34] {
        let (_, trace) = traced(api, &[Launch(NOTES), Home], true);
        let steps = actions(&trace);
        assert!(steps.contains(&"hidden".into()), "{steps:?}");
        assert!(!steps.iter().any(|it| it == "finished" || it == "pushed"), "{steps:?}");
    }
    let (phone, trace) = traced(34, SCRIPT, true);
    let files = [("t", &trace.file(true)[..]), ("log", &phone.event_log().into_bytes())];
    let replay = json("replay log t", &files, 0);
    assert_eq!(each(&replay["runs"][0]["dumps"][0]["notes"], "id"), ["visible_only"]);
}

#[test]
fn a_log_is_verified_at_every_state_on_either_clock() {
    let (phone, mut trace) = traced(34, SCRIPT, false);
    let log = phone.event_log();
    // The tree is right again by the end, so only a state in the middle shows this loss.
    let lossy = lines_where(&log, |line| !line.contains("EditorActivity"));
    for has_wall_clock in [true, false] {
        let file = trace.file(has_wall_clock);
        let replay = json("replay log t", &[("t", &file), ("log", log.as_bytes())], 0);
        assert_eq!(replay["verification"]["matched"], 4, "{replay}");
        assert!(replay["runs"][0]["dumps"][0]["states"].as_u64() >= Some(12), "{replay}");
        let replay = json("replay log t", &[("t", &file), ("log", lossy.as_bytes())], 1);
        let missing = each(&replay["verification"]["missing"], "reason");
        assert!(missing.len() == 1 && missing[0].starts_with("at state "), "{missing:?}");
    }
    // Each state is stamped before the events that it shows.
    trace.states.iter_mut().for_each(|(time, _)| *time -= 150_000_000);
    let replay = json("replay log t", &[("t", &trace.file(true)), ("log", log.as_bytes())], 0);
    assert_eq!(replay["verification"]["matched"], 4);
}

#[test]
fn a_trace_that_cannot_be_aligned_is_a_run_of_its_own() {
    let (trace, log) = (traced(34, SCRIPT, false).1.file(false), phone(33, SCRIPT).event_log());
    let replay = json("replay log t", &[("t", &trace), ("log", log.as_bytes())], 0);
    assert_eq!((&replay["runs"][1]["states"], &replay["verification"]), (&21.into(), &Value::Null));
    assert!(each(&replay["notes"], "id").contains(&"states_not_compared"));
}

#[test]
fn check_reports_a_fault_only_if_it_lasts() {
    let (_, mut trace) = traced(34, &SCRIPT[..3], false);
    let faulty = replaced(&trace.states[6].1, b"STOPPED", b"RESUMED");
    trace.states[6].1.clone_from(&faulty);
    assert_eq!(json("check t", &[("t", &trace.perfetto())], 0)["hierarchy"][0]["records"], 3);
    trace.states[7].1 = faulty;
    let check = json("check t", &[("t", &trace.perfetto())], 1);
    assert_eq!(each(&check["hierarchy"][0]["violations"], "rule"), ["one_resumed_in_task"]);
}

#[test]
fn a_bugreports_window_dump_is_read_only_if_its_text_has_no_tree() {
    let phone = phone(34, SCRIPT);
    let (report, proto) = (phone.bugreport(&phone), phone.window_dump());
    for (text, kind) in [(&*report, "bugreport"), ("== dumpstate: 2025-03-01 12:00:00\n", "window")]
    {
        let archive = zip(&[
            ("proto/window_CRITICAL.proto", &proto),
            ("main_entry.txt", b"report.txt"),
            ("report.txt", text.as_bytes()),
        ]);
        let tasks = json("tasks z", &[("z", &archive)], 0);
        assert_eq!(each(&tasks["inputs"], "kind"), [kind]);
        assert_eq!(entries(&tasks), true_entries(&phone));
    }
}

#[test]
fn a_trace_can_have_both_launches_and_states() {
    let (phone, trace) = traced(34, SCRIPT, false);
    let recording = Device::new(34).launch(amsa_fixtures::Launch::cold(NOTES)).record();
    let both = [Perfetto::default().write(&recording), trace.perfetto()].concat();
    assert_eq!(list(&json("analyze t", &[("t", &both)], 0)["launches"]).len(), 1);
    assert_eq!(entries(&json("tasks t", &[("t", &both)], 0)), true_entries(&phone));
}

#[test]
fn what_cannot_be_used_is_named() {
    let (phone, trace) = traced(34, SCRIPT, false);
    let layers = b"\x0a\x06\x40\x01\xea\x05\x01\x00".repeat(4);
    let patched = [&trace.perfetto()[..], b"\x0a\x05\x82\x07\x02\x42\x00"].concat();
    let file = trace.file(true);
    let cases: [(&str, &[u8], &str); 8] = [
        ("analyze t", &trace.perfetto(), "amsa tasks t"),
        ("analyze t", &phone.window_dump(), "amsa tasks t"),
        ("analyze t", &layers, "SurfaceFlinger layers"),
        ("tasks t", &layers, "SurfaceFlinger layers"),
        ("tasks t", b"\x09TNXTRACE\x12\x00", "SurfaceFlinger transactions"),
        ("replay t", &patched, "LOG_MODE_FULL_STATE"),
        ("tasks t", &file[..file.len() - 9], "State 20 of 20"),
        ("tasks t", &file[..30], "no state in it is intact"),
    ];
    for (command_line, content, expected) in cases {
        let Run { stdout, stderr, .. } = run(command_line, &[("t", content)]);
        assert!(format!("{stdout}{stderr}").contains(expected), "{expected}: {stdout}{stderr}");
    }
}

#[test]
fn a_mutated_trace_is_read_or_refused() {
    let (mut read, mut damaged) = (0, 0);
    for api in [28, 34] {
        let file = traced(api, &SCRIPT[..1], false).1.file(true);
        for (at, mask) in (9..file.len()).flat_map(|at| [(at, 0x01), (at, 0x88), (at, 0xff)]) {
            let mut mutated = file.clone();
            mutated[at] ^= mask;
            input::unwrap(mutated.into(), &mut |_, capture| {
                if let Ok(Some(trace)) = window::WindowTrace::read(&capture.unwrap(), None) {
                    assert!(trace.states.iter().all(|it| it.dump < trace.dumps.len()));
                    assert!(trace.count_until("3601.0").is_some());
                    read += 1;
                    damaged += trace.unreadable.iter().count();
                }
            });
        }
    }
    assert!(0 < damaged && damaged < read);
}
