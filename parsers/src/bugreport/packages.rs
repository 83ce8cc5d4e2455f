//! Parses the output of `dumpsys package`: a package's flags, version and compiler filter.

use std::ops::{Range, RangeInclusive};

use foldhash::HashMap;

use crate::capture::Bytes;
use crate::text::{self, as_text, lossy};

const FLAGS_PREFIXES: [&str; 2] = ["pkgFlags=[", "flags=["];
const DEXOPT_HEADING: &str = "Dexopt state:";

/// Before this level, `status` says whether the code is up to date, and is not a compiler filter.
const FIRST_LEVEL_WITH_FILTER_AS_STATUS: u32 = 28;
/// These levels wrap the lines under `Dexopt state:`, even within a word.
const LEVELS_THAT_WRAP: RangeInclusive<u32> = 24..=27;
const WRAP_COLUMN: usize = 120;

/// What the package manager says about one package.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct PackageState {
    pub version_code: Option<i64>,
    pub version_name: Option<String>,
    pub debuggable: Option<bool>,
    pub compiler_filter: Option<String>,
    pub compile_reason: Option<String>,
    /// When it was last installed, in local time.
    pub updated: Option<String>,
}

impl PackageState {
    /// Parses the dump of one package. An updated system app is listed twice, and the version in
    /// use comes first.
    pub fn parse(dump: &str, api_level: u32) -> Self {
        let line = |key| dump.lines().find_map(|line| line.trim().strip_prefix(key));
        let dexopt = dump.split_once(DEXOPT_HEADING).map_or("", |(_, section)| section);
        let dexopt =
            if LEVELS_THAT_WRAP.contains(&api_level) { &unwrap_lines(dexopt) } else { dexopt };
        let status = (api_level >= FIRST_LEVEL_WITH_FILTER_AS_STATUS).then_some("status");
        let compiled = |key| value_of(dexopt, key).map(str::to_owned);
        let flags = FLAGS_PREFIXES.into_iter().find_map(line);
        Self {
            version_code: value_of(dump, "versionCode").and_then(|it| it.parse().ok()),
            version_name: line("versionName=").filter(|&it| it != "null").map(str::to_owned),
            debuggable: flags.map(|it| it.contains("DEBUGGABLE")),
            compiler_filter: ["compilation_filter"].into_iter().chain(status).find_map(compiled),
            compile_reason: compiled("reason"),
            updated: line("lastUpdateTime=").map(str::to_owned),
        }
    }
}

/// Returns the value of the first `key=value` in a dump.
pub fn value_of<'a>(dump: &'a str, key: &str) -> Option<&'a str> {
    let mut words = dump.split(|it: char| it.is_whitespace() || "[],".contains(it));
    words.find_map(|word| word.strip_prefix(key)?.strip_prefix('='))
}

fn unwrap_lines(section: &str) -> String {
    let (mut whole, mut is_wrapped) = (String::new(), false);
    for line in section.lines() {
        whole += if is_wrapped { line.trim_start() } else { line };
        is_wrapped = line.chars().count() == WRAP_COLUMN;
        whole.extend((!is_wrapped).then_some('\n'));
    }
    whole
}

/// An index of the packages in a bugreport.
#[derive(Debug)]
pub struct Packages<'a> {
    report: &'a Bytes,
    settings: HashMap<String, Range<usize>>,
    dexopt: HashMap<String, Range<usize>>,
}

impl<'a> Packages<'a> {
    pub(super) fn of(report: &'a Bytes) -> Self {
        let settings = entries(report, "Packages:", b"  Package [");
        Self { report, settings, dexopt: entries(report, DEXOPT_HEADING, b"  [") }
    }

    pub fn state(&self, package: &str, api_level: u32) -> Option<PackageState> {
        let text = |range: &Range<usize>| as_text(&self.report[range.clone()]);
        let settings = text(self.settings.get(package)?);
        let dexopt = self.dexopt.get(package).map(text).unwrap_or_default();
        Some(PackageState::parse(&format!("{settings}\n{DEXOPT_HEADING}\n{dexopt}"), api_level))
    }
}

/// Returns each package's lines under the first `heading` whose entries begin with `opening`.
fn entries(report: &Bytes, heading: &str, opening: &[u8]) -> HashMap<String, Range<usize>> {
    let heading = format!("\n{heading}");
    let mut starts = report.find_all(0, heading.as_bytes()).map(|at| at + 1);
    let is_list = |&at: &usize| {
        text::lines(&report[at..]).nth(1).is_some_and(|line| line.starts_with(opening))
    };
    let mut found = Vec::new();
    let lines = report.lines_in(starts.find(is_list).unwrap_or(report.len())..report.len());
    // A value can contain line ends, so only another heading ends the list.
    let is_heading = |line: &[u8]| {
        !line.starts_with(b" ") && (line.ends_with(b":") || line.starts_with(b"------"))
    };
    for line in lines.skip(1).take_while(|line| !is_heading(line)) {
        let start = line.as_ptr().addr() - report.as_ptr().addr();
        match line.strip_prefix(opening).and_then(|rest| text::split_once(rest, b']')) {
            Some((name, _)) => found.push((lossy(name), start..start)),
            None => found.last_mut().into_iter().for_each(|it| it.1.end = start + line.len()),
        }
    }
    found.into_iter().rev().collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_release_states_the_compiler_filter_in_its_own_way() {
        let wrapped = format!("status: /{} [compilation_fil\n      ter=speed]", "a".repeat(92));
        for (api_level, line) in [
            (24, "status: /data/app/base.odex [compilation_filter=speed, status=kOatUpToDate]"),
            (25, &wrapped),
            (26, "arm64: /data/app/base.odex[status=kOatUpToDate, compilation_filter=speed]"),
            (34, "arm64: [status=speed] [reason=cmdline] [primary-abi]"),
        ] {
            let dump = format!("  status=3\nDexopt state:\n  {line}\n");
            let state = PackageState::parse(&dump, api_level);
            assert_eq!(state.compiler_filter.as_deref(), Some("speed"), "{line}");
        }
        assert_eq!(PackageState::parse("Can't find service: package", 34), PackageState::default());
        let state = PackageState::parse("Dexopt state:\n [status=kOatUpToDate]", 27);
        assert_eq!(state.compiler_filter, None);
    }
}
