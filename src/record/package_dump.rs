//! Parses the output of `dumpsys package` for one app.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;

use super::PackageName;
use super::device::value_of;
use crate::input::manifest::AppState;

const FLAGS_PREFIXES: [&str; 2] = ["pkgFlags=[", "flags=["];

/// Before this level, `status` says whether the code is up to date, and is not a compiler filter.
const FIRST_LEVEL_WITH_FILTER_AS_STATUS: u32 = 28;
/// These levels wrap the lines under `Dexopt state:`, even within a word.
const LEVELS_THAT_WRAP: RangeInclusive<u32> = 26..=27;
const WRAP_COLUMN: usize = 120;
/// Before this level, `runtime permissions:` may omit a permission that was never requested.
const FIRST_LEVEL_THAT_LISTS_ALL: u32 = 30;

/// An updated system app is listed twice, and the version in use comes first.
pub(super) fn state_in(dump: &str, api_level: u32) -> AppState {
    let line = |key| dump.lines().find_map(|line| line.trim().strip_prefix(key));
    let dexopt = dump.split_once("Dexopt state:").map_or("", |(_, section)| section);
    let dexopt = if LEVELS_THAT_WRAP.contains(&api_level) { &unwrap_lines(dexopt) } else { dexopt };
    let status = (api_level >= FIRST_LEVEL_WITH_FILTER_AS_STATUS).then_some("status");
    let compiled = |key| value_of(dexopt, key).map(str::to_owned);
    AppState {
        version_code: value_of(dump, "versionCode").and_then(|it| it.parse().ok()),
        version_name: line("versionName=").filter(|&it| it != "null").map(str::to_owned),
        debuggable: FLAGS_PREFIXES.into_iter().find_map(line).map(|it| it.contains("DEBUGGABLE")),
        compiler_filter: ["compilation_filter"].into_iter().chain(status).find_map(compiled),
        compile_reason: compiled("reason"),
    }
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

/// The permissions that the app holds for this user, and those that it could be granted.
pub(super) fn permissions_in(dump: &str, user: u32, api_level: u32) -> BTreeMap<String, bool> {
    let (mut found, mut heading, mut is_for_user) = (BTreeMap::new(), ("", 0), true);
    for row in dump.lines() {
        let (text, indent) = (row.trim(), row.len() - row.trim_start().len());
        let name = text.split([':', ',']).next().unwrap_or_default();
        if indent <= heading.1 || heading.0.is_empty() {
            heading = if text.ends_with("permissions:") { (text, indent) } else { ("", 0) };
            match name.strip_prefix("User ").and_then(|it| it.parse::<u32>().ok()) {
                Some(number) => is_for_user = number == user,
                None => is_for_user |= indent == 0,
            }
        } else if is_for_user && value_of(text, "granted") == Some("true") {
            found.insert(name.to_owned(), true);
        } else if is_for_user && heading.0 == "runtime permissions:"
            || heading.0 == "requested permissions:" && api_level < FIRST_LEVEL_THAT_LISTS_ALL
        {
            found.entry(name.to_owned()).or_insert(false);
        }
    }
    found
}

/// Reads the resolver table, where each `HASH COMPONENT filter HASH` is followed by its filter.
pub(super) fn activities_with(
    category: &str,
    package: &PackageName,
    dump: &str,
) -> BTreeSet<String> {
    let table = dump.lines().skip_while(|line| !line.starts_with("Activity Resolver Table"));
    let rows = table.skip(1).take_while(|line| line.is_empty() || line.starts_with(' '));
    let (mut found, mut current) = (BTreeSet::new(), None);
    for row in rows {
        match row.split_whitespace().collect::<Vec<_>>()[..] {
            ["Category:", name] if name.trim_matches('"') == category => {
                found.extend(current.take())
            }
            [hash, component, ..] if !hash.ends_with(':') && component.contains('/') => {
                current = package.component(component).ok();
            }
            _ => {}
        }
    }
    found
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_release_states_the_compiler_filter_in_its_own_way() {
        for (api_level, line) in [
            (24, "status: /data/app/base.odex [compilation_filter=speed, status=kOatUpToDate]"),
            (26, "arm64: /data/app/base.odex[status=kOatUpToDate, compilation_filter=speed]"),
            (34, "arm64: [status=speed] [reason=cmdline] [primary-abi]"),
        ] {
            let state = state_in(&format!("  status=3\nDexopt state:\n  {line}\n"), api_level);
            assert_eq!(state.compiler_filter.as_deref(), Some("speed"), "{line}");
        }
        assert_eq!(state_in("Can't find service: package", 34), AppState::default());
        assert_eq!(state_in("Dexopt state:\n [status=kOatUpToDate]", 27).compiler_filter, None);
    }
}
