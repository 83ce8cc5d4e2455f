//! Defines the identifiers that dumps and logs share for tasks and activities.

use amsa_parsers::logcat::Event;

/// The identity hash of an `ActivityRecord`, as the event log prints it.
pub(crate) type Token = u32;
pub(crate) type TaskId = i64;

/// Expands `package/.Class` to `package/fully.qualified.Class`.
pub(crate) fn full_component(printed: &str) -> String {
    let printed = printed.trim_matches(['{', '}']);
    match printed.split_once("/.") {
        Some((package, class)) => format!("{package}/{package}.{class}"),
        None => printed.to_owned(),
    }
}

pub(crate) fn package_of(component: &str) -> &str {
    component.split_once('/').map_or(component, |(package, _)| package)
}

/// Old releases print a hash with its top bit set as a negative number.
pub(crate) fn token_in(event: &Event<'_>) -> Option<Token> {
    event.number("token").map(|number| number as Token)
}
