//! Reads the device's properties and state, and controls its screen.

use std::time::Duration;

use amsa_parsers::bugreport::value_of;

use super::adb::Adb;
use super::error::{RecordError, Result};
use crate::input::manifest::Device;

/// Earlier releases have no `logcat -T`, and do not show when a frame is drawn.
const OLDEST_LEVEL: u32 = 21;
const TIME_TO_WAKE: Duration = Duration::from_secs(2);

const FIRST_LEVEL_THAT_REPORTS_USER: u32 = 29;

/// From this level, ART is a Mainline module that is updated separately from the system.
pub(super) const FIRST_LEVEL_WITH_ART_MODULE: u32 = 31;
const ART_MODULE_PREFIXES: [&str; 4] = [
    "package:com.google.android.art versionCode:",
    "package:com.android.art versionCode:",
    "package:com.google.android.go.art versionCode:",
    "package:com.android.go.art versionCode:",
];

const HOME: &str = "android.intent.category.HOME";
/// What `input` prints when it may not press a key.
const KEY_REFUSED: &str = "Exception";

/// Samsung's Android 11 prints the second.
const WAKE_KEYS: [&str; 2] = ["mWakefulness", "getWakefulnessLocked()"];
const ASLEEP_STATES: [&str; 3] = ["Asleep", "Dozing", "Dreaming"];

/// The keyguard's state has a different name by release and vendor. The first key found is used.
const LOCK_KEYS: [&str; 6] = [
    "mIsShowing",
    "mShowingLockscreen",
    "showing",
    "isKeyguardShowing",
    "mKeyguardShowing",
    "mDreamingLockscreen",
];

pub(super) fn describe(adb: &Adb) -> Result<Device> {
    let level = |text: &str| text.trim().parse::<u32>().ok();
    let stated =
        adb.require(&["getprop", "ro.build.version.sdk"], |it| level(&it.output).is_some())?;
    let api_level = level(&stated).unwrap_or_default();
    if api_level < OLDEST_LEVEL {
        return Err(RecordError::TooOld(api_level));
    }
    Ok(Device {
        serial: adb.serial.clone(),
        manufacturer: adb.property("ro.product.manufacturer")?,
        model: adb.property("ro.product.model")?,
        release: adb.property("ro.build.version.release")?,
        api_level,
        fingerprint: adb.property("ro.build.fingerprint")?,
        build_type: adb.property("ro.build.type")?,
        user: if api_level >= FIRST_LEVEL_THAT_REPORTS_USER { current_user(adb)? } else { None },
        art_module: if api_level >= FIRST_LEVEL_WITH_ART_MODULE { art_module(adb)? } else { None },
    })
}

fn current_user(adb: &Adb) -> Result<Option<u32>> {
    Ok(adb.ask(&["am", "get-current-user"])?.and_then(|user| user.parse().ok()))
}

fn art_module(adb: &Adb) -> Result<Option<u64>> {
    let modules = adb
        .ask(&["pm", "list", "packages", "--apex-only", "--show-versioncode"])?
        .unwrap_or_default();
    let version = |prefix| modules.lines().find_map(|line| line.trim().strip_prefix(prefix));
    Ok(ART_MODULE_PREFIXES.into_iter().find_map(version).and_then(|code| code.parse().ok()))
}

/// Wakes the screen, and fails if it is locked. An unreported state counts as unlocked.
pub(super) fn require_unlocked(adb: &Adb) -> Result<()> {
    let is_awake = || {
        let power = adb.ask(&["dumpsys", "power"])?.unwrap_or_default();
        let state = WAKE_KEYS.iter().find_map(|key| value_of(&power, key));
        Ok(!state.is_some_and(|it| ASLEEP_STATES.contains(&it)))
    };
    if !is_awake()? {
        adb.shell(&["input", "keyevent", "KEYCODE_WAKEUP"])?;
        if !adb.within(TIME_TO_WAKE).wait_until(is_awake)? {
            return Err(RecordError::ScreenOff);
        }
    }
    // Plain `dumpsys window` begins with a stale copy of the state at the last ANR.
    let windows = adb.ask(&["dumpsys", "window", "policy"])?.unwrap_or_default();
    match LOCK_KEYS.iter().find_map(|key| value_of(&windows, key)) {
        Some("true") => Err(RecordError::Locked),
        _ => Ok(()),
    }
}

pub(super) fn go_home(adb: &Adb) -> Result<()> {
    let pressed = adb.shell(&["input", "keyevent", "KEYCODE_HOME"])?;
    // Some vendors do not let the shell press keys.
    if !pressed.succeeded || pressed.lines().any(|line| line.contains(KEY_REFUSED)) {
        adb.require(&["am", "start", "-a", "android.intent.action.MAIN", "-c", HOME], |_| true)?;
    }
    Ok(())
}

pub(super) fn dump_activities(adb: &Adb) -> Result<String> {
    adb.require(&["dumpsys", "activity", "activities"], |_| true)
}

/// Reads a boolean file of tracefs. Returns None if the shell may not read it.
pub(super) fn tracefs_flag(adb: &Adb, name: &str) -> Result<Option<bool>> {
    // Older kernels mount tracefs under debugfs.
    for root in ["/sys/kernel/tracing", "/sys/kernel/debug/tracing"] {
        if let Some(flag @ ("0" | "1")) = adb.ask(&["cat", &format!("{root}/{name}")])?.as_deref() {
            return Ok(Some(flag == "1"));
        }
    }
    Ok(None)
}
