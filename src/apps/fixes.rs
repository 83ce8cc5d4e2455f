//! Turns what is wrong with a build into fixes, and merges them into those of its launches.

use amsa_parsers::apk::{Apk, Profile};
use amsa_reports::answer::{ClassList, Fix, Launch, StartType};
use amsa_reports::wording::app::examples;
use amsa_reports::wording::{Verbosity, counted};

use crate::diagnose::{MOST_FIXES, MOST_METHODS};
use crate::model::FixKind;

pub(super) fn of_build(apk: &Apk) -> Vec<Fix> {
    let debuggable = apk.manifest.is_debuggable.then(|| FixKind::DebuggableApk.describe("", ""));
    let no_r8 = (apk.r8 == Some(false)).then(|| FixKind::R8.describe("", ""));
    debuggable.into_iter().chain(no_r8).chain(profile_fault(apk)).collect()
}

/// Returns the first reason why a device cannot compile the app from its profile.
fn profile_fault(apk: &Apk) -> Option<Fix> {
    let flag = apk.manifest.prevents_compilation.as_deref();
    let kind = match apk.profile {
        _ if apk.dex_files.is_empty() => return None,
        _ if flag.is_some() => FixKind::CompilationPrevented,
        None => FixKind::NoProfile,
        Some(Profile { classes: None, .. }) => FixKind::UnreadableProfile,
        Some(Profile { is_stale: true, .. }) => FixKind::StaleProfile,
        Some(Profile { is_compressed: true, .. }) => FixKind::CompressedProfile,
        Some(_) => return None,
    };
    Some(kind.describe_for(Some(&apk.manifest.package), flag.unwrap_or_default()))
}

/// These fixes have no measured time, so each goes first or last and the ranking still holds.
pub(super) fn add_to(launch: &mut Launch, apk: &Apk) {
    let mut fixes = of_build(apk);
    if launch.compiled == Some(false) && apk.profile.is_some() && profile_fault(apk).is_none() {
        fixes.push(FixKind::UnusedProfile.describe_for(Some(&apk.manifest.package), ""));
    }
    let runs_startup_code = launch.start_type != StartType::Hot && launch.in_app != Some(true);
    for fix in fixes {
        let position = launch.fixes.iter().position(|it| it.id == fix.id);
        match position {
            Some(at) if fix.id == FixKind::BaselineProfile.id() => reword(launch, at, fix),
            Some(_) => {}
            None if FixKind::is_prerequisite(&fix.id) => {
                launch.fixes.insert(0, FixKind::DebuggableBuild.describe("", ""));
                launch
                    .fixes_together
                    .iter_mut()
                    .flat_map(|it| &mut it.fixes)
                    .for_each(|at| *at += 1);
            }
            None if runs_startup_code => launch.fixes.push(fix),
            None => {}
        }
    }
    add_class_fixes(launch);
    // The app's own list still has a fault of the build that is cut off here.
    launch.fixes.truncate(MOST_FIXES);
    launch.fixes_together.take_if(|it| it.fixes.iter().any(|&at| at >= MOST_FIXES));
}

/// Says why the app is not compiled, and keeps the saving that the trace gave.
fn reword(launch: &mut Launch, at: usize, Fix { title, action, .. }: Fix) {
    let fix = &mut launch.fixes[at];
    let drawn = launch.timeline.iter_mut().flat_map(|timeline| &mut timeline.fixes);
    drawn.filter(|it| it.title == fix.title).for_each(|it| it.title.clone_from(&title));
    let findings = launch.findings.iter_mut().filter(|it| it.id == "no_baseline_profile");
    findings.for_each(|it| it.advice.clone_from(&action));
    (fix.title, fix.action) = (title, action);
}

fn add_class_fixes(launch: &mut Launch) {
    let Some(loaded) = &launch.loaded_classes else { return };
    let class_fix = |kind: FixKind, list: &ClassList| {
        let mut fix = kind.describe("", "");
        let (count, names) = (counted(list.count, "such class"), examples(list, Verbosity::Normal));
        fix.action += &format!(" The launch loaded {count}{names}.");
        fix.methods = list.names.iter().take(MOST_METHODS).cloned().collect();
        (list.count > 0).then_some(fix)
    };
    let missing = loaded.missing_from_profile.as_ref();
    if let Some(fix) = missing.and_then(|it| class_fix(FixKind::IncompleteProfile, it)) {
        match launch.fixes.iter_mut().find(|it| it.id == FixKind::ClassLoading.id()) {
            Some(measured) => (measured.action, measured.methods) = (fix.action, fix.methods),
            None => launch.fixes.push(fix),
        }
    }
    launch.fixes.extend(class_fix(FixKind::StartupProfile, &loaded.outside_primary_dex));
}
