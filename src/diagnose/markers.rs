//! The slices by which the runtime and the framework show their work.

/// What a slice shows.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Work {
    Collection,
    Compilation,
    Verification,
    DexLoading,
    Inflation,
    Resources,
    MonitorWait,
    LockWait,
    /// How one dex file was compiled.
    DexStatus,
    Unlock,
    BroadcastSent,
    BroadcastReceived,
}

impl Work {
    /// The atrace category that records it, for the kinds that a breakdown adds up.
    pub fn category(self) -> Option<&'static str> {
        match self {
            Self::Collection
            | Self::Compilation
            | Self::Verification
            | Self::DexLoading
            | Self::DexStatus
            | Self::MonitorWait => Some("dalvik"),
            Self::Inflation => Some("view"),
            _ => None,
        }
    }
}

/// The name of the runtime's compiler thread.
pub(super) const JIT_THREAD: &str = "Jit thread pool";

const BEGINNINGS: [(&str, Work); 13] = [
    ("JIT compiling", Work::Compilation),
    ("VerifyClass", Work::Verification),
    ("OpenDexFilesFromOat", Work::DexLoading),
    ("ResourcesManager#getResources", Work::Resources),
    ("monitor contention", Work::MonitorWait),
    ("Lock contention on a monitor", Work::MonitorWait),
    ("Lock contention on", Work::LockWait),
    ("Contending for pthread mutex", Work::LockWait),
    ("location=", Work::DexStatus),
    ("KeyguardUpdateMonitor#onAuthenticationSucceeded", Work::Unlock),
    ("Broadcast dispatched", Work::BroadcastSent),
    ("broadcastReceiveReg", Work::BroadcastReceived),
    ("GC: Wait For", Work::Collection),
];

const COLLECTORS: [&str; 4] =
    ["concurrent copying GC", "mark compact GC", "mark sweep GC", "semispace GC"];

pub(super) fn work(name: &str) -> Option<Work> {
    match BEGINNINGS.iter().find(|(beginning, _)| name.starts_with(beginning)) {
        Some(&(_, work)) => Some(work),
        None if name == "inflate" => Some(Work::Inflation),
        None => {
            COLLECTORS.iter().any(|collector| name.ends_with(collector)).then_some(Work::Collection)
        }
    }
}

/// A name without what differs from one run to the next, so that its slices can be added up.
pub(super) fn section_name(name: &str) -> &str {
    match work(name) {
        Some(Work::MonitorWait) => "monitor contention",
        Some(Work::LockWait) => name.split(" (owner").next().unwrap_or(name),
        Some(Work::Verification) => "VerifyClass",
        Some(Work::DexLoading) => "OpenDexFilesFromOat",
        _ if name.starts_with("Choreographer#doFrame - resynced") => {
            "Choreographer#doFrame - resynced"
        }
        // A frame's or a token's number.
        _ => match name.rsplit_once([' ', '#']) {
            Some((stem, number))
                if number.len() > 2
                    && number.trim_start_matches('-').bytes().all(|it| it.is_ascii_digit()) =>
            {
                stem
            }
            _ => name,
        },
    }
}

/// Who held a contended lock.
#[derive(Debug, PartialEq, Eq)]
pub(super) enum Holder<'a> {
    Named(&'a str),
    Thread(i32),
}

/// The lock and its holder, from either of the runtime's two forms:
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

/// `IActivityManager::attachApplication` from `AIDL::java::IActivityManager::attachApplication::server`.
pub(super) fn interface(name: &str) -> Option<&str> {
    let (_language, rest) = name
        .strip_prefix("AIDL::")
        .and_then(|rest| rest.split_once("::"))
        .or(name.split_once("HIDL::"))?;
    Some(rest.rsplit_once("::").map_or(rest, |(method, _side)| method))
}

/// One value of `location=/data/app/…/base.odex status=up-to-date filter=verify reason=install`.
pub(super) fn dex_status<'a>(name: &'a str, key: &str) -> Option<&'a str> {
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
    fn frames_add_up_and_numbered_steps_do_not() {
        assert_eq!(
            ["DrawFrames 82521", "Migration 2"].map(section_name),
            ["DrawFrames", "Migration 2"]
        );
    }
}
