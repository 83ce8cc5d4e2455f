//! Whatever a file holds, and wherever the result goes, amsa answers or says why not.

mod crowds;
mod damage;
mod destinations;
mod growth;
mod invariants;
mod limits;
mod random;
mod resaved;

use std::time::Duration;

use assert_cmd::Command;

use crate::support::{Run, Scratch, amsa};

/// The name of the file under test.
const FILE: &str = "given.file";

/// A run that takes this long has hung. It is no measure of speed.
const HUNG: Duration = Duration::from_secs(120);

/// Runs a command on `content`. The file has the same name each time, so results can be compared.
fn run(command_line: &str, content: impl AsRef<[u8]>) -> Run {
    run_as(amsa(), command_line, content)
}

fn run_as(mut amsa: Command, command_line: &str, content: impl AsRef<[u8]>) -> Run {
    let scratch = Scratch::new();
    scratch.file(FILE, content);
    Run::of(amsa.current_dir(scratch.path()).args(command_line.split(' ')).arg(FILE).timeout(HUNG))
}

/// The binary, started by a shell that first runs `preparation`.
fn amsa_after(preparation: &str) -> Command {
    let mut shell = Command::new("sh");
    let script = format!("{preparation} && exec \"$0\" \"$@\"");
    shell.args(["-c", &script, env!("CARGO_BIN_EXE_amsa")]).env_remove("CLICOLOR_FORCE");
    shell
}

/// The run ended with an error that holds each of `parts`, and a next step after them.
#[track_caller]
fn assert_refused(run: &Run, parts: &[&str]) {
    assert_eq!(run.code, Some(2), "{}", run.stderr);
    for part in ["error: ", "; "].iter().chain(parts) {
        assert!(run.stderr.contains(part), "no {part:?} in {}", run.stderr);
    }
}
