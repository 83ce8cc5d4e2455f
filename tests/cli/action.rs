//! These tests run the GitHub Action's script against a fake `gh`.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use assert_cmd::Command;
use serde_json::{Value, json};

use crate::compare::{Project, times};
use crate::support::{Run, Scratch, prerequisites};

/// A fake `gh` that stores comments in `comments.json`, one per page. It fails if that is missing.
const GH: &str = r#"#!/usr/bin/env python3
import json, os, sys
_, _, path, *flags = sys.argv
if [os.getenv("GH_HOST"), os.getenv("GH_ENTERPRISE_TOKEN")] != ["git.example.com", "token"]:
    sys.exit("Bad credentials")
if not os.path.exists("comments.json"):
    sys.exit("Forbidden\n::error::forged")
comments = json.load(open("comments.json"))
if path == "user":
    sys.exit("Resource not accessible by integration")
elif flags[:2] == ["--method", "PATCH"]:
    comments[int(path.removeprefix("repos/example/notes/issues/comments/"))].update(json.load(sys.stdin))
elif path != "repos/example/notes/issues/7/comments":
    sys.exit("Not Found")
elif flags[:2] == ["--method", "POST"]:
    comments.append({"id": len(comments), "user": {"login": "an-app[bot]"}, **json.load(sys.stdin)})
else:
    assert flags == ["--paginate", "--slurp"]
    print(json.dumps([[it] for it in comments]))
json.dump(comments, open("comments.json", "w"))
"#;

fn program(folder: &Scratch, name: &str, script: &str) -> PathBuf {
    let path = folder.file(&format!("bin/{name}"), script);
    fs::set_permissions(&path, fs::Permissions::from_mode(0o755)).expect("the test owns the file");
    path
}

/// Runs the script in `folder` as a job for pull request 7 does.
pub fn run_action(folder: &Scratch, variables: &[(&str, &str)]) -> Run {
    let gh = program(folder, "gh", GH);
    let programs = [&gh, Path::new(env!("CARGO_BIN_EXE_amsa"))].map(|it| it.with_file_name(""));
    let path = std::env::var_os("PATH").unwrap_or_default();
    let path = std::env::join_paths(programs.into_iter().chain(std::env::split_paths(&path)));
    let mut script = Command::new("python3");
    script.arg(Path::new(env!("CARGO_MANIFEST_DIR")).join("action/gate.py"));
    script.current_dir(folder.path()).env("PATH", path.expect("the paths can be joined"));
    script.env("RUNNER_TEMP", folder.path()).envs([
        ("GH_TOKEN", "token"),
        ("GITHUB_SERVER_URL", "https://git.example.com"),
        ("GITHUB_REPOSITORY", "example/notes"),
        ("GITHUB_STEP_SUMMARY", "summary"),
        ("GITHUB_OUTPUT", "output"),
        ("PULL_REQUEST", "7"),
        ("INPUT_NAME", "amsa"),
        ("INPUT_COMMENT", "true"),
    ]);
    Run::of(script.envs(variables.iter().copied()))
}

fn read(project: &Project, file: &str) -> String {
    fs::read_to_string(project.0.path().join(file)).unwrap_or_default()
}

fn with_results() -> Option<Project> {
    let project = Project::new();
    project.benchmarks("old", &[("startup", times(400.0, 1.0))]);
    project.benchmarks("slow", &[("startup\n::error::forged", times(440.0, 1.0))]);
    prerequisites::has_program("python3").then_some(project)
}

#[test]
fn the_action_updates_its_own_comment_and_no_other() {
    let Some(project) = with_results() else { return };
    let pasted =
        json!({"id": 0, "user": {"login": "reader"}, "body": "<!-- amsa gate: amsa -->\n"});
    project.0.file("comments.json", json!([pasted]).to_string());
    for (candidate, code, verdict, heading) in [
        ("slow", 1, "regression", "regression"),
        ("old", 0, "pass", "pass"),
        ("new.apk", 2, "error", "no verdict"),
    ] {
        let run =
            run_action(&project.0, &[("INPUT_BASELINE", "old"), ("INPUT_CANDIDATE", candidate)]);
        assert_eq!(run.code, Some(code), "{run:?}");
        let comments: Vec<Value> = serde_json::from_str(&read(&project, "comments.json")).unwrap();
        assert_eq!((comments.len(), &comments[0]), (2, &pasted));
        let heading = format!("App startup: {heading}");
        assert!(comments[1]["body"].as_str().unwrap().contains(&heading), "{comments:?}");
        assert!(read(&project, "summary").contains(&heading));
        let output = read(&project, "output");
        let (_, report) = output.rsplit_once(&format!("verdict={verdict}\nreport=")).unwrap();
        assert_eq!(Path::new(report.trim()).join("report.html").exists(), code < 2);
    }
}

#[test]
fn neither_the_upload_nor_an_odd_server_fails_a_gate_that_passed() {
    let Some(project) = with_results() else { return };
    // A comment without an author or a body, from a server without job summaries.
    project.0.file("comments.json", "[{}]");
    for (server, upload, expected) in [
        ("https://git.example.com", "", false),
        ("https://git.example.com", "true", true),
        ("https://github.com", "auto", true),
        ("https://github.com", "false", false),
    ] {
        project.0.file("output", "");
        let sides = [("INPUT_BASELINE", "old"), ("INPUT_CANDIDATE", "old")];
        let job =
            [("GITHUB_SERVER_URL", server), ("INPUT_UPLOAD", upload), ("GITHUB_STEP_SUMMARY", "")];
        let run = run_action(&project.0, &[&sides[..], &job].concat());
        assert_eq!(run.code, Some(0), "{run:?}");
        assert!(read(&project, "output").contains(&format!("upload={expected}\n")), "{run:?}");
    }
}

#[test]
fn no_name_becomes_a_link_or_an_emoji_in_the_comment() {
    let Some(project) = with_results() else { return };
    let names = ["www.example.app", "GH-12", ":smile:", "0a1b2c3d", "@team", "#12"];
    project.benchmarks("named", &[(&names.join(" "), times(400.0, 1.0))]);
    project.0.file("comments.json", "[]");
    let run = run_action(&project.0, &[("INPUT_BASELINE", "named"), ("INPUT_CANDIDATE", "named")]);
    assert_eq!(run.code, Some(0), "{run:?}");
    let comment = read(&project, "comments.json");
    assert!(comment.replace("&#8203;", "").contains(&names.join(" ")), "{comment}");
    assert!(!names.iter().any(|name| comment.contains(name)), "{comment}");
}

#[test]
fn the_comment_and_the_summary_lead_with_a_regression_that_does_not_fail_the_gate() {
    if !prerequisites::has_program("python3") {
        return;
    }
    let project = crate::compare::full_display::deferred_work();
    project.0.file("comments.json", "[]");
    let run = run_action(&project.0, &[("INPUT_BASELINE", "old"), ("INPUT_CANDIDATE", "new")]);
    assert_eq!(run.code, Some(0), "{run:?}");
    for file in ["comments.json", "summary"] {
        assert!(read(&project, file).contains("App startup: pass, but TTFD regressed"), "{file}");
    }
}

#[test]
fn a_command_that_cannot_be_started_gives_no_verdict() {
    let Some(project) = with_results() else { return };
    project.0.file("comments.json", "[]");
    program(&project.0, "amsa", "#!/absent\n");
    let sides = [("INPUT_BASELINE", "old"), ("INPUT_CANDIDATE", "old")];
    let run = run_action(&project.0, &[sides[0], sides[1], ("INPUT_RECORD_ARGUMENTS", "-n 3")]);
    assert_eq!(run.code, Some(2), "{run:?}");
    assert!(read(&project, "comments.json").contains("no verdict"), "{run:?}");
    assert!(run.stderr.contains("bin/amsa"), "{run:?}");
    assert!(run.stdout.contains("::warning::Without `package`"), "{run:?}");
}

#[test]
fn an_amsa_that_rejects_a_repeated_output_is_reported_as_too_old() {
    let Some(project) = with_results() else { return };
    program(&project.0, "amsa", "#!/bin/sh\nexit 2\n");
    let run = run_action(&project.0, &[("INPUT_BASELINE", "old"), ("INPUT_CANDIDATE", "old")]);
    assert_eq!(run.code, Some(2), "{run:?}");
    assert!(run.stdout.contains("::error::this action needs a newer amsa"), "{run:?}");
}

#[test]
fn inputs_are_never_executed_and_a_refused_comment_does_not_change_the_verdict() {
    let Some(project) = with_results() else { return };
    let name = "--a $(touch run) `touch run`; touch run #\"'";
    fs::rename(project.0.path().join("slow"), project.0.path().join(name)).unwrap();
    let gate = |arguments| {
        let inputs = [("INPUT_BASELINE", "old"), ("INPUT_CANDIDATE", name), ("INPUT_NAME", name)];
        run_action(&project.0, &[&inputs[..], &[("INPUT_GATE_ARGUMENTS", arguments)]].concat())
    };
    let run = gate("--config /dev/null/$(touch\\ run)");
    assert_eq!(run.code, Some(2), "{run:?}");
    assert_eq!(gate("--tolerance '20 %'").code, Some(0));
    assert_eq!(gate("--tolerance 20% \\\n  --budget 5s\n").code, Some(0));
    assert!(gate("'").stdout.contains("::error::gate-arguments cannot be split"));
    let run = gate("");
    assert_eq!(run.code, Some(1), "{run:?}");
    assert!(run.stdout.contains("could not be written: Forbidden. "), "{run:?}");
    assert_eq!(run.stdout.matches("regression: ").count(), 1, "{run:?}");
    assert!(
        !run.stdout.contains("\n::error::") && !project.0.path().join("run").exists(),
        "{run:?}"
    );
}
