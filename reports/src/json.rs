//! Answers as JSON documents.

use serde::Serialize;

use crate::answer::Baseline;

/// The version of every JSON document. Keys may be added within a version, never changed.
pub const SCHEMA: u32 = 1;

pub fn render(answer: &impl Serialize) -> serde_json::Result<String> {
    #[derive(Serialize)]
    struct Document<'a, T> {
        schema: u32,
        #[serde(flatten)]
        answer: &'a T,
    }
    Ok(serde_json::to_string_pretty(&Document { schema: SCHEMA, answer })? + "\n")
}

/// One run a line, which keeps the file small and its history readable.
pub fn baseline(baseline: &Baseline) -> serde_json::Result<String> {
    let runs = baseline.runs.iter().map(serde_json::to_string).collect::<Result<Vec<_>, _>>()?;
    let (version, runs) = (Baseline::VERSION, runs.join(",\n    "));
    Ok(format!("{{\n  \"amsa_baseline\": {version},\n  \"runs\": [\n    {runs}\n  ]\n}}\n"))
}
