//! Warns about devices and builds that give misleading times.

use std::ops::RangeInclusive;

use amsa_parsers::trace::Package;
use amsa_reports::answer::{Note, NoteId};

use crate::input::manifest::{AppState, BuildRole, Device};
use crate::record::adb::Adb;
use crate::record::app::DeviceApp;
use crate::record::error::Result;

const FIRST_LEVEL_WITH_THERMAL_STATUS: u32 = 29;
const LOWEST_BATTERY_PERCENT: u32 = 25;

/// These levels trace an app's own sections only if it is profileable or debuggable.
const LEVELS_THAT_NEED_PROFILEABLE: RangeInclusive<u32> = 29..=30;

pub(super) fn of_device(device: &Device) -> impl Iterator<Item = Note> {
    let fingerprint = device.fingerprint.as_deref().unwrap_or_default();
    let is_emulator = fingerprint.starts_with("generic")
        || fingerprint.contains("emulator")
        || device.model.as_ref().is_some_and(|it| it.starts_with("sdk_"));
    let emulator = is_emulator.then(|| {
        let message = "The device is an emulator, so its times depend on the host's load and \
                       differ from a phone's. Measure on a real device.";
        Note::new(NoteId::Emulator, message)
    });
    let engineering = (device.build_type.as_deref() == Some("eng")).then(|| {
        let message = "The device runs an `eng` build, which is slower than a production build. Measure \
                       on a `user` or `userdebug` build.";
        Note::new(NoteId::EngBuild, message)
    });
    emulator.into_iter().chain(engineering)
}

fn number_after(dump: &str, label: &str) -> Option<u32> {
    dump.lines().find_map(|line| line.trim().strip_prefix(label)?.trim().parse().ok())
}

/// Returns None if the device has no battery or does not report its level.
pub(super) fn battery_percent(adb: &Adb) -> Result<Option<u32>> {
    let dump = adb.ask(&["dumpsys", "battery"])?.filter(|it| !it.contains("present: false"));
    Ok(dump.and_then(|it| {
        let (level, scale) = number_after(&it, "level:").zip(number_after(&it, "scale:"))?;
        level.checked_mul(100)?.checked_div(scale)
    }))
}

pub(super) fn of_battery(percent: Option<u32>) -> Option<Note> {
    let message = format!(
        "The battery was under {LOWEST_BATTERY_PERCENT}%, where devices may slow their CPUs even \
         while they charge. Charge it first."
    );
    (percent? < LOWEST_BATTERY_PERCENT).then(|| Note::new(NoteId::LowBattery, message))
}

/// 0 is cool, 1 light throttling, 2 moderate, 3 severe. None if the device does not report it.
pub(super) fn thermal_status(app: &DeviceApp<'_>) -> Result<Option<u32>> {
    if app.api_level < FIRST_LEVEL_WITH_THERMAL_STATUS {
        return Ok(None);
    }
    let dump = app.adb.ask(&["dumpsys", "thermalservice"])?;
    Ok(dump.and_then(|dump| number_after(&dump, "Thermal Status:")))
}

pub(super) fn of_heat(status: Option<u32>) -> Option<Note> {
    let message = "The device was thermally throttled, which slows a launch. `thermal_status` in the \
                   manifest shows which runs were affected. Let the device cool, or raise --cool-down.";
    (status? > 0).then(|| Note::new(NoteId::Throttled, message))
}

pub(super) fn of_build(state: &AppState, side: Option<BuildRole>) -> Option<Note> {
    let message = format!(
        "The {} is a debuggable build, which starts far slower than a release build. Record a release build instead.",
        side.map_or("app", BuildRole::name)
    );
    state.debuggable?.then(|| Note::new(NoteId::DebuggableBuild, message))
}

/// No dump reports whether an app is profileable, so `listed` comes from a run's trace.
pub(crate) fn not_profileable(
    listed: &Package,
    api_level: u32,
    side: Option<BuildRole>,
) -> Option<Note> {
    let is_traced = listed.profileable
        || listed.debuggable
        || !LEVELS_THAT_NEED_PROFILEABLE.contains(&api_level);
    let message = format!(
        "The {} is not profileable, so Android 10 and 11 do not trace its own sections. Add \
         `<profileable android:shell=\"true\"/>` to its manifest.",
        side.map_or("app", BuildRole::name)
    );
    (!is_traced).then(|| Note::new(NoteId::NotProfileable, message))
}
