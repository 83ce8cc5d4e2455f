//! Charts a comparison: the distributions of TTID and TTFD, and what changed in each span.

use super::canvas::Canvas;
use super::changes::{self, ChangeBar};
use super::distribution::{self, SampleRow};
use super::palette::{OTHER_SERIES, SECTION, SERIES, owner_color, phase_color, phase_rank};
use super::pen::STRONG;
use super::render::Chart;
use crate::answer::{Comparison, Presence, SpanChange, SpanId};
use crate::text::counted;
use crate::wording::{self, Verbosity, spans};

const MOST_BARS: usize = 8;

/// Returns the charts of one subject.
pub(super) fn of(comparisons: &[Comparison]) -> Vec<Chart<'static>> {
    let Some(first) = comparisons.first() else { return Vec::new() };
    let subject = wording::heading(first);
    let mut charts = vec![distributions("comparison", first, &subject)];
    for other in wording::lead::leading(comparisons).skip(1) {
        if ["ttid", "ttfd", "fully_drawn"].contains(&other.metric.as_str()) {
            let name = format!("comparison-{}", other.metric.replace('_', "-"));
            charts.push(distributions(&name, other, &subject));
        }
    }
    let lines = match first.change.interval_ms {
        Some(_) => format!("Lines are {}% intervals.", percent(first)),
        None => TOO_FEW.to_owned(),
    };
    let subtitle = format!("{subject}. {lines}");
    charts.extend(phases(first, &subtitle));
    let absence = spans::absence(&first.spans);
    charts.extend(first.spans.iter().filter_map(|span| of_span(span, absence, &subtitle)));
    charts
}

const TOO_FEW: &str = "There are too few runs for an interval.";

fn percent(comparison: &Comparison) -> f64 {
    (comparison.confidence * 1e3).round() / 10.0
}

fn distributions(name: &str, comparison: &Comparison, subject: &str) -> Chart<'static> {
    let sides = [
        ("Baseline", &comparison.baseline, SERIES),
        ("Candidate", &comparison.candidate, OTHER_SERIES),
    ];
    let samples = sides.map(|(name, side, color)| SampleRow {
        name: name.to_owned(),
        detail: counted(side.values_ms.len(), "run"),
        times: side.clone(),
        color,
    });
    let axis_title = format!("{} (ms)", wording::metric_title(&comparison.metric));
    let interval = match comparison.change.interval_ms.map(|ends| ends.map(wording::signed)) {
        Some([low, high]) => {
            format!("The {}% interval is {low} to {high} ms.", percent(comparison))
        }
        None => TOO_FEW.to_owned(),
    };
    let draw = move |canvas: &mut Canvas| distribution::draw(canvas, &samples, &axis_title);
    Chart::new(name, wording::change_title([comparison]), format!("{subject}. {interval}"), draw)
}

fn phases(comparison: &Comparison, subtitle: &str) -> Option<Chart<'static>> {
    let mut phases =
        spans::notable(&comparison.phases, |it| it.change, usize::MAX, Verbosity::Normal);
    phases.sort_by_key(|phase| phase_rank(&phase.name));
    let bars = Vec::from_iter(phases.into_iter().map(|it| ChangeBar {
        label: it.title.clone(),
        remark: None,
        change: it.change,
        color: phase_color(&it.name),
    }));
    let title = "Phases that changed, until drawn".to_owned();
    (!bars.is_empty()).then(|| {
        Chart::new("phase-changes", title, subtitle.to_owned(), move |it| changes::draw(it, &bars))
    })
}

fn of_span(span: &SpanChange, absence: &str, subtitle: &str) -> Option<Chart<'static>> {
    let all = span.causes.as_deref().unwrap_or_default();
    let causes = spans::notable(all, |it| it.change, MOST_BARS, Verbosity::Normal);
    let causes = causes.into_iter().map(|it| ChangeBar {
        label: spans::cause_label(it),
        remark: None,
        change: it.change,
        color: owner_color(it.owner),
    });
    let sections = spans::notable_sections(span, MOST_BARS, Verbosity::Normal);
    let sections = sections.into_iter().map(|it| ChangeBar {
        label: spans::section_label(it),
        remark: match it.presence {
            Presence::New => Some("new".to_owned()),
            Presence::Vanished => Some(absence.to_owned()),
            Presence::Both | Presence::Moved => it.moved.as_ref().map(spans::move_phrase),
        },
        change: it.change,
        color: SECTION,
    });
    let mut groups = vec![
        ("Causes", Vec::from_iter(causes)),
        ("Sections (self time on the critical path)", Vec::from_iter(sections)),
    ];
    groups.retain(|(_, bars)| !bars.is_empty());
    let name = match span.id {
        SpanId::ToFirstFrame => "first-frame-changes",
        SpanId::ToFullyDrawn => "fully-drawn-changes",
    };
    let title =
        format!("Change {}: {} ms", span.id.phrase(), wording::signed(span.change.change_ms));
    (!groups.is_empty()).then(|| {
        Chart::new(name, title, subtitle.to_owned(), move |canvas| {
            for (at, (heading, bars)) in groups.iter().enumerate() {
                canvas.bottom += if at == 0 { 0.0 } else { 12.0 };
                canvas.paragraph(heading, STRONG);
                canvas.bottom += 4.0;
                changes::draw(canvas, bars);
            }
        })
    })
}
