//! Parses the details that the runtime and the framework put in their section names.

use std::borrow::Cow;
use std::sync::LazyLock;

use regex::{Captures, Regex};

pub(super) use crate::evidence::section_name::stem;

/// Returns a section's name without the parts that change with each install: the app's random
/// install folder and the sizes of its files.
pub(crate) fn lasting_name(name: &str) -> String {
    static VARYING: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(r"(/data/app/)(?:~~[^/\s]+/)?[^/\s]+/|\ssize=\d+").expect("the pattern is valid")
    });
    let lasting = |found: &Captures<'_>| if found.get(1).is_some() { "/data/app/…/" } else { "" };
    VARYING.replace_all(name, lasting).into_owned()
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
        let name = owner.rsplit_once(" (").map_or(owner, |(name, _)| name);
        return (method, Some(Holder::Named(name)));
    }
    let lock = name.strip_prefix("Lock contention on ").unwrap_or(name);
    let Some((lock, tid)) = lock.split_once(" (owner tid: ") else { return (lock, None) };
    (lock, tid.trim_end_matches(')').parse().ok().filter(|&tid| tid > 0).map(Holder::Thread))
}

/// Returns `IFoo::bar` for `AIDL::java::IFoo::bar::server`.
pub(super) fn interface(name: &str) -> Option<&str> {
    let aidl = name.strip_prefix("AIDL::").and_then(|rest| rest.split_once("::"));
    let (_language, rest) = aidl.or(name.split_once("HIDL::"))?;
    Some(rest.rsplit_once("::").map_or(rest, |(method, _side)| method))
}

/// Returns `res/layout/main.xml` for `AssetManager::OpenXmlAsset(res/layout/main.xml)`.
pub(super) fn opened_file(name: &str) -> Option<&str> {
    name.strip_prefix("AssetManager::OpenXmlAsset(")?.strip_suffix(')')
}

/// Returns `a.B` for a class load or verification: `La/B;`, `DefineClass_La/B;` or `VerifyClass a.B`.
pub(crate) fn loaded_class(name: &str) -> Option<Cow<'_, str>> {
    if let Some(class) = name.strip_prefix("VerifyClass ") {
        return Some(class.into());
    }
    let name = name.strip_prefix("DefineClass_").unwrap_or(name);
    let name = name.strip_prefix("bootclassloader_").unwrap_or(name);
    Some(name.strip_prefix('L')?.strip_suffix(';')?.replace('/', ".").into())
}

/// Returns `libfoo.so` for `dlopen: /data/app/lib/libfoo.so`.
pub(super) fn loaded_library(name: &str) -> Option<&str> {
    let path = name.strip_prefix("dlopen")?;
    path[..path.rfind(".so")? + ".so".len()].rsplit(['/', ' ']).next()
}

/// Returns `com.example.Feed` for composition tracing's `com.example.Feed.<anonymous> (Feed.kt:42)`.
/// A lambda that the compiler moved out of its function keeps its whole name.
pub(super) fn composable(name: &str) -> Option<&str> {
    /// `Trace.beginSection` allows no longer name, so a tracer cuts it there.
    const LONGEST: usize = 127;
    let (function, place) = name.split_once(" (").unwrap_or((name, ""));
    let line = place.strip_suffix(')').and_then(|it| it.rsplit_once(".kt:"));
    let is_cut = name.len() == LONGEST && function.contains(".<anonymous>");
    if !is_cut && line.is_none_or(|(_, line)| line.parse::<i32>().is_err()) {
        return None;
    }
    let named = function.split(".<").next().unwrap_or(function);
    Some(if named.contains("ComposableSingletons$") { name } else { named })
}

/// Returns `performCreate` for `performCreate:com.example.MainActivity`.
pub(super) fn callback(name: &str) -> &str {
    let is_lifecycle = |(callback, _): &(&str, &str)| callback.starts_with("perform");
    name.split_once(':').filter(is_lifecycle).map_or(name, |(callback, _)| callback)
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

    #[test]
    fn reinstalling_does_not_change_section_names() {
        for folder in ["~~Ab-1==/com.example.notes-Cd_2==", "com.example.notes-2"] {
            let name = format!("madvising /data/app/{folder}/oat/base.odex size=4096");
            assert_eq!(lasting_name(&name), "madvising /data/app/…/oat/base.odex");
        }
    }
}
