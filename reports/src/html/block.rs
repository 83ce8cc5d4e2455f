//! Defines the blocks that a report is made of.

use askama::Template;

use super::error::HtmlError;
use super::line_breaks::breakable;
use crate::answer::{Input, Nanos, Note};
use crate::chart::{self, Chart};
use crate::text::{counted, or_dash, printable};

#[derive(Template)]
#[template(path = "block.html")]
pub(super) enum Html {
    Heading(String),
    Text(Tone, Prose),
    Command(String),
    Figures(Vec<KeyFigure>),
    /// Each finding's cost, message, advice and link into the timeline.
    Findings(Vec<(String, Prose, Prose, Option<Link>)>),
    /// Each launch's index, title and data for the script.
    Timeline(Vec<(usize, String, String)>),
    Link(&'static str, Link),
    Chart {
        title: String,
        wide: String,
        narrow: String,
    },
    /// A flame graph that its own template has already rendered.
    Flame(String),
    Table(CellTable),
    Bars(Vec<PhaseBar>),
    /// Each line's depth, name and details.
    Tree(Vec<(usize, String, String)>),
    Folded {
        id: String,
        is_open: bool,
        title: String,
        aside: String,
        blocks: Vec<Html>,
    },
}

#[derive(Clone, Copy)]
pub(super) enum Tone {
    Plain,
    Faint,
    Good,
    Warning,
    Bad,
}

impl Tone {
    pub fn class(self) -> &'static str {
        match self {
            Self::Plain => "",
            Self::Faint => "faint",
            Self::Good => "good",
            Self::Warning => "warning",
            Self::Bad => "bad",
        }
    }
}

/// A sentence split at its backticks. The pieces at odd indexes are code.
pub(super) struct Prose(Vec<String>);

impl Prose {
    pub fn of(text: &str) -> Self {
        Self(text.split('`').map(|piece| printable(piece).into_owned()).collect())
    }
}

/// A link within the page.
pub(super) struct Link {
    pub anchor: String,
    /// The `data-` attributes from which the script finds the target in the timeline.
    pub data: Vec<(&'static str, String)>,
}

pub(super) struct KeyFigure {
    pub label: String,
    pub value: String,
    pub note: String,
}

pub(super) struct PhaseBar {
    pub title: String,
    pub time: String,
    pub color: String,
    pub left_percent: f64,
    pub width_percent: f64,
}

pub(super) struct CellTable {
    /// Each heading, and whether its column holds numbers.
    pub columns: Vec<(String, bool)>,
    pub rows: Vec<Vec<Cell>>,
}

#[derive(Default)]
pub(super) struct Cell {
    pub text: String,
    /// The sort key, if the cell is not sorted by its text.
    pub number: Option<f64>,
    pub link: Option<Link>,
    pub class: &'static str,
}

impl Cell {
    pub fn text(text: impl ToString) -> Self {
        Self { text: printable(&text.to_string()).into_owned(), ..Self::default() }
    }

    pub fn maybe(text: Option<impl ToString>) -> Self {
        Self::text(or_dash(text.map(|it| it.to_string())))
    }

    pub fn count(count: usize) -> Self {
        Self { number: Some(count as f64), ..Self::text(count) }
    }

    pub fn time(time: Option<Nanos>) -> Self {
        Self { number: time.map(Nanos::millis), ..Self::maybe(time) }
    }

    pub fn linked(self, link: Option<Link>) -> Self {
        Self { link, ..self }
    }

    pub fn toned(self, tone: Tone) -> Self {
        Self { class: tone.class(), ..self }
    }
}

impl Html {
    pub fn text(tone: Tone, text: &str) -> Self {
        Self::Text(tone, Prose::of(text))
    }

    /// Builds a table without its empty columns. A heading that starts with `>` marks numbers.
    pub fn table(headings: &[&str], rows: impl IntoIterator<Item = Vec<Cell>>) -> Self {
        let mut rows: Vec<_> = rows.into_iter().collect();
        let mut columns: Vec<_> = headings
            .iter()
            .map(|it| (it.trim_start_matches('>').to_owned(), it.starts_with('>')))
            .collect();
        for index in (0..columns.len()).rev() {
            if rows.iter().all(|row| row[index].text == "-") {
                columns.remove(index);
                rows.iter_mut().for_each(|row| _ = row.remove(index));
            }
        }
        Self::Table(CellTable { columns, rows })
    }

    pub fn worded(table: &crate::wording::TextTable) -> Self {
        Self::table(
            &table.headings(),
            table.rows.iter().map(|row| row.iter().map(Cell::text).collect()),
        )
    }

    pub fn folded(title: &str, aside: String, blocks: Vec<Self>) -> Self {
        Self::Folded {
            id: String::new(),
            is_open: false,
            title: printable(title).into_owned(),
            aside,
            blocks,
        }
    }

    pub fn note(note: &Note) -> impl Iterator<Item = Self> {
        [Self::text(Tone::Warning, &note.message)]
            .into_iter()
            .chain(note.command.clone().map(Self::Command))
    }

    pub fn charts(charts: &[Chart<'_>]) -> Result<Vec<Self>, HtmlError> {
        let block = |chart: &Chart<'_>| {
            Ok(Self::Chart {
                title: chart.title.clone(),
                wide: chart.svg(chart::WIDTH)?,
                narrow: chart.svg(chart::NARROW)?,
            })
        };
        charts.iter().map(block).collect()
    }

    pub fn inputs(inputs: &[Input]) -> Self {
        let rows = inputs.iter().map(|input| {
            let notes: Vec<_> = input
                .error
                .iter()
                .chain(input.notes.iter().map(|note| &note.message))
                .map(|it| it.trim_end_matches(':'))
                .collect();
            let tone = if input.error.is_some() { Tone::Bad } else { Tone::Plain };
            vec![
                Cell::text(&input.name).toned(tone),
                Cell::maybe(input.kind),
                Cell::count(input.launches),
                Cell::maybe(input.api_level),
                Cell::maybe(input.fingerprint.as_ref()),
                Cell::maybe((!notes.is_empty()).then(|| notes.join(" "))),
            ]
        });
        let unread = inputs.iter().filter(|input| input.error.is_some()).count();
        let aside = if unread > 0 { format!("{unread} could not be read") } else { String::new() };
        Self::folded(
            &counted(inputs.len(), "input"),
            aside,
            vec![Self::table(&["Name", "Kind", ">Launches", ">API", "Build", "Notes"], rows)],
        )
    }
}
