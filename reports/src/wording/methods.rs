//! Builds the table of the costliest methods.

use super::{TextTable, Verbosity};
use crate::answer::MethodTime;

const MOST_SHOWN: usize = 8;

/// A short table has only each library's costliest method, since the others are mostly inside it.
pub(crate) fn table(methods: &[MethodTime], verbosity: Verbosity) -> Option<TextTable> {
    let shown = methods.iter().enumerate().filter(|&(at, method)| {
        verbosity == Verbosity::All
            || method.library.is_none()
            || methods[..at].iter().all(|it| it.library != method.library)
    });
    let rows = shown.take(verbosity.limit(MOST_SHOWN));
    let rows =
        rows.map(|(_, it)| vec![format!("≈ {:.1} ms", it.estimated_ns.millis()), it.name.clone()]);
    let headings = [">Time", "Method, with all that it calls"].map(str::to_owned).into();
    (!methods.is_empty()).then(|| TextTable { headings, rows: rows.collect() })
}
