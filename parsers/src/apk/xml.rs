//! Picks the elements and attributes that concern startup out of a manifest, which is binary XML in
//! an APK and protobuf in a bundle.

use std::collections::{BTreeMap, BTreeSet};

use super::archive::Format;
use super::chunks::{STRING_POOL, StringPool, Value, chunks, u16_at, u32_at};
use crate::perfetto::wire;

/// The maximum size of a manifest.
pub(super) const LARGEST: u64 = 16 << 20;
const MOST_ELEMENTS: usize = 4096;

const RESOURCE_IDS: u16 = 0x180;
const START_OF_ELEMENT: u16 = 0x102;
const END_OF_ELEMENT: u16 = 0x103;
const ATTRIBUTE_BYTES: usize = 20;
const NO_NAMESPACE: usize = 0xffff_ffff;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Tag {
    Document,
    Manifest,
    Instrumentation,
    Application,
    Profileable,
    UsesLibrary,
    Provider,
    /// A provider's `meta-data`.
    MetaData,
}

impl Tag {
    /// No tag contains itself, so this also bounds the depth that is read.
    fn child(self, name: &[u8]) -> Option<Self> {
        Some(match (self, name) {
            (Self::Document, b"manifest") => Self::Manifest,
            (Self::Manifest, b"instrumentation") => Self::Instrumentation,
            (Self::Manifest, b"application") => Self::Application,
            (Self::Application, b"profileable") => Self::Profileable,
            (Self::Application, b"uses-library") => Self::UsesLibrary,
            (Self::Application, b"provider") => Self::Provider,
            (Self::Provider, b"meta-data") => Self::MetaData,
            _ => return None,
        })
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Attribute {
    Package,
    Split,
    Name,
    Enabled,
    Debuggable,
    Process,
    InitOrder,
    TargetPackage,
    Value,
    VersionCode,
    VersionName,
    VmSafeMode,
    Shell,
    UseEmbeddedDex,
}

impl Attribute {
    /// Android knows its own attributes by resource id, so a shrinker may strip their names.
    fn of_id(id: u64) -> Option<Self> {
        Some(match id {
            0x0101_0003 => Self::Name,
            0x0101_000e => Self::Enabled,
            0x0101_000f => Self::Debuggable,
            0x0101_0011 => Self::Process,
            0x0101_001a => Self::InitOrder,
            0x0101_0021 => Self::TargetPackage,
            0x0101_0024 => Self::Value,
            0x0101_021b => Self::VersionCode,
            0x0101_021c => Self::VersionName,
            0x0101_02b8 => Self::VmSafeMode,
            0x0101_0594 => Self::Shell,
            0x0101_059e => Self::UseEmbeddedDex,
            _ => return None,
        })
    }

    fn of_plain_name(name: &[u8]) -> Option<Self> {
        match name {
            b"package" => Some(Self::Package),
            b"split" => Some(Self::Split),
            _ => None,
        }
    }
}

pub(super) struct Element {
    pub tag: Tag,
    pub attributes: BTreeMap<Attribute, Value>,
}

/// Returns the elements in document order, or none if the manifest is damaged or too large.
pub(super) fn elements(xml: &[u8], format: Format) -> Vec<Element> {
    let mut all = Vec::new();
    let outcome = match format {
        _ if xml.len() as u64 > LARGEST => None,
        Format::Apk => add_binary(xml, &mut all),
        Format::Bundle => add_proto(wire::Value::Bytes(xml), Tag::Document, &mut all),
    };
    outcome.map(|()| all).unwrap_or_default()
}

/// Returns the resources that the attributes refer to.
pub(super) fn references(elements: &[Element]) -> BTreeSet<u32> {
    let values = elements.iter().flat_map(|it| it.attributes.values());
    values.filter_map(|it| if let Value::Reference(id) = it { Some(*id) } else { None }).collect()
}

fn push(all: &mut Vec<Element>, element: Element) -> Option<()> {
    (all.len() < MOST_ELEMENTS).then(|| all.push(element))
}

fn add_binary(xml: &[u8], all: &mut Vec<Element>) -> Option<()> {
    let document = chunks(xml).next()?.body;
    let first = |kind| chunks(document).find(|it| it.kind == kind);
    let strings = StringPool::of(first(STRING_POOL)?)?;
    let ids = first(RESOURCE_IDS).map_or(&[][..], |it| it.body.as_chunks::<4>().0);
    let (mut open, mut unread) = (vec![Some(Tag::Document)], document.len());
    for chunk in chunks(document) {
        unread -= chunk.bytes.len();
        if chunk.kind == END_OF_ELEMENT {
            open.pop();
            // Android ignores whatever follows the root.
            if open.len() <= 1 {
                return Some(());
            }
        } else if chunk.kind == START_OF_ELEMENT {
            let name = || strings.get(u32_at(chunk.body, 4)?);
            let tag = open.last()?.and_then(|parent| parent.child(name()?.as_bytes()));
            open.push(tag);
            if let Some(tag) = tag {
                let attributes = binary_attributes(chunk.body, &strings, ids)?;
                push(all, Element { tag, attributes })?;
            }
        }
    }
    (unread == 0).then_some(())
}

fn binary_attributes(
    element: &[u8],
    strings: &StringPool<'_>,
    ids: &[[u8; 4]],
) -> Option<BTreeMap<Attribute, Value>> {
    let (start, stride, count) = (u16_at(element, 8)?, u16_at(element, 10)?, u16_at(element, 12)?);
    let each = element.get(start..)?.chunks(stride.max(ATTRIBUTE_BYTES)).take(count);
    let known = each.filter_map(|attribute| {
        let name = u32_at(attribute, 4)?;
        let by_id = ids.get(name).and_then(|&id| Attribute::of_id(u32::from_le_bytes(id).into()));
        let key = by_id.or_else(|| {
            u32_at(attribute, 0).filter(|&namespace| namespace == NO_NAMESPACE)?;
            Attribute::of_plain_name(strings.get(name)?.as_bytes())
        })?;
        Some((key, Value::of_binary(*attribute.get(15)?, u32_at(attribute, 16)?, strings)?))
    });
    // Unlike `collect`, this does not keep the duplicates until the end.
    let mut attributes = BTreeMap::new();
    attributes.extend(known);
    Some(attributes)
}

/// Adds an `XmlNode` and its descendants.
fn add_proto(node: wire::Value<'_>, parent: Tag, all: &mut Vec<Element>) -> Option<()> {
    let Some(element) = node.fields().get(1) else { return Some(()) };
    let Some(tag) = element.fields().get(3).and_then(|name| parent.child(name.bytes())) else {
        return Some(());
    };
    let mut attributes = BTreeMap::new();
    attributes.extend(element.fields().all(4).filter_map(|attribute| {
        let field = |number| attribute.fields().get(number);
        let key = match field(5) {
            Some(id) => Attribute::of_id(id.number()),
            None => Attribute::of_plain_name(field(2)?.bytes()),
        };
        let compiled = field(6).and_then(Value::of_proto);
        Some((key?, compiled.or_else(|| Value::of_text(field(3)?.bytes()))?))
    }));
    push(all, Element { tag, attributes })?;
    element.fields().all(5).try_for_each(|child| add_proto(child, tag, all))
}
