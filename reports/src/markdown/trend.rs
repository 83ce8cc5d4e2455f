//! Renders a trend as Markdown.

use super::comparison::{named_rows, warning};
use super::syntax::{plain, prose};
use crate::answer::Trend;
use crate::wording::trend as wording;

pub fn trend(trend: &Trend) -> String {
    let mut blocks = vec!["## App startup across builds\n".to_owned()];
    for series in &trend.series {
        blocks.push(format!(
            "### {}\n\n{}. {}\n",
            plain(&series.subject.label()),
            plain(&wording::headline(series)),
            prose(&wording::noise(series))
        ));
        blocks
            .extend(series.steps.iter().map(|step| format!("- {}\n", plain(&wording::step(step)))));
        blocks.extend(series.warnings.iter().map(warning));
        blocks.push(named_rows(wording::builds(series)));
    }
    blocks.extend(trend.notes.iter().map(|it| format!("> **Note:** {}\n", prose(&it.message))));
    blocks.join("\n")
}
