//! Names the methods of a measured launch's fixes from a profile of another run.
//!
//! The two runs share no clock, so only places are matched: a frame of the framework with the
//! section that it writes, and a method with a section that is named after it.

use amsa_parsers::Time;
use amsa_reports::answer::{Fix, Launch};
use amsa_reports::wording::causes::without_package;

use super::hot_spots::HotSpot;
use crate::model::{FixKind, FrameKinds, Place};

const MOST_LENT: usize = 3;

/// Adds the methods of `spots`, from the input `profile`, to the fixes that have none. Returns
/// whether any fix got one.
pub(crate) fn lend(launch: &mut Launch, spots: &[HotSpot], profile: &str) -> bool {
    let mut lent = vec![Vec::<(&String, Time)>::new(); launch.fixes.len()];
    for spot in spots {
        let Some((at, method)) = borrower(launch, spot).zip(spot.fix.methods.first()) else {
            continue;
        };
        match lent[at].iter_mut().find(|(known, _)| *known == method) {
            Some((_, time)) => *time += spot.time,
            None => lent[at].push((method, spot.time)),
        }
    }
    let mut has_lent = false;
    for (fix, mut methods) in launch.fixes.iter_mut().zip(lent) {
        if methods.is_empty() || !fix.methods.is_empty() {
            continue;
        }
        methods.sort_by_key(|&(_, time)| std::cmp::Reverse(time));
        fix.methods = methods.into_iter().take(MOST_LENT).map(|it| it.0.clone()).collect();
        if fix.id == FixKind::LookInside.id() {
            "Defer what the first screen does not need.".clone_into(&mut fix.action);
        }
        let names = fix.methods.iter().map(|it| format!("`{}`", without_package(it)));
        let names = Vec::from_iter(names).join(", ");
        fix.action += &format!(" In another run, under a profiler, the costliest here: {names}.");
        (fix.methods_from, has_lent) = (Some(profile.to_owned()), true);
    }
    has_lent
}

/// Returns the index of the fix that a spot's time would be in, in the measured launch.
fn borrower(launch: &Launch, spot: &HotSpot) -> Option<usize> {
    let fixes = &launch.fixes;
    let of_library = |fix: &Fix| fix.library.is_some() && fix.library == spot.fix.library;
    if let Some(at) = fixes.iter().position(of_library) {
        return Some(at);
    }
    let sections = launch.breakdown.iter().flat_map(|it| &it.sections).map(|it| &*it.name);
    let sections = sections.chain(launch.evidence.iter().map(|it| &*it.text));
    let sections =
        Vec::from_iter(sections.chain(fixes.iter().filter_map(|it| it.place.as_deref())));
    for frame in &spot.stack {
        if let Some(section) = sections.iter().find(|it| is_named_after(it, frame)) {
            let is_about =
                |fix: &Fix| fix.thread.is_none() && fix.sections.iter().any(|it| it == section);
            return fixes.iter().position(is_about);
        }
        // Without its section, as on an older release, a place is part of the one around it.
        let place = FrameKinds::builtin().place_of(frame);
        if let Some(place) = place.filter(|it| it.is_among(&sections)) {
            return fix_in(fixes, spot, Some(place));
        }
    }
    fix_in(fixes, spot, None)
}

/// Returns the fix for the code with no section of the app in `place`, or else in posted messages.
fn fix_in(fixes: &[Fix], spot: &HotSpot, place: Option<&Place>) -> Option<usize> {
    let rest = place.map_or(Some(FixKind::LookInMessages), |it| it.fix);
    let is_here = |fix: &Fix| match &fix.place {
        Some(section) => place.is_some_and(|it| it.has_section(section)),
        None => rest.is_some_and(|kind| kind.spec().title == fix.title),
    };
    let find = |kind: FixKind| fixes.iter().position(|fix| fix.id == kind.id() && is_here(fix));
    match spot.kind {
        // If the app is not compiled, a Baseline Profile covers the code that no other fix does.
        kind if [FixKind::Method.id(), FixKind::Library.id()].contains(&kind.id()) => {
            find(FixKind::LookInside)
                .or_else(|| fixes.iter().position(|fix| fix.id == FixKind::BaselineProfile.id()))
        }
        FixKind::SystemCall => find(FixKind::UnnamedCalls),
        kind => find(kind),
    }
}

/// Whether a section is called `Database.open` or `Database#open`, or `Database` as an initializer
/// is, and the frame is that method or in that class.
fn is_named_after(section: &str, frame: &str) -> bool {
    let Some((class, method)) = frame.rsplit_once('.') else { return false };
    let simple = class.rsplit('.').next().unwrap_or(class);
    let rest = [class, simple].into_iter().find_map(|it| section.strip_prefix(it));
    rest.is_some_and(|rest| rest.is_empty() || rest.strip_prefix(['.', '#']) == Some(method))
        && !FrameKinds::builtin().is_framework(frame, "")
}
