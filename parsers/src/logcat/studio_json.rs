//! Parses the `.logcat` JSON files that Android Studio exports.

use serde::Deserialize;
use serde_json::Value;

use super::Selection;
use super::found::RawLog;
use crate::records::LogRecord;
use crate::text::contains;
use crate::{Error, Time};

const MESSAGES_KEY: &[u8] = b"\"logcatMessages\"";

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Export {
    #[serde(default)]
    metadata: Value,
    logcat_messages: Vec<StudioMessage>,
}

#[derive(Deserialize, Default)]
#[serde(default)]
struct StudioMessage {
    header: StudioHeader,
    message: String,
}

#[derive(Deserialize, Default)]
#[serde(default)]
struct StudioHeader {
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

pub(super) fn read(bytes: &[u8], selection: &Selection<'_>) -> Result<RawLog, Error> {
    let text = String::from_utf8_lossy(bytes);
    let mut found = RawLog::default();
    let export = serde_json::from_str::<Export>(&text).or_else(|error| {
        // Close a truncated file after its last complete message.
        let last_header = text.rfind("\"header\"").filter(|_| error.is_eof());
        let whole = last_header.and_then(|at| text[..at].rfind('}')).map(|end| &text[..=end]);
        found.log.cut_short = true;
        whole.and_then(|whole| serde_json::from_str(&format!("{whole}]}}")).ok()).ok_or(error)
    });
    let export = export.map_err(|cause| Error::damaged("Android Studio log", cause))?;

    // Later releases nest the device under its kind, and write its API level as an object.
    let device = &export.metadata["device"];
    let levels = [device, &device["physicalDevice"], &device["emulatorDevice"]].into_iter();
    let level = levels
        .flat_map(|it| [&it["sdk"], &it["apiLevel"], &it["apiLevel"]["majorVersion"]])
        .find_map(Value::as_u64);
    found.log.api_level = level.and_then(|level| level.try_into().ok());
    for StudioMessage { header, message } in export.logcat_messages {
        let StudioHeader { pid, tid, tag, timestamp } = header;
        let time = Time::from_secs(timestamp.seconds) + Time(timestamp.nanos);
        found.add(&LogRecord { time, pid, tid, tag, message }, selection);
    }
    Ok(found)
}
