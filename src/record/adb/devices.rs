//! Selects a device from the output of `adb devices`.

use crate::record::error::{RecordError, Result};

pub(super) fn lists(listing: &str, serial: &str) -> bool {
    listing.lines().filter_map(|row| row.split_once('\t')).any(|(listed, _)| listed == serial)
}

/// Returns the serial of the wanted device, or of the only one, if it is ready for use.
pub(super) fn choose(listing: &str, wanted: Option<&str>) -> Result<String> {
    let devices: Vec<_> = listing.lines().filter_map(|row| row.split_once('\t')).collect();
    let listed = || {
        let named = devices.iter().map(|(serial, state)| format!("{serial}: {}", state.trim()));
        if devices.is_empty() { "none".to_owned() } else { named.collect::<Vec<_>>().join(", ") }
    };
    let &(serial, state) = match (wanted, &devices[..]) {
        (Some(wanted), _) => {
            devices.iter().find(|(serial, _)| *serial == wanted).ok_or_else(|| {
                RecordError::UnknownDevice { serial: wanted.to_owned(), listed: listed() }
            })?
        }
        (None, []) => return Err(RecordError::NoDevice),
        (None, [only]) => only,
        (None, _) => return Err(RecordError::SeveralDevices(listed())),
    };
    let serial = serial.to_owned();
    match state.split_whitespace().next().unwrap_or_default() {
        "device" => Ok(serial),
        "unauthorized" | "authorizing" => Err(RecordError::Unauthorized(serial)),
        "offline" | "connecting" => Err(RecordError::Offline(serial)),
        "no" => Err(RecordError::NoPermissions(serial)),
        other => Err(RecordError::NotBooted { serial, state: other.to_owned() }),
    }
}
