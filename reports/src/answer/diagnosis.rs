//! The main thread's breakdown, and findings.

use serde::{Deserialize, Serialize};

use super::Nanos;

/// What the app did in a launch, or in one phase of it. Times are of the main thread unless they
/// say otherwise, and are cut to the stretch.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Breakdown {
    pub main_thread: Option<ThreadTimes>,
    /// The part of uninterruptible sleep that the kernel put down to I/O.
    pub io_wait_ns: Option<Nanos>,
    pub binder: Option<BinderTotals>,
    /// Each list has the longest first.
    pub binder_targets: Vec<BinderTarget>,
    /// The same calls by process alone.
    pub binder_processes: Vec<BinderTarget>,
    pub sections: Vec<Section>,
    /// A section that is not listed took no longer than this.
    pub sections_floor_ns: Nanos,
    pub locks: Vec<LockWait>,
    pub waits: Vec<Wait>,
    pub work: RuntimeWork,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct ThreadTimes {
    pub running_ns: Nanos,
    pub runnable_ns: Nanos,
    pub sleeping_ns: Nanos,
    pub uninterruptible_ns: Nanos,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct BinderTotals {
    pub calls: u64,
    pub duration_ns: Nanos,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct BinderTarget {
    pub process: Option<String>,
    /// The interface and method where the trace names them, else what the callee traced first.
    pub interface: Option<String>,
    pub calls: u64,
    pub duration_ns: Nanos,
}

impl BinderTarget {
    pub fn label(&self) -> String {
        let process = self.process.as_deref().unwrap_or("an unknown process");
        self.interface
            .as_ref()
            .map_or(process.to_owned(), |interface| format!("{interface} in {process}"))
    }
}

/// All slices of one name.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Section {
    pub name: String,
    pub count: u64,
    pub total_ns: Nanos,
    /// Outside any section within it.
    pub self_ns: Nanos,
    /// The part of `self_ns` spent asleep or in I/O.
    pub blocked_ns: Option<Nanos>,
    /// The phase in which its longest slice begins.
    pub phase: Option<String>,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct LockWait {
    /// The lock, or for a monitor the method that held it.
    pub lock: String,
    pub holder: Option<String>,
    pub count: u64,
    pub duration_ns: Nanos,
}

/// One long stretch in which the main thread was blocked.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Wait {
    /// From the launch's start.
    pub offset_ns: Nanos,
    pub duration_ns: Nanos,
    /// The innermost section that it was in.
    pub section: Option<String>,
    /// The thread that ended it and that thread's process, or "a timer or a device".
    pub ended_by: Option<String>,
}

/// Each is absent when its atrace category was not recorded.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct RuntimeWork {
    /// On any thread of the app, as is `jit_ns`.
    pub gc_ns: Option<Nanos>,
    pub jit_ns: Option<Nanos>,
    pub class_verification_ns: Option<Nanos>,
    pub dex_loading_ns: Option<Nanos>,
    pub inflation_ns: Option<Nanos>,
}

impl RuntimeWork {
    pub fn titled(self) -> [(&'static str, Option<Nanos>); 5] {
        [
            ("GC", self.gc_ns),
            ("JIT", self.jit_ns),
            ("class verification", self.class_verification_ns),
            ("dex loading", self.dex_loading_ns),
            ("inflation", self.inflation_ns),
        ]
    }
}

/// A reason why a launch is slow.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Finding {
    pub id: String,
    /// What was measured.
    pub message: String,
    /// What to do.
    pub advice: String,
    pub cost_ns: Option<Nanos>,
    /// The cause on the critical path that it is about, if it is about one.
    pub cause: Option<String>,
}
