//! Describes the result of `amsa check`.

use super::words::counted;
use crate::answer::{Check, Verdict};

/// Returns a phrase that counts the launches with each verdict.
pub(crate) fn tally(check: &Check) -> String {
    let [bad, good, unknown] =
        [Verdict::Violates, Verdict::Conforms, Verdict::Unverifiable].map(|it| check.count(it));
    let hierarchy = match check.hierarchy.iter().map(|it| it.violations.len()).sum() {
        0 => String::new(),
        count => format!("; the task hierarchy has {}", counted(count, "violation")),
    };
    format!("{bad} with a violation, {good} conforming, {unknown} unverifiable{hierarchy}")
}
