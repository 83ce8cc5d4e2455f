//! Builds the tables of a comparison.

use super::spans::{self, SMALLEST_NOTABLE, move_phrase, notable};
use super::words::{APP_PART, TextTable, Verbosity, metric_title};
use crate::answer::{
    CauseChange, Change, Comparison, Presence, Sample, SectionMove, SpanChange, SpanId,
};

const MOST_CAUSES: usize = 4;
const MOST_SECTIONS: usize = 5;
const MOST_PHASES: usize = 3;

/// The smallest change that does not round to zero, in milliseconds.
const SMALLEST_SHOWN: f64 = 0.05;

#[derive(Default)]
struct Row {
    name: String,
    medians: [String; 2],
    change: String,
    interval: String,
    with_nested: String,
    remark: String,
}

impl Row {
    fn of_part(name: String, medians: [Option<f64>; 2], change: Change) -> Self {
        Self {
            name,
            medians: medians.map(|it| it.map_or("-".to_owned(), millis)),
            change: signed_millis(change.change_ms),
            interval: interval(change),
            ..Self::default()
        }
    }

    fn cells(self) -> [String; 7] {
        let Self { name, medians: [before, after], change, interval, with_nested, remark } = self;
        [name, before, after, change, interval, with_nested, remark]
    }
}

/// Builds a table without the columns that are empty in every row.
fn table(name: &str, confidence: f64, rows: impl IntoIterator<Item = Row>) -> TextTable {
    let interval = format!(">{}% interval", (confidence * 1e4).round() / 1e2);
    let headings = [name, ">Baseline", ">Candidate", ">Change", &interval, ">With nested", ""];
    let rows: Vec<_> = rows.into_iter().map(Row::cells).collect();
    let is_used = |&at: &usize| rows.iter().any(|row| !row[at].is_empty());
    let used: Vec<_> = (0..headings.len()).filter(is_used).collect();
    TextTable {
        headings: used.iter().map(|&at| headings[at].to_owned()).collect(),
        rows: rows.iter().map(|row| used.iter().map(|&at| row[at].clone()).collect()).collect(),
    }
}

/// Returns the tables of one subject: its metrics, and then what changed in each span.
pub(crate) fn tables(comparisons: &[Comparison], verbosity: Verbosity) -> Vec<TextTable> {
    let Some(first) = comparisons.first() else { return Vec::new() };
    let (confidence, span) = (first.confidence, |id| first.spans.iter().find(|it| it.id == id));
    let of_span = |span: &SpanChange| {
        let heading = format!("Cause {}", span.id.phrase());
        let all = span.causes.as_deref().unwrap_or_default();
        [table(&heading, confidence, causes(all, verbosity)), sections(span, first, verbosity)]
    };
    let is_covered = |metric: &str| match metric {
        "ttid" => span(SpanId::ToFirstFrame).is_some(),
        "ttfd" | "fully_drawn" => span(SpanId::ToFullyDrawn).is_some(),
        _ => false,
    };
    let explained = comparisons.iter().filter(|it| {
        (it.decides || it.is_ungated_regression || it.metric == first.metric)
            && !is_covered(&it.metric)
    });
    let mut tables = vec![metrics(comparisons, span(SpanId::ToFullyDrawn), verbosity)];
    tables.extend(explained.map(|it| {
        let heading = format!("Cause (in {})", metric_title(&it.metric));
        table(&heading, confidence, causes(it.causes.as_deref().unwrap_or_default(), verbosity))
    }));
    tables.push(phases(first, verbosity));
    tables.extend(span(SpanId::ToFirstFrame).into_iter().flat_map(of_span));
    if verbosity == Verbosity::All || first.spans.iter().all(|it| it.sections.is_none()) {
        tables.push(main_thread_sections(first, verbosity));
    }
    tables.extend(span(SpanId::ToFullyDrawn).into_iter().flat_map(of_span));
    tables.retain(|table| !table.rows.is_empty());
    tables
}

fn metrics(
    comparisons: &[Comparison],
    later: Option<&SpanChange>,
    verbosity: Verbosity,
) -> TextTable {
    // The duration nearly repeats TTID.
    let hides_duration =
        verbosity == Verbosity::Normal && comparisons.iter().any(|it| it.metric == "ttid");
    let shown = comparisons
        .iter()
        .enumerate()
        .filter(|&(at, it)| at == 0 || it.decides || !(hides_duration && it.metric == "duration"));
    let shown = Vec::from_iter(shown.map(|(_, it)| it));
    let rows = shown.iter().map(|it| {
        let side = |of: &Sample| format!("{} (n={})", millis(of.median_ms), of.values_ms.len());
        let remark = match it.decides && shown.len() > 1 {
            true if it.is_guard => "fails if clearly slower",
            true => "deciding metric",
            false if it.is_ungated_regression => "regressed",
            false => "",
        };
        Row {
            name: metric_title(&it.metric),
            medians: [&it.baseline, &it.candidate].map(side),
            change: signed_change(it),
            interval: interval(it.change),
            remark: remark.to_owned(),
            ..Row::default()
        }
    });
    let later = later.map(|it| {
        let medians = [it.baseline_ms, it.candidate_ms].map(Some);
        Row::of_part("TTFD - TTID".to_owned(), medians, it.change)
    });
    table("Metric", comparisons[0].confidence, rows.chain(later))
}

/// Lists the largest changes and sums the rest in one row, so that the whole change is covered.
fn causes(all: &[CauseChange], verbosity: Verbosity) -> Vec<Row> {
    let shown = notable(all, |it| it.change, MOST_CAUSES, verbosity);
    let rest = all.iter().filter(|it| !shown.contains(it));
    let change_ms: f64 = rest.map(|it| it.change.change_ms).sum();
    let others = (!shown.is_empty() && change_ms.abs() >= SMALLEST_NOTABLE).then(|| {
        Row::of_part("Other causes".to_owned(), [None; 2], Change { change_ms, interval_ms: None })
    });
    let rows = shown.iter().map(|it| {
        Row::of_part(spans::cause_label(it), [it.baseline_ms, it.candidate_ms].map(Some), it.change)
    });
    rows.chain(others).collect()
}

fn phases(comparison: &Comparison, verbosity: Verbosity) -> TextTable {
    let shown = notable(&comparison.phases, |it| it.change, MOST_PHASES, verbosity);
    let rows = shown.into_iter().map(|it| Row {
        // A phase can also be missing because it overlapped another, so it is not called new.
        remark: remark(it.presence, None, ["not in baseline", "not in candidate"]),
        ..Row::of_part(it.title.clone(), [it.baseline_ms, it.candidate_ms].map(Some), it.change)
    });
    table("Phase until drawn", comparison.confidence, rows)
}

fn sections(span: &SpanChange, first: &Comparison, verbosity: Verbosity) -> TextTable {
    let rows = spans::notable_sections(span, MOST_SECTIONS, verbosity).into_iter().map(|it| {
        let differs = |total: &f64| (total - it.change.change_ms).abs() >= SMALLEST_NOTABLE;
        Row {
            with_nested: it.total_change_ms.filter(differs).map(signed_millis).unwrap_or_default(),
            remark: remark(it.presence, it.moved.as_ref(), ["new", spans::absence(&first.spans)]),
            ..Row::of_part(spans::section_label(it), [it.baseline_ms, it.candidate_ms], it.change)
        }
    });
    table(&format!("Section {}", span.id.phrase()), first.confidence, rows)
}

/// An older saved result has only these sections, and so has a launch without a TTID.
fn main_thread_sections(comparison: &Comparison, verbosity: Verbosity) -> TextTable {
    let shown = notable(&comparison.sections, |it| it.change, MOST_SECTIONS, verbosity);
    let rows = shown.into_iter().map(|it| Row {
        // The main thread's sections cannot show whether the work now runs elsewhere.
        remark: remark(it.presence, it.moved.as_ref(), ["not in baseline", "not in candidate"]),
        ..Row::of_part(it.name.clone(), [it.baseline_ms, it.candidate_ms], it.change)
    });
    table("Main thread section until drawn", comparison.confidence, rows)
}

fn remark(presence: Presence, moved: Option<&SectionMove>, [new, vanished]: [&str; 2]) -> String {
    match presence {
        Presence::New => new.to_owned(),
        Presence::Vanished => vanished.to_owned(),
        Presence::Both | Presence::Moved => moved.map(move_phrase).unwrap_or_default(),
    }
}

fn millis(value: f64) -> String {
    format!("{value:.1} ms")
}

fn signed_millis(value: f64) -> String {
    format!("{} ms", signed(value))
}

pub(crate) fn signed(value: f64) -> String {
    if value.abs() < SMALLEST_SHOWN { "0.0".to_owned() } else { format!("{value:+.1}") }
}

/// Returns a change such as "+12.5 ms (+7.3%)".
pub(crate) fn signed_change(comparison: &Comparison) -> String {
    let whole = base_of_percent(comparison);
    let percent = comparison.change_percent.map(|it| format!(" ({}%{whole})", signed(it)));
    format!("{} ms{}", signed(comparison.change.change_ms), percent.unwrap_or_default())
}

/// Names what a percentage is taken of, unless that is the metric itself.
pub(super) fn base_of_percent(comparison: &Comparison) -> &'static str {
    if comparison.metric == APP_PART { " of TTID" } else { "" }
}

fn interval(change: Change) -> String {
    let ends = change.interval_ms.map(|ends| ends.map(signed));
    ends.map(|[low, high]| format!("{low} to {high} ms")).unwrap_or_default()
}
