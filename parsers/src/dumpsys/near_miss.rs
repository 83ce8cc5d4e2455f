//! What people capture when they mean to capture the hierarchy.

use crate::{Error, text};

const CAPTURE: &str = "capture the task tree with `adb shell dumpsys activity activities`";
const CONNECT: &str = "check `adb devices`, wait for the boot to end, and run `adb shell dumpsys activity activities`";

/// How a line begins, and what that makes of the file. The first row that fits any line wins.
const SIGNS: &[(&[&str], &str, &str)] = &[
    (&["Currently running services:"], "a dumpsys without the activities section", CAPTURE),
    (&["WINDOW MANAGER "], "the output of `dumpsys window`", CAPTURE),
    (&["ACTIVITY MANAGER RECENT TASKS"], "the output of `dumpsys activity recents`", CAPTURE),
    (&["ACTIVITY MANAGER CONTAINERS"], "the output of `dumpsys activity containers`", CAPTURE),
    (&["ACTIVITY MANAGER "], "another section of `dumpsys activity`", CAPTURE),
    (&["View Hierarchy:", "Local Activity "], "the output of `dumpsys activity top`", CAPTURE),
    (&["RootTask id=", "Stack id="], "the output of `am stack list`", CAPTURE),
    (&["Applications Memory Usage"], "the output of `dumpsys meminfo`", CAPTURE),
    (&["Applications Graphics Acceleration"], "the output of `dumpsys gfxinfo`", CAPTURE),
    (&["Activity Resolver Table:"], "the output of `dumpsys package`", CAPTURE),
    (&["DUMP OF SERVICE "], "the dump of another service", CAPTURE),
    (
        &[
            "mResumedActivity",
            "topResumedActivity",
            "ResumedActivity",
            "mFocusedApp",
            "mCurrentFocus",
        ],
        "a few lines of a dump, without its `Hist` lines",
        "capture all of `adb shell dumpsys activity activities`",
    ),
    (
        &["Bad activity command", "Permission Denial: can't dump"],
        "an error message of dumpsys, not a dump",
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
        "an error message of adb, not a capture",
        CONNECT,
    ),
];

/// Names the output of another `dumpsys` command.
pub(crate) fn near_miss(text: &[u8]) -> Option<Error> {
    let row_of = |line: &[u8]| {
        let begins = |sign: &&str| line.starts_with(sign.as_bytes());
        SIGNS.iter().position(|(signs, ..)| signs.iter().any(begins))
    };
    let (_, found, advice) =
        SIGNS[text::lines(text).map(<[u8]>::trim_ascii).filter_map(row_of).min()?];
    // A log can begin with adb's complaints, or have a few such lines pasted above it.
    (!crate::logcat::is_text_log(text) || advice == CAPTURE)
        .then_some(Error::NearMiss { found, advice })
}
