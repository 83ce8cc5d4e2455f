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

const FIRST_LEVEL_THAT_STUDIO_MIRRORS: u32 = 26;
const STUDIO_DISPLAY: &str = "studio.screen.sharing";

/// Includes all that Macrobenchmark checks.
fn is_emulator(device: &Device) -> bool {
    let [fingerprint, model, manufacturer] =
        [&device.fingerprint, &device.model, &device.manufacturer]
            .map(|it| it.as_deref().unwrap_or_default());
    let models = ["sdk_", "google_sdk", "Emulator", "Android SDK built for", "Cuttlefish"];
    ["generic", "unknown"].iter().any(|it| fingerprint.starts_with(it))
        || ["emulator", "/sdk_"].iter().any(|it| fingerprint.contains(it))
        || models.iter().any(|it| model.contains(it))
        || manufacturer.contains("Genymotion")
}

pub(super) fn of_device(device: &Device) -> impl Iterator<Item = Note> {
    let emulator = is_emulator(device).then(|| {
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

pub(super) fn of_mirroring(app: &DeviceApp<'_>) -> Result<Option<Note>> {
    if app.api_level < FIRST_LEVEL_THAT_STUDIO_MIRRORS {
        return Ok(None);
    }
    let displays = app.adb.ask(&["dumpsys", "SurfaceFlinger", "--displays"])?.unwrap_or_default();
    let message = "Android Studio is mirroring the screen, so the device also draws to a second display. \
                   Close its tab under Running Devices.";
    Ok(displays.contains(STUDIO_DISPLAY).then(|| Note::new(NoteId::ScreenMirrored, message)))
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

/// Explains a traced run with no stack samples. `listed` comes from its trace.
pub(crate) fn no_samples(listed: Option<&Package>) -> Note {
    let advice = match listed.map(|it| it.profileable || it.debuggable) {
        Some(false) => "Add `<profileable android:shell=\"true\"/>` to its manifest.",
        Some(true) => "It is profileable, so the launch was too short or the sampler missed it.",
        None => "Check that its manifest has `<profileable android:shell=\"true\"/>`.",
    };
    Note::new(NoteId::NoSamples, format!("A run has no stack samples of the app. {advice}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn emulators_are_known_by_fingerprint_model_or_manufacturer() {
        let phone = "example/one/one:15/A/1:user/release-keys";
        for (fingerprint, model, manufacturer, expected) in [
            (phone, "One", "Example", false),
            (
                "Android/sdk_phone64_x86_64/emu64x:15/A/1:userdebug/test-keys",
                "One",
                "Example",
                true,
            ),
            ("generic/x86/x86:11/A/1:user/test-keys", "One", "Example", true),
            ("unknown/one/one:9/A/1:user/test-keys", "One", "Example", true),
            (phone, "Android SDK built for x86_64", "Example", true),
            (phone, "google_sdk", "Example", true),
            (phone, "One", "Genymotion", true),
        ] {
            let [fingerprint, model, manufacturer] =
                [fingerprint, model, manufacturer].map(|it| Some(it.to_owned()));
            let device = Device { fingerprint, model, manufacturer, ..Device::default() };
            assert_eq!(is_emulator(&device), expected, "{device:?}");
        }
    }
}
