//! Defines the field numbers of `windowmanagerservice.proto`, with a module for each message.
//!
//! Up to Android 10 each level lists the next, top first, in a field of its own. From Android 11
//! every node has a `WindowContainerProto`, which lists its children bottom first.

/// `WindowManagerTraceFileProto`
pub(super) mod file {
    pub const MAGIC: &[u8] = b"\x09WINTRACE";
    pub const ENTRY: u32 = 2;
    pub const WALL_CLOCK_OFFSET: u32 = 3;
}

/// `WindowManagerTraceEntry`
pub(super) mod entry {
    pub const TIME: usize = 1;
    pub const DUMP: usize = 3;
}

/// `WindowManagerServiceDumpProto`
pub(super) mod dump {
    pub const ROOT: usize = 2;
    /// Only in an incremental trace.
    pub const FLAT_CONTAINERS: usize = 14;
}

/// The field of most messages that holds their `WindowContainerProto`.
pub(super) const CONTAINER: usize = 1;

/// `WindowContainerProto`
pub(super) mod container {
    pub const VISIBLE: usize = 3;
    pub const CHILDREN: u32 = 5;
    pub const IDENTIFIER: usize = 6;
    /// The paths to the `WindowConfigurationProto` that applies, and to the one that was requested.
    /// Only a verbose trace has the first.
    pub const CONFIGURATIONS: [[u32; 3]; 2] = [[1, 2, 19], [1, 1, 19]];
}

/// `WindowConfigurationProto`
pub(super) mod configuration {
    pub const WINDOWING_MODE: u32 = 2;
    pub const ACTIVITY_TYPE: u32 = 3;
    /// The names that a text dump prints, for the values from 1.
    pub const WINDOWING_MODES: &[&str] = &[
        "fullscreen",
        "pinned",
        "split-screen-primary",
        "split-screen-secondary",
        "freeform",
        "multi-window",
    ];
    pub const ACTIVITY_TYPES: &[&str] = &["standard", "home", "recents", "assistant", "dream"];
}

/// `IdentifierProto`
pub(super) mod identifier {
    pub const HASH: usize = 1;
    pub const USER: usize = 2;
}

/// `WindowContainerChildProto`
pub(super) mod child {
    pub const OTHER: u32 = 2;
    pub const DISPLAY: u32 = 3;
    pub const DISPLAY_AREA: u32 = 4;
    pub const TASK: u32 = 5;
    pub const ACTIVITY: u32 = 6;
    pub const FRAGMENT: u32 = 9;
}

/// `DisplayContentProto`
pub(super) mod display {
    pub const ID: usize = 2;
    pub const INFO: usize = 10;
    /// Replaces the display's own container in later releases.
    pub const ROOT_AREA: usize = 21;
}

/// `TaskProto`
pub(super) mod task {
    pub const ID: usize = 2;
    pub const REAL_ACTIVITY: usize = 13;
    pub const ACTIVITY_TYPE: usize = 17;
    pub const AFFINITY: usize = 29;
    /// Replaces the task's own container and activity type in later releases.
    pub const FRAGMENT: usize = 31;
    pub const NAME: usize = 32;
}

/// `TaskFragmentProto`
pub(super) mod fragment {
    pub const ACTIVITY_TYPE: usize = 3;
}

/// `ActivityRecordProto`, which up to Android 10 is `AppWindowTokenProto`.
pub(super) mod activity {
    pub const NAME: usize = 1;
    pub const WINDOW_TOKEN: usize = 2;
    /// In the first builds of Android 11, whose containers have no identifier.
    pub const IDENTIFIER: usize = 26;
    pub const STATE: usize = 27;
    pub const PID: usize = 29;
}

/// `WindowTokenProto`
pub(super) mod token {
    pub const HASH: usize = 2;
}

/// Android 9 and 10.
pub(super) mod stacked {
    pub const DISPLAYS: u32 = 2;
    /// The stacks of a display, the tasks of a stack, or the activities of a task.
    pub const CHILDREN: u32 = 3;
    pub const ID: usize = 2;
}
