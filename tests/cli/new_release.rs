//! Tests that a model file alone is enough to support a made-up Android release.

use serde_json::Value;

use crate::support::{Run, Scratch, list};

const LOG: &str = include_str!("../../fixtures/samples/cold-start.logcat.txt");
const TRACE: &str = include_str!("../../fixtures/samples/cold-start.systrace.txt");

const MODEL: &str = r#"version = 1

[[event]]
name = "on_create_called"
numbers = 3
fields = "user display token class reason millis"
api = "99+"

[[event]]
name = "proc_bound"
tag = "process_attached"
fields = "process pid"
api = "99+"

[[event]]
name = "splash_shown"
numbers = 1
fields = "token component style"
vendor = "Acme"

[[step]]
id = "splash"
after = "create_record"
evidence = [{ event = "splash_shown", when = { style = "icon" } }]

[[step]]
id = "bind_application"
evidence = [{ slice = "attachApp", api = "99+" }]
"#;

/// Two fields come before the token, one event has another tag and order, and one is new.
fn new_log() -> String {
    let splash = "03-01 00:20:00.516  1340  4212 I wm_splash_shown: \
        [16560462,com.example.notes/.MainActivity,icon]\n03-01 00:20:00.518";
    LOG.replace("wm_on_create_called: [", "wm_on_create_called: [0,0,")
        .replace(
            "am_proc_bound: [0,4215,com.example.notes]",
            "process_attached: [com.example.notes,4215]",
        )
        .replace("03-01 00:20:00.518", splash)
}

fn run(capture: &str, model: &str) -> Run {
    let scratch = Scratch::new();
    let model = scratch.file("model.toml", model);
    let arguments = ["--format", "json", "--model", model.to_str().expect("the path is UTF-8")];
    Run::analyze(&scratch.file("capture", capture), &arguments)
}

fn launch(capture: &str, model: &str) -> Value {
    run(capture, model).analysis().launches()[0].clone()
}

fn steps(launch: &Value) -> Vec<&str> {
    list(&launch["evidence"])
        .iter()
        .map(|step| step["step"].as_str().expect("a step has an id"))
        .collect()
}

fn phases(launch: &Value) -> Vec<[&Value; 2]> {
    list(&launch["phases"]).iter().map(|phase| [&phase["name"], &phase["duration_ns"]]).collect()
}

const NO_ROWS: &str = "version = 1";

#[test]
fn a_model_file_adds_event_layouts_and_events() {
    let (known, unaided) = (launch(LOG, NO_ROWS), launch(&new_log(), NO_ROWS));
    assert_eq!(steps(&unaided).len(), steps(&known).len() - 2);

    let aided = launch(&new_log(), MODEL);
    let (new, old): (Vec<_>, Vec<_>) = steps(&aided).into_iter().partition(|id| *id == "splash");
    assert_eq!((new.len(), old), (1, steps(&known)));
    assert_eq!(phases(&aided), phases(&known));
}

#[test]
fn a_model_file_adds_a_marker() {
    let trace = TRACE.replace("|bindApplication", "|attachApp");
    let known = launch(TRACE, NO_ROWS);
    assert_ne!(phases(&launch(&trace, NO_ROWS)), phases(&known));
    assert_eq!(phases(&launch(&trace, MODEL)), phases(&known));
}

#[test]
fn older_releases_are_read_as_before() {
    assert_eq!(steps(&launch(LOG, MODEL)), steps(&launch(LOG, NO_ROWS)));
}

#[test]
fn a_row_that_can_never_match_is_an_error_that_names_its_line() {
    let row = r#"event = "splash_shown", when = { style = "icon" }"#;
    let metrics = r#"event = "sysui_multi_action", when = { category = "5" }"#;
    let second = "name = \"proc_bound\"\ntag = \"process_attached\"\nfields = \"process pid\"";
    for (from, to, line, words) in [
        (row, r#"event = "wm_splash_shown""#, 24, "no event `wm_splash_shown`"),
        ("{ style", "{ colour", 24, "no field `colour`; its fields are component, style, token"),
        (row, metrics, 24, "one of 1090, 1144, 761"),
        (row, r#"event = "create_activity""#, 24, "evidence of `create_record`"),
        ("fields = \"process pid\"", "", 9, "`fields` and `keys`"),
        ("process pid", "process, pid", 9, "`process,` is not a valid name"),
        ("token component style", "token* component style", 15, "second to last"),
        ("numbers = 3", "numbers = 3\nvalues = 1", 3, "no less than `numbers`"),
        ("99+", "new", 3, "not an API level range"),
        (
            second,
            "name = \"on_create_called\"\nnumbers = 3\nfields = \"pid\"",
            9,
            "this shape already",
        ),
    ] {
        let Run { code, stderr, .. } = run(LOG, &MODEL.replacen(from, to, 1));
        assert_eq!(code, Some(2), "{to}");
        assert!(stderr.contains(&format!("line {line}:")) && stderr.contains(words), "{stderr}");
    }
}
