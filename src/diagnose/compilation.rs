//! Detects whether the app is compiled ahead of time, from the sections in which ART loads it.

use amsa_parsers::Span;
use amsa_reports::answer::Trust;

use super::breakdown::MainThread;
use super::section_names;
use crate::model::Work;

/// An odex file smaller than this share of the bytecode has only a header and stubs.
const LEAST_COMPILED_SHARE: f64 = 0.05;

pub(super) struct Compilation<'a> {
    pub is_compiled: bool,
    pub filter: Option<&'a str>,
    pub trust: Trust,
    /// How this is known, worded to follow a colon.
    pub reason: String,
}

/// Returns the names of the app's slices of one kind.
pub(super) fn names<'a>(main: &MainThread<'_, 'a>, kind: Work) -> Vec<&'a str> {
    main.work(kind, Span::ALL)
        .map(|(slice, _)| main.threads.subject.window.name(slice.name))
        .collect()
}

pub(super) fn of<'a>(main: &MainThread<'_, 'a>, package: &str) -> Option<Compilation<'a>> {
    stated(main, package).or_else(|| by_file_sizes(main, package))
}

fn stated<'a>(main: &MainThread<'_, 'a>, package: &str) -> Option<Compilation<'a>> {
    names(main, Work::DexStatus).into_iter().find_map(|status| {
        let value = |key| section_names::value(status, key);
        value("location").filter(|it| it.contains(package))?;
        let filter = value("filter")?;
        Some(Compilation {
            is_compiled: main.threads.causes.is_compiled_by(filter)?,
            filter: Some(filter),
            trust: Trust::Stated,
            reason: format!("its compiler filter is `{filter}`"),
        })
    })
}

fn by_file_sizes<'a>(main: &MainThread<'_, 'a>, package: &str) -> Option<Compilation<'a>> {
    let files = names(main, Work::CodeFile);
    let size = |file: &str| {
        let mut own = files.iter().filter(|it| it.contains(package) && it.contains(file));
        own.find_map(|it| section_names::value(it, "size")?.parse::<u64>().ok())
    };
    let (compiled, bytecode) = (size("/base.odex ")?, size("/base.vdex ")?);
    // An app image is only built from a profile. If the bytecode stays in the APK, base.vdex is so
    // small that the sizes prove nothing.
    let has_image = size("/base.art ").is_some();
    let is_empty = (compiled as f64) < LEAST_COMPILED_SHARE * bytecode as f64;
    (has_image || is_empty).then(|| Compilation {
        is_compiled: has_image,
        filter: None,
        trust: Trust::Derived,
        reason: format!(
            "its base.odex is {} KiB for {} KiB of bytecode, and it has {} app image",
            compiled >> 10,
            bytecode >> 10,
            if has_image { "an" } else { "no" }
        ),
    })
}
