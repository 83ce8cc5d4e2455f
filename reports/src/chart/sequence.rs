//! Charts the call chain as a sequence diagram: the lanes on the left, and each step's text beside them.

use plotters::style::RGBColor;

use super::canvas::{Canvas, MARGIN, Point};
use super::palette::{BAD, BAD_BAND, GRID, INK, MUTED, PAPER};
use super::pen::{LABEL, NOTE, Pen, STRONG};
use super::render::Chart;
use crate::answer::{Conformance, Launch, ModelView, StepStatus, StepView, api_suffix};
use crate::sequence::{Arrow, LANES, ORDER_NOTE, Row, Sequence, citations};
use crate::wording::launch::location;
use crate::wording::{counted, wrapped};

const TIMES_WIDTH: f64 = 84.0;
const LANE_WIDTH: f64 = 96.0;
/// The room between the last lifeline and the text, for the brackets that join a violation's steps.
const GUTTER: f64 = 44.0;
const PADDING: f64 = 5.0;
const MARK_RADIUS: f64 = 5.0;
/// Model files can add any number of steps, and a picture's memory grows with its height.
const MOST_ROWS: usize = 120;
const MOST_VIOLATIONS: usize = 6;

const SMALL: Pen = Pen { size: 13.0, ..NOTE };
const ALERT: Pen = Pen { color: BAD, ..STRONG };

pub(super) fn of_model(model: &ModelView) -> Chart<'static> {
    let sequence = Sequence::of_model(model);
    let subtitle = "The documented calls, in order".to_owned();
    Chart::new("sequence", model.title(), subtitle, move |canvas| draw(canvas, &sequence, 0))
}

/// `which` says which of the checked launches it is.
pub(super) fn of_launch(
    launch: &Launch,
    checked: Conformance,
    chain: &[StepView],
    which: &str,
) -> Chart<'static> {
    let sequence = Sequence::of_launch(&checked, launch.start_type, chain);
    let title = format!("{}: {}, {}", launch.label(), launch.cohort().kind(), launch.result());
    Chart::new("sequence", title, format!("{which}{}", location(launch, true)), move |canvas| {
        verdict(canvas, &checked);
        draw(canvas, &sequence, checked.violations.len().min(MOST_VIOLATIONS));
    })
}

fn verdict(canvas: &mut Canvas, checked: &Conformance) {
    let Conformance { verdict, summary, api, violations, stopped, .. } = checked;
    let headline = format!("Call chain{}: {verdict}; {summary}.", api_suffix(api));
    canvas.paragraph(&headline.replace('`', ""), STRONG);
    for (number, violation) in (1..).zip(violations).take(MOST_VIOLATIONS) {
        canvas.bottom += 8.0;
        canvas.paragraph(&format!("Violation {number}"), ALERT);
        canvas.paragraph(&violation.message.replace('`', ""), LABEL);
        for it in citations(number, violation) {
            canvas.bottom += 3.0;
            canvas.paragraph(&format!("{}: {}", it.label, it.place), Pen { color: BAD, ..NOTE });
            canvas.paragraph(&it.text, SMALL);
        }
    }
    if let Some(stopped) = stopped {
        canvas.bottom += 8.0;
        canvas.paragraph(&stopped.message.replace('`', ""), LABEL);
    }
    canvas.bottom += 14.0;
}

fn draw(canvas: &mut Canvas, sequence: &Sequence, violations: usize) {
    let lanes = Lanes { left: MARGIN + if sequence.has_times() { TIMES_WIDTH } else { 0.0 } };
    legend(canvas, sequence);
    for (lane, (_, name)) in LANES.iter().enumerate() {
        canvas.text((lanes.x(lane), canvas.bottom + 10.0), name, STRONG.centred());
    }
    canvas.bottom += 24.0;

    let shown = sequence.rows.iter().filter(|row| row.status != StepStatus::Unobservable);
    let placed: Vec<_> =
        shown.clone().take(MOST_ROWS).map(|row| (row, lanes.draw_row(canvas, row))).collect();
    for number in 1..=violations {
        let is_own =
            |label: &String| label.trim_end_matches(char::is_alphabetic).parse() == Ok(number);
        let mut ends = placed.iter().filter(|(row, _)| row.cited_as.iter().any(is_own));
        if let (Some(&(_, top)), Some(&(_, bottom))) = (ends.next(), ends.next_back()) {
            let (x, tip) = (lanes.text() - 8.0 - 4.0 * number as f64, lanes.text() - 4.0);
            canvas.line([(tip, top), (x, top), (x, bottom), (tip, bottom)], BAD, 1.5);
        }
    }
    canvas.bottom += 10.0;
    if sequence.has_times() {
        canvas.paragraph(ORDER_NOTE, NOTE);
    }
    let excess = shown.count() - placed.len();
    let excess = (excess > 0).then(|| format!("the last {}", counted(excess, "step")));
    for left_out in sequence.folded().into_iter().chain(excess) {
        canvas.paragraph(&format!("Left out: {left_out}. The HTML page has every step."), NOTE);
    }
}

fn legend(canvas: &mut Canvas, sequence: &Sequence) {
    let (mut x, y) = (MARGIN + MARK_RADIUS, canvas.bottom + 8.0);
    for &(status, name) in sequence.legend.iter().filter(|it| it.0 != StepStatus::Unobservable) {
        mark(canvas, (x, y), status);
        canvas.text((x + 12.0, y), name, NOTE);
        x += NOTE.width(name) + 36.0;
    }
    canvas.bottom += 26.0;
}

struct Lanes {
    left: f64,
}

impl Lanes {
    fn x(&self, lane: usize) -> f64 {
        self.left + LANE_WIDTH * (lane as f64 + 0.5)
    }

    /// Returns the x coordinate at which the steps' text begins.
    fn text(&self) -> f64 {
        self.x(LANES.len() - 1) + GUTTER
    }

    /// Returns the y coordinate of the row's mark.
    fn draw_row(&self, canvas: &mut Canvas, row: &Row) -> f64 {
        let (top, room) = (canvas.bottom, canvas.right() - self.text());
        let color = color_of(row.status);
        let cited = (!row.cited_as.is_empty()).then(|| format!("[{}] ", row.cited_as.join(", ")));
        let title_pen = if cited.is_some() { ALERT } else { Pen { color, ..LABEL } };
        let title = cited.unwrap_or_default() + &row.title;
        let texts =
            [(&title, title_pen), (&row.calls, Pen { color, ..SMALL }), (&row.detail, SMALL)];
        let lines =
            texts.into_iter().filter(|(text, _)| !text.is_empty()).flat_map(|(text, pen)| {
                let lines = wrapped(text, |line| pen.width(line) <= room).into_iter();
                lines.map(move |line| (pen.fit(&line, room), pen))
            });
        let lines: Vec<_> = lines.collect();
        let height = lines.iter().map(|(_, pen)| pen.line_height()).sum::<f64>() + 2.0 * PADDING;
        canvas.bottom += height;

        if !row.cited_as.is_empty() {
            canvas.block((MARGIN, top), (canvas.right(), top + height), BAD_BAND);
        }
        for x in (0..LANES.len()).map(|lane| self.x(lane)) {
            canvas.line([(x, top), (x, top + height)], GRID, 2.0);
        }
        let mut y = top + PADDING;
        for (line, pen) in lines {
            canvas.text((self.text(), y + pen.line_height() / 2.0), &line, pen);
            y += pen.line_height();
        }
        let y = top + PADDING + LABEL.line_height() / 2.0;
        if !row.at.is_empty() {
            let pen = Pen { color, ..NOTE }.right();
            canvas.text((self.left, y), &pen.fit(&row.at, TIMES_WIDTH + MARGIN), pen);
        }
        if let Some(arrow) = row.arrow {
            self.draw_arrow(canvas, arrow, row, y);
        }
        mark(canvas, (self.x(row.lane), y), row.status);
        y
    }

    fn draw_arrow(&self, canvas: &mut Canvas, arrow: Arrow, row: &Row, y: f64) {
        let (from, to, color) = (self.x(arrow.from), self.x(row.lane), color_of(row.status));
        let direction = (to - from).signum();
        let tip = to - direction * (MARK_RADIUS + 2.0);
        let (base, length) = (tip - direction * 9.0, (tip - from).abs() - 9.0);
        let (dash, gap) = match row.status {
            StepStatus::Observed => (length, 1.0),
            StepStatus::Inferred => (6.0, 4.0),
            _ => (2.0, 3.0),
        };
        let starts = std::iter::successors(Some(0.0), |start| Some(start + dash + gap));
        for start in starts.take_while(|&start| start < length) {
            let ends = [start, (start + dash).min(length)];
            canvas.line(ends.map(|along| (from + direction * along, y)), color, 1.5);
        }
        canvas.area(vec![(tip, y), (base, y - 4.0), (base, y + 4.0)], color);
        // The label stays between two lifelines.
        let middle = from + direction * LANE_WIDTH / 2.0;
        canvas.text((middle, y + 12.0), arrow.label, Pen { size: 12.0, ..NOTE }.centred());
    }
}

fn color_of(status: StepStatus) -> RGBColor {
    match status {
        StepStatus::Observed => INK,
        StepStatus::Missing => BAD,
        _ => MUTED,
    }
}

/// Draws a disc for an observed step, a ring for an inferred one and a cross for a missing one.
fn mark(canvas: &mut Canvas, (x, y): Point, status: StepStatus) {
    if status == StepStatus::Missing {
        for rise in [MARK_RADIUS, -MARK_RADIUS] {
            canvas.line([(x - MARK_RADIUS, y - rise), (x + MARK_RADIUS, y + rise)], BAD, 2.0);
        }
        return;
    }
    canvas.dot((x, y), MARK_RADIUS, color_of(status));
    if status != StepStatus::Observed {
        canvas.dot((x, y), MARK_RADIUS - 1.5, PAPER);
    }
}
