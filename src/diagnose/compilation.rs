//! Detects whether the app is compiled ahead of time, from the sections in which ART loads it.

use amsa_parsers::Span;
use amsa_reports::answer::{Launch, LaunchKey, Trust};

use super::breakdown::MainThread;
use super::section_names::value;
use crate::model::Work;

/// An odex file smaller than this share of the bytecode has only a header and stubs.
const LEAST_COMPILED_SHARE: f64 = 0.05;

/// Returns the names of the app's slices of one kind.
pub(super) fn names<'a>(main: &MainThread<'_, 'a>, kind: Work) -> Vec<&'a str> {
    let window = main.threads.subject.window;
    main.work(kind, Span::ALL).map(|(slice, _)| window.name(slice.name)).collect()
}

pub(super) fn add(launch: &mut Launch, main: &MainThread<'_, '_>) {
    let package = launch.package.as_deref();
    let (trust, reason) = if let Some((compiled, filter)) = package.and_then(|it| stated(main, it))
    {
        (launch.compiled, launch.compiler_filter) = (Some(compiled), Some(filter.to_owned()));
        (Trust::Stated, format!("its compiler filter is `{filter}`"))
    } else if let Some((compiled, reason)) = package.and_then(|it| by_file_sizes(main, it)) {
        (launch.compiled, launch.compiler_filter) = (Some(compiled), None);
        (Trust::Derived, reason)
    } else {
        let reason = "only some Android releases show it, and only in a cold start with the `dalvik` category";
        (Trust::Unknown, reason.to_owned())
    };
    launch.explain(LaunchKey::Compiled, trust, reason);
}

/// Returns whether the app is compiled, and the compiler filter that says so.
fn stated<'a>(main: &MainThread<'_, 'a>, package: &str) -> Option<(bool, &'a str)> {
    names(main, Work::DexStatus).into_iter().find_map(|status| {
        value(status, "location").filter(|location| location.contains(package))?;
        let filter = value(status, "filter")?;
        Some((main.threads.causes.is_compiled_by(filter)?, filter))
    })
}

/// Returns whether the app is compiled, and the reason for inferring that.
fn by_file_sizes(main: &MainThread<'_, '_>, package: &str) -> Option<(bool, String)> {
    let files = names(main, Work::CodeFile);
    let size = |file: &str| {
        let mut own = files.iter().filter(|name| name.contains(package) && name.contains(file));
        own.find_map(|name| value(name, "size")?.parse::<u64>().ok())
    };
    let (compiled, bytecode) = (size("/base.odex ")?, size("/base.vdex ")?);
    // An app image is only built from a profile. If the bytecode stays in the APK, base.vdex is so
    // small that the sizes prove nothing.
    let has_image = size("/base.art ").is_some();
    let is_empty = (compiled as f64) < LEAST_COMPILED_SHARE * bytecode as f64;
    let reason = format!(
        "its base.odex is {} KiB for {} KiB of bytecode, and it has {} app image",
        compiled >> 10,
        bytecode >> 10,
        if has_image { "an" } else { "no" }
    );
    (has_image || is_empty).then_some((has_image, reason))
}
