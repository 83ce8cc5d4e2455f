//! Defines the breakdown of the main thread's time, and the findings about a launch.

use serde::{Deserialize, Serialize};

use super::Nanos;

/// What the app did during a launch or one of its phases. Times are clipped to that span, and
/// describe the main thread unless stated otherwise.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Breakdown {
    pub main_thread: Option<ThreadTimes>,
    /// The part of uninterruptible sleep that the kernel attributed to I/O.
    pub io_wait_ns: Option<Nanos>,
    pub binder: Option<BinderTotals>,
    /// This and the following lists are sorted longest first.
    pub binder_targets: Vec<BinderTarget>,
    /// The same calls, grouped by process only.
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
    /// The interface and method if the trace names them, or else the callee's first slice.
    pub interface: Option<String>,
    pub calls: u64,
    pub duration_ns: Nanos,
}

impl BinderTarget {
    pub fn label(&self) -> String {
        let process = self.process.as_deref().unwrap_or("an unknown process");
        self.interface.as_ref().map_or(process.to_owned(), |name| format!("{name} in {process}"))
    }
}

/// The totals of all slices with the same name.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Section {
    pub name: String,
    pub count: u64,
    pub total_ns: Nanos,
    /// The time outside any nested section.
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

/// One long interval in which the main thread was blocked.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Wait {
    /// The time since the launch began.
    pub offset_ns: Nanos,
    pub duration_ns: Nanos,
    /// The innermost section that was open during the wait.
    pub section: Option<String>,
    /// The thread that ended it and that thread's process, or "a timer or a device".
    pub ended_by: Option<String>,
}

/// Time spent in the runtime. A field is None if its atrace category was not recorded.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct RuntimeWork {
    /// This and `jit_ns` cover all of the app's threads.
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
    /// The id of the related cause on the critical path, if there is one.
    pub cause: Option<String>,
}
