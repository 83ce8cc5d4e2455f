//! Loads the table that says how a fix is found in a project's source.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use serde::Deserialize;

/// source.toml describes the keys.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct SourceTable {
    pub trace_calls: Vec<String>,
    pub section_readers: Vec<String>,
    pub code_extensions: Vec<String>,
    pub test_source_sets: Vec<String>,
    pub build_scripts: Vec<String>,
    pub version_catalog_suffix: String,
    pub generated_names: Vec<String>,
    pub application_callbacks: BTreeMap<String, String>,
    pub activity_callbacks: BTreeMap<String, String>,
}

impl SourceTable {
    pub fn builtin() -> &'static Self {
        static TABLE: LazyLock<SourceTable> = LazyLock::new(|| {
            toml::from_str(include_str!("source.toml")).expect("a test parses this file")
        });
        &TABLE
    }
}
