//! The `.logcat` files that Android Studio exports.

use serde::Deserialize;
use serde_json::Value;

use super::Selection;
use super::found::Found;
use crate::records::LogRecord;
use crate::text::contains;
use crate::{Error, Time};

const MESSAGES_KEY: &[u8] = b"\"logcatMessages\"";

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Export {
    #[serde(default)]
    metadata: Value,
    logcat_messages: Vec<Message>,
}

#[derive(Deserialize, Default)]
#[serde(default)]
struct Message {
    header: Header,
    message: String,
}

#[derive(Deserialize, Default)]
#[serde(default)]
struct Header {
    pid: i32,
    tid: i32,
    tag: String,
    timestamp: Timestamp,
}

#[derive(Deserialize, Default)]
#[serde(default)]
struct Timestamp {
    seconds: i64,
    nanos: i64,
}

pub(crate) fn is_export(bytes: &[u8]) -> bool {
    let head = &bytes[..bytes.len().min(1 << 20)];
    head.trim_ascii_start().starts_with(b"{") && contains(head, MESSAGES_KEY)
}

pub(super) fn read(bytes: &[u8], selection: &Selection<'_>) -> Result<Found, Error> {
    let text = String::from_utf8_lossy(bytes);
    let mut found = Found::default();
    let export = serde_json::from_str::<Export>(&text).or_else(|error| {
        // A file that was cut is closed after its last whole message.
        let last_header = text.rfind("\"header\"").filter(|_| error.is_eof());
        let whole = last_header.and_then(|at| text[..at].rfind('}')).map(|end| &text[..=end]);
        found.log.cut_short = true;
        whole.and_then(|whole| serde_json::from_str(&format!("{whole}]}}")).ok()).ok_or(error)
    });
    let export = export.map_err(|cause| Error::Damaged {
        wrapper: "Android Studio log",
        cause: cause.to_string(),
    })?;

    // The device is wrapped in its kind in later releases, and its level became an object.
    let device = &export.metadata["device"];
    let levels = [device, &device["physicalDevice"], &device["emulatorDevice"]].into_iter();
    let level = levels
        .flat_map(|it| [&it["sdk"], &it["apiLevel"], &it["apiLevel"]["majorVersion"]])
        .find_map(Value::as_u64);
    found.log.api_level = level.and_then(|level| level.try_into().ok());
    for Message { header, message } in export.logcat_messages {
        let Header { pid, tid, tag, timestamp } = header;
        let time = Time::from_secs(timestamp.seconds) + Time(timestamp.nanos);
        found.add(&LogRecord { time, pid, tid, tag, message }, selection);
    }
    Ok(found)
}
