//! Finds the packets of Winscope's data sources.

use super::block::Blocks;
use super::packet::{self, WINSCOPE_EXTENSIONS};
use super::wire::{Value, fields};
use crate::capture::Bytes;
use crate::records::Info;

const WINDOW_ENTRY: u32 = 6;
const WINDOW_PATCH: u32 = 8;

/// What each field of a packet holds.
const IN_PACKET: &[(u32, &str)] = &[
    (packet::LAYERS, "SurfaceFlinger layers"),
    (packet::TRANSACTIONS, "SurfaceFlinger transactions"),
    (packet::SHELL_TRANSITION, "shell transitions"),
    (packet::PROTO_LOG, "ProtoLog messages"),
];

/// What each field of a packet's `WinscopeExtensions` holds.
const IN_EXTENSIONS: &[(u32, &str)] = &[
    (1, "input method states"),
    (2, "input method states"),
    (3, "input method states"),
    (4, "view captures"),
    (5, "input events"),
    (WINDOW_ENTRY, Info::WINDOW_STATES),
    (WINDOW_PATCH, Info::WINDOW_STATES),
];

/// Names the data in a field of a packet.
pub(super) fn content_of(number: u32, value: Value<'_>) -> Option<&'static str> {
    let (table, number) = match number {
        WINSCOPE_EXTENSIONS => (IN_EXTENSIONS, value.fields().next()?.0),
        _ => (IN_PACKET, number),
    };
    table.iter().find(|(field, _)| *field == number).map(|&(_, name)| name)
}

/// Visits each entry of `android.windowmanager` in file order, with None for an incremental patch.
pub(crate) fn each_window_entry(bytes: &Bytes, visit: &mut dyn FnMut(Option<Value<'_>>)) {
    let mut visit_field = |number, value: Value<'_>| {
        for field in value.fields().take_while(|_| number == WINSCOPE_EXTENSIONS) {
            match field {
                (WINDOW_ENTRY, entry) => visit(Some(entry)),
                (WINDOW_PATCH, _) => visit(None),
                _ => {}
            }
        }
    };
    for block in Blocks::new(bytes) {
        let packets = fields(&bytes[block.range.clone()]);
        for (number, value) in packets.flat_map(|(_, packet)| packet.fields()) {
            match packet::inflate(number, value) {
                Some((packets, true)) => fields(&packets)
                    .flat_map(|(_, packet)| packet.fields())
                    .for_each(|(number, value)| visit_field(number, value)),
                Some((_, false)) => {}
                None => visit_field(number, value),
            }
        }
        bytes.release(block.range);
    }
}
