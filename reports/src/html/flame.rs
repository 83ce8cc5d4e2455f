//! Renders a flame graph as nested boxes, which fit any width and zoom by hiding their neighbours.

use askama::Template;

use super::block::{Html, Tone};
use crate::chart::css_color;
use crate::flame::{Flame, FlameNode, LEGEND, MOST_DRAWN};
use crate::text::printable;

/// A frame with a smaller share of the total is omitted, and its space stays empty.
const LEAST_SHARE: f64 = 0.001;

#[derive(Template)]
#[template(path = "flame.html")]
struct FlameFigure<'a> {
    flame: &'a Flame,
    legend: Vec<(&'static str, String)>,
    /// The boxes in page order. None closes the most recently opened box.
    boxes: Vec<Option<FrameBox>>,
}

struct FrameBox {
    name: String,
    figure: String,
    details: String,
    color: String,
    /// The width as a percentage of the parent frame.
    percent: f64,
}

/// Renders up to `MOST_DRAWN` flame graphs, and adds a note if there are more.
pub(super) fn blocks(flames: &[Flame]) -> askama::Result<Vec<Html>> {
    let block = |flame: &Flame| {
        let root = &flame.root;
        let legend = LEGEND.iter().filter(|(_, kind, _)| flame.kinds.contains(kind));
        let legend = legend.map(|&(name, _, color)| (name, css_color(color))).collect();
        let mut figure = FlameFigure { flame, legend, boxes: Vec::new() };
        // Each part of the launch gets the full width, so that its labels fit.
        root.children.iter().for_each(|part| figure.add(part, part, part));
        Ok(Html::Flame(figure.render()?))
    };
    let note =
        format!("Only the first {MOST_DRAWN} groups are drawn. Use `--package` to select others.");
    let note = (flames.len() > MOST_DRAWN).then(|| Ok(Html::text(Tone::Faint, &note)));
    flames.iter().take(MOST_DRAWN).map(block).chain(note).collect()
}

impl FlameFigure<'_> {
    fn add(&mut self, node: &FlameNode, parent: &FlameNode, part: &FlameNode) {
        let share = node.time.share_of(part.time);
        if share < LEAST_SHARE {
            return;
        }
        let details = match node.before {
            Some(before) => format!("{}: {before} before, {} after", node.name(), node.time),
            None => format!("{}: {}, {:.1}%", node.name(), node.time, 100.0 * share),
        };
        let (name, figure) = (node.short_name(), node.figure());
        let color = css_color(node.color(self.flame.root.vivid_change_ms()));
        let percent = 100.0 * node.time.share_of(parent.time);
        self.boxes.push(Some(FrameBox { name, figure, details, color, percent }));
        node.children.iter().for_each(|child| self.add(child, node, part));
        self.boxes.push(None);
    }
}
