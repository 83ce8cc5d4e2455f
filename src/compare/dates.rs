//! Finds the dates in a build's name.

use std::fmt;
use std::ops::RangeInclusive;
use std::sync::LazyLock;

use regex::Regex;

const YEARS: RangeInclusive<u32> = 2008..=2099;

#[rustfmt::skip]
const MONTHS: [&str; 12] = [
    "january", "february", "march", "april", "may", "june", "july", "august", "september",
    "october", "november", "december",
];

/// A number, without the suffix of an ordinal, or a word.
static FIELD: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new("([0-9]+)(?:st|nd|rd|th)?|([A-Z]?[a-z]+|[A-Z]+)").expect("the pattern is valid")
});

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Date {
    year: u32,
    month: u32,
    day: Option<u32>,
}

impl fmt::Display for Date {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}-{:02}", self.year, self.month)?;
        self.day.map_or(Ok(()), |day| write!(formatter, "-{day:02}"))
    }
}

/// How to read a date whose spelling does not show the order of its fields, such as `03-04-25`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum FieldOrder {
    DayMonthYear,
    MonthDayYear,
    YearMonthDay,
}

impl FieldOrder {
    pub const ALL: [Self; 3] = [Self::DayMonthYear, Self::MonthDayYear, Self::YearMonthDay];

    fn read(self, [first, second, third]: [&str; 3]) -> Option<Date> {
        let [year, month, day] = match self {
            Self::DayMonthYear => [third, second, first],
            Self::MonthDayYear => [third, first, second],
            Self::YearMonthDay => [first, second, third],
        };
        let day = small_number(day).filter(|day| (1..=31).contains(day))?;
        Some(Date { day: Some(day), ..whole_month(year, month)? })
    }

    /// Uses this order only if the fields fit several, or could in another date of their spelling.
    fn read_unless_evident(self, fields: [&str; 3]) -> Option<Date> {
        let order = match fields {
            [first, ..] if is_long_year(first) => Self::YearMonthDay,
            [first, ..] if is_word(first) => Self::MonthDayYear,
            [_, second, third] if is_word(second) && is_long_year(third) => Self::DayMonthYear,
            _ => self,
        };
        order.read(fields)
    }
}

/// Returns each date that the name can hold. Only the most complete spelling in it counts, so
/// that a time of day is not taken for a second date.
pub(super) fn in_name(name: &str, order: FieldOrder) -> Vec<Date> {
    let (mut fields, mut separators, mut end) = (Vec::new(), Vec::new(), 0);
    for found in FIELD.captures_iter(name) {
        let Some((whole, field)) = found.get(0).zip(found.get(1).or(found.get(2))) else {
            continue;
        };
        fields.push(field.as_str());
        separators.push(&name[end..whole.start()]);
        end = whole.end();
    }
    let triples = fields.array_windows::<3>().zip(separators.array_windows::<3>());
    let triples = triples.filter(|&(fields, &[_, left, right])| {
        // `10.11.12` is as likely to be a version.
        let is_version = left == "." && !fields.iter().any(|it| is_long_year(it));
        fields.iter().any(|it| is_word(it)) || left == right && !is_version
    });
    let triples = triples.map(|(&fields, _)| fields);
    let (long, short): (Vec<_>, Vec<_>) = (triples.chain(fields.iter().flat_map(|it| split(it))))
        .partition(|fields| fields.iter().any(|it| is_long_year(it)));
    let is_date = |fields: &[&str; 3]| FieldOrder::ALL.iter().any(|it| it.read(*fields).is_some());
    if let Some(best) = [long, short].into_iter().find(|triples| triples.iter().any(is_date)) {
        return best.into_iter().filter_map(|fields| order.read_unless_evident(fields)).collect();
    }
    let pairs = fields.array_windows().flat_map(|&[left, right]| [(left, right), (right, left)]);
    let months = pairs.filter(|(year, month)| is_long_year(year) && month.len() > 1);
    months.filter_map(|(year, month)| whole_month(year, month)).collect()
}

/// Splits a date that has no separators, and may be followed by a time of day.
fn split(field: &str) -> Vec<[&str; 3]> {
    if is_word(field) || ![8, 10, 12, 14].contains(&field.len()) {
        return Vec::new();
    }
    vec![[&field[..4], &field[4..6], &field[6..8]], [&field[..2], &field[2..4], &field[4..8]]]
}

fn whole_month(year: &str, month: &str) -> Option<Date> {
    let year = match year.len() {
        2 => 2000 + year.parse::<u32>().ok()?,
        4 => year.parse().ok()?,
        _ => return None,
    };
    let name = month.to_ascii_lowercase();
    let named = (1..).zip(MONTHS).find(|(_, it)| name.len() >= 3 && it.starts_with(&name));
    let month = named.map(|(number, _)| number).or_else(|| small_number(month))?;
    (YEARS.contains(&year) && (1..=12).contains(&month)).then_some(Date { year, month, day: None })
}

fn small_number(field: &str) -> Option<u32> {
    field.parse().ok().filter(|_| field.len() <= 2)
}

fn is_long_year(field: &str) -> bool {
    field.len() == 4 && field.parse().is_ok_and(|year| YEARS.contains(&year))
}

fn is_word(field: &str) -> bool {
    field.starts_with(|it: char| it.is_ascii_alphabetic())
}
