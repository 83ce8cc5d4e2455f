//! The blocks that a report is made of.

use askama::Template;

use super::error::Error;
use super::line_breaks::breakable;
use crate::answer::{Input, Nanos, Note};
use crate::chart::{self, Chart};
use crate::text::{counted, or_dash, printable};

#[derive(Template)]
#[template(path = "block.html")]
pub(super) enum Block {
    Heading(String),
    Text(Tone, Prose),
    Command(String),
    Figures(Vec<Figure>),
    /// A cost, what was measured, what to do, and its place in the timeline.
    Findings(Vec<(String, Prose, Prose, Option<Link>)>),
    /// Each launch with its position, its title and the script's data.
    Timeline(Vec<(usize, String, String)>),
    Link(&'static str, Link),
    Chart {
        title: String,
        wide: String,
        narrow: String,
    },
    /// As its own template has rendered it.
    Flame(String),
    Table(Table),
    Bars(Vec<Bar>),
    /// Each line with its depth, its name and its details.
    Tree(Vec<(usize, String, String)>),
    Folded {
        id: String,
        is_open: bool,
        title: String,
        aside: String,
        blocks: Vec<Block>,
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

/// A sentence in which backticks mark code: its odd pieces.
pub(super) struct Prose(Vec<String>);

impl Prose {
    pub fn of(text: &str) -> Self {
        Self(text.split('`').map(|piece| printable(piece).into_owned()).collect())
    }
}

/// A link within the page.
pub(super) struct Link {
    pub anchor: String,
    /// `data-` attributes, which tell the script where in the timeline to go.
    pub data: Vec<(&'static str, String)>,
}

pub(super) struct Figure {
    pub label: String,
    pub value: String,
    pub note: String,
}

pub(super) struct Bar {
    pub title: String,
    pub time: String,
    pub color: String,
    pub left_percent: f64,
    pub width_percent: f64,
}

pub(super) struct Table {
    /// Each heading, and whether its column holds numbers.
    pub columns: Vec<(String, bool)>,
    pub rows: Vec<Vec<Cell>>,
}

#[derive(Default)]
pub(super) struct Cell {
    pub text: String,
    /// What it is sorted by, if not its text.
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

impl Block {
    pub fn text(tone: Tone, text: &str) -> Self {
        Self::Text(tone, Prose::of(text))
    }

    /// A heading that starts with `>` is of a column of numbers. A column with no value is left out.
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
        Self::Table(Table { columns, rows })
    }

    pub fn worded(table: &crate::wording::Table) -> Self {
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

    pub fn charts(charts: &[Chart<'_>]) -> Result<Vec<Self>, Error> {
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
