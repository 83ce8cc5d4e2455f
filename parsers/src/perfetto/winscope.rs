//! Names the packets of Winscope's data sources.

use super::packet::{self, WINSCOPE_EXTENSIONS};
use super::wire::Value;
use crate::records::Info;

pub(super) const WINDOW_ENTRY: u32 = 6;
pub(super) const WINDOW_PATCH: u32 = 8;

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
