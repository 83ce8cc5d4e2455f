//! What names a task or an activity, alike in a dump and in a log.

use amsa_parsers::logcat::Event;

/// What the event log calls an `ActivityRecord`: its identity hash.
pub(crate) type Token = u32;
pub(crate) type TaskId = i64;

/// `package/fully.qualified.Class`, from that or from `package/.Class`.
pub(crate) fn full_component(printed: &str) -> String {
    let printed = printed.trim_matches(['{', '}']);
    match printed.split_once("/.") {
        Some((package, class)) => format!("{package}/{package}.{class}"),
        None => printed.to_owned(),
    }
}

/// Old releases print a hash with its top bit set as a negative number.
pub(crate) fn token_in(event: &Event<'_>) -> Option<Token> {
    event.number("token").map(|number| number as Token)
}
