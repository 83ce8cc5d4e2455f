//! Parses the output of `dumpsys package` for one app.

use std::collections::{BTreeMap, BTreeSet};

use amsa_parsers::bugreport::{PackageState, value_of};

use super::PackageName;
use crate::input::manifest::AppState;

/// Before this level, `runtime permissions:` may omit a permission that was never requested.
const FIRST_LEVEL_THAT_LISTS_ALL: u32 = 30;

pub(super) fn state_in(dump: &str, api_level: u32) -> AppState {
    let PackageState {
        version_code,
        version_name,
        debuggable,
        compiler_filter,
        compile_reason,
        ..
    } = PackageState::parse(dump, api_level);
    AppState { version_code, version_name, debuggable, compiler_filter, compile_reason }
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
