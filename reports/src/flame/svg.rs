//! Renders a flame graph as an SVG that can be zoomed and searched in a browser.

use std::io;

use inferno::flamegraph::color::{BackgroundColor, Color, PaletteMap, StrokeColor};
use inferno::flamegraph::{self, Direction, Options, TextTruncateDirection};
use plotters::style::RGBColor;

use super::folded::stack;
use super::tree::{Flame, FlameNode};
use crate::text::{printable, shortened};

const OWNER_COLORS: &str = "Orange: app. Blue: platform. Green: device.";

const WHITE: Color = Color { r: 255, g: 255, b: 255 };

impl Flame {
    pub fn svg(&self) -> io::Result<Vec<u8>> {
        // Inferno colours frames by label. A label includes the time or change, so it fixes the
        // colour.
        let (mut colors, mut lines) = (PaletteMap::default(), Vec::new());
        let vivid = self.root.vivid_change_ms();
        let mut add_color = |name: String, node: &FlameNode| {
            let RGBColor(r, g, b) = node.color(vivid);
            colors.insert(name, Color { r, g, b });
        };
        add_color(String::new(), &self.root);
        self.root.each_stack(&mut Vec::new(), &mut |frames| {
            frames.iter().for_each(|node| add_color(stack([node.label()].into_iter()), node));
            if let Some(last) = frames.last().filter(|it| it.time.0 > 0) {
                let stack = stack(frames.iter().map(|node| node.label()));
                lines.push(format!("{stack} {}", last.time.0));
            }
        });

        let mut options = Options::default();
        options.title = format!("{}: {}", self.title, shortened(&printable(&self.subject), 80));
        let key = self.root.before.is_none().then_some(OWNER_COLORS);
        let extra = self.remark.as_deref().or(key).map(|text| format!(" {text}"));
        options.subtitle = Some(self.caption.clone() + &extra.unwrap_or_default());
        options.palette_map = Some(&mut colors);
        options.bgcolors = Some(BackgroundColor::Flat(WHITE));
        options.stroke_color = StrokeColor::Color(WHITE);
        options.direction = Direction::Inverted;
        options.text_truncate_direction = TextTruncateDirection::Right;
        (options.font_type, options.frame_height) = ("sans-serif".to_owned(), 18);
        (options.count_name, options.factor) = ("µs".to_owned(), 1e-3);
        (options.name_type, options.min_width) = (String::new(), 0.05);
        // A flame chart keeps the input order, from the last line to the first.
        options.flame_chart = true;
        let mut svg = Vec::new();
        flamegraph::from_lines(&mut options, lines.iter().rev().map(String::as_str), &mut svg)?;
        Ok(svg)
    }
}
