//! Warns about devices and builds that give misleading times. Macrobenchmark rejects the same ones.

use std::ops::RangeInclusive;
use std::path::Path;

use amsa_reports::answer::{Note, NoteId};

use crate::input::manifest::{AppState, BuildRole, Device};
use crate::record::adb::Adb;
use crate::record::app::DeviceApp;
use crate::record::confirm;
use crate::record::error::Result;

const EMULATOR_FINGERPRINT_PREFIX: &str = "generic";
const EMULATOR_FINGERPRINT_PART: &str = "emulator";
const EMULATOR_MODEL_PREFIX: &str = "sdk_";
const ENGINEERING_BUILD: &str = "eng";

// What `dumpsys battery` prints.
const NO_BATTERY: &str = "present: false";
const LEVEL_LABEL: &str = "level:";
const SCALE_LABEL: &str = "scale:";
const LOWEST_BATTERY_PERCENT: u32 = 25;

/// These levels trace an app's own sections only if it is profileable or debuggable.
const LEVELS_THAT_NEED_PROFILEABLE: RangeInclusive<u32> = 29..=30;

pub(super) fn of_device(device: &Device) -> impl Iterator<Item = Note> {
    let fingerprint = device.fingerprint.as_deref().unwrap_or_default();
    let is_emulator = fingerprint.starts_with(EMULATOR_FINGERPRINT_PREFIX)
        || fingerprint.contains(EMULATOR_FINGERPRINT_PART)
        || device.model.as_ref().is_some_and(|it| it.starts_with(EMULATOR_MODEL_PREFIX));
    let emulator = is_emulator.then(|| {
        let message = "The device is an emulator, so its times depend on the host's load and \
                       differ from a phone's. Measure on a real device.";
        Note::new(NoteId::Emulator, message)
    });
    let engineering = (device.build_type.as_deref() == Some(ENGINEERING_BUILD)).then(|| {
        let message = "The device runs an `eng` build, which is slower than a production build. Measure \
                       on a `user` or `userdebug` build.";
        Note::new(NoteId::EngBuild, message)
    });
    emulator.into_iter().chain(engineering)
}

pub(super) fn number_after(dump: &str, label: &str) -> Option<u32> {
    dump.lines().find_map(|line| line.trim().strip_prefix(label)?.trim().parse().ok())
}

/// Returns None if the device has no battery or does not report its level.
pub(super) fn battery_percent(adb: &Adb) -> Result<Option<u32>> {
    let dump = adb.ask(&["dumpsys", "battery"])?.filter(|it| !it.contains(NO_BATTERY));
    Ok(dump.and_then(|it| {
        let (level, scale) = number_after(&it, LEVEL_LABEL).zip(number_after(&it, SCALE_LABEL))?;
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

fn subject(side: Option<BuildRole>) -> &'static str {
    side.map_or("app", BuildRole::name)
}

pub(super) fn of_build(state: &AppState, side: Option<BuildRole>) -> Option<Note> {
    let message = format!(
        "The {} is a debuggable build, which starts far slower than a release build. Record a release build instead.",
        subject(side)
    );
    state.debuggable?.then(|| Note::new(NoteId::DebuggableBuild, message))
}

/// No dump reports whether an app is profileable, so this reads it from a run's trace.
pub(crate) fn not_profileable(
    app: &DeviceApp<'_>,
    side: Option<BuildRole>,
    run: &Path,
) -> Option<Note> {
    if !LEVELS_THAT_NEED_PROFILEABLE.contains(&app.api_level) {
        return None;
    }
    let listed = confirm::package_in(run, app.package)?;
    let message = format!(
        "The {} is not profileable, so Android 10 and 11 do not trace its own sections. Add \
         `<profileable android:shell=\"true\"/>` to its manifest.",
        subject(side)
    );
    (!listed.profileable && !listed.debuggable).then(|| Note::new(NoteId::NotProfileable, message))
}
