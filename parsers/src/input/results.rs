//! Recognises JSON result files by their top-level keys.

use std::collections::BTreeSet;
use std::fmt;

use serde::de::{Deserializer, IgnoredAny, MapAccess, Visitor};

use crate::Error;
use crate::capture::Kind;
use crate::text::contains;

/// Returns the kind of result in `json`, or None for any other JSON.
pub(super) fn kind(json: &[u8]) -> Option<Result<Kind, Error>> {
    let known_keys: [&[u8]; 5] = [
        b"\"benchmarks\"",
        b"\"schema\"",
        b"\"amsa_baseline\"",
        b"\"amsa_recording\"",
        b"\"amsa_app\"",
    ];
    if !known_keys.iter().any(|key| contains(json, key)) {
        return None;
    }
    let mut keys = BTreeSet::new();
    // The keys before a syntax error still identify the kind, whose reader then reports the error.
    let outcome =
        serde_json::Deserializer::from_slice(json).deserialize_map(TopLevelKeys(&mut keys));
    let has = |key| keys.contains(key);
    Some(if has("amsa_baseline") {
        Ok(Kind::SavedBaseline)
    } else if has("amsa_recording") {
        Ok(Kind::Recording)
    } else if has("amsa_app") {
        Ok(Kind::App)
    } else if has("benchmarks") && (has("context") || contains(json, b"\"runs\"")) {
        Ok(Kind::Macrobenchmark)
    } else if has("schema") && (has("comparisons") || has("hierarchy") || has("steps")) {
        Err(Error::NearMiss {
            found: "an amsa report that cannot be read back",
            advice: "pass the captures, or the output of `amsa analyze -o FILE.json`",
        })
    } else if has("schema") && (has("launches") || has("inputs") && outcome.is_err()) {
        Ok(Kind::SavedAnalysis)
    } else {
        return None;
    })
}

/// Returns the length of the first value in `json`. A malformed value extends to the end.
pub(super) fn length(json: &[u8]) -> usize {
    let mut values = serde_json::Deserializer::from_slice(json).into_iter::<IgnoredAny>();
    if let Some(Ok(_)) = values.next() { values.byte_offset() } else { json.len() }
}

struct TopLevelKeys<'a>(&'a mut BTreeSet<String>);

impl<'de> Visitor<'de> for TopLevelKeys<'_> {
    type Value = ();

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<(), A::Error> {
        while let Some(key) = map.next_key()? {
            self.0.insert(key);
            map.next_value::<IgnoredAny>()?;
        }
        Ok(())
    }
}
