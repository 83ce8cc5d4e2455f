//! The rows that say what the platform's sections and threads are.

use serde::Deserialize;

use super::pattern::Pattern;

/// What a section shows, for the breakdowns and the findings that count it.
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
    /// The main thread hands its frame to the render thread, and waits until that takes it.
    RenderWait,
    /// How one dex file was compiled.
    DexStatus,
    /// The size of a file of code that is being mapped.
    CodeFile,
    Unlock,
    BroadcastSent,
    BroadcastReceived,
    /// It is listed only to be renamed.
    Other,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct WorkRow {
    pub kind: Work,
    pub(super) section: Vec<Pattern>,
    /// The atrace category that records it.
    pub category: Option<String>,
    /// The one name under which its sections are added up.
    pub rename: Option<String>,
}

/// What a thread is, as far as following a wake-up goes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum ThreadKind {
    /// It runs what an interrupt left for later.
    Interrupt,
    /// It hands out vsync.
    Vsync,
    /// It serves binder calls.
    Binder,
    Render,
    Jit,
    /// Another of the runtime's own.
    Runtime,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct ThreadRow {
    pub kind: ThreadKind,
    pub name: Vec<Pattern>,
    /// It holds too for a thread whose process the trace does not name.
    pub process: Option<Pattern>,
}
