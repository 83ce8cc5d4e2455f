//! Results that cannot be delivered: a closed pipe and a full disk.

use std::process::Command;
use std::{fs, io};

use amsa_fixtures::samples;

use super::{amsa_after, assert_refused};
use crate::support::{Run, Scratch, amsa, is_linux};

const TRACE: &str = "three-starts.perfetto-trace";

/// Commands on the samples, each with the exit code of its answer.
const COMMANDS: [(&str, i32); 4] = [
    ("analyze three-starts.perfetto-trace", 0),
    ("check three-starts.logcat.txt", 0),
    ("tasks tasks.dumpsys.txt", 0),
    ("gate --candidate cold-start.perfetto-trace --budget 1ms", 1),
];

fn in_each_format() -> impl Iterator<Item = (Vec<&'static str>, i32)> {
    COMMANDS.into_iter().flat_map(|(line, code)| {
        ["text", "json"].map(|format| (line.split(' ').chain(["-f", format]).collect(), code))
    })
}

#[test]
fn a_closed_pipe_is_no_error_and_hides_no_verdict() {
    let by_name = cfg!(unix).then(|| (vec!["analyze", TRACE, "-o", "/dev/stdout"], 0));
    for (arguments, code) in in_each_format().chain([(vec!["man"], 0)]).chain(by_name) {
        let (_, writer) = io::pipe().unwrap();
        let output = Command::new(env!("CARGO_BIN_EXE_amsa"))
            .current_dir(samples::directory())
            .args(&arguments)
            .stdout(writer)
            .output()
            .unwrap();
        let complaints = String::from_utf8_lossy(&output.stderr);
        assert_eq!(output.status.code(), Some(code), "{arguments:?}: {complaints}");
        assert!(code != 0 || complaints.is_empty(), "{arguments:?}: {complaints}");
    }
}

#[test]
fn a_full_disk_is_an_error() {
    if !is_linux() {
        return;
    }
    for (arguments, _) in in_each_format() {
        let run = |mut amsa: assert_cmd::Command, more: &[&str]| {
            Run::of(amsa.current_dir(samples::directory()).args(&arguments).args(more))
        };
        assert_refused(&run(amsa_after("exec >/dev/full"), &[]), &["standard output", "space"]);
        assert_refused(&run(amsa(), &["-o", "/dev/full"]), &["/dev/full", "space"]);
    }
    assert_refused(&Run::of(amsa_after("exec >/dev/full").arg("--help")), &["space"]);
}

#[test]
fn a_write_that_fails_midway_leaves_the_earlier_file_and_no_other() {
    if !is_linux() {
        return;
    }
    for name in ["result.txt", "result.json"] {
        let scratch = Scratch::new();
        let file = scratch.file(name, "earlier");
        // A write past one block fails as it would on a full disk.
        let mut amsa = amsa_after("ulimit -f 1");
        amsa.args(["analyze", "--all"]).arg(samples::directory().join(TRACE)).arg("-o").arg(&file);
        assert_refused(&Run::of(&mut amsa), &["cannot write", name]);
        assert_eq!(fs::read_to_string(file).unwrap(), "earlier");
        assert_eq!(fs::read_dir(scratch.path()).unwrap().count(), 1);
    }
}
