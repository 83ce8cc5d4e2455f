//! The hidden flags of `amsa analyze` that the Python package calls. They can change in any release.

use std::fs;
use std::path::{Path, PathBuf};

use amsa_reports::answer::SCALAR_KEYS;
use amsa_reports::json;
use amsa_reports::table::TableKind;
use anyhow::{Context, Result};
use serde_json::json;

use super::destination::print;
use super::drafts::Drafts;
use crate::commands::{Status, batch};

#[derive(clap::Args)]
pub(super) struct PythonArgs {
    /// Analyse the captures in this JSON list of [file, name] pairs, write the Parquet tables of
    /// launches, causes and fixes beside it, and print the errors
    #[arg(long, hide = true, exclusive = true)]
    batch: Option<PathBuf>,
    /// Print the keys of a launch that have a single value
    #[arg(long, hide = true, exclusive = true)]
    list_columns: bool,
}

impl PythonArgs {
    /// Returns None if neither flag is set.
    pub fn run(&self) -> Result<Option<Status>> {
        let answer = match &self.batch {
            Some(list) => run_batch(list).with_context(|| list.display().to_string())?,
            None if self.list_columns => json!({ "columns": SCALAR_KEYS }),
            None => return Ok(None),
        };
        print(json::render(&answer)?.as_bytes()).map(|()| Some(Status::Done))
    }
}

fn run_batch(list: &Path) -> Result<serde_json::Value> {
    let (analysis, errors) = batch::run(&serde_json::from_slice::<Vec<_>>(&fs::read(list)?)?)?;
    let mut drafts = Drafts::default();
    for table in [TableKind::Launches, TableKind::Causes, TableKind::Fixes] {
        let file = list.with_file_name(table.name()).with_extension("parquet");
        drafts.add(file, table.parquet(&analysis)?)?;
    }
    drafts.commit()?;
    Ok(json!({ "errors": errors }))
}
