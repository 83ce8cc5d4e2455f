//! Runs amsa, as a binary or through its library.

use std::fs;
use std::path::{Path, PathBuf};

use amsa_fixtures::{Perfetto, Recording};
use assert_cmd::Command;
use tempfile::TempDir;

use super::Analysis;

/// Returns a command for the binary, without the caller's colour settings.
pub fn amsa() -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_amsa"));
    command.env_remove("NO_COLOR").env_remove("CLICOLOR").env_remove("CLICOLOR_FORCE");
    command
}

/// Analyses `content` in this process, from a file whose name gives no hint of its kind.
#[track_caller]
pub fn analyze(content: impl AsRef<[u8]>) -> Analysis {
    let scratch = Scratch::new();
    let analysis = amsa::analyze([scratch.file("capture", content)]);
    assert_eq!(analysis.errors().collect::<Vec<_>>(), [""; 0]);
    Analysis::parse(&analysis.to_json())
}

/// Analyses the recording as an ordinary Perfetto trace.
#[track_caller]
pub fn analyze_recording(recording: &Recording) -> Analysis {
    analyze(Perfetto::default().write(recording)).about(format!("API {}", recording.api))
}

/// A finished run of the binary.
#[derive(Debug)]
pub struct Run {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Run {
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().expect("amsa starts");
        let text = |bytes| String::from_utf8(bytes).expect("amsa writes UTF-8");
        Self {
            code: output.status.code(),
            stdout: text(output.stdout),
            stderr: text(output.stderr),
        }
    }

    pub fn analyze(input: &Path, arguments: &[&str]) -> Self {
        Self::of(amsa().arg("analyze").arg(input).args(arguments))
    }

    /// The standard output of a run that must have succeeded.
    #[track_caller]
    pub fn text(self) -> String {
        assert_eq!(self.code, Some(0), "{}", self.stderr);
        self.stdout
    }

    /// The JSON of a run that must have succeeded.
    #[track_caller]
    pub fn analysis(self) -> Analysis {
        Analysis::parse(&self.text())
    }
}

/// A temporary folder, removed when dropped.
pub struct Scratch(TempDir);

impl Scratch {
    pub fn new() -> Self {
        Self(TempDir::new().expect("a temporary folder can be made"))
    }

    pub fn path(&self) -> &Path {
        self.0.path()
    }

    pub fn file(&self, name: &str, content: impl AsRef<[u8]>) -> PathBuf {
        let path = self.path().join(name);
        let folder = path.parent().expect("the file is inside the folder");
        fs::create_dir_all(folder)
            .and_then(|()| fs::write(&path, content))
            .expect("it is writable");
        path
    }
}
