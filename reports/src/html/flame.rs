//! A flame graph as nested boxes, which fit any width and zoom by hiding their neighbours.

use askama::Template;

use super::block::{Block, Tone};
use super::error::Error;
use crate::flame::{Flame, LEGEND, MOST_DRAWN, Node, Rgb};
use crate::text::printable;

/// A frame with less of the whole is left out, and leaves its room empty.
const LEAST_SHARE: f64 = 0.001;

#[derive(Template)]
#[template(path = "flame.html")]
struct Figure<'a> {
    title: &'a str,
    subject: String,
    caption: &'a str,
    remark: Option<&'a str>,
    legend: Vec<(&'static str, String)>,
    /// In the order of the page. Nothing closes the box that was opened last.
    boxes: Vec<Option<Frame>>,
}

struct Frame {
    name: String,
    figure: String,
    details: String,
    color: String,
    /// Of the frame around it.
    percent: f64,
}

/// One flame more than is drawn tells that there are others.
pub(super) fn blocks(flames: &[Flame]) -> Result<Vec<Block>, Error> {
    let block = |flame: &Flame| {
        let mut boxes = Vec::new();
        let root = &flame.root;
        // Each stretch of the launch has the whole width, for the sake of its labels.
        root.children.iter().for_each(|it| add(&mut boxes, it, it, it, root.vivid_change_ms()));
        let legend = LEGEND.iter().filter(|it| root.before.is_none() && root.has(it.1));
        let figure = Figure {
            title: flame.title,
            subject: printable(&flame.subject).into_owned(),
            caption: &flame.caption,
            remark: flame.remark.as_deref(),
            legend: legend.map(|&(name, _, color)| (name, css(color))).collect(),
            boxes,
        };
        Ok(Block::Flame(figure.render()?))
    };
    let note = format!("Only the first {MOST_DRAWN} groups are drawn. `--package` picks others.");
    let note = (flames.len() > MOST_DRAWN).then(|| Ok(Block::text(Tone::Faint, &note)));
    flames.iter().take(MOST_DRAWN).map(block).chain(note).collect()
}

fn add(boxes: &mut Vec<Option<Frame>>, node: &Node, parent: &Node, root: &Node, vivid_ms: f64) {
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
    boxes.push(Some(Frame {
        name: node.short_name(),
        figure: node.figure(),
        details,
        color: css(node.color(vivid_ms)),
        percent,
    }));
    node.children.iter().for_each(|child| add(boxes, child, node, root, vivid_ms));
    boxes.push(None);
}

fn css([red, green, blue]: Rgb) -> String {
    format!("#{red:02x}{green:02x}{blue:02x}")
}
