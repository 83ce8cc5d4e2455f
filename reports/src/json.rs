//! Answers as JSON documents.

use std::io::{self, Write};

use serde::Serialize;

use crate::answer::{Baseline, LoadedAnalysis};

/// The version of every JSON document. Keys may be added within a version, never changed.
pub const SCHEMA: u32 = 1;

#[derive(Serialize)]
struct Document<'a, T> {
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
    serde_json::to_writer_pretty(&mut *out, &Document { schema: SCHEMA, answer })?;
    out.write_all(b"\n")
}

/// Not generic, so that the long code which reads a launch is compiled only in this crate.
pub fn read_analysis(document: &[u8]) -> serde_json::Result<LoadedAnalysis> {
    serde_json::from_slice(document)
}

/// One run a line, which keeps the file small and its history readable.
pub fn baseline(baseline: &Baseline) -> serde_json::Result<String> {
    let runs = baseline.runs.iter().map(serde_json::to_string).collect::<Result<Vec<_>, _>>()?;
    let (version, runs) = (Baseline::VERSION, runs.join(",\n    "));
    Ok(format!("{{\n  \"amsa_baseline\": {version},\n  \"runs\": [\n    {runs}\n  ]\n}}\n"))
}
