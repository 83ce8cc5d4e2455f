//! Parses the details that the runtime and the framework put in their section names.

/// Returns a name without its frame number, token number or lock owner.
pub(super) fn stem(name: &str) -> &str {
    let is_number = |text: &str| {
        text.len() > 2 && text.trim_start_matches('-').bytes().all(|it| it.is_ascii_digit())
    };
    match name.rsplit_once([' ', '#']) {
        Some((stem, number)) if is_number(number) => stem,
        Some((stem, _)) => stem.strip_suffix(" (owner tid:").unwrap_or(name),
        None => name,
    }
}

/// The thread that held a contended lock.
#[derive(Debug, PartialEq, Eq)]
pub(super) enum Holder<'a> {
    Named(&'a str),
    Thread(i32),
}

/// Returns the lock and its holder, from either of the runtime's two forms:
/// `monitor contention with owner Pool-1 (41) at void a.B.c()(B.java:7) waiters=0 blocking from …`
/// and `Lock contention on thread list lock (owner tid: 7311)`.
pub(super) fn contention(name: &str) -> (&str, Option<Holder<'_>>) {
    if let Some(rest) = name.strip_prefix("monitor contention with owner ") {
        let rest = rest.split(" waiters=").next().unwrap_or(rest);
        let (owner, method) = rest.split_once(") at ").unwrap_or((rest, "a monitor"));
        return (
            method,
            Some(Holder::Named(owner.rsplit_once(" (").map_or(owner, |(name, _)| name))),
        );
    }
    let lock = name.strip_prefix("Lock contention on ").unwrap_or(name);
    match lock.split_once(" (owner tid: ") {
        Some((lock, tid)) => (
            lock,
            tid.trim_end_matches(')').parse().ok().filter(|&tid| tid > 0).map(Holder::Thread),
        ),
        None => (lock, None),
    }
}

/// Returns `IFoo::bar` for `AIDL::java::IFoo::bar::server`.
pub(super) fn interface(name: &str) -> Option<&str> {
    let (_language, rest) = name
        .strip_prefix("AIDL::")
        .and_then(|rest| rest.split_once("::"))
        .or(name.split_once("HIDL::"))?;
    Some(rest.rsplit_once("::").map_or(rest, |(method, _side)| method))
}

/// Returns one value from a name such as `status=up-to-date filter=verify reason=install`.
pub(super) fn value<'a>(name: &'a str, key: &str) -> Option<&'a str> {
    name.split(' ').find_map(|pair| pair.strip_prefix(key)?.strip_prefix('='))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_forms_of_contention_name_the_holder() {
        let monitor = "monitor contention with owner Pool (2) (41) at void a.B.c()(B.java:7) waiters=0 blocking from x";
        assert_eq!(
            contention(monitor),
            ("void a.B.c()(B.java:7)", Some(Holder::Named("Pool (2)")))
        );
        assert_eq!(
            contention("Lock contention on list lock (owner tid: 73)"),
            ("list lock", Some(Holder::Thread(73)))
        );
        assert_eq!(contention("Lock contention on list lock (owner tid: 0)"), ("list lock", None));
    }

    #[test]
    fn frame_numbers_are_dropped_but_small_numbers_are_kept() {
        assert_eq!(["DrawFrames 82521", "Migration 2"].map(stem), ["DrawFrames", "Migration 2"]);
    }
}
