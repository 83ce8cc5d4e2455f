//! Writes the folded stack format that speedscope, inferno and flamegraph.pl read.

use super::tree::Flame;
use crate::text::printable;

/// Writes one line per stack with its nanoseconds, preceded by the baseline's in a comparison. If
/// there are several flame graphs, each stack begins with its subject.
pub fn folded(flames: &[Flame]) -> String {
    let mut text = String::new();
    for flame in flames {
        let subject = (flames.len() > 1).then(|| printable(&flame.subject).into_owned());
        flame.root.each_stack(&mut Vec::new(), &mut |frames| {
            let Some(last) = frames.last() else { return };
            let names = subject.iter().cloned().chain(frames.iter().map(|it| it.name()));
            let before = last.before.map(|it| format!(" {}", it.0)).unwrap_or_default();
            text += &format!("{}{before} {}\n", stack(names), last.time.0);
        });
    }
    text
}

/// Joins frame names. The format cannot escape its separator, so `;` in a name becomes `,`.
pub(super) fn stack(names: impl Iterator<Item = String>) -> String {
    Vec::from_iter(names.map(|name| name.replace(';', ","))).join(";")
}
