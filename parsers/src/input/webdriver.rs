//! Extracts logcat's lines from the JSON list of log records that Appium returns.

use std::fmt;

use serde::de::{DeserializeSeed, Deserializer, IgnoredAny, MapAccess, SeqAccess, Visitor};

use crate::Error;
use crate::capture::Unwrapped;
use crate::text::contains;

/// The first record fits in this many bytes, however long its message is.
const HEAD_BYTES: usize = 16 << 10;

pub(super) fn is_log(json: &[u8]) -> bool {
    let head = json[..json.len().min(HEAD_BYTES)].trim_ascii_start();
    let first = head.strip_prefix(b"[").unwrap_or(head).trim_ascii_start();
    first.strip_prefix(b"{").is_some_and(|rest| rest.trim_ascii_start().starts_with(b"\""))
        && (contains(head, b"\"timestamp\"") || contains(head, b"\"level\""))
        && crate::logcat::is_text_log(&messages(head).0)
}

/// Returns the logcat lines. Appium's `timestamp` is ignored: it is only the time of receipt.
pub(super) fn lines(json: &[u8]) -> Result<Unwrapped, Error> {
    let (text, outcome) = messages(json);
    match outcome {
        Err(cause) if !cause.is_eof() => Err(Error::damaged("Appium log", cause)),
        _ => Ok(Unwrapped { bytes: text.into(), cut_short: outcome.is_err() }),
    }
}

/// Reads consecutive JSON values, because a test that polls the log saves one reply after another.
fn messages(json: &[u8]) -> (Vec<u8>, serde_json::Result<()>) {
    let (json, mut text) = (String::from_utf8_lossy(json), Vec::new());
    let mut reader = serde_json::Deserializer::from_str(&json);
    while reader.end().is_err() {
        if let Err(cause) = Messages(&mut text).deserialize(&mut reader) {
            return (text, Err(cause));
        }
    }
    (text, Ok(()))
}

/// Collects the messages of a record, a list of records, or a reply whose `value` is that list.
struct Messages<'a>(&'a mut Vec<u8>);

impl<'de> DeserializeSeed<'de> for Messages<'_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, reader: D) -> Result<(), D::Error> {
        reader.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for Messages<'_> {
    type Value = ();

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("a list of log records")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<(), A::Error> {
        while list.next_element_seed(Messages(self.0))?.is_some() {}
        Ok(())
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<(), A::Error> {
        while let Some(key) = map.next_key::<String>()? {
            match key.as_str() {
                "value" => map.next_value_seed(Messages(self.0))?,
                "message" => {
                    let message = map.next_value::<Option<String>>()?.unwrap_or_default();
                    self.0.extend(message.trim_end().bytes().chain([b'\n']));
                }
                _ => _ = map.next_value::<IgnoredAny>()?,
            }
        }
        Ok(())
    }
}
