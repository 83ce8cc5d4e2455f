//! Looks up the classes that a launch loaded in its APK's dex files and Baseline Profile.
//!
//! The trace, the dex files and the profile all have the names after R8, so a mapping is needed
//! only to show them.

use std::cmp::Reverse;

use amsa_parsers::apk::Apk;
use amsa_parsers::{Span, Time};
use amsa_reports::answer::{ClassList, LoadedClasses};
use foldhash::HashMap;

use crate::diagnose::{LaunchWindow, loaded_class};

/// The most names in one list. An app with no profile loads thousands of classes in each run.
const MOST_NAMES: usize = 200;

struct LoadedClass<'a> {
    name: &'a str,
    time: Time,
    is_in_profile: bool,
    is_outside_primary_dex: bool,
}

/// Returns None if the trace shows no load of a class of the APK.
pub(super) fn loaded(apk: &Apk, subject: &LaunchWindow<'_>) -> Option<LoadedClasses> {
    let mut all = Vec::from_iter(load_times(subject).into_iter().filter_map(|(name, time)| {
        apk.dex_files.iter().enumerate().find_map(|(position, dex)| {
            let (name, &is_in_profile) = dex.classes.get_key_value(&name)?;
            // No profile can move the desugared library into the primary dex.
            let is_outside_primary_dex = position > 0 && !dex.is_desugared_library;
            Some(LoadedClass { name, time, is_in_profile, is_outside_primary_dex })
        })
    }));
    all.sort_by_key(|it| (Reverse(it.time), it.name));
    let list = |is_listed: fn(&&LoadedClass<'_>) -> bool| {
        let original = |name| subject.mapping?.renaming.original_class(name);
        let names = all.iter().filter(is_listed).map(|it| original(it.name).unwrap_or(it.name));
        ClassList {
            count: names.clone().count(),
            names: names.take(MOST_NAMES).map(str::to_owned).collect(),
        }
    };
    let profile = apk.profile.as_ref().filter(|it| it.classes.is_some() && !it.is_stale);
    (!all.is_empty()).then(|| LoadedClasses {
        count: all.len(),
        missing_from_profile: profile.map(|_| list(|it| !it.is_in_profile)),
        outside_primary_dex: list(|it| it.is_outside_primary_dex),
    })
}

/// Totals the time to load and verify each class, on all of the app's threads, until it is fully
/// drawn.
fn load_times(subject: &LaunchWindow<'_>) -> HashMap<String, Time> {
    let LaunchWindow { window, anchor, .. } = subject;
    let fully_drawn = anchor.display_times.and_then(|it| it.full);
    let Span { begin, end } = fully_drawn.map_or(anchor.span, |it| anchor.span.union(it.span));
    let mut times = HashMap::default();
    for slice in window.slices() {
        if anchor.app_pids.last() == Some(&slice.pid)
            && (begin..end).contains(&slice.begin)
            && let Some(class) = loaded_class(window.name(slice.name))
        {
            *times.entry(class.into_owned()).or_default() += slice.duration().unwrap_or_default();
        }
    }
    times
}
