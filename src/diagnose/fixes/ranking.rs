//! Orders a list of fixes.

use std::cmp::Reverse;

use amsa_reports::answer::{Fix, Nanos};

use crate::model::FixKind;

/// A fix that saves this much, or this share of the launch, comes before any that has no estimate.
const LARGE_SAVING: (Nanos, f64) = (Nanos::from_whole_millis(20), 0.05);

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Tier {
    /// It makes the times unrepresentative.
    Prerequisite,
    Large,
    /// A long stretch whose saving is unknown.
    Unestimated,
    Small,
    /// Neither its time nor its saving is known.
    Unmeasured,
}

/// Sorts the fixes of a launch whose TTID is `whole`. Expected savings end in descending order.
pub(crate) fn rank(fixes: &mut [Fix], whole: Nanos) {
    fixes.sort_by_cached_key(|fix| {
        let tier = match (fix.expected(), fix.duration_ns) {
            _ if FixKind::is_prerequisite(&fix.id) => Tier::Prerequisite,
            (None, None) => Tier::Unmeasured,
            (None, _) => Tier::Unestimated,
            (Some(it), _) if it >= LARGE_SAVING.0 || it.share_of(whole) >= LARGE_SAVING.1 => {
                Tier::Large
            }
            _ => Tier::Small,
        };
        let to_ttid = fix.ttid_saving_ns.and_then(|saving| saving.expected);
        (tier, Reverse(fix.expected().or(fix.high()).or(fix.duration_ns)), Reverse(to_ttid))
    });
}
