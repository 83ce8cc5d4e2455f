//! Defines the task tree that a dump is parsed into.

use crate::Counters;
use crate::records::Pid;

/// One dump of the task hierarchy.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Dump {
    /// The line on which the dump begins, counted from 1.
    pub line: u64,
    /// Containers of the kind [`ContainerKind::Display`].
    pub displays: Vec<Container>,
    /// Whether stacks are tasks too, and share their ids, as they do from Android 11.
    pub has_root_tasks: bool,
    /// Whether the title is present. If not, the dump was filtered or its start is missing.
    pub has_title: bool,
    /// Whether the summary after the tree is present. If not, the dump was filtered or truncated.
    pub has_end: bool,
    /// Whether it is a state of the window manager. That has no lines, and does not say which
    /// activities are finishing.
    pub is_from_window_manager: bool,
    /// Whether the window manager wrote only what is visible.
    pub is_visible_only: bool,
    /// In a bugreport, the earliest possible time of the dump, as `2025-03-01 12:35:27.609` in the
    /// device's time zone.
    pub not_before: Option<String>,
    /// The latest possible time of the dump, in the same format.
    pub not_after: Option<String>,
    /// The device's API level, where the file states it.
    pub api_level: Option<u32>,
    /// The device's build fingerprint, where the file states it.
    pub fingerprint: Option<String>,
    /// Lines that could not be read.
    pub unreadable: Counters,
    /// The number and text of the first malformed structural line.
    pub first_damaged: Option<(u64, String)>,
}

impl Dump {
    /// Whether the activities' hashes are the event log's tokens. Up to Android 10 the window
    /// manager has objects of its own.
    pub fn has_tokens(&self) -> bool {
        self.has_root_tasks || !self.is_from_window_manager
    }
}

/// A node of the tree.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Node {
    /// A stack, a task or a fragment.
    Container(Container),
    /// A `Hist` line, or a `Run` line in an excerpt that has no `Hist` lines.
    Activity(Activity),
}

/// The kinds of container.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum ContainerKind {
    /// `Display #0`
    Display,
    /// `Stack #1`, up to Android 11.
    Stack,
    /// `TaskRecord{}`, `Task{}` or `RootTask #1`.
    #[default]
    Task,
    /// `TaskFragment`
    Fragment,
}

/// A display, stack, task or fragment.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Container {
    /// The kind of container.
    pub kind: ContainerKind,
    /// The number after `#`. A fragment has none.
    pub id: Option<i64>,
    /// The container's line, or None if it was inferred from its children.
    pub line: Option<u64>,
    /// The identity hash of the object.
    pub hash: Option<String>,
    /// `name=`
    pub name: Option<String>,
    /// `U=`
    pub user: Option<i64>,
    /// `A=`, which from Android 11 begins with a uid and a colon.
    pub affinity: Option<String>,
    /// `I=`: the component that identifies a task with no affinity.
    pub component: Option<String>,
    /// `type=`
    pub activity_type: Option<String>,
    /// `mode=`
    pub windowing_mode: Option<String>,
    /// `StackId=` or `rootTaskId=`
    pub root: Option<i64>,
    /// `sz=`, which counts children and not activities.
    pub size: Option<i64>,
    /// The children, topmost first.
    pub children: Vec<Node>,
}

/// An `ActivityRecord`.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Activity {
    /// The number of the `Hist` line.
    pub line: u64,
    /// The number after `Hist #`, which is not always its position in the task.
    pub index: i64,
    /// The event log's token: in hexadecimal, or from Android 16 in decimal.
    pub hash: String,
    /// `u0`
    pub user: Option<i64>,
    /// `package/.Class` or `package/other.Class`. It can be an alias.
    pub component: String,
    /// `t12`: the task that the record itself names.
    pub task: Option<i64>,
    /// Whether it is marked `f`, or has `finishing=true`.
    pub is_finishing: bool,
    /// Whether a `mResumedActivity` or `topResumedActivity` line names it.
    pub is_named_resumed: bool,
    /// `state=`, which the short form of the dump leaves out.
    pub state: Option<String>,
    /// Whether it is visible. Only the window manager says so, and only this is known up to Android 10.
    pub is_visible: Option<bool>,
    /// The component that runs, which differs from `component` for an alias.
    pub target: Option<String>,
    /// `taskAffinity=`
    pub affinity: Option<String>,
    /// `launchMode=`
    pub launch_mode: Option<String>,
    /// Whether it has `resultTo=`: it was started for a result.
    pub owes_result: bool,
    /// The flags of the intent that started it.
    pub intent_flags: Option<u32>,
    /// `launchedFromPackage=`
    pub launched_from: Option<String>,
    /// The name of the process that the activity runs in, or would run in.
    pub process: Option<String>,
    /// The process id, or None if the activity has no running process.
    pub pid: Option<Pid>,
}
