//! Builds the tables of a comparison.

use super::words::{TextTable, Verbosity, metric_title, shortened};
use crate::answer::{CauseChange, Change, Comparison, Presence, Sample, SectionChange};

const MOST_CAUSES: usize = 6;
const MOST_SECTIONS: usize = 8;

/// The smallest change that does not round to zero, in milliseconds.
const SMALLEST_SHOWN: f64 = 0.05;

/// Builds a table without the columns that are empty in every row.
fn table(name: &str, confidence: f64, rows: impl Iterator<Item = [String; 6]>) -> TextTable {
    let interval = format!(">{}% interval", (confidence * 1e4).round() / 1e2);
    let headings = [name, ">Baseline", ">Candidate", ">Change", &interval, ""];
    let rows: Vec<_> = rows.collect();
    let used: Vec<_> = (0..6).filter(|&at| rows.iter().any(|row| !row[at].is_empty())).collect();
    TextTable {
        headings: used.iter().map(|&at| headings[at].to_owned()).collect(),
        rows: rows.iter().map(|row| used.iter().map(|&at| row[at].clone()).collect()).collect(),
    }
}

/// Returns the tables of one subject: its metrics, then any causes, phases and sections.
pub(crate) fn tables(comparisons: &[Comparison], verbosity: Verbosity) -> Vec<TextTable> {
    let Some(first) = comparisons.first() else { return Vec::new() };
    let metrics = comparisons.iter().map(|it| {
        let side = |of: &Sample| format!("{} (n={})", millis(of.median_ms), of.values_ms.len());
        let remark = match it.decides && comparisons.len() > 1 {
            true => "deciding metric",
            false if it.is_ungated_regression => "regressed",
            false => "",
        };
        [
            metric_title(&it.metric),
            side(&it.baseline),
            side(&it.candidate),
            signed_change(it),
            interval(it.change),
            remark.to_owned(),
        ]
    });
    let phases = first.phases.iter().map(|it| {
        let medians = [it.baseline_ms, it.candidate_ms].map(Some);
        // A phase can also be missing because it overlapped another, so it is not called new.
        let one_sided = ["not in baseline", "not in candidate"];
        part(it.title.clone(), medians, it.change, remark(it.presence, it.change, one_sided))
    });
    let is_notable = |it: &&SectionChange| {
        let is_visible =
            it.change.change_ms.abs() >= SMALLEST_SHOWN || it.presence != Presence::Both;
        verbosity == Verbosity::All
            || is_visible && (it.change.is_clear() || it.change.interval_ms.is_none())
    };
    let most = verbosity.limit(MOST_SECTIONS);
    let sections = first.sections.iter().filter(is_notable).take(most).map(|it| {
        let remark = remark(it.presence, it.change, ["new", "removed"]);
        part(shortened(&it.name, 40), [it.baseline_ms, it.candidate_ms], it.change, remark)
    });
    let explained =
        comparisons.iter().filter(|it| it.decides || it.is_ungated_regression || *it == first);
    let mut tables = vec![table("Metric", first.confidence, metrics)];
    tables.extend(explained.map(|it| causes(it, verbosity)));
    tables.push(table("Phase", first.confidence, phases));
    tables.push(table("Section (self time)", first.confidence, sections));
    tables.retain(|table| !table.rows.is_empty());
    tables
}

/// Lists the largest changes and sums the rest in one row, so that the whole change is covered.
fn causes(comparison: &Comparison, verbosity: Verbosity) -> TextTable {
    let all = comparison.causes.as_deref().unwrap_or_default();
    let moved = all.partition_point(|it| it.change.change_ms.abs() >= SMALLEST_SHOWN);
    let (shown, rest) =
        all.split_at(if verbosity == Verbosity::All { all.len() } else { moved.min(MOST_CAUSES) });
    let row = |it: &CauseChange| {
        let name = format!("{} ({})", it.title, super::causes::owner_of(it.owner));
        let medians = [it.baseline_ms, it.candidate_ms].map(Some);
        part(name, medians, it.change, remark(Presence::Both, it.change, ["", ""]))
    };
    let others =
        Change { change_ms: rest.iter().map(|it| it.change.change_ms).sum(), interval_ms: None };
    let others = (moved > shown.len())
        .then(|| part(format!("{} others", rest.len()), [None; 2], others, ""));
    let heading = format!("Cause (in {})", metric_title(&comparison.metric));
    table(&heading, comparison.confidence, shown.iter().map(row).chain(others))
}

fn part(name: String, medians: [Option<f64>; 2], change: Change, remark: &str) -> [String; 6] {
    let [baseline, candidate] = medians.map(|it| it.map_or("-".to_owned(), millis));
    let size = format!("{} ms", signed(change.change_ms));
    [name, baseline, candidate, size, interval(change), remark.to_owned()]
}

fn remark(presence: Presence, change: Change, [new, vanished]: [&'static str; 2]) -> &'static str {
    match presence {
        Presence::New => new,
        Presence::Vanished => vanished,
        Presence::Both if !change.is_clear() || change.change_ms.abs() < SMALLEST_SHOWN => "",
        Presence::Both if change.change_ms > 0.0 => "slower",
        Presence::Both => "faster",
    }
}

fn millis(value: f64) -> String {
    format!("{value:.1} ms")
}

pub(crate) fn signed(value: f64) -> String {
    if value.abs() < SMALLEST_SHOWN { "0.0".to_owned() } else { format!("{value:+.1}") }
}

/// Returns a change such as "+12.5 ms (+7.3%)".
pub(crate) fn signed_change(comparison: &Comparison) -> String {
    let percent = comparison.change_percent.map(|percent| format!(" ({}%)", signed(percent)));
    format!("{} ms{}", signed(comparison.change.change_ms), percent.unwrap_or_default())
}

fn interval(change: Change) -> String {
    let ends = change.interval_ms.map(|ends| ends.map(signed));
    ends.map(|[low, high]| format!("{low} to {high} ms")).unwrap_or_default()
}
