//! The hidden flags of `amsa analyze` that the Python package calls. They can change in any release.

use std::fs;
use std::path::Path;

use amsa_reports::answer::SCALAR_KEYS;
use amsa_reports::json;
use amsa_reports::table::TableKind;
use anyhow::{Context, Result};
use serde_json::json;

use super::destination::print;
use super::drafts::Drafts;
use crate::commands::{Status, batch};
use crate::evidence::section_name::SectionPattern;

#[derive(clap::Args)]
pub(super) struct PythonArgs {
    /// Analyse the captures in this JSON list of [file, name] pairs, write the Parquet tables of
    /// launches, causes and fixes beside it, and print the errors. A second value stands for --ready
    #[arg(long, hide = true, exclusive = true, num_args = 1..=2, allow_hyphen_values = true)]
    batch: Vec<String>,
    /// Print the keys of a launch that have a single value
    #[arg(long, hide = true, exclusive = true)]
    list_columns: bool,
}

impl PythonArgs {
    /// Returns None if neither flag is set.
    pub fn run(&self) -> Result<Option<Status>> {
        let answer = match &self.batch[..] {
            [list, ready @ ..] => {
                let ready = ready.first().map(|it| it.parse()).transpose()?;
                run_batch(Path::new(list), ready).with_context(|| list.clone())?
            }
            [] if self.list_columns => json!({ "columns": SCALAR_KEYS }),
            [] => return Ok(None),
        };
        print(json::render(&answer)?.as_bytes()).map(|()| Some(Status::Done))
    }
}

fn run_batch(list: &Path, ready: Option<SectionPattern>) -> Result<serde_json::Value> {
    let captures: Vec<_> = serde_json::from_slice(&fs::read(list)?)?;
    let (analysis, errors) = batch::run(&captures, ready)?;
    let mut drafts = Drafts::default();
    for table in [TableKind::Launches, TableKind::Causes, TableKind::Fixes] {
        let file = list.with_file_name(table.name()).with_extension("parquet");
        drafts.add(file, table.parquet(&analysis)?)?;
    }
    drafts.commit()?;
    Ok(json!({ "errors": errors }))
}
