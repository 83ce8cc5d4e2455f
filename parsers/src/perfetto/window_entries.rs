//! Finds the entries of the `android.windowmanager` data source.

use super::block::Blocks;
use super::packet::{self, WINSCOPE_EXTENSIONS};
use super::winscope::{WINDOW_ENTRY, WINDOW_PATCH};
use super::wire::{Value, fields};
use crate::capture::Bytes;

/// Visits each entry in file order, with None for an incremental patch.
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
