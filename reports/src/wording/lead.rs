//! Builds the sentences that lead a comparison, which cover both TTID and TTFD.

use super::conclusion;
use super::spans::is_notable;
use super::words::metric_title;
use crate::answer::{Comparison, Judgement, SpanId};

/// Returns the comparisons of one subject that its answer leads with: those that decide, the first,
/// and the times to initial and to full display.
pub(crate) fn leading(comparisons: &[Comparison]) -> impl Iterator<Item = &Comparison> {
    let has = |metric: &str| comparisons.iter().any(|it| it.metric == metric);
    let full = if has("ttfd") { "ttfd" } else { "fully_drawn" };
    let leads = move |(at, it): &(usize, &Comparison)| {
        *at == 0 || it.decides || it.metric == "ttid" || it.metric == full
    };
    comparisons.iter().enumerate().filter(leads).map(|(_, it)| it)
}

/// Returns the sentences that lead one subject's answer, each with its verdict if that counts.
/// Unless it `concludes`, they are only those that a gate's checks do not already have.
pub(crate) fn sentences(
    comparisons: &[Comparison],
    concludes: bool,
) -> Vec<(Option<Judgement>, String)> {
    let Some(first) = comparisons.first() else { return Vec::new() };
    let sentences = leading(comparisons).filter_map(|it| {
        let (verdict, sentence) = match it.decides || it.metric == first.metric {
            true if concludes => (Some(it.verdict), conclusion(it)),
            // The headline and a warning already report an ungated regression.
            false if !it.mixes_redacted && !it.is_ungated_regression => (None, aside(it)),
            _ => return None,
        };
        Some((verdict, sentence + &after_first_frame(first, it).unwrap_or_default()))
    });
    sentences.chain(first.ttfd_note.clone().map(|note| (None, note))).collect()
}

/// Describes a change that does not decide, and so is not held to the tolerance.
fn aside(comparison: &Comparison) -> String {
    let (metric, change) = (metric_title(&comparison.metric), comparison.change);
    let size = super::size_of_change(comparison);
    match change.interval_ms {
        None => format!("The candidate's {metric} was {size}."),
        Some(_) if !change.is_clear() => format!("No clear change in {metric}."),
        Some(_) if change.change_ms < 0.0 => format!("The candidate's {metric} is {size}."),
        Some(_) => {
            format!("The candidate's {metric} is {size}, which does not affect the verdict.")
        }
    }
}

/// Says how much of a change in TTFD comes after the first frame.
fn after_first_frame(first: &Comparison, comparison: &Comparison) -> Option<String> {
    let later = first.spans.iter().find(|it| it.id == SpanId::ToFullyDrawn)?.change;
    let direction = if later.change_ms < 0.0 { "shorter" } else { "longer" };
    let is_shown = comparison.metric == "ttfd"
        && !comparison.mixes_redacted
        && is_notable(later, comparison.change);
    is_shown.then(|| {
        format!(" The time after the first frame is {:.1} ms {direction}.", later.change_ms.abs())
    })
}
