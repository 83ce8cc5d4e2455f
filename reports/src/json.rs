//! Answers as JSON documents.

use serde::Serialize;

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
