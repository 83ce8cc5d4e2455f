//! The page around the blocks: a title, and sections.

use askama::Template;

use super::block::Block;
use super::error::Error;
use super::line_breaks::breakable;
use crate::text::printable;

const TIMELINE_STYLE: &str = include_str!("../../templates/timeline/viewer.css");
const TIMELINE_SCRIPT: &str = concat!(
    include_str!("../../templates/timeline/launch.js"),
    include_str!("../../templates/timeline/rows.js"),
    include_str!("../../templates/timeline/paint.js"),
    include_str!("../../templates/timeline/gestures.js"),
    include_str!("../../templates/timeline/viewer.js"),
);

#[derive(Template)]
#[template(path = "report.html")]
struct Report {
    title: String,
    subtitle: String,
    sections: Vec<Section>,
    has_timeline: bool,
}

struct Section {
    /// Empty for the answer, which comes first.
    heading: &'static str,
    blocks: Vec<Block>,
}

pub(super) fn page(
    title: String,
    subtitle: String,
    sections: impl IntoIterator<Item = (&'static str, Vec<Block>)>,
) -> Result<String, Error> {
    let sections: Vec<_> = sections
        .into_iter()
        .filter(|(_, blocks)| !blocks.is_empty())
        .map(|(heading, blocks)| Section { heading, blocks })
        .collect();
    let has_timeline =
        sections.iter().flat_map(|it| &it.blocks).any(|it| matches!(it, Block::Timeline(_)));
    let (title, subtitle) = (printable(&title).into_owned(), printable(&subtitle).into_owned());
    Ok(Report { title, subtitle, sections, has_timeline }.render()?)
}
