//! Renders a flame graph as nested boxes, which fit any width and zoom by hiding their neighbours.

use askama::Template;

use super::block::{Html, Tone};
use super::error::HtmlError;
use crate::chart::css_color;
use crate::flame::{Flame, FlameNode, LEGEND, MOST_DRAWN};
use crate::text::printable;

/// A frame with a smaller share of the total is omitted, and its space stays empty.
const LEAST_SHARE: f64 = 0.001;

#[derive(Template)]
#[template(path = "flame.html")]
struct FlameFigure<'a> {
    title: &'a str,
    subject: String,
    caption: &'a str,
    remark: Option<&'a str>,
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
pub(super) fn blocks(flames: &[Flame]) -> Result<Vec<Html>, HtmlError> {
    let block = |flame: &Flame| {
        let mut boxes = Vec::new();
        let root = &flame.root;
        // Each part of the launch gets the full width, so that its labels fit.
        root.children.iter().for_each(|it| add(&mut boxes, it, it, it, root.vivid_change_ms()));
        let legend = LEGEND.iter().filter(|it| root.before.is_none() && root.has(it.1));
        let figure = FlameFigure {
            title: flame.title,
            subject: printable(&flame.subject).into_owned(),
            caption: &flame.caption,
            remark: flame.remark.as_deref(),
            legend: legend.map(|&(name, _, color)| (name, css_color(color))).collect(),
            boxes,
        };
        Ok(Html::Flame(figure.render()?))
    };
    let note =
        format!("Only the first {MOST_DRAWN} groups are drawn. Use `--package` to select others.");
    let note = (flames.len() > MOST_DRAWN).then(|| Ok(Html::text(Tone::Faint, &note)));
    flames.iter().take(MOST_DRAWN).map(block).chain(note).collect()
}

fn add(
    boxes: &mut Vec<Option<FrameBox>>,
    node: &FlameNode,
    parent: &FlameNode,
    root: &FlameNode,
    vivid_ms: f64,
) {
    if node.time.share_of(root.time) < LEAST_SHARE {
        return;
    }
    let details = match node.before {
        Some(before) => format!("{}: {before} before, {} after", node.name(), node.time),
        None => {
            format!("{}: {}, {:.1}%", node.name(), node.time, 100.0 * node.time.share_of(root.time))
        }
    };
    let percent = 100.0 * node.time.share_of(parent.time);
    boxes.push(Some(FrameBox {
        name: node.short_name(),
        figure: node.figure(),
        details,
        color: css_color(node.color(vivid_ms)),
        percent,
    }));
    node.children.iter().for_each(|child| add(boxes, child, node, root, vivid_ms));
    boxes.push(None);
}
