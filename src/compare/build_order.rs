//! Warns if the names of a trend's builds suggest that they were not passed oldest first.

use amsa_reports::answer::{Note, NoteId};

use super::dates::{self, Date, FieldOrder};
use crate::input::order::natural_key;

pub(super) fn note(labels: &[String]) -> Option<Note> {
    let readings = readings(labels);
    let in_order: Vec<_> = readings.iter().map(|dates| ascending(dates)).collect();
    if in_order.iter().flatten().any(|dates| dates.is_sorted_by(|a, b| a < b)) {
        return None;
    }
    match in_order.first() {
        Some(Err([(first, later), (second, earlier)])) if in_order.iter().all(Result::is_err) => {
            let message = format!(
                "The dates in the builds' names are out of order: {first} ({later}) was passed \
                 before {second} ({earlier}). Builds are used in the order passed, so pass the \
                 oldest first."
            );
            Some(Note::new(NoteId::DatesOutOfOrder, message))
        }
        _ => note_on_alphabetical_order(labels),
    }
}

/// The labels that have a date, each with the dates that it can stand for.
type DatedLabels<'a> = Vec<(&'a str, Vec<Date>)>;

/// Returns the dates under each order of day, month and year that fits every dated label.
fn readings(labels: &[String]) -> Vec<DatedLabels<'_>> {
    let has_date = |label: &&String| {
        FieldOrder::ALL.into_iter().any(|order| !dates::in_name(label, order).is_empty())
    };
    let dated: Vec<_> = labels.iter().filter(has_date).collect();
    // A few of many build numbers can look like dates by chance.
    if 2 * dated.len() <= labels.len() {
        return Vec::new();
    }
    let read = |order| dated.iter().map(|it| (it.as_str(), dates::in_name(it, order))).collect();
    let readings = FieldOrder::ALL.into_iter().map(read);
    readings.filter(|it: &DatedLabels<'_>| it.iter().all(|(_, dates)| !dates.is_empty())).collect()
}

/// Chooses a date for each label so that none is earlier than the one before. If that is
/// impossible, returns the first two labels that are out of order.
fn ascending<'a>(labels: &DatedLabels<'a>) -> Result<Vec<Date>, [(&'a str, Date); 2]> {
    let mut chosen: Vec<(&str, Date)> = Vec::new();
    for (label, dates) in labels {
        let previous = chosen.last().copied();
        let fitting = dates.iter().filter(|&&date| previous.is_none_or(|(_, it)| it <= date)).min();
        match (fitting, previous.zip(dates.iter().max())) {
            (Some(&date), _) => chosen.push((label, date)),
            (None, Some((previous, &date))) => return Err([previous, (label, date)]),
            (None, None) => {}
        }
    }
    Ok(chosen.into_iter().map(|(_, date)| date).collect())
}

/// A shell's `*` puts 1.10 before 1.2, which creates false steps.
fn note_on_alphabetical_order(labels: &[String]) -> Option<Note> {
    let pair = labels.windows(2).find(|pair| natural_key(&pair[0]) > natural_key(&pair[1]))?;
    let message = format!(
        "{} was passed before {}, which looks like alphabetical order. Builds are used in the \
         order passed. If that order is wrong, list them with `ls -dv`.",
        pair[0], pair[1]
    );
    labels.is_sorted().then(|| Note::new(NoteId::AlphabeticalOrder, message))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn id(labels: &str) -> Option<NoteId> {
        note(&Vec::from_iter(labels.split('|').map(str::to_owned))).map(|note| note.id)
    }

    #[test]
    fn dates_out_of_order_are_found_in_each_spelling() {
        for labels in [
            "2024-08-07|2025-01-02|2024-12-30",
            "a_2024_8_7|b_2024_7_30",
            "v2024.08.07|v2024.07.30",
            "app-20240807|app-20240730",
            "20240807T1200|20240730093000",
            "api33_08-07-2024-on|api33_09-07-2025-on|api33_12-02-2024-on",
            "01.03.2024|28.02.2024",
            "01-25-2025|11-14-2024",
            "01022025|30122024",
            "01-25-25|11-14-24",
            "07-Aug-2024|30-Jul-2024",
            "August 7th, 2024|July 30th, 2024",
            "nightly7AUG2024|nightly30JUL2024",
            "Apr-2024|Feb-2024",
            "2024-08|2024-07",
            "2024-08-07|main|30-07-2024",
            "2024-08-07-09-10-11|2024-07-30-10-11-12",
        ] {
            assert_eq!(id(labels), Some(NoteId::DatesOutOfOrder), "{labels}");
        }
    }

    #[test]
    fn names_that_are_in_order_under_any_reading_get_no_warning() {
        for labels in [
            "01-02-2024|02-01-2024|03-01-2024",
            "02-01-2024|01-02-2024|01-03-2024",
            "1-1-2024|10-1-2024|2-2-2024",
            "30-12-2024|02-01-2025",
            "24-12-30|25-01-02",
            "30-12-24|02-01-25",
            "2024-08-07-b|2024-08-07-a|2024-08-08",
            "30-Jul-2024|07-Aug-2024",
            "1-2-2024-08-07|1-1-2024-08-08",
            "12.13.10|12.14.05",
            "12112021|12122019|12130000|12140000",
            "c|b|a",
        ] {
            assert_eq!(id(labels), None, "{labels}");
        }
    }
}
