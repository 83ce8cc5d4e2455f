//! Waits for a thermally throttled device to cool.

use std::time::Duration;

use amsa_reports::answer::{Note, NoteId};

use super::fitness::number_after;
use crate::record::app::DeviceApp;
use crate::record::error::Result;

const FIRST_LEVEL_WITH_STATUS: u32 = 29;
const STATUS_LABEL: &str = "Thermal Status:";
const PAUSE: Duration = Duration::from_secs(5);

/// 0 is cool, 1 light throttling, 2 moderate, 3 severe. None if the device does not report it.
pub(super) fn status(app: &DeviceApp<'_>) -> Result<Option<u32>> {
    if app.api_level < FIRST_LEVEL_WITH_STATUS {
        return Ok(None);
    }
    let dump = app.adb.ask(&["dumpsys", "thermalservice"])?;
    Ok(dump.and_then(|it| number_after(&it, STATUS_LABEL)))
}

pub(super) fn is_throttled(status: Option<u32>) -> bool {
    status.is_some_and(|it| it > 0)
}

/// Returns the final status and the time spent waiting.
pub(super) fn cool_down(app: &DeviceApp<'_>, limit: Duration) -> Result<(Option<u32>, Duration)> {
    let mut waited = Duration::ZERO;
    loop {
        let pause = PAUSE.min(limit - waited);
        app.adb.sleep(pause)?;
        waited += pause;
        let status = status(app)?;
        if !is_throttled(status) || waited >= limit {
            return Ok((status, waited));
        }
    }
}

pub(super) fn note() -> Note {
    let message = "The device was thermally throttled, which slows a launch. `thermal_status` in the \
                   manifest shows which runs were affected. Let the device cool, or raise --cool-down.";
    Note::new(NoteId::Throttled, message)
}
