//! The ways in which a log prints a time.

use jiff::civil::{Date, date};
use nom::Parser;
use nom::branch::alt;
use nom::bytes::complete::take_while_m_n;
use nom::character::complete::{char, digit1, one_of};
use nom::combinator::opt;
use nom::sequence::{preceded, terminated};

use super::Entry;
use crate::Time;
use crate::text::{Parsed, fraction, seconds};

pub(super) const DAY: Time = Time::from_secs(24 * 3600);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Stamp {
    Utc(Time),
    /// Since boot.
    Monotonic(Time),
    Civil {
        year: Option<i16>,
        month_and_day: Option<(i8, i8)>,
        of_day: Time,
        zone: Option<Time>,
    },
}

fn digits<'a>(count: usize) -> impl Parser<&'a [u8], Output = i16, Error = ()> {
    take_while_m_n(count, count, |byte: u8| byte.is_ascii_digit()).map(|digits: &[u8]| {
        digits.iter().fold(0, |value, digit| value * 10 + i16::from(digit - b'0'))
    })
}

/// `[[2025-]03-01 ]12:35:27[.609][ +0100]`. Unity writes the date with slashes.
fn civil(input: &[u8]) -> Parsed<'_, Stamp> {
    let year = terminated(digits(4), one_of("-/"))
        .map_opt(|year| (1970..2200).contains(&year).then_some(year));
    let day =
        (digits(2), one_of("-/"), digits(2), one_of(" T")).map_opt(|(month, mark, day, _)| {
            (mark == '-' || month <= 12).then_some((month as i8, day as i8))
        });
    let clock = (
        digits(2),
        char(':'),
        digits(2),
        char(':'),
        digits(2),
        opt(preceded(one_of(".,"), digit1)),
    );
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

pub(super) fn stamp(input: &[u8]) -> Parsed<'_, Stamp> {
    // No device has been up for three years, and none logs the 1970s in earnest.
    let counted = seconds.map(|time| {
        if time > Time::from_secs(100_000_000) { Stamp::Utc(time) } else { Stamp::Monotonic(time) }
    });
    alt((civil, counted)).parse(input)
}

impl Stamp {
    pub fn is_utc(self) -> bool {
        matches!(self, Self::Utc(_) | Self::Civil { year: Some(_), zone: Some(_), .. })
    }

    /// Gives a stamp with no year the one before or after that of `other`, if that is nearer.
    fn across_new_year_from(self, other: Self) -> Self {
        match (self, other) {
            (
                Self::Civil { year: None, month_and_day: day @ Some((month, _)), of_day, zone },
                Self::Civil { year: Some(year), month_and_day: Some((its_month, _)), .. },
            ) => {
                let year = Some(year + i16::from((its_month - month) / 11));
                Self::Civil { year, month_and_day: day, of_day, zone }
            }
            _ => self,
        }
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

pub(super) fn print_utc(time: Time) -> String {
    let moment = jiff::Timestamp::from_nanosecond(time.0.into()).unwrap_or_default();
    moment.strftime("%Y-%m-%d %H:%M:%S%.3f +0000").to_string()
}

/// Places `moment` by its distance from the entry whose printed time is nearest.
pub(super) fn locate(moment: &str, entries: &[Entry]) -> Option<Time> {
    let ([], wanted) = stamp(moment.trim().as_bytes()).ok()? else { return None };
    const LEAP_YEAR: i16 = 1972;
    let distances = entries.iter().rev().filter_map(|entry| {
        let printed = stamp(entry.stamp.as_bytes()).ok()?.1;
        let wanted = wanted.across_new_year_from(printed);
        let printed = printed.across_new_year_from(wanted);
        // What one of the two leaves out is taken from the other.
        let (wanted, printed) = match (wanted, printed) {
            (
                Stamp::Civil { year, month_and_day, of_day, zone },
                Stamp::Civil {
                    year: its_year,
                    month_and_day: its_day,
                    of_day: its_time,
                    zone: its_zone,
                },
            ) => {
                let civil = |year, month_and_day, of_day, zone| Stamp::Civil {
                    year,
                    month_and_day,
                    of_day,
                    zone,
                };
                (
                    civil(year.or(its_year), month_and_day.or(its_day), of_day, zone.or(its_zone)),
                    civil(
                        its_year.or(year),
                        its_day.or(month_and_day),
                        its_time,
                        its_zone.or(zone),
                    ),
                )
            }
            (Stamp::Monotonic(_), Stamp::Civil { .. })
            | (Stamp::Civil { .. }, Stamp::Monotonic(_)) => return None,
            (Stamp::Civil { year, month_and_day, of_day, zone }, Stamp::Utc(time)) => {
                let Stamp::Civil { year: its_year, month_and_day: its_day, .. } =
                    stamp(print_utc(time).as_bytes()).ok()?.1
                else {
                    return None;
                };
                (
                    Stamp::Civil {
                        year: year.or(its_year),
                        month_and_day: month_and_day.or(its_day),
                        of_day,
                        zone,
                    },
                    printed,
                )
            }
            both => both,
        };
        Some((wanted.time(LEAP_YEAR)? - printed.time(LEAP_YEAR)?, entry.time?))
    });
    distances
        .min_by_key(|(distance, _)| distance.distance(Time::ZERO))
        .map(|(distance, time)| time + distance)
}
