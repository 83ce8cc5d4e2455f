//! Parses the logcat entries that were recorded in a trace.

use super::wire::Value;
use crate::Time;
use crate::records::LogRecord;
use crate::text::lossy;

pub(super) fn records(packet: Value<'_>) -> impl Iterator<Item = LogRecord> {
    packet.fields().all(1).map(|entry| {
        let [_, _, pid, tid, _, time, tag, _, message] = entry.fields().table();
        // An event has values instead of a message. Their names can be wrong, so they are ignored.
        let values: Vec<_> = entry.fields().all(9).map(event_value).collect();
        let message = if values.is_empty() {
            lossy(message.bytes())
        } else {
            format!("[{}]", values.join(","))
        };
        let time = Time(time.number() as i64);
        LogRecord { time, pid: pid.int32(), tid: tid.int32(), tag: lossy(tag.bytes()), message }
    })
}

fn event_value(argument: Value<'_>) -> String {
    let value = argument.fields().find_map(|(number, value)| match number {
        2 => Some((value.number() as i64).to_string()),
        3 => Some(f32::from_bits(value.number() as u32).to_string()),
        4 => Some(lossy(value.bytes()).replace('\n', " ")),
        _ => None,
    });
    value.unwrap_or_default()
}
