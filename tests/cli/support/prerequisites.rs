//! Things outside the repository that some tests need.
//!
//! A developer who lacks one gets a notice and a skipped test. Under CI, where a silent skip would
//! hide a broken set-up, the test fails.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, io, thread};

/// A file of the `shared` folder beside the repository.
pub fn shared(relative: &str) -> Option<PathBuf> {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared").join(relative);
    require(path.exists(), &format!("../shared/{relative}")).then_some(path)
}

/// Whether a program such as `node` or `python3` can be run.
pub fn has_program(name: &str) -> bool {
    let output = Command::new(name).arg("--version").output();
    require(output.is_ok_and(|output| output.status.success()), name)
}

/// Whether the `python3` on the path has a package of `.ci/requirements.txt`.
pub fn has_python_package(name: &str) -> bool {
    let output = Command::new("python3").args(["-c", &format!("import {name}")]).output();
    require(output.is_ok_and(|output| output.status.success()), &format!("Python's {name}"))
}

/// Whether this is Linux. Elsewhere a test is skipped under CI too, as nothing could be installed.
pub fn is_linux() -> bool {
    let is_linux = cfg!(target_os = "linux");
    if !is_linux {
        give_notice("Linux");
    }
    is_linux
}

fn require(present: bool, what: &str) -> bool {
    if !present {
        assert!(env::var_os("CI").is_none(), "{what} is missing, and CI is set");
        give_notice(what);
    }
    present
}

fn give_notice(what: &str) {
    let thread = thread::current();
    // The harness would swallow `eprintln!` from a test that passes.
    writeln!(io::stderr(), "skipped {}: {what} is missing", thread.name().unwrap_or("a test"))
        .expect("standard error is open");
}
