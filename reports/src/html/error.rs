//! Defines the errors that can occur while a report is rendered.

use crate::chart;

#[derive(Debug, thiserror::Error)]
pub enum HtmlError {
    #[error(transparent)]
    Chart(#[from] chart::ChartError),
    #[error("cannot render the HTML report: {0}")]
    Template(#[from] askama::Error),
    #[error(transparent)]
    Io(#[from] std::io::Error),
}
