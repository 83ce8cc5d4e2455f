//! Lists the keywords of a dump that differ by release and vendor. Add a row for a new spelling.
//!
//! These are constants rather than a data file, because format detection already needs them.

use super::{Activity, Container, ContainerKind};
use crate::text::{lossy, number};

/// The titles that begin a dump. The second is from Android 2.
pub(super) const TITLES: &[&[u8]] =
    &[b"ACTIVITY MANAGER ACTIVITIES", b"Activities in Current Activity Manager State:"];

/// The headings between the tree and its repetition in Z order, which has no `Hist` lines.
pub(super) const REPEATS: &[&[u8]] = &[
    b"ActivityStackSupervisor state:",
    b"ActivityTaskSupervisor state:",
    b"Task display areas in top down",
    b"Application tokens in top down",
];

/// The prefix of a display's id in the list in Z order.
pub(super) const REPEATED_DISPLAY: &str = "Display: mDisplayId=";

/// The prefix of the line that lists a task's activities, bottom first, up to Android 10.
pub(super) const ACTIVITY_LIST: &str = "Activities=[";

/// The headings of the sections that follow the tree.
pub(super) const ENDS: &[&[u8]] = &[
    b"ACTIVITY MANAGER ",
    b"DUMP OF SERVICE ",
    b"SERVICE ",
    b"mCurTaskId",
    b"mCurTask:",
    b"Recent tasks:",
];

/// The summary after the last display. The resumed activity that it names is unreliable.
pub(super) const SUMMARIES: &[&[u8]] =
    &[b"mFocusedActivity:", b"mFocusedStack=", b"ResumedActivity:"];

/// Headings of lists that name tasks and records again.
pub(super) const LISTS: &[&[u8]] =
    &[b"Running activities", b"Activities waiting", b"Empty Task id"];

/// The prefixes of a root's id.
pub(super) const ROOTS: &[(&[u8], ContainerKind)] =
    &[(b"Stack #", ContainerKind::Stack), (b"RootTask #", ContainerKind::Task)];

/// The prefixes of a task's hash, each with whether it is a `TaskRecord` (up to Android 10).
pub(super) const TASKS: &[(&[u8], bool)] = &[(b"TaskRecord{", true), (b"Task{", false)];

/// The prefixes of a fragment's hash.
pub(super) const FRAGMENTS: &[&[u8]] = &[b"TaskFragment{", b"com.android.server.wm.TaskFragment@"];

/// The prefixes of an activity's hash.
pub(super) const ACTIVITIES: &[&[u8]] = &[b"ActivityRecord{", b"HistoryRecord{"];

/// The suffixes that vendors append to every hash. Samsung does this on Android 7 and 8.
pub(super) const HASH_SUFFIXES: &[&str] = &["d0"];

/// The prefixes of structural lines, other than those of tasks and activities.
pub(super) const HEADINGS: &[&[u8]] =
    &[b"Display #", b"Stack #", b"RootTask #", b"Task id #", b"* TaskFragment{"];

/// The prefixes of the timestamps that date the dump in a bugreport.
pub(super) mod dates {
    pub const REPORT_BEGAN: &[u8] = b"== dumpstate: ";
    pub const ALARM_CLOCK: &[u8] = b"nowRTC=";
    pub const DUMP_DURATION: &[u8] = b"\n--------- ";
    pub const DUMP_ENDED: &[u8] = b"s was the duration of dumpsys activity, ending at: ";
}

/// The labels of the resumed activity.
pub(super) const RESUMED: &[&[u8]] = &[b"mResumedActivity", b"topResumedActivity"];

/// The spellings of a key, and the function that stores its value.
pub(super) type KeyRow<T> = (&'static [&'static [u8]], fn(&mut T, &[u8]));

/// The keys on a container's line.
pub(super) const CONTAINER_KEYS: &[KeyRow<Container>] = &[
    (&[b"A"], |container, value| container.affinity = Some(lossy(value))),
    (&[b"I", b"aI"], |container, value| container.component = Some(lossy(value))),
    (&[b"U"], |container, value| container.user = number(value)),
    (&[b"name"], |container, value| container.name = Some(lossy(value))),
    (&[b"type"], |container, value| container.activity_type = Some(lossy(value))),
    (&[b"mode"], |container, value| container.windowing_mode = Some(lossy(value))),
    (&[b"StackId", b"rootTaskId"], |container, value| container.root = number(value)),
    (&[b"sz"], |container, value| container.size = number(value)),
];

/// The keys of an activity's state. They count only at the start of a line.
pub(super) const STATE_KEYS: &[&[u8]] = &[b"state", b"mState"];

/// The keys on the lines below an activity.
pub(super) const ACTIVITY_KEYS: &[KeyRow<Activity>] = &[
    (STATE_KEYS, |activity, value| fill(&mut activity.state, value)),
    (&[b"realActivity", b"mActivityComponent"], |activity, name| fill(&mut activity.target, name)),
    (&[b"taskAffinity"], |activity, value| fill(&mut activity.affinity, value)),
    (&[b"launchMode"], |activity, value| fill(&mut activity.launch_mode, value)),
    (&[b"launchedFromPackage"], |activity, value| fill(&mut activity.launched_from, value)),
    (&[b"processName"], |activity, value| fill(&mut activity.process, value)),
    (&[b"finishing"], |activity, value| activity.is_finishing |= value == b"true"),
    (&[b"resultTo"], |activity, _| activity.owes_result = true),
];

fn fill(field: &mut Option<String>, value: &[u8]) {
    field.get_or_insert_with(|| lossy(value));
}
