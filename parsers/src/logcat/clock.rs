//! Parses the timestamp formats that logs use.

use jiff::civil::{Date, date};
use nom::Parser;
use nom::branch::alt;
use nom::bytes::complete::take;
use nom::character::complete::{char, digit1, one_of};
use nom::combinator::opt;
use nom::sequence::{preceded, terminated};

use crate::Time;
use crate::text::{NomResult, decimal, fraction, seconds};

pub(super) const DAY: Time = Time::from_secs(24 * 3600);
pub(super) const LEAP_YEAR: i16 = 1972;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Stamp {
    /// Since 1970.
    Utc(Time),
    /// Since boot.
    Monotonic(Time),
    /// A time of day, and as much of the date and time zone as the log prints.
    Civil { year: Option<i16>, month_and_day: Option<(i8, i8)>, of_day: Time, zone: Option<Time> },
}

/// Places the timestamps of one file on its log's clock, before any correction for a clock step.
#[derive(Debug, Clone, Copy)]
pub(super) struct LogClock {
    /// The year of a timestamp that has none.
    pub year: i16,
    /// Times later than the first value are from the previous year or day, whose length follows.
    pub rollover: Option<(Time, Time)>,
    /// The distance to the clock of the log that the file was merged into.
    pub shift: Time,
}

impl LogClock {
    pub fn time_of(self, stamp: Stamp) -> Option<Time> {
        match (stamp.time(self.year)?, self.rollover) {
            (time, Some((middle, cycle))) if time > middle => Some(time - cycle + self.shift),
            (time, _) => Some(time + self.shift),
        }
    }
}

fn digits<'a>(count: usize) -> impl Parser<&'a [u8], Output = i16, Error = ()> {
    take(count).map_opt(|digits| decimal(digits)?.try_into().ok())
}

/// `[[2025-]03-01 ]12:35:27[.609][ +0100]`. Unity writes the date with slashes.
fn civil(input: &[u8]) -> NomResult<'_, Stamp> {
    let year = terminated(digits(4), one_of("-/"))
        .map_opt(|year| (1970..2200).contains(&year).then_some(year));
    let day =
        (digits(2), one_of("-/"), digits(2), one_of(" T")).map_opt(|(month, mark, day, _)| {
            (mark == '-' || month <= 12).then_some((month as i8, day as i8))
        });
    let subsecond = opt(preceded(one_of(".,"), digit1));
    let clock = (digits(2), char(':'), digits(2), char(':'), digits(2), subsecond);
    let zone = (char(' '), one_of("+-"), digits(2), digits(2));
    let (rest, (year, month_and_day, (hours, _, minutes, _, secs, part), zone)) =
        (opt(year), opt(day), clock, opt(zone)).parse(input)?;
    let span = |hours, minutes| Time::from_secs(i64::from(hours) * 3600 + i64::from(minutes) * 60);
    let of_day =
        span(hours, minutes) + Time::from_secs(secs.into()) + part.map_or(Time::ZERO, fraction);
    let zone = zone.map(|(_, sign, hours, minutes)| match sign {
        '-' => Time::ZERO - span(hours, minutes),
        _ => span(hours, minutes),
    });
    Ok((rest, Stamp::Civil { year, month_and_day, of_day, zone }))
}

pub(super) fn stamp(input: &[u8]) -> NomResult<'_, Stamp> {
    // No device is up for three years, and no real log is from the 1970s.
    let counted = seconds.map(|time| {
        if time > Time::from_secs(100_000_000) { Stamp::Utc(time) } else { Stamp::Monotonic(time) }
    });
    alt((civil, counted)).parse(input)
}

impl Stamp {
    pub fn is_utc(self) -> bool {
        matches!(self, Self::Utc(_) | Self::Civil { year: Some(_), zone: Some(_), .. })
    }

    /// Sets a missing year to that of `other`, or to an adjacent year across New Year.
    fn across_new_year_from(mut self, other: Self) -> Self {
        if let Self::Civil { year: year @ None, month_and_day: Some((month, _)), .. } = &mut self
            && let Self::Civil { year: Some(its_year), month_and_day: Some(its_day), .. } = other
        {
            *year = Some(its_year + i16::from((its_day.0 - *month) / 11));
        }
        self
    }

    /// Fills in a missing year, date or time zone from `other`.
    fn completed_by(mut self, other: Self) -> Self {
        if let Self::Civil { year, month_and_day, zone, .. } = &mut self
            && let Self::Civil { year: its_year, month_and_day: its_day, zone: its_zone, .. } =
                other
        {
            *year = year.or(its_year);
            *month_and_day = month_and_day.or(its_day);
            *zone = zone.or(its_zone);
        }
        self
    }

    pub fn time(self, default_year: i16) -> Option<Time> {
        match self {
            Self::Utc(time) | Self::Monotonic(time) => Some(time),
            Self::Civil { year, month_and_day, of_day, zone } => {
                let (month, day) = month_and_day.unwrap_or((1, 2));
                let day = Date::new(year.unwrap_or(default_year), month, day).ok()?;
                let midnight = Time::from_secs(day.duration_since(date(1970, 1, 1)).as_secs());
                Some(midnight + of_day - zone.unwrap_or_default())
            }
        }
    }
}

pub(crate) fn print_utc(time: Time) -> String {
    let moment = jiff::Timestamp::from_nanosecond(time.0.into()).unwrap_or_default();
    moment.strftime("%Y-%m-%d %H:%M:%S%.3f +0000").to_string()
}

/// Converts `moment` to the log's clock, relative to the entry with the nearest printed time.
/// Each of `entries` is a printed time and its time on that clock.
pub(crate) fn locate<'a>(
    moment: &str,
    entries: impl Iterator<Item = (&'a str, Option<Time>)>,
) -> Option<Time> {
    let ([], wanted) = stamp(moment.trim().as_bytes()).ok()? else { return None };
    let distances = entries.filter_map(|(printed, time)| {
        let printed = stamp(printed.as_bytes()).ok()?.1;
        let wanted = wanted.across_new_year_from(printed);
        let printed = printed.across_new_year_from(wanted);
        let (wanted, printed) = match (wanted, printed) {
            (Stamp::Monotonic(_), Stamp::Civil { .. })
            | (Stamp::Civil { .. }, Stamp::Monotonic(_)) => return None,
            (Stamp::Civil { .. }, Stamp::Utc(time)) => {
                (wanted.completed_by(stamp(print_utc(time).as_bytes()).ok()?.1), printed)
            }
            _ => (wanted.completed_by(printed), printed.completed_by(wanted)),
        };
        Some((wanted.time(LEAP_YEAR)? - printed.time(LEAP_YEAR)?, time?))
    });
    distances
        .min_by_key(|(distance, _)| distance.distance(Time::ZERO))
        .map(|(distance, time)| time + distance)
}
