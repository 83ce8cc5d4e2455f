//! Renders the page around the blocks: its title and its sections.

use askama::Template;

use super::block::{Html, breakable};
use crate::chart::ChartError;
use crate::text::printable;

const TIMELINE_STYLE: &str = include_str!("../../templates/timeline/viewer.css");
const TIMELINE_SCRIPT: &str = concat!(
    include_str!("../../templates/timeline/launch.js"),
    include_str!("../../templates/timeline/matches.js"),
    include_str!("../../templates/timeline/rows.js"),
    include_str!("../../templates/timeline/paint.js"),
    include_str!("../../templates/timeline/gestures.js"),
    include_str!("../../templates/timeline/viewer.js"),
);
const PLAYER_STYLE: &str = include_str!("../../templates/player/player.css");
const PLAYER_SCRIPT: &str = concat!(
    include_str!("../../templates/player/recording.js"),
    include_str!("../../templates/player/changes.js"),
    include_str!("../../templates/player/panes.js"),
    include_str!("../../templates/player/player.js"),
);

#[derive(Debug, thiserror::Error)]
pub enum HtmlError {
    #[error(transparent)]
    Chart(#[from] ChartError),
    #[error("cannot render the HTML report: {0}")]
    Template(#[from] askama::Error),
    #[error(transparent)]
    Io(#[from] std::io::Error),
}

#[derive(Template)]
#[template(path = "report.html")]
struct Report {
    title: String,
    subtitle: String,
    /// Each section's heading and blocks. The first has the main result and no heading.
    sections: Vec<(&'static str, Vec<Html>)>,
    has_timeline: bool,
    has_player: bool,
}

pub(super) fn page(
    title: String,
    subtitle: String,
    sections: impl IntoIterator<Item = (&'static str, Vec<Html>)>,
) -> Result<String, HtmlError> {
    let sections: Vec<_> = sections.into_iter().filter(|(_, blocks)| !blocks.is_empty()).collect();
    let mut blocks = sections.iter().flat_map(|(_, blocks)| blocks);
    let has_player = blocks.clone().any(|block| matches!(block, Html::Player(_)));
    let has_timeline = blocks.any(|block| matches!(block, Html::Timeline(_)));
    let (title, subtitle) = (printable(&title).into_owned(), printable(&subtitle).into_owned());
    Ok(Report { title, subtitle, sections, has_player, has_timeline }.render()?)
}
