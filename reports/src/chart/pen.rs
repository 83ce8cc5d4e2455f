//! Defines text styles, and measures and draws text with the built-in font.

use std::sync::LazyLock;

use ab_glyph::{Font, FontRef, GlyphId, PxScaleFont, ScaleFont};
use plotters::style::text_anchor::{HPos, Pos, VPos};
use plotters::style::{FontDesc, FontFamily, FontStyle, RGBColor, TextStyle};

use super::palette::{INK, MUTED};
use crate::text::{printable, shortened};

/// The number of pixels per point. Charts are laid out in points and drawn in pixels.
pub(super) const SCALE: u32 = 2;

#[derive(Clone, Copy)]
pub(super) struct Pen {
    pub size: f64,
    pub is_bold: bool,
    pub color: RGBColor,
    pub align: HPos,
}

pub(super) const LABEL: Pen = Pen { size: 15.0, is_bold: false, color: INK, align: HPos::Left };
pub(super) const NOTE: Pen = Pen { size: 14.0, color: MUTED, ..LABEL };
pub(super) const STRONG: Pen = Pen { is_bold: true, ..LABEL };
pub(super) const TITLE: Pen = Pen { size: 21.0, ..STRONG };

/// Returns a character's width. One that the font lacks is assumed to be square, like an ideograph.
fn advance(font: PxScaleFont<&FontRef<'_>>, letter: char) -> f32 {
    match font.glyph_id(letter) {
        GlyphId(0) => font.height(),
        glyph => font.h_advance(glyph),
    }
}

impl Pen {
    pub fn right(self) -> Self {
        Self { align: HPos::Right, ..self }
    }

    pub fn centred(self) -> Self {
        Self { align: HPos::Center, ..self }
    }

    pub fn line_height(self) -> f64 {
        self.size * 1.2
    }

    fn font(self) -> Option<PxScaleFont<&'static FontRef<'static>>> {
        static FONTS: LazyLock<[Option<FontRef<'_>>; 2]> = LazyLock::new(|| {
            [dejavu::sans::regular(), dejavu::sans::bold()]
                .map(|file| FontRef::try_from_slice(file).ok())
        });
        Some(FONTS[usize::from(self.is_bold)].as_ref()?.as_scaled(self.size as f32 * SCALE as f32))
    }

    /// Measures text. An SVG viewer picks its own font, but few are wider than the built-in one.
    pub fn width(self, text: &str) -> f64 {
        let Some(font) = self.font() else { return 0.0 };
        let pixels: f32 = printable(text).chars().map(|letter| advance(font, letter)).sum();
        f64::from(pixels) / f64::from(SCALE)
    }

    pub fn widest(self, texts: impl IntoIterator<Item = impl AsRef<str>>) -> f64 {
        texts.into_iter().map(|text| self.width(text.as_ref())).fold(0.0, f64::max)
    }

    /// Returns how far to the left of its anchor the text begins.
    pub fn lead(self, text: &str) -> f64 {
        match self.align {
            HPos::Left => 0.0,
            HPos::Center => self.width(text) / 2.0,
            HPos::Right => self.width(text),
        }
    }

    /// Returns the style for a backend that writes text as text.
    pub fn style(self) -> TextStyle<'static> {
        let weight = if self.is_bold { FontStyle::Bold } else { FontStyle::Normal };
        // Plotters assumes that a line is 1.24 em high, and the built-in font's is 1.164.
        let size = self.size * f64::from(SCALE) * 1.24 / 1.164;
        let font = FontDesc::new(FontFamily::SansSerif, size, weight);
        font.color(&self.color).pos(Pos::new(self.align, VPos::Center))
    }

    /// Calls `cover` with each pixel of the text, and its coverage. Plotters can do
    /// this, but ignores the glyphs' bearings, which spaces letters unevenly.
    pub fn rasterise(self, text: &str, (x, y): (i32, i32), mut cover: impl FnMut((i32, i32), f64)) {
        let Some(font) = self.font() else { return };
        let mut left = x as f32 - self.lead(text) as f32 * SCALE as f32;
        let baseline = (y as f32 + font.ascent().midpoint(font.descent())).round();
        for letter in text.chars() {
            let glyph = font.glyph_id(letter).with_scale_and_position(font.scale, (left, baseline));
            left += advance(font, letter);
            if let Some(outline) = font.outline_glyph(glyph) {
                let corner = outline.px_bounds().min;
                outline.draw(|x, y, ink| {
                    let pixel = (corner.x as i32 + x as i32, corner.y as i32 + y as i32);
                    cover(pixel, ink.min(1.0).into());
                });
            }
        }
    }

    /// Shortens `text` in the middle if it is wider than `room`.
    pub fn fit(self, text: &str, room: f64) -> String {
        if self.width(text) <= room {
            return text.to_owned();
        }
        let longest = text.chars().count().min(room as usize / 3 + 3);
        let lengths: Vec<_> = (4..=longest).collect();
        let fitting = lengths.partition_point(|&most| self.width(&shortened(text, most)) <= room);
        shortened(text, 3 + fitting)
    }
}
