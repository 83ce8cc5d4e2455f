//! Provides a canvas that grows downwards as shapes and measured text are added.

use plotters::prelude::*;

use super::palette::{INK, PAPER};
use super::pen::{NOTE, Pen, SCALE, TITLE};
use crate::wording::{wrapped, xml_safe};

pub(super) const MARGIN: f64 = 20.0;

/// A position in points, from the top left corner.
pub(super) type Point = (f64, f64);

#[derive(Debug, thiserror::Error)]
#[error("cannot draw a chart: {0}")]
pub struct ChartError(String);

impl ChartError {
    pub(super) fn of(cause: impl ToString) -> Self {
        Self(cause.to_string())
    }
}

/// Whether a backend receives text as text or as pixels.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum TextMode {
    Text,
    Pixels,
}

enum Shape {
    Area(Vec<Point>, RGBAColor),
    Block(Point, Point, RGBAColor),
    Line(Vec<Point>, RGBColor, f64),
    Dot(Point, f64, RGBAColor),
    Text(Point, String, Pen),
}

pub(super) struct Canvas {
    pub width: f64,
    /// The y coordinate at which the next element goes.
    pub bottom: f64,
    shapes: Vec<Shape>,
}

impl Canvas {
    pub fn new(width: f64) -> Self {
        Self { width, bottom: MARGIN, shapes: Vec::new() }
    }

    pub fn right(&self) -> f64 {
        self.width - MARGIN
    }

    pub fn is_narrow(&self) -> bool {
        self.width < 600.0
    }

    pub fn block(&mut self, from: Point, to: Point, color: impl Color) {
        self.shapes.push(Shape::Block(from, to, color.to_rgba()));
    }

    pub fn area(&mut self, outline: Vec<Point>, color: impl Color) {
        self.shapes.push(Shape::Area(outline, color.to_rgba()));
    }

    pub fn line(&mut self, points: impl Into<Vec<Point>>, color: RGBColor, width: f64) {
        self.shapes.push(Shape::Line(points.into(), color, width));
    }

    pub fn dashed_upright(&mut self, x: f64, top: f64, bottom: f64, color: RGBColor) {
        let starts =
            std::iter::successors(Some(top), |y| Some(y + 8.0)).take_while(|&y| y < bottom);
        starts.for_each(|y| self.line([(x, y), (x, (y + 4.0).min(bottom))], color, 1.0));
    }

    pub fn dot(&mut self, centre: Point, radius: f64, color: impl Color) {
        self.shapes.push(Shape::Dot(centre, radius, color.to_rgba()));
    }

    /// Adds text that is vertically centred on `at`.
    pub fn text(&mut self, at: Point, text: &str, pen: Pen) {
        self.shapes.push(Shape::Text(at, xml_safe(text), pen));
    }

    /// Adds text on a background of `ground`, so that no line runs through it.
    pub fn text_over_lines(&mut self, (x, y): Point, text: &str, pen: Pen, ground: RGBColor) {
        let (left, half) = (x - pen.lead(text), pen.line_height() / 2.0);
        self.block((left - 2.0, y - half), (left + pen.width(text) + 2.0, y + half), ground);
        self.text((x, y), text, pen);
    }

    /// Adds text that wraps at the width of the canvas.
    pub fn paragraph(&mut self, text: &str, pen: Pen) {
        let room = self.right() - MARGIN;
        for line in wrapped(text, |line| pen.width(line) <= room) {
            let line = pen.fit(&line, room);
            self.text((MARGIN, self.bottom + pen.line_height() / 2.0), &line, pen);
            self.bottom += pen.line_height();
        }
    }

    pub fn heading(&mut self, title: &str, subtitle: &str) {
        self.paragraph(title, if self.is_narrow() { Pen { size: 17.0, ..TITLE } } else { TITLE });
        self.bottom += 2.0;
        self.paragraph(subtitle, NOTE);
        self.bottom += 14.0;
    }

    /// Adds colour swatches and their names, wrapping as needed.
    pub fn legend<'a>(&mut self, entries: impl IntoIterator<Item = (&'a str, RGBColor)>) {
        const SWATCH: f64 = 11.0;
        const LINE: f64 = 20.0;
        let mut x = MARGIN;
        for (name, color) in entries {
            let name = NOTE.fit(name, self.right() - MARGIN - SWATCH - 6.0);
            let width = SWATCH + 6.0 + NOTE.width(&name);
            if x > MARGIN && x + width > self.right() {
                (x, self.bottom) = (MARGIN, self.bottom + LINE);
            }
            let y = self.bottom + LINE / 2.0;
            self.block((x, y - SWATCH / 2.0), (x + SWATCH, y + SWATCH / 2.0), color);
            self.text((x + SWATCH + 6.0, y), &name, Pen { color: INK, ..NOTE });
            x += width + 16.0;
        }
        self.bottom += LINE;
    }

    /// Returns each text with its top left and bottom right corners.
    #[cfg(test)]
    pub fn texts(&self) -> Vec<(&str, Point, Point)> {
        let texts = self.shapes.iter().filter_map(|shape| {
            let Shape::Text((x, y), text, pen) = shape else { return None };
            let (left, half) = (x - pen.lead(text), pen.size / 2.0);
            Some((text.as_str(), (left, y - half), (left + pen.width(text), y + half)))
        });
        texts.collect()
    }

    pub fn pixels(&self) -> (u32, u32) {
        (self.width as u32 * SCALE, (self.bottom + MARGIN - 4.0) as u32 * SCALE)
    }

    pub fn paint(&self, backend: impl DrawingBackend, mode: TextMode) -> Result<(), ChartError> {
        let area = backend.into_drawing_area();
        let scaled = |length: f64| (length * f64::from(SCALE)).round().clamp(-1e5, 1e5) as i32;
        let pixel = |&(x, y): &Point| (scaled(x), scaled(y));
        let pixels = |points: &[Point]| points.iter().map(pixel).collect::<Vec<_>>();
        area.fill(&PAPER).map_err(ChartError::of)?;
        for shape in &self.shapes {
            match shape {
                Shape::Area(outline, color) => {
                    area.draw(&Polygon::new(pixels(outline), color.filled()))
                }
                Shape::Block(from, to, color) => {
                    area.draw(&Rectangle::new([pixel(from), pixel(to)], color.filled()))
                }
                Shape::Line(points, color, width) => area.draw(&PathElement::new(
                    pixels(points),
                    color.stroke_width(scaled(*width) as u32),
                )),
                Shape::Dot(centre, radius, color) => {
                    area.draw(&Circle::new(pixel(centre), scaled(*radius), color.filled()))
                }
                Shape::Text(at, text, pen) if mode == TextMode::Text => {
                    area.draw_text(text, &pen.style(), pixel(at))
                }
                Shape::Text(at, text, pen) => {
                    let mut drawn = Ok(());
                    pen.rasterise(text, pixel(at), |at, ink| {
                        if drawn.is_ok() {
                            drawn = area.draw_pixel(at, &pen.color.mix(ink));
                        }
                    });
                    drawn
                }
            }
            .map_err(ChartError::of)?;
        }
        area.present().map_err(ChartError::of)
    }
}
