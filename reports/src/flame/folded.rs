//! The folded text that speedscope, inferno and flamegraph.pl read.

use super::tree::Flame;
use crate::text::printable;

/// A line for each stack, with its nanoseconds. In a comparison the baseline's come before them.
/// With several flames, each stack begins with its subject.
pub fn folded(flames: &[Flame]) -> String {
    let mut text = String::new();
    for flame in flames {
        let subject = (flames.len() > 1).then(|| printable(&flame.subject).into_owned());
        flame.root.each_stack(&mut Vec::new(), &mut |way| {
            let Some(last) = way.last() else { return };
            let names = subject.iter().cloned().chain(way.iter().map(|it| it.name()));
            let before = last.before.map(|it| format!(" {}", it.0)).unwrap_or_default();
            text += &format!("{}{before} {}\n", stack(names), last.time.0);
        });
    }
    text
}

/// The format has no way to escape its separator.
pub(super) fn stack(names: impl Iterator<Item = String>) -> String {
    Vec::from_iter(names.map(|name| name.replace(';', ","))).join(";")
}
