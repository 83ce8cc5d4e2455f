//! Reads the classes that a dex file defines, and the markers that its compiler left in it.

use std::collections::BTreeMap;

use serde::Deserialize;

use super::chunks::u32_at;
use crate::limits;

// The header has the count and the offset of each table at these positions.
const STRINGS: usize = 56;
const TYPES: usize = 64;
const CLASSES: usize = 96;

const MOST_MARKERS: usize = 64;
const MARKERS: [(&str, Tool); 4] =
    [("~~R8{", Tool::R8), ("~~R8Partial{", Tool::R8), ("~~D8{", Tool::D8), ("~~L8{", Tool::L8)];

#[derive(Default)]
pub(super) struct Dex {
    /// Whether the profile lists each class.
    pub classes: BTreeMap<String, bool>,
    pub markers: Vec<Marker>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Tool {
    #[default]
    D8,
    R8,
    /// Compiles the desugared Java library.
    L8,
}

#[derive(Deserialize)]
pub(super) struct Marker {
    #[serde(skip)]
    pub tool: Tool,
    #[serde(rename = "compilation-mode")]
    mode: Option<String>,
    #[serde(rename = "pg-map-id")]
    pub map_id: Option<String>,
}

impl Marker {
    fn parse(string: &[u8]) -> Option<Self> {
        let &(prefix, tool) = MARKERS.iter().find(|it| string.starts_with(it.0.as_bytes()))?;
        let json = terminated(&string[prefix.len() - 1..])?;
        Some(Self { tool, ..serde_json::from_slice(json).ok()? })
    }

    /// In debug mode, R8 shrinks code but does not optimise it.
    pub fn is_optimised(&self) -> bool {
        self.tool == Tool::R8 && self.mode.as_deref() != Some("debug")
    }
}

/// `profiled` has the type indexes of the classes in the profile, in ascending order.
pub(super) fn read(dex: &[u8], profiled: &[usize]) -> Option<Dex> {
    dex.strip_prefix(b"dex\n")?;
    let (strings, types) = (table::<4>(dex, STRINGS)?, table::<4>(dex, TYPES)?);
    // Returns the rest of the file, from the end of the string's LEB128 length.
    let string = |id: &[u8; 4]| {
        let entry = dex.get(u32_at(id, 0)?..)?;
        entry.get(entry.iter().take(5).position(|&byte| byte < 0x80)? + 1..)
    };
    let (mut classes, mut name_bytes) = (BTreeMap::new(), 0);
    for definition in table::<32>(dex, CLASSES)? {
        let index = u32_at(definition, 0)?;
        let descriptor = string(strings.get(u32_at(types.get(index)?, 0)?)?)?;
        let Some([b'L', name @ .., b';']) = terminated(descriptor) else { continue };
        // Names that overlap could take far more memory than the file.
        name_bytes = Some(name_bytes + name.len()).filter(|&it| it <= dex.len())?;
        let name = String::from_utf8_lossy(name).replace('/', ".");
        classes.insert(name, profiled.binary_search(&index).is_ok());
    }
    let marked = strings.iter().rev().filter_map(string).filter(|it| it.starts_with(b"~~"));
    Some(Dex { classes, markers: marked.take(MOST_MARKERS).filter_map(Marker::parse).collect() })
}

fn table<const WIDTH: usize>(dex: &[u8], at: usize) -> Option<&[[u8; WIDTH]]> {
    dex.get(u32_at(dex, at + 4)?..)?.as_chunks().0.get(..u32_at(dex, at)?)
}

/// Returns None for a string that is longer than any name.
fn terminated(string: &[u8]) -> Option<&[u8]> {
    string.get(..memchr::memchr(0, &string[..string.len().min(limits::SYMBOL_BYTES)])?)
}
