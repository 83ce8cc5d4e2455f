//! Renders the page around the blocks: its title and its sections.

use askama::Template;

use super::block::Html;
use super::error::HtmlError;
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
    sections: Vec<PageSection>,
    has_timeline: bool,
}

struct PageSection {
    /// Empty for the first section, which has the main result.
    heading: &'static str,
    blocks: Vec<Html>,
}

pub(super) fn page(
    title: String,
    subtitle: String,
    sections: impl IntoIterator<Item = (&'static str, Vec<Html>)>,
) -> Result<String, HtmlError> {
    let sections: Vec<_> = sections
        .into_iter()
        .filter(|(_, blocks)| !blocks.is_empty())
        .map(|(heading, blocks)| PageSection { heading, blocks })
        .collect();
    let has_timeline =
        sections.iter().flat_map(|it| &it.blocks).any(|it| matches!(it, Html::Timeline(_)));
    let (title, subtitle) = (printable(&title).into_owned(), printable(&subtitle).into_owned());
    Ok(Report { title, subtitle, sections, has_timeline }.render()?)
}
