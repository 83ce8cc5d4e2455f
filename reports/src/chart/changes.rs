//! Draws changes as bars around zero, each with its interval and its whole name.

use plotters::style::{Color, RGBColor};

use super::axis::{self, Axis};
use super::canvas::{Canvas, MARGIN};
use super::palette::{BAND, INK, MUTED};
use super::pen::{LABEL, NOTE, Pen, STRONG};
use crate::answer::Change;
use crate::wording::{self, wrapped};

const LINE: f64 = 19.0;
const PADDING: f64 = 9.0;

/// The height of a bar's own line on a narrow page.
const BAR_LINE: f64 = 20.0;

pub(super) struct ChangeBar {
    pub label: String,
    pub remark: Option<String>,
    pub change: Change,
    pub color: RGBColor,
}

/// Breaks text into lines, inside a word if that is wider than `room`.
fn lines_of(text: &str, pen: Pen, room: f64) -> Vec<(String, Pen)> {
    let mut lines = Vec::new();
    for words in wrapped(text, |line| pen.width(line) <= room) {
        let mut line = String::new();
        for letter in words.chars() {
            if !line.is_empty() && pen.width(&format!("{line}{letter}")) > room {
                lines.push((std::mem::take(&mut line), pen));
            }
            line.push(letter);
        }
        lines.push((line, pen));
    }
    lines
}

pub(super) fn draw(canvas: &mut Canvas, bars: &[ChangeBar]) {
    let size_of = |bar: &ChangeBar| format!("{} ms", wording::signed(bar.change.change_ms));
    let sizes_width = STRONG.widest(bars.iter().map(size_of)) + 14.0;
    let labels_width = LABEL.widest(bars.iter().flat_map(|it| it.remark.iter().chain([&it.label])));
    // On a narrow page a row's label goes above its bar.
    let (label_room, bar_line) = match canvas.is_narrow() {
        true => (canvas.right() - MARGIN - 16.0 - sizes_width, BAR_LINE),
        false => (labels_width.min(canvas.width * 0.42), 0.0),
    };
    let sizes_until = MARGIN + 8.0 + label_room + sizes_width;
    let ends = bars
        .iter()
        .flat_map(|it| it.change.interval_ms.into_iter().flatten().chain([it.change.change_ms]));
    let values = axis::around(ends.chain([-0.1, 0.1]), 0.06);
    let left = if canvas.is_narrow() { MARGIN } else { sizes_until + 14.0 };
    let axis = Axis { values, places: left..canvas.right() };

    let labels = Vec::from_iter(bars.iter().map(|bar| {
        let remark = bar.remark.iter().flat_map(|it| lines_of(it, NOTE, label_room));
        Vec::from_iter(lines_of(&bar.label, LABEL, label_room).into_iter().chain(remark))
    }));
    let height = |lines: &Vec<_>| PADDING + LINE * lines.len() as f64 + bar_line;
    let mut top = canvas.bottom;
    let bottom = top + labels.iter().map(height).sum::<f64>();
    canvas.block((MARGIN, top), (canvas.right(), bottom), BAND);
    axis.draw_across(canvas, top, bottom, "Change (ms); positive is slower");
    let zero = axis.place(0.0);
    canvas.line([(zero, top), (zero, bottom)], MUTED, 1.0);
    for (bar, lines) in bars.iter().zip(&labels) {
        let (first_line, change) = (top + (PADDING + LINE) / 2.0, bar.change);
        top += height(lines);
        for (at, (line, pen)) in lines.iter().enumerate() {
            canvas.text_over_lines((MARGIN + 8.0, first_line + LINE * at as f64), line, *pen, BAND);
        }
        let pen = if change.is_clear() { STRONG } else { LABEL };
        canvas.text_over_lines((sizes_until, first_line), &size_of(bar), pen.right(), BAND);
        let y = if canvas.is_narrow() { top - (PADDING + BAR_LINE) / 2.0 } else { first_line };
        let opacity = if change.is_clear() || change.interval_ms.is_none() { 1.0 } else { 0.4 };
        let end = axis.place(change.change_ms);
        canvas.block((zero.min(end), y - 8.0), (zero.max(end), y + 8.0), bar.color.mix(opacity));
        if let Some([low, high]) = change.interval_ms.map(|ends| ends.map(|end| axis.place(end))) {
            // A pale edge keeps the line visible over the darkest bars.
            canvas.line([(low, y), (high, y)], BAND, 3.5);
            canvas.line([(low, y), (high, y)], INK, 1.5);
            [low, high]
                .into_iter()
                .for_each(|x| canvas.line([(x, y - 4.0), (x, y + 4.0)], INK, 1.5));
        }
    }
}
