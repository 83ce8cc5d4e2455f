//! Relates the monotonic clock to the wall clock, by the alarm service's dump.

use jiff::SignedDuration;
use jiff::civil::{DateTime, date};

use crate::capture::Bytes;
use crate::logcat::duration_millis;
use crate::text::{lossy, number};
use crate::{Span, Time};

const NOW: &[u8] = b"  nowRTC=";
const NOW_ELAPSED: &str = " nowELAPSED=";
const RUNTIME_ELAPSED: &[u8] = b"Runtime uptime (elapsed): ";
const RUNTIME_UPTIME: &[u8] = b"Runtime uptime (uptime): ";

const EPOCH: DateTime = date(1970, 1, 1).at(0, 0, 0, 0);

/// If system_server began later than this after boot, the device may have slept before it did.
const LONGEST_BOOT: Time = Time::from_secs(120);

/// The clocks of the boot in which a dump was taken. Wall times are local, and count from 1970.
#[derive(Debug, Clone, Copy)]
pub struct DeviceClock {
    pub booted: Time,
    pub now: Time,
    /// The longest that the device can have slept, during which the monotonic clock stood still.
    slept: Time,
}

impl DeviceClock {
    pub(super) fn read(text: &Bytes) -> Option<Self> {
        let at = text.find_all(0, NOW).next()?;
        let line = lossy(text.line_after(at, NOW)?);
        let (now, elapsed) = line.split_once('=')?.1.split_once(NOW_ELAPSED)?;
        let (now, elapsed) = (local_time(now)?, Time::from_millis(number(elapsed.as_bytes())?));
        let duration =
            |mark| duration_millis(lossy(text.line_after(at, mark)?).trim()).map(Time::from_millis);
        let slept = match duration(RUNTIME_ELAPSED).zip(duration(RUNTIME_UPTIME)) {
            Some((running, awake)) if elapsed - running <= LONGEST_BOOT => running - awake,
            Some((_, awake)) => elapsed - awake,
            None => elapsed,
        };
        Some(Self { booted: now - elapsed, now, slept: slept.max(Time::ZERO) })
    }

    /// Returns the earliest and the latest wall time at which the monotonic clock showed `time`.
    /// Returns None if it has not reached that time in this boot.
    pub fn wall_times(&self, time: Time) -> Option<Span> {
        let earliest = self.booted + time;
        (earliest <= self.now).then(|| Span::new(earliest, self.now.min(earliest + self.slept)))
    }
}

pub(super) fn local_time(text: &str) -> Option<Time> {
    since_1970(DateTime::strptime("%Y-%m-%d %H:%M:%S%.f", text.trim().replace(',', ".")).ok()?)
}

fn since_1970(time: DateTime) -> Option<Time> {
    time.duration_since(EPOCH).as_nanos().try_into().ok().map(Time)
}

/// Moves a time of a log that prints no year to the year in which it is nearest to `near`. Returns
/// None for a time that has no date.
pub fn with_year_of(time: Time, near: Time) -> Option<Time> {
    let civil = |time: Time| EPOCH.saturating_add(SignedDuration::from_nanos(time.0));
    let (printed, year) = (civil(time), civil(near).year());
    match printed.year() {
        ..=1970 => None,
        1971 | 1972 => (year - 1..=year + 1)
            .filter_map(|year| since_1970(printed.with().year(year).build().ok()?))
            .min_by_key(|time| time.distance(near)),
        _ => Some(time),
    }
}
