//! The words of a dump that differ by release and by vendor. Another spelling is another row.
//!
//! These are constants, and no file to parse, because telling what a text is already needs them.

use super::ContainerKind;

/// What a dump begins with. The second is that of Android 2.
pub(super) const TITLES: &[&[u8]] =
    &[b"ACTIVITY MANAGER ACTIVITIES", b"Activities in Current Activity Manager State:"];

/// What follows the tree. Some of it prints the tree again.
pub(super) const ENDS: &[&[u8]] = &[
    b"ActivityStackSupervisor state:",
    b"ActivityTaskSupervisor state:",
    b"Task display areas in top down",
    b"Application tokens in top down",
    b"ACTIVITY MANAGER ",
    b"DUMP OF SERVICE ",
    b"SERVICE ",
    b"mCurTaskId",
    b"mCurTask:",
    b"Recent tasks:",
];

/// The summary that follows the last display. Its word on what is resumed cannot be trusted.
pub(super) const SUMMARIES: &[&[u8]] =
    &[b"mFocusedActivity:", b"mFocusedStack=", b"ResumedActivity:"];

/// Headings of lists that name tasks and records again.
pub(super) const LISTS: &[&[u8]] =
    &[b"Running activities", b"Activities waiting", b"Empty Task id"];

/// What stands before the id of a root.
pub(super) const ROOTS: &[(&[u8], ContainerKind)] =
    &[(b"Stack #", ContainerKind::Stack), (b"RootTask #", ContainerKind::Task)];

/// What stands before a task's hash, and whether it is a `TaskRecord`, as it is up to Android 10.
pub(super) const TASKS: &[(&[u8], bool)] = &[(b"TaskRecord{", true), (b"Task{", false)];

/// What stands before a fragment's hash.
pub(super) const FRAGMENTS: &[&[u8]] = &[b"TaskFragment{", b"com.android.server.wm.TaskFragment@"];

/// What stands before an activity's hash.
pub(super) const ACTIVITIES: &[&[u8]] = &[b"ActivityRecord{", b"HistoryRecord{"];

/// What a vendor prints after every hash. Samsung does so on Android 7 and 8.
pub(super) const HASH_SUFFIXES: &[&str] = &["d0"];

/// How the lines begin that give shape, other than those of tasks and activities.
pub(super) const HEADINGS: &[&[u8]] =
    &[b"Display #", b"Stack #", b"RootTask #", b"Task id #", b"* TaskFragment{"];

/// What stands before each of the times by which a bugreport dates its dump.
pub(super) mod dates {
    pub const REPORT_BEGAN: &[u8] = b"== dumpstate: ";
    pub const ALARM_CLOCK: &[u8] = b"nowRTC=";
    pub const DUMP_DURATION: &[u8] = b"\n--------- ";
    pub const DUMP_ENDED: &[u8] = b"s was the duration of dumpsys activity, ending at: ";
}

/// The labels of the record that is resumed.
pub(super) const RESUMED: &[&[u8]] = &[b"mResumedActivity", b"topResumedActivity"];

#[derive(Clone, Copy)]
pub(super) enum ContainerKey {
    Affinity,
    Component,
    User,
    Name,
    ActivityType,
    WindowingMode,
    Root,
    Size,
}

/// The keys on a container's line.
pub(super) const CONTAINER_KEYS: &[(&[u8], ContainerKey)] = &[
    (b"A", ContainerKey::Affinity),
    (b"I", ContainerKey::Component),
    (b"aI", ContainerKey::Component),
    (b"U", ContainerKey::User),
    (b"name", ContainerKey::Name),
    (b"type", ContainerKey::ActivityType),
    (b"mode", ContainerKey::WindowingMode),
    (b"StackId", ContainerKey::Root),
    (b"rootTaskId", ContainerKey::Root),
    (b"sz", ContainerKey::Size),
];

#[derive(Clone, Copy)]
pub(super) enum ActivityKey {
    State,
    Target,
    Affinity,
    LaunchMode,
    LaunchedFrom,
    Process,
    Finishing,
    ResultTo,
}

/// The keys on the lines under an activity.
pub(super) const ACTIVITY_KEYS: &[(&[u8], ActivityKey)] = &[
    (b"state", ActivityKey::State),
    (b"mState", ActivityKey::State),
    (b"realActivity", ActivityKey::Target),
    (b"mActivityComponent", ActivityKey::Target),
    (b"taskAffinity", ActivityKey::Affinity),
    (b"launchMode", ActivityKey::LaunchMode),
    (b"launchedFromPackage", ActivityKey::LaunchedFrom),
    (b"processName", ActivityKey::Process),
    (b"finishing", ActivityKey::Finishing),
    (b"resultTo", ActivityKey::ResultTo),
];
