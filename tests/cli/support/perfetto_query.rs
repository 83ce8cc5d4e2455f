//! Perfetto's own trace processor, as an independent reader.

use std::collections::HashMap;
use std::path::PathBuf;
use std::process::Command;
use std::sync::{Mutex, PoisonError};

use super::{Scratch, prerequisites};

/// The tool unpacks its engine on first use, which two runs must not do at once.
static IS_UNPACKED: Mutex<bool> = Mutex::new(false);

pub struct PerfettoQuery(PathBuf);

impl PerfettoQuery {
    /// `None` if the test is to be skipped.
    pub fn find() -> Option<Self> {
        let tool = prerequisites::shared("tools/perfetto-query")?;
        prerequisites::has_program("node").then_some(Self(tool))
    }

    /// Each row by column name, without its nulls. No value may hold a comma.
    pub fn rows(&self, trace: &[u8], sql: &str) -> Vec<HashMap<String, String>> {
        let scratch = Scratch::new();
        let is_unpacked = IS_UNPACKED.lock().unwrap_or_else(PoisonError::into_inner);
        let first_use = Some(is_unpacked).filter(|is_unpacked| !**is_unpacked);
        let mut command = Command::new(&self.0);
        let output =
            command.arg(scratch.file("trace", trace)).arg(sql).output().expect("it starts");
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));

        if let Some(mut is_unpacked) = first_use {
            *is_unpacked = true;
        }

        let csv = String::from_utf8_lossy(&output.stdout).replace('"', "");
        let mut lines = csv.lines().map(|line| line.split(',').map(str::to_owned));
        let columns = lines.next().expect("there is a header");
        lines
            .map(|cells| columns.clone().zip(cells).filter(|(_, cell)| cell != "[NULL]").collect())
            .collect()
    }
}
