//! These tests check that no output, failure or interruption costs the user a file.

use std::collections::BTreeMap;
use std::fs::{self, File, Permissions};
use std::io::Read;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::ExitStatusExt;
use std::path::PathBuf;

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;

use crate::compare::{Project, assert_refused, cold_starts};
use crate::support::Run;

const AMSA: &str = env!("CARGO_BIN_EXE_amsa");

fn with_runs() -> Project {
    let project = Project::new();
    project.traces("runs", cold_starts(1, &[]));
    project
}

/// Runs a script in which `amsa` is the binary under test.
fn shell(project: &Project, script: &str) -> Run {
    let script = format!("set -e; amsa() {{ \"$AMSA\" \"$@\"; }}; {script}");
    let mut shell = assert_cmd::Command::new("sh");
    Run::of(shell.current_dir(project.0.path()).env("AMSA", AMSA).args(["-c", &script]))
}

/// The content of every regular file, hidden ones included.
fn files(project: &Project) -> BTreeMap<PathBuf, Vec<u8>> {
    let entries = walkdir::WalkDir::new(project.0.path()).into_iter().flatten();
    let files = entries.filter(|it| it.file_type().is_file()).map(|it| it.into_path());
    files.map(|file| (file.clone(), fs::read(file).expect("it is readable"))).collect()
}

#[track_caller]
fn assert_nothing_changes(project: &Project, script: &str, reason: &str) {
    let before = files(project);
    let run = shell(project, script);
    assert!(files(project) == before, "{script} changed a file");
    assert!(run.code == Some(2) && run.stderr.contains(reason), "{script}: {run:?}");
}

#[test]
fn no_kind_of_input_is_overwritten() {
    let project = with_runs();
    project.log("log.txt", cold_starts(1, &[]));
    project.0.file("mapping.txt", "com.example.Notes -> a:\n");
    for name in ["model.txt", "settings.txt", "amsa.toml", "out/phases.csv", "out/flame.svg"] {
        project.0.file(name, "version = 1\n");
    }
    project.run("baseline runs -o saved.json").text();
    for arguments in [
        "analyze runs --mapping mapping.txt -o mapping.txt",
        "compare --baseline runs --candidate runs --baseline-mapping mapping.txt -o mapping.txt",
        "gate --candidate runs --budget 1s --candidate-mapping mapping.txt -o mapping.txt",
        "analyze runs --model model.txt -o model.txt",
        "analyze runs --model out/phases.csv --tables out",
        "analyze runs --model out/flame.svg --charts out -o first.json",
        "check runs --model model.txt -o model.txt",
        "replay log.txt --model model.txt -o model.txt",
        "open runs/run1.pftrace --model model.txt -o model.txt",
        "trend runs runs --config settings.txt -o settings.txt",
        "gate --candidate runs --budget 1s -f text -o amsa.toml",
        "baseline runs -f json -o amsa.toml",
        "gate --baseline saved.json --candidate runs -o saved.json",
        "analyze - -o log.txt < log.txt",
        "tasks /dev/stdin -o log.txt < log.txt",
        "analyze log.txt -o /dev/stdout >> log.txt",
        "open runs/run1.pftrace -o - >> runs/run1.pftrace",
    ] {
        assert_nothing_changes(&project, &format!("amsa {arguments}"), "one of the inputs");
    }
}

#[test]
fn no_link_hides_an_input() {
    let project = with_runs();
    project.log("logs/log.txt", cold_starts(1, &[]));
    project.0.file("runs/damaged.txt", [0x1f, 0x8b, 8, 0xff, 0xff, 0xff]);
    let links = "mkdir soft hard nested; ln -s ../logs/log.txt soft/a; ln logs/log.txt hard/a.txt; \
                 ln -s ../logs nested/logs; ln -s logs/log.txt link.txt";
    shell(&project, links).text();
    for (input, output) in [
        ("soft", "logs/log.txt"),
        ("hard", "logs/log.txt"),
        ("nested", "logs/log.txt"),
        ("logs", "link.txt"),
        ("link.txt", "hard/a.txt"),
        ("runs", "runs/damaged.txt"),
    ] {
        let script = format!("amsa analyze {input} -o {output}");
        assert_nothing_changes(&project, &script, "one of the inputs");
    }
}

#[test]
fn a_summary_replaces_its_own_result_and_no_table() {
    let project = with_runs();
    project.run("analyze runs --tables tables").text();
    shell(&project, "mkdir linked; ln -s ../tables/launches.parquet linked/a").text();
    for _ in 0..2 {
        project.run("summary tables -o tables/groups.csv").text();
    }
    project.0.file("tables/damaged.parquet", "no header");
    let names =
        ["launches.csv", "phases.csv", "causes.csv", "fixes.csv", "summary.csv", "damaged.parquet"];
    let cases = names.map(|name| ("tables", name));
    for (folder, name) in cases.into_iter().chain([("linked", "launches.parquet")]) {
        let script = format!("amsa summary {folder} -f csv -o tables/{name}");
        assert_nothing_changes(&project, &script, "one of the inputs");
    }
}

#[test]
fn a_read_only_file_is_not_overwritten() {
    let project = with_runs();
    for name in ["kept.json", "out/summary.csv", "out/flame.svg"] {
        fs::set_permissions(project.0.file(name, "kept"), Permissions::from_mode(0o444)).unwrap();
    }
    for arguments in [
        "analyze runs -o first.txt -o kept.json",
        "analyze runs --tables out",
        "analyze runs -o first.txt --charts out",
        "open runs/run1.pftrace -o kept.json",
    ] {
        assert_nothing_changes(&project, &format!("amsa {arguments}"), "is read-only");
    }
}

#[test]
fn a_replaced_file_keeps_its_mode_and_its_links() {
    let project = with_runs();
    let script = "umask 022; echo old > old.txt; chmod 640 old.txt; ln -s old.txt a.txt; \
                  ln -s new.txt b.txt; amsa analyze runs -o a.txt -o b.txt; test -L a.txt -a -L b.txt";
    shell(&project, script).text();
    let report = project.run("analyze runs").text();
    for (name, mode) in [("old.txt", 0o640), ("new.txt", 0o644)] {
        let file = project.0.path().join(name);
        assert_eq!(file.metadata().unwrap().permissions().mode() & 0o777, mode);
        assert_eq!(fs::read_to_string(file).unwrap(), report);
    }
    assert_refused(project.run("analyze runs -o a.txt -o old.txt"), &["twice"]);
}

#[test]
fn a_stream_is_appended_to() {
    let project = with_runs();
    let report = project.run("analyze runs").text();
    shell(&project, "ln -s /dev/stdout link; mkfifo pipe").text();
    for write in [
        "amsa analyze runs -o /dev/stdout >> log",
        "amsa analyze runs -o link >> log",
        "amsa analyze runs -o /dev/stderr 2>> log",
        "amsa analyze runs -o /dev/fd/5 5>> log",
        "cat pipe >> log & amsa analyze runs -o pipe; wait",
    ] {
        let log = shell(&project, &format!("echo before > log; {write}; cat log")).text();
        assert_eq!(log, format!("before\n{report}"), "{write}");
    }
    let shared = "{ echo before; amsa analyze runs -o /dev/stdout; echo after; } > log; cat log";
    assert_eq!(shell(&project, shared).text(), format!("before\n{report}after\n"));
}

#[test]
fn a_full_disk_leaves_every_file_as_it_was() {
    let project = with_runs();
    project.traces("more", cold_starts(3, &[]));
    project.run("analyze more -o a.csv -o b.html --tables out --charts out").text();
    for outputs in ["--tables out", "-o a.csv -o b.html", "-o a.csv --charts out"] {
        // Four blocks hold the first file of each, and not all of the others.
        let script = format!("ulimit -f 4; amsa analyze runs {outputs}");
        assert_nothing_changes(&project, &script, "cannot write");
    }
}

/// SIGINT itself is ignored when the tests run as a background job.
#[test]
fn a_signal_during_the_writing_leaves_no_file_behind() {
    let project = with_runs();
    project.traces("runs", cold_starts(10, &[]));
    project.0.file("a.txt", "earlier");
    shell(&project, "mkfifo pipe.html").text();
    let before = files(&project);
    let mut amsa = std::process::Command::new(AMSA);
    amsa.current_dir(project.0.path()).args(["analyze", "runs", "-o", "a.txt", "-o", "pipe.html"]);
    let mut amsa = amsa.spawn().unwrap();
    // The report overfills the pipe, so amsa waits there with the draft of a.txt complete.
    let mut pipe = File::open(project.0.path().join("pipe.html")).unwrap();
    pipe.read_exact(&mut [0]).unwrap();
    kill(Pid::from_raw(amsa.id() as i32), Signal::SIGTERM).unwrap();
    assert_eq!(amsa.wait().unwrap().signal(), Some(Signal::SIGTERM as i32));
    assert!(files(&project) == before);
}
