//! Recognises output that people capture by mistake when they want the task tree.

use crate::capture::Bytes;
use crate::{Error, text};

const CAPTURE: &str = "capture the task tree with `adb shell dumpsys activity activities`";
const CONNECT: &str = "check `adb devices`, wait until the device has booted, and run `adb shell dumpsys activity activities`";

const RECENTS: &[&str] = &[
    "ACTIVITY MANAGER RECENT TASKS",
    "* Recent #",
    "Recent #",
    "* RecentTaskInfo #",
    "mRecentsUid=",
];

const FOCUS_LINES: &[&str] =
    &["mResumedActivity", "topResumedActivity", "ResumedActivity", "mFocusedApp", "mCurrentFocus"];

/// Line prefixes, what they identify, and the advice. The first row that matches any line wins.
const SIGNS: &[(&[&str], &str, &str)] = &[
    (&["Currently running services:"], "a dumpsys without the activities section", CAPTURE),
    (&["WINDOW MANAGER "], "the output of `dumpsys window`", CAPTURE),
    (RECENTS, "the output of `dumpsys activity recents`", CAPTURE),
    (&["ACTIVITY MANAGER CONTAINERS"], "the output of `dumpsys activity containers`", CAPTURE),
    (&["ACTIVITY MANAGER "], "another section of `dumpsys activity`", CAPTURE),
    (&["View Hierarchy:", "Local Activity "], "the output of `dumpsys activity top`", CAPTURE),
    (&["RootTask id=", "Stack id="], "the output of `am stack list`", CAPTURE),
    (&["Applications Memory Usage"], "the output of `dumpsys meminfo`", CAPTURE),
    (&["Applications Graphics Acceleration"], "the output of `dumpsys gfxinfo`", CAPTURE),
    (&["Activity Resolver Table:"], "the output of `dumpsys package`", CAPTURE),
    (&["DUMP OF SERVICE "], "the dump of another service", CAPTURE),
    (
        FOCUS_LINES,
        "a few lines of a dump, without its `Hist` lines",
        "capture all of `adb shell dumpsys activity activities`",
    ),
    (
        &["Bad activity command", "Permission Denial: can't dump"],
        "an error message from dumpsys, not a dump",
        CAPTURE,
    ),
    (
        &[
            "Can't find service: ",
            "adb: no devices",
            "adb: device ",
            "adb: more than one",
            "error: no devices",
            "error: device ",
            "error: more than one",
        ],
        "an error message from adb, not a capture",
        CONNECT,
    ),
];

/// Returns an error that names the output, if it is from another command or is an error message.
pub(crate) fn near_miss(text: &[u8]) -> Option<Error> {
    let row_of = |line: &[u8]| {
        let line = without_line_number(line);
        let begins = |sign: &&str| line.starts_with(sign.as_bytes());
        SIGNS.iter().position(|(signs, ..)| signs.iter().any(begins))
    };
    let (_, found, advice) =
        SIGNS[text::lines(text).map(<[u8]>::trim_ascii).filter_map(row_of).min()?];
    // A log can begin with adb's error messages, or have a few such lines pasted above it.
    (!crate::logcat::is_text_log(text) || advice == CAPTURE)
        .then_some(Error::NearMiss { found, advice })
}

/// Returns true if `text` is from a command that names activities without printing their tree.
pub(super) fn is_of_other_command(text: &Bytes) -> bool {
    let mut signs = RECENTS.iter().chain(&["WINDOW MANAGER ", "ACTIVITY MANAGER "]);
    signs.any(|sign| text.find_all(0, sign.as_bytes()).next().is_some())
}

/// Removes the `12:` or `12-` of `grep -n`.
fn without_line_number(line: &[u8]) -> &[u8] {
    match line.split_at(line.iter().take_while(|byte| byte.is_ascii_digit()).count()) {
        ([_, ..], [b':' | b'-', rest @ ..]) => rest.trim_ascii_start(),
        _ => line,
    }
}
