//! Writes answers as JSON documents, and reads a saved analysis back.

use std::io::{self, Write};

use serde::Serialize;

use crate::answer::{Baseline, CaptureDamage, LoadedAnalysis};

/// The schema version of every JSON document. A version may gain keys, but its keys never change.
pub const SCHEMA: u32 = 1;

#[derive(Serialize)]
struct Versioned<'a, T> {
    schema: u32,
    #[serde(flatten)]
    answer: &'a T,
}

pub fn render(answer: &impl Serialize) -> io::Result<String> {
    let mut document = Vec::new();
    write(answer, &mut document)?;
    String::from_utf8(document).map_err(io::Error::other)
}

pub fn write(answer: &impl Serialize, out: &mut dyn Write) -> io::Result<()> {
    serde_json::to_writer_pretty(&mut *out, &Versioned { schema: SCHEMA, answer })?;
    out.write_all(b"\n")
}

/// Parses a saved analysis. It is not generic, so that the large deserialiser is compiled only
/// once.
pub fn read_analysis(document: &[u8]) -> serde_json::Result<LoadedAnalysis> {
    serde_json::from_slice(document)
}

/// Writes one run per line, which keeps the file small and its diffs readable.
pub fn baseline(baseline: &Baseline) -> serde_json::Result<String> {
    let runs = baseline.runs.iter().map(serde_json::to_string).collect::<Result<Vec<_>, _>>()?;
    let (version, runs) = (Baseline::VERSION, runs.join(",\n    "));
    let damage = if baseline.damage == CaptureDamage::default() {
        String::new()
    } else {
        format!("\n  \"damage\": {},", serde_json::to_string(&baseline.damage)?)
    };
    let apps = if baseline.apps.is_empty() {
        String::new()
    } else {
        format!("\n  \"apps\": {},", serde_json::to_string(&baseline.apps)?)
    };
    Ok(format!(
        "{{\n  \"amsa_baseline\": {version},{damage}{apps}\n  \"runs\": [\n    {runs}\n  ]\n}}\n"
    ))
}
