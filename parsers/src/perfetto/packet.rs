//! Defines the field numbers of a `TracePacket`, and decompresses packets.

use std::io::Read;

use super::wire::Value;
use crate::limits;

pub(super) const FTRACE_EVENTS: u32 = 1;
pub(super) const PROCESS_TREE: u32 = 2;
const TRUSTED_UID: u32 = 3;
pub(super) const CLOCK_SNAPSHOT: u32 = 6;
pub(super) const SYS_STATS: u32 = 7;
pub(super) const TIMESTAMP: u32 = 8;
pub(super) const SEQUENCE_ID: u32 = 10;
pub(super) const TRACK_EVENT: u32 = 11;
pub(super) const INTERNED_DATA: u32 = 12;
pub(super) const SEQUENCE_FLAGS: u32 = 13;
pub(super) const TRACE_CONFIG: u32 = 33;
pub(super) const FTRACE_STATS: u32 = 34;
pub(super) const TRACE_STATS: u32 = 35;
pub(super) const ANDROID_LOG: u32 = 39;
pub(super) const STATE_CLEARED: u32 = 41;
pub(super) const PREVIOUS_DROPPED: u32 = 42;
pub(super) const SYSTEM_INFO: u32 = 45;
pub(super) const PACKAGES_LIST: u32 = 47;
pub(super) const ZLIB_PACKETS: u32 = 50;
pub(super) const CLOCK_ID: u32 = 58;
pub(super) const DEFAULTS: u32 = 59;
pub(super) const TRACK_DESCRIPTOR: u32 = 60;
pub(super) const DEOBFUSCATION: u32 = 64;
pub(super) const PERF_SAMPLE: u32 = 66;
pub(super) const CPU_INFO: u32 = 67;
pub(super) const STATSD_ATOM: u32 = 84;
pub(super) const LAYERS: u32 = 93;
pub(super) const TRANSACTIONS: u32 = 94;
pub(super) const SHELL_TRANSITION: u32 = 96;
pub(super) const MACHINE_ID: u32 = 98;
pub(super) const PROTO_LOG: u32 = 104;
pub(super) const WINSCOPE_EXTENSIONS: u32 = 112;
pub(super) const ZSTD_PACKETS: u32 = 133;

/// The machine that recorded the trace. Its packets have no machine id.
pub(super) const HOST: u32 = 0;

/// The prefix of every annotation packet: a sequence id that spells "amsa".
pub(super) const ANNOTATION_OPENING: [u8; 6] = [0x50, 0xe1, 0xe6, 0xb5, 0x8b, 0x06];

/// Decompresses a field of packets, and returns them with whether they are complete. Returns None
/// for any other field.
pub(super) fn inflate(number: u32, value: Value<'_>) -> Option<(Vec<u8>, bool)> {
    let decoder: Box<dyn Read> = match number {
        ZLIB_PACKETS => Box::new(flate2::bufread::ZlibDecoder::new(value.bytes())),
        ZSTD_PACKETS => Box::new(zstd::Decoder::with_buffer(value.bytes()).ok()?),
        _ => return None,
    };
    let mut packets = Vec::with_capacity(value.bytes().len() * 4);
    let outcome = decoder.take(limits::PACKET_BYTES).read_to_end(&mut packets);
    Some((packets, outcome.is_ok_and(|length| (length as u64) < limits::PACKET_BYTES)))
}

/// Returns true if the field's number and type are typical of a trace packet.
pub(super) fn is_trace_field(field: (u32, Value<'_>)) -> bool {
    match field {
        (SEQUENCE_ID, Value::Number(_)) => true,
        (FTRACE_EVENTS, value) => matches!(value.fields().next(), Some((1, Value::Number(0..256)))),
        (TRACE_CONFIG | SYSTEM_INFO | ZLIB_PACKETS | ZSTD_PACKETS, Value::Bytes(_)) => true,
        // A trace that Winscope or Flicker converted has no sequence ids.
        (LAYERS | TRANSACTIONS | WINSCOPE_EXTENSIONS, Value::Bytes(_)) => true,
        _ => false,
    }
}

/// Returns true if the field cannot occur in a trace packet.
pub(super) fn is_impossible_field(field: (u32, Value<'_>)) -> bool {
    matches!(
        field,
        (FTRACE_EVENTS | PROCESS_TREE, Value::Number(_)) | (TRUSTED_UID, Value::Bytes(_))
    )
}
