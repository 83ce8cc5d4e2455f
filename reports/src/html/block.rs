//! Defines the blocks that a report is made of.

use askama::Template;

use crate::answer::{Input, Nanos, Note};
use crate::chart::{self, Chart, ChartError};
use crate::sequence::{Citation, Sequence};
use crate::wording::{TextTable, counted, or_dash, printable};

#[derive(Template)]
#[template(path = "block.html")]
pub(super) enum Html {
    /// Names the group of launches that the next headings are about.
    Title(String),
    Heading(String),
    Text(Tone, Prose),
    Command(String),
    /// Launches that have the same problem.
    Banner {
        tone: Tone,
        headline: String,
        /// Each launch's title, link and reason.
        described: Vec<(String, Link, Prose)>,
        /// The number and link of each launch that is not described.
        others: Vec<(usize, Link)>,
    },
    Figures(Vec<KeyFigure>),
    Fixes(Vec<FixRow>),
    /// Each finding's cost, message, advice and link into the timeline.
    Findings(Vec<(String, Prose, Prose, Option<Link>)>),
    /// Each launch's index, title and data for the script.
    Timeline(Vec<(usize, String, String)>),
    /// The data for the replay player's script.
    Player(String),
    Link(&'static str, Link),
    Chart {
        title: String,
        wide: String,
        narrow: String,
    },
    /// A flame graph that its own template has already rendered.
    Flame(String),
    Table {
        /// Each heading, and whether its column holds numbers.
        columns: Vec<(String, bool)>,
        rows: Vec<Vec<Cell>>,
    },
    Bars(Vec<PhaseBar>),
    Sequence {
        id: String,
        sequence: Sequence,
    },
    Violation {
        number: usize,
        message: Prose,
        /// Each piece of evidence, after the anchor of its step if the diagram has one.
        cited: Vec<(Option<String>, Citation)>,
    },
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

/// The CSS class of a text.
#[derive(Clone, Copy, strum::IntoStaticStr)]
#[strum(serialize_all = "lowercase", const_into_str)]
pub(super) enum Tone {
    #[strum(serialize = "")]
    Plain,
    Faint,
    Good,
    Answer,
    Warning,
    Bad,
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

impl Link {
    pub fn to(anchor: String) -> Self {
        Self { anchor, data: Vec::new() }
    }
}

pub(super) struct KeyFigure {
    pub label: String,
    pub value: String,
    pub note: String,
}

pub(super) struct FixRow {
    pub title: Prose,
    pub action: Prose,
    pub caveat: Option<Prose>,
    pub source: Option<Prose>,
    pub link: Option<Link>,
    /// Each saving's value, and its metric with its range.
    pub savings: Vec<(String, String)>,
}

pub(super) struct PhaseBar {
    pub title: String,
    pub time: String,
    pub color: String,
    pub left_percent: f64,
    pub width_percent: f64,
}

#[derive(Default)]
pub(super) struct Cell {
    pub text: String,
    /// The sort key, if the cell is not sorted by its text.
    pub number: Option<f64>,
    pub link: Option<Link>,
    pub class: &'static str,
    /// Whether it may take several lines, even if it is short.
    pub wraps: bool,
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

    pub fn wrapping(self) -> Self {
        Self { wraps: true, ..self }
    }

    pub fn toned(self, tone: Tone) -> Self {
        Self { class: tone.into_str(), ..self }
    }
}

impl Html {
    pub fn text(tone: Tone, text: &str) -> Self {
        Self::Text(tone, Prose::of(text))
    }

    /// Builds a table without its empty columns. Each cell comes with the heading of its column,
    /// which starts with `>` if the column holds numbers.
    pub fn table<'a, Row>(rows: impl Iterator<Item = Row>) -> Self
    where
        Row: IntoIterator<Item = (&'a str, Cell)>,
    {
        let (headings, mut rows): (Vec<Vec<_>>, Vec<Vec<_>>) =
            rows.map(|row| row.into_iter().unzip()).unzip();
        let column = |name: &&str| (name.trim_start_matches('>').to_owned(), name.starts_with('>'));
        let mut columns: Vec<_> = headings.first().into_iter().flatten().map(column).collect();
        for index in (0..columns.len()).rev() {
            if rows.iter().all(|row| row[index].text == "-") {
                columns.remove(index);
                rows.iter_mut().for_each(|row| _ = row.remove(index));
            }
        }
        Self::Table { columns, rows }
    }

    pub fn worded(table: &TextTable) -> Self {
        let headings = || table.headings.iter().map(String::as_str);
        Self::table(table.rows.iter().map(|row| headings().zip(row.iter().map(Cell::text))))
    }

    pub fn folded(title: &str, aside: Option<String>, content: Self) -> Self {
        let (title, aside) = (title.to_owned(), aside.unwrap_or_default());
        Self::Folded { id: String::new(), is_open: false, title, aside, blocks: vec![content] }
    }

    pub fn note(note: &Note) -> impl Iterator<Item = Self> {
        let command = note.command.clone().map(Self::Command);
        [Self::text(Tone::Warning, &note.message)].into_iter().chain(command)
    }

    pub fn charts(charts: &[Chart<'_>]) -> Result<Vec<Self>, ChartError> {
        let block = |chart: &Chart<'_>| {
            let (wide, narrow) = (chart.svg(chart::WIDTH)?, chart.svg(chart::NARROW)?);
            Ok(Self::Chart { title: chart.title.clone(), wide, narrow })
        };
        charts.iter().map(block).collect()
    }

    pub fn inputs(inputs: &[Input]) -> Self {
        let rows = inputs.iter().map(|input| {
            let notes = input.error.iter().chain(input.notes.iter().map(|note| &note.message));
            let notes: Vec<_> = notes.map(|note| note.trim_end_matches(':')).collect();
            let tone = if input.error.is_some() { Tone::Bad } else { Tone::Plain };
            [
                ("Name", Cell::text(&input.name).toned(tone)),
                ("Kind", Cell::maybe(input.kind)),
                (">Launches", Cell::count(input.launches)),
                (">API", Cell::maybe(input.api_level)),
                ("Build", Cell::maybe(input.fingerprint.as_ref())),
                ("Notes", Cell::maybe((!notes.is_empty()).then(|| notes.join(" ")))),
            ]
        });
        let unread = inputs.iter().filter(|input| input.error.is_some()).count();
        let aside = (unread > 0).then(|| format!("{unread} could not be read"));
        Self::folded(&counted(inputs.len(), "input"), aside, Self::table(rows))
    }
}

/// Splits `text` after the dots, slashes and underscores at which a long name may break.
/// The templates call it.
pub(super) fn breakable(text: &str) -> Vec<String> {
    let text = printable(text).replace(" ms", "\u{a0}ms");
    let (mut pieces, mut from) = (Vec::new(), 0);
    for (at, letter) in text.char_indices() {
        let piece = &text[from..at];
        // In `package/.Class`, the dot goes with the class.
        let is_end = piece.len() > 1 && piece.ends_with(['.', '/', '_']);
        if is_end && (letter.is_alphabetic() || letter == '.' && piece.ends_with('/')) {
            pieces.push(piece.to_owned());
            from = at;
        }
    }
    pieces.push(text[from..].to_owned());
    pieces
}
