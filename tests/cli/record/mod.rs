//! Tests `amsa record` with the real adb client and a scripted adb server.

mod compared_modes;
mod composables;
mod config;
mod faults;
mod guest;
mod intents;
mod manifests;
mod modes;
mod permissions;
mod releases;
mod sampling;
mod skill;
mod steady;
mod stopping;
mod two_builds;
mod until_decided;

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use amsa_fixtures::adb::{Build, Handset, Server};
use serde_json::Value;

use crate::support::{NOTES, Run, Scratch, amsa, prerequisites};

const FOLDER: &str = "recording";

/// For tests that are not about preparation or warm-ups, which make a third of the adb calls.
/// Starting adb is most of the cost of these tests.
const QUICK: &str = "--skip all --warmups 0";

fn handset(api: u32) -> Handset {
    Handset::new(api, Build::of(NOTES))
}

/// A handset on its own server, and a working directory.
struct Bench {
    server: Server,
    scratch: Scratch,
}

impl Bench {
    /// `None` if the test is to be skipped.
    fn with(handset: Handset) -> Option<Self> {
        prerequisites::has_program("adb").then(|| Self {
            server: Server::start(handset).expect("a port is free"),
            scratch: Scratch::new(),
        })
    }

    /// `amsa record`, which can reach no server but this one, and does not pause.
    fn bare_command(&self) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_amsa"));
        command.current_dir(self.scratch.path()).env("ADB_SERVER_SOCKET", self.server.socket());
        for name in ["ANDROID_SERIAL", "ANDROID_HOME", "ANDROID_SDK_ROOT", "CLICOLOR_FORCE"] {
            command.env_remove(name);
        }
        command.envs(["HOME", "LOCALAPPDATA"].map(|name| (name, self.scratch.path())));
        command.args(["record", "--settle", "0", "--linger", "0"]);
        command
    }

    fn command(&self, arguments: &str) -> Command {
        let mut command = self.bare_command();
        command.args([NOTES, "-o", FOLDER]).args(arguments.split_whitespace());
        command
    }

    fn record(&self, arguments: &str) -> Run {
        run(self.command(arguments))
    }

    fn record_quickly(&self, arguments: &str) -> Run {
        self.record(&format!("{arguments} {QUICK}"))
    }

    /// Runs another command in the working directory.
    fn amsa(&self, arguments: &str) -> Run {
        Run::of(amsa().current_dir(self.scratch.path()).args(arguments.split_whitespace()))
    }

    #[track_caller]
    fn json(&self, arguments: &str, code: i32) -> Value {
        let run = self.amsa(&format!("{arguments} --format json"));
        assert_eq!(run.code, Some(code), "{arguments}: {}{}", run.stderr, run.stdout);
        serde_json::from_str(&run.stdout).expect("it is JSON")
    }

    fn folder(&self) -> PathBuf {
        self.scratch.path().join(FOLDER)
    }

    fn read(&self, file: &str) -> String {
        fs::read_to_string(self.folder().join(file)).expect("it was written")
    }

    fn manifest(&self) -> Value {
        serde_json::from_str(&self.read("manifest.json")).expect("it is JSON")
    }

    /// The ids of the manifest's notes.
    fn notes(&self) -> Vec<Value> {
        column(&self.manifest()["notes"], "id")
    }

    /// One key of each run's conditions.
    fn conditions(&self, key: &str) -> Vec<Value> {
        column(&column(&self.manifest()["runs"], "conditions").into(), key)
    }

    /// Nothing stays on the device, and it was sent nothing that it does not know. That includes
    /// every command that clears or uninstalls.
    #[track_caller]
    fn assert_clean(&self) {
        let handset = self.server.handset();
        assert_eq!(handset.leftovers(), [""; 0], "API {}", handset.api);
        assert_eq!(handset.unknown, [""; 0], "API {}", handset.api);
    }
}

/// A recording that succeeds, and leaves nothing behind.
#[track_caller]
fn recorded(handset: Handset, arguments: &str) -> Option<Bench> {
    let bench = Bench::with(handset)?;
    bench.record(arguments).text();
    bench.assert_clean();
    Some(bench)
}

#[track_caller]
fn recorded_quickly(handset: Handset, arguments: &str) -> Option<Bench> {
    recorded(handset, &format!("{arguments} {QUICK}"))
}

/// Asserts that a recording fails before its first run, and leaves nothing on either machine.
#[track_caller]
fn refuses(device: Handset, arguments: &str, words: &[&str]) {
    let Some(bench) = Bench::with(device) else { return };
    assert_fails(&bench.record(arguments), words);
    assert!(!bench.folder().exists());
    bench.assert_clean();
}

fn run(command: Command) -> Run {
    Run::of(&mut command.into())
}

#[track_caller]
fn assert_fails(run: &Run, words: &[&str]) {
    assert_eq!(run.code, Some(2), "{}", run.stderr);
    assert!(words.iter().all(|it| run.stderr.contains(it)), "{words:?} in {}", run.stderr);
}

/// One key of each element of an array.
fn column(array: &Value, key: &str) -> Vec<Value> {
    array.as_array().expect("it is an array").iter().map(|it| it[key].clone()).collect()
}
