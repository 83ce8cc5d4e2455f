//! Defines the rows that classify the platform's trace sections and threads by name.

use serde::Deserialize;

use super::pattern::Pattern;

/// The kind of work that a trace section represents, for breakdowns and findings.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Work {
    Collection,
    Compilation,
    Verification,
    DexLoading,
    Inflation,
    Resources,
    MonitorWait,
    LockWait,
    /// The main thread waits for RenderThread to accept its frame.
    RenderWait,
    /// How one dex file was compiled.
    DexStatus,
    /// The size of a code file that is being mapped.
    CodeFile,
    Unlock,
    BroadcastSent,
    BroadcastReceived,
    BootReceiver,
    ShaderCacheMiss,
    /// A section that is listed only so that it can be renamed.
    Other,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct WorkRow {
    pub kind: Work,
    pub(super) section: Vec<Pattern>,
    /// The atrace category that records it.
    pub category: Option<String>,
    /// The name under which all of its sections are totalled.
    pub rename: Option<String>,
}

/// The kind of a thread, which decides whether the critical path follows its wake-ups.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum ThreadKind {
    /// Runs deferred interrupt work.
    Interrupt,
    /// Dispatches vsync.
    Vsync,
    /// Serves binder calls.
    Binder,
    Render,
    /// Works for RenderThread or the graphics driver.
    Graphics,
    Jit,
    /// Belongs to a profiler or an inspector that is attached to the app.
    Agent,
    /// Any other ART thread.
    Runtime,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct ThreadRow {
    pub kind: ThreadKind,
    pub name: Vec<Pattern>,
    /// The thread's process. A thread whose process name is unknown also matches.
    pub process: Option<Pattern>,
}
