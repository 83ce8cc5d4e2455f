//! The page around the blocks: a title, and sections.

use askama::Template;

use super::block::Block;
use super::error::Error;
use super::line_breaks::breakable;
use crate::text::printable;

#[derive(Template)]
#[template(path = "report.html")]
struct Report {
    title: String,
    subtitle: String,
    sections: Vec<Section>,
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
    let sections = sections
        .into_iter()
        .filter(|(_, blocks)| !blocks.is_empty())
        .map(|(heading, blocks)| Section { heading, blocks });
    let (title, subtitle) = (printable(&title).into_owned(), printable(&subtitle).into_owned());
    Ok(Report { title, subtitle, sections: sections.collect() }.render()?)
}
