//! Combines the fixes and predictions of several runs into medians.

use std::collections::{BTreeMap, BTreeSet};

use amsa_reports::answer::{Fix, FixesTogether, LaunchSummary, Nanos, Saving, WhatIf};

use crate::diagnose::{MOST_FIXES, rank_fixes};
use crate::statistics::median;

/// A fix that most runs lack is noise, unless its work takes this share of TTID.
const LEAST_RARE_SHARE: f64 = 0.1;

/// Returns each fix with its medians over the runs that have it. `whole` is the median TTID.
pub(super) fn ranked(runs: &[&LaunchSummary], whole: Nanos) -> Vec<Fix> {
    let mut by_title = BTreeMap::<_, Vec<_>>::new();
    for fix in runs.iter().flat_map(|run| &run.fixes) {
        by_title.entry(&fix.title).or_default().push(fix);
    }
    let medians = by_title.into_values().map(|mut all| {
        all.sort_by_key(|fix| (fix.expected(), fix.duration_ns));
        Fix {
            ttid_saving_ns: median_saving(all.iter().map(|fix| fix.ttid_saving_ns)),
            ttfd_saving_ns: median_saving(all.iter().map(|fix| fix.ttfd_saving_ns)),
            runs: Some(all.len()),
            duration_ns: median_time(all.iter().map(|fix| fix.duration_ns)),
            longest: None,
            ..all[all.len() / 2].clone()
        }
    });
    in_order(medians.collect(), runs.len(), whole)
}

/// Ranks the median fixes of a number of runs, and keeps the largest.
pub(super) fn in_order(mut fixes: Vec<Fix>, runs: usize, whole: Nanos) -> Vec<Fix> {
    rank_fixes(&mut fixes, whole);
    let is_rare = |fix: &Fix| 2 * fix.runs.unwrap_or_default() < runs;
    fixes.retain(|fix| {
        !is_rare(fix) || fix.duration_ns.is_none_or(|it| it.share_of(whole) >= LEAST_RARE_SHARE)
    });
    // A rare fix follows the usual ones that lead the list, and precedes those with no estimate.
    let is_unestimated = |fix: &Fix| fix.expected().is_none() && fix.duration_ns.is_some();
    let leading = fixes.iter().position(is_unestimated).unwrap_or(fixes.len());
    let (leading, others) = fixes.split_at_mut(leading);
    [leading, others].into_iter().for_each(|part| part.sort_by_key(is_rare));
    fixes.truncate(MOST_FIXES);
    fixes
}

/// Returns the median saving of the fixes that most runs replayed together.
pub(super) fn together(runs: &[&LaunchSummary], fixes: &[Fix]) -> Option<FixesTogether> {
    let mut by_fixes = BTreeMap::<_, Vec<_>>::new();
    for run in runs {
        let Some(together) = &run.fixes_together else { continue };
        let position = |&at: &usize| {
            fixes.iter().position(|fix| Some(&fix.title) == run.fixes.get(at).map(|it| &it.title))
        };
        if let Some(positions) =
            together.fixes.iter().map(position).collect::<Option<BTreeSet<_>>>()
        {
            by_fixes.entry(positions).or_default().push(together);
        }
    }
    let (positions, all) = by_fixes.into_iter().find(|(_, all)| 2 * all.len() > runs.len())?;
    Some(FixesTogether {
        fixes: positions.into_iter().collect(),
        ttid_saving_ns: median_saving(all.iter().map(|it| it.ttid_saving_ns)),
        ttfd_saving_ns: median_saving(all.iter().map(|it| it.ttfd_saving_ns)),
        caveat: all[0].caveat.clone(),
    })
}

pub(super) fn what_if(runs: &[&LaunchSummary]) -> Option<WhatIf> {
    let all = runs.iter().filter_map(|run| run.what_if.as_deref());
    let all: Vec<_> = all.filter(|it| !it.sections.is_empty()).collect();
    let sections = BTreeSet::from_iter(all.iter().flat_map(|it| &it.sections));
    (!all.is_empty()).then(|| WhatIf {
        sections: sections.into_iter().cloned().collect(),
        ttid_saving_ns: median_saving(all.iter().map(|it| it.ttid_saving_ns)),
        ttfd_saving_ns: median_saving(all.iter().map(|it| it.ttfd_saving_ns)),
        caveat: all[all.len() / 2].caveat.clone(),
        unmatched: Vec::new(),
        runs: Some(all.len()),
    })
}

/// An upper bound is not mixed with estimates, so it counts only if no run has an estimate.
fn median_saving(savings: impl Iterator<Item = Option<Saving>>) -> Option<Saving> {
    let mut all: Vec<_> = savings.flatten().collect();
    if all.iter().any(|saving| saving.expected.is_some()) {
        all.retain(|saving| saving.expected.is_some());
    }
    Some(Saving {
        low: median_time(all.iter().map(|saving| Some(saving.low)))?,
        expected: median_time(all.iter().map(|saving| saving.expected)),
        high: median_time(all.iter().map(|saving| Some(saving.high)))?,
    })
}

fn median_time(times: impl Iterator<Item = Option<Nanos>>) -> Option<Nanos> {
    median(&Vec::from_iter(times.flatten().map(Nanos::millis))).map(Nanos::from_millis)
}
