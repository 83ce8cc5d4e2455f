//! Picks the device from what `adb devices` lists.

use crate::record::error::{Error, Result};

pub(super) fn lists(listing: &str, serial: &str) -> bool {
    listing.lines().filter_map(|row| row.split_once('\t')).any(|(listed, _)| listed == serial)
}

/// Its serial, if it is ready for use.
pub(super) fn choose(listing: &str, wanted: Option<&str>) -> Result<String> {
    let devices: Vec<_> = listing.lines().filter_map(|row| row.split_once('\t')).collect();
    let listed = || {
        let named = devices.iter().map(|(serial, state)| format!("{serial}: {}", state.trim()));
        if devices.is_empty() { "none".to_owned() } else { named.collect::<Vec<_>>().join(", ") }
    };
    let &(serial, state) = match (wanted, &devices[..]) {
        (Some(wanted), _) => devices
            .iter()
            .find(|(serial, _)| *serial == wanted)
            .ok_or_else(|| Error::UnknownDevice { serial: wanted.to_owned(), listed: listed() })?,
        (None, []) => return Err(Error::NoDevice),
        (None, [only]) => only,
        (None, _) => return Err(Error::SeveralDevices(listed())),
    };
    let serial = serial.to_owned();
    match state.split_whitespace().next().unwrap_or_default() {
        "device" => Ok(serial),
        "unauthorized" | "authorizing" => Err(Error::Unauthorized(serial)),
        "offline" | "connecting" => Err(Error::Offline(serial)),
        "no" => Err(Error::NoPermissions(serial)),
        other => Err(Error::NotBooted { serial, state: other.to_owned() }),
    }
}
