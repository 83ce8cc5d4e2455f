//! Reads a resource table for the values that a manifest refers to, and for the names of files.

use std::collections::{BTreeMap, BTreeSet};

use super::archive::Format;
use super::chunks::{Chunk, STRING_POOL, StringPool, Value, chunks, u16_at, u32_at};
use crate::perfetto::wire;

const TABLE: u16 = 0x002;
const PACKAGE: u16 = 0x200;
const TYPE: u16 = 0x201;

// These are the flags of a `ResTable_type`, and then those of a `ResTable_entry`.
const SPARSE: u8 = 0x01;
const OFFSETS_OF_16_BITS: u8 = 0x02;
const COMPLEX: usize = 0x01;
const COMPACT: usize = 0x08;

/// The name that `aapt2 optimize --collapse-resource-names` gives to every resource.
const COLLAPSED_NAME: &str = "0_resource_name_obfuscated";

/// Any number of entries can share one long string, so the work on strings is limited.
const MOST_FILES: usize = 200_000;
const MOST_PATH_BYTES: usize = 16 << 20;
const MOST_CONFIGURATIONS: usize = 100_000;

#[derive(Default)]
pub(super) struct Table {
    /// The wanted resources that have the same value in every configuration.
    pub values: BTreeMap<u32, Value>,
    /// The original path of each file whose path was shortened, without its qualifiers.
    pub paths: BTreeMap<String, String>,
}

/// The values of the wanted resources, one for each configuration.
type Configured = Vec<(u32, Option<Value>)>;

impl Table {
    pub fn read(table: &[u8], format: Format, wanted: &BTreeSet<u32>) -> Option<Self> {
        let (mut configured, mut paths) = (Configured::new(), BTreeMap::new());
        match format {
            Format::Apk => read_binary(table, wanted, &mut configured, &mut paths)?,
            // Only an APK's paths are shortened.
            Format::Bundle => {
                configured.extend(read_proto(table, wanted).take(MOST_CONFIGURATIONS))
            }
        }
        configured.sort_by_key(|(id, _)| *id);
        let values = configured.chunk_by(|a, b| a.0 == b.0).filter_map(|all| {
            let (id, value) = all.first().filter(|first| all.iter().all(|it| it == *first))?;
            Some((*id, value.clone()?))
        });
        Some(Self { values: values.collect(), paths })
    }
}

fn read_binary(
    table: &[u8],
    wanted: &BTreeSet<u32>,
    configured: &mut Configured,
    paths: &mut BTreeMap<String, String>,
) -> Option<()> {
    let table = chunks(table).next().filter(|it| it.kind == TABLE)?.body;
    let strings = StringPool::of(chunks(table).find(|it| it.kind == STRING_POOL)?);
    let (strings, mut files, mut path_bytes) = (strings.unwrap_or_default(), 0, 0);
    for package in chunks(table).filter(|it| it.kind == PACKAGE) {
        let pool_at =
            |at| StringPool::of(chunks(package.bytes.get(u32_at(package.bytes, at)?..)?).next()?);
        let (types, keys) = (pool_at(268)?, pool_at(276)?);
        let package_id = u32::from(*package.bytes.get(8)?);
        for chunk in chunks(package.body).filter(|it| it.kind == TYPE) {
            let type_id = *chunk.bytes.get(8)?;
            let folder =
                types.get(usize::from(type_id).checked_sub(1)?).filter(|it| it != "string");
            for Entry { index, key, kind, data } in entries(chunk)? {
                let id = package_id << 24 | u32::from(type_id) << 16 | u32::from(index);
                if wanted.contains(&id) && configured.len() < MOST_CONFIGURATIONS {
                    configured.push((id, Value::of_binary(kind, data, &strings)));
                }
                let has_room = files < MOST_FILES && path_bytes < MOST_PATH_BYTES;
                if let Some(folder) = folder.as_ref().filter(|_| kind == Value::STRING && has_room)
                {
                    files += 1;
                    if let Some((path, name)) = strings.get(data).zip(keys.get(key))
                        && let Some(original) = original_path(&path, folder, &name)
                    {
                        path_bytes += path.len() + original.len();
                        paths.entry(path).or_insert(original);
                    }
                }
            }
        }
    }
    Some(())
}

/// Returns None unless `path` was shortened and the resource still has its name.
fn original_path(path: &str, folder: &str, name: &str) -> Option<String> {
    let (_, file) = path.rsplit_once('/')?;
    let (stem, extension) = file.split_at(file.find('.').unwrap_or(file.len()));
    (stem != name && name != COLLAPSED_NAME).then(|| format!("res/{folder}/{name}{extension}"))
}

/// A resource that has a single value.
struct Entry {
    index: u16,
    key: usize,
    kind: u8,
    data: usize,
}

fn entries(chunk: Chunk<'_>) -> Option<impl Iterator<Item = Entry>> {
    let (flags, count) = (*chunk.bytes.get(9)?, u32_at(chunk.bytes, 12)?);
    let all = chunk.bytes.get(u32_at(chunk.bytes, 16)?..)?;
    let width = if flags & (SPARSE | OFFSETS_OF_16_BITS) == OFFSETS_OF_16_BITS { 2 } else { 4 };
    let slots = chunk.body.chunks_exact(width).take(count).zip(0..=u16::MAX);
    Some(slots.filter_map(move |(slot, index)| {
        let (index, offset) = match width {
            _ if flags & SPARSE != 0 => (u16_at(slot, 0)? as u16, 4 * u16_at(slot, 2)?),
            2 => (index, 4 * u16_at(slot, 0).filter(|&it| it != 0xffff)?),
            // The offset of a missing entry is out of range.
            _ => (index, u32_at(slot, 0)?),
        };
        let entry = all.get(offset..)?;
        let (first, flags) = (u16_at(entry, 0)?, u16_at(entry, 2)?);
        if flags & COMPACT != 0 {
            return Some(Entry {
                index,
                key: first,
                kind: *entry.get(3)?,
                data: u32_at(entry, 4)?,
            });
        }
        let value = entry.get(first..).filter(|_| flags & COMPLEX == 0)?;
        Some(Entry { index, key: u32_at(entry, 4)?, kind: *value.get(3)?, data: u32_at(value, 4)? })
    }))
}

/// Walks a `ResourceTable` through its packages, types and entries, each of which has an id.
fn read_proto(table: &[u8], wanted: &BTreeSet<u32>) -> impl Iterator<Item = (u32, Option<Value>)> {
    fn id_of(message: wire::Value<'_>) -> u32 {
        message.fields().get(1).and_then(|it| it.fields().get(1)).map_or(0, |it| it.number() as u32)
    }
    fn children(
        (outer, message): (u32, wire::Value<'_>),
        bits: u32,
    ) -> impl Iterator<Item = (u32, wire::Value<'_>)> {
        message.fields().all(3).map(move |child| (outer << bits | id_of(child), child))
    }
    let packages = wire::fields(table).all(2).map(|package| (id_of(package), package));
    let entries = packages.flat_map(|it| children(it, 8)).flat_map(|it| children(it, 16));
    entries.filter(|(id, _)| wanted.contains(id)).flat_map(|(id, entry)| {
        let items = entry.fields().all(6).map(|it| it.fields().get(2)?.fields().get(4));
        items.map(move |item| (id, item.and_then(Value::of_proto)))
    })
}
