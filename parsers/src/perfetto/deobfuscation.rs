//! Parses the R8 mapping that `traceconv deobfuscate` appends to a trace.

use std::collections::BTreeMap;

use super::wire::Value;
use crate::records::renaming::{MethodLine, Renaming};

fn text(value: Value<'_>) -> &str {
    std::str::from_utf8(value.bytes()).unwrap_or_default()
}

pub(super) fn read(mapping: Value<'_>, by_package: &mut BTreeMap<String, Renaming>) {
    let package = mapping.fields().get(1).map_or("", text);
    let renaming = by_package.entry(package.to_owned()).or_default();
    for class in mapping.fields().all(3) {
        let [_, renamed, original] = class.fields().table().map(text);
        let mut builder = renaming.add_class(renamed, original);
        for method in class.fields().all(4) {
            let [_, renamed, original, first, last, source_first, source_last] =
                method.fields().table();
            let (original, qualified) = (text(original), text(original).rsplit_once('.'));
            builder.add_method(&MethodLine {
                renamed: text(renamed),
                class: qualified.map(|it| it.0),
                original: qualified.map_or(original, |it| it.1),
                new_lines: Some([first.number(), last.number()]),
                spans_source_lines: source_last.number() > source_first.number(),
            });
        }
    }
}
