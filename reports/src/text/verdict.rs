//! Prints the result of checking a launch against the call chain.

use super::page::{BAD, GOOD, PLAIN, Page, WARNING};
use crate::answer::{Conformance, Verdict, Violation};

/// Prints the verdict on one line, followed by any anomalies.
pub(super) fn verdict(page: &mut Page, conformance: &Conformance) {
    let style = match conformance.verdict {
        Verdict::Conforms => GOOD,
        Verdict::Violates => BAD,
        Verdict::Unverifiable => WARNING,
    };
    let api = conformance.api.as_ref().map(|api| format!(" (API {api})")).unwrap_or_default();
    page.put(PLAIN, format_args!("  Call chain{api}: ")).put(style, conformance.verdict);
    page.line(PLAIN, format_args!("; {}", conformance.summary));
    anomalies(page, conformance);
}

pub(super) fn violations(page: &mut Page, violations: &[Violation]) {
    for violation in violations {
        page.paragraph((BAD, "  Violation: "), PLAIN, &violation.message);
    }
}

pub(super) fn anomalies(page: &mut Page, conformance: &Conformance) {
    violations(page, &conformance.violations);
    if let Some(stopped) = &conformance.stopped {
        page.paragraph((WARNING, "  Stopped: "), PLAIN, &stopped.message);
    }
    for detour in &conformance.detours {
        let cost = detour.cost_ns.map(|cost| format!(" ({cost})")).unwrap_or_default();
        page.paragraph((WARNING, &format!("  Detour{cost}: ")), PLAIN, &detour.message);
    }
}
