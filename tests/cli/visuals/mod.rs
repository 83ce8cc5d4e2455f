//! These tests cover charts, the HTML report, tables and `amsa trend`.

mod agreement;
mod browser;
mod failures;
mod files;
mod fixes;
mod flames;
mod groups;
mod hostile;
mod player;
mod sequence;
mod tables;
mod timeline;
mod trend;

use std::fs;
use std::path::Path;

use assert_cmd::Command;
use serde_json::Value;

use crate::compare::Project;
use crate::support::Run;

impl Project {
    fn bytes(&self, file: &str) -> Vec<u8> {
        fs::read(self.0.path().join(file)).expect("the file was written")
    }

    fn read(&self, file: &str) -> String {
        String::from_utf8(self.bytes(file)).expect("it is UTF-8")
    }

    /// Returns the names in a folder, sorted.
    fn list(&self, folder: &str) -> Vec<String> {
        let entries = fs::read_dir(self.0.path().join(folder)).expect("it is a folder").flatten();
        let mut names: Vec<_> = entries.map(|it| it.file_name().display().to_string()).collect();
        names.sort();
        names
    }

    /// Runs a Python script from this folder, and parses the JSON that it prints.
    #[track_caller]
    fn python(&self, script: &str, arguments: &[&str]) -> Value {
        let script = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cli/visuals").join(script);
        let mut python = Command::new("python3");
        let printed = Run::of(python.current_dir(self.0.path()).arg(script).args(arguments)).text();
        serde_json::from_str(&printed).expect("it is JSON")
    }

    #[track_caller]
    pub fn duckdb(&self, sql: &str) -> Value {
        self.python("query.py", &[sql])
    }
}
