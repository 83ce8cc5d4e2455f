//! Tests model files that are passed with `--model FILE`.

use amsa_fixtures::{Buffer, Launch, LogEntry, Payload, Recording, Work, ms};
use serde_json::Value;

use super::edit::event;
use super::{
    assert_says, cold_start, json, list, log, record, rules, run, step, trace, violations,
};
use crate::logs::written;
use crate::support::NOTES;

const CUSTOM_STEP: &str = r#"version = 1

[[step]]
id = "load_config"
after = "bind_application"
actor = "app"
main_thread = true
types = ["cold"]
evidence = [{ slice = '^Config\.load( \w+)?$' }, { log = '^loaded \d+ keys', tag = "Config" }]

[[order]]
id = "config_before_start"
first = "load_config.end"
then = "on_create"
because = "the first screen reads the configuration"
causes = "a lazy initialiser"
"#;

fn check_with(model: &str, capture: &[u8]) -> Value {
    json("check capture --model app.toml", &[("capture", capture), ("app.toml", model.as_bytes())])
}

fn logging_config_after(name: &str) -> Recording {
    let mut recording = cold_start(34);
    let (time, app) =
        (event(&mut recording, name).time + 1, event(&mut recording, "on_create_called").clone());
    let payload = Payload::Text("loaded 12 keys".to_owned());
    recording.log.push(LogEntry {
        time,
        buffer: Buffer::Main,
        tag: "Config".to_owned(),
        payload,
        ..app
    });
    recording.sort();
    recording
}

#[test]
fn a_custom_step_is_observed_and_its_order_is_checked() {
    let load = || [Work::section("Config.load disk", [Work::Run(ms(2))])];
    let early = trace(&record(34, &[Launch::cold(NOTES).on_application_create(load())]));
    let late = trace(&record(34, &[Launch::cold(NOTES).on_activity_create(load())]));
    let logs = ["restart_activity", "on_start_called"].map(|it| log(&logging_config_after(it)));
    for [early, late] in [[early, late], logs] {
        let (early, late) = (check_with(CUSTOM_STEP, &early), check_with(CUSTOM_STEP, &late));
        assert_eq!(step(&early, "load_config")["status"], "observed");
        assert_eq!(early["launches"][0]["verdict"], "conforms");
        assert_eq!(rules(&late), ["config_before_start"]);
        assert_says(&violations(&late)[0]["message"], &["the first screen", "a lazy initialiser"]);
    }
}

#[test]
fn a_custom_step_is_printed_in_its_place() {
    let model = json("model --model app.toml", &[("app.toml", CUSTOM_STEP.as_bytes())]);
    let mut from_bind =
        list(&model["steps"]).iter().skip_while(|it| it["id"] != "bind_application");
    assert_eq!(from_bind.nth(1).unwrap()["id"], "load_config");
}

#[test]
fn a_vendor_marker_can_be_added_to_a_builtin_step() {
    let model =
        "version = 1\n[[step]]\nid = 'execute_transaction'\nevidence = [{ slice = 'Vendor:*' }]";
    let section = Work::section("Vendor:execute", [Work::Run(ms(1))]);
    let capture = trace(&record(33, &[Launch::cold(NOTES).on_activity_create([section])]));
    let check = check_with(model, &capture);
    assert_eq!(step(&check, "execute_transaction")["evidence"]["text"], "Vendor:execute");
}

#[test]
fn a_bad_file_is_an_error_with_its_line() {
    let cases = [
        ("version = 1", "version = 2", 1, "version 1"),
        ("actor = \"app\"", "actor = ", 6, "string"),
        ("actor = \"app\"", "actor = \"kernel\"", 6, "kernel"),
        ("main_thread", "mainthread", 7, "mainthread"),
        ("[\"cold\"]", "[\"tepid\"]", 8, "tepid"),
        ("types = [\"cold\"]", "api = \"33-29\"", 8, "not an API level range"),
        ("after = \"bind_application\"", "after = \"bind\"", 5, "no step `bind`"),
        ("after = \"bind_application\"", "", 4, "needs `after`"),
        ("( \\w+)?", "( \\w+?", 9, "invalid regex"),
        ("( \\w+)?", "(?<colour>\\w+)", 9, "`colour` is not a field"),
        ("'^loaded \\d+ keys'", "'loaded <millis'", 9, "has no closing `>`"),
        ("tag = \"Config\"", "event = \"crash\"", 9, "exactly one of"),
        ("\"config_before_start\"", "\"main_before_bind\"", 12, "already"),
        ("\"load_config.end\"", "\"config.end\"", 13, "no step `config`"),
        ("\"on_create\"", "\"create\"", 14, "no step `create`"),
        ("causes = \"a lazy initialiser\"", "[lifecycle]\na = []", 16, "cannot add phases"),
    ];
    for (good, bad, line, cause) in cases {
        let model = CUSTOM_STEP.replacen(good, bad, 1);
        let run = run("model --model app.toml", &[("app.toml", model.as_bytes())]);
        assert_eq!((run.code, run.stdout.as_str()), (Some(2), ""), "{bad}");
        assert_says(&run.stderr.into(), &[&format!("app.toml, line {line}:"), cause]);
    }
    assert_says(
        &run("model --model absent.toml", &[]).stderr.into(),
        &["absent.toml: cannot be read"],
    );
}

#[test]
fn a_custom_signal_can_match_what_a_shared_builtin_row_matches() {
    let kill = "am_kill: [0,4100,org.example.notes,0,too many]";
    let killinfo = "killinfo: [4100,10055,0,0,77]";
    let layout = |name| {
        format!("[[event]]\nname = '{name}'\ntag = 'killinfo'\nfields = 'pid uid adj floor rss'")
    };
    let cases = [
        ("mine", "event = 'kill'", String::new(), kill),
        ("process_killed", "event = 'kill', when = { reason = 'too *' }", String::new(), kill),
        ("mine", "event = 'killinfo', when = { rss = '77' }", layout("killinfo"), killinfo),
        ("mine", "event = 'reaped'", layout("reaped"), killinfo),
        ("mine", "log = '[<pid>,*', tag = 'killinfo'", String::new(), killinfo),
        (
            "mine",
            "log = 'Cancelling draw*'",
            String::new(),
            "View: Cancelling draw. cancelDueToPreDrawListener=true",
        ),
    ];
    for (id, row, layout, text) in cases {
        let model = format!(
            "version = 1\n{layout}\n[[signal]]\nid = '{id}'\ntitle = 'Mine'\n\
             detour = 'Ask the team.'\nevidence = [{{ {row} }}]"
        );
        let mut lines = written::cold_start();
        lines.insert(2, written::line(100, written::APP, text));
        let check = check_with(&model, written::threadtime(&lines).as_bytes());
        assert!(check["launches"][0]["detours"].to_string().contains("Ask the team."), "{row}");
    }
}
