//! Answers as one self-contained page.
//!
//! Each report is a list of blocks, and one template writes them all. It escapes every text, so a
//! name from a capture cannot become markup; only our own charts go in as they are.

mod analysis;
mod comparison;
mod hierarchy;
mod launch;

use askama::Template;

pub use analysis::analysis;
pub use comparison::{compare, gate, trend};

use crate::answer::{Input, Nanos, Note};
use crate::chart::{self, Chart};
use crate::text::{counted, or_dash, printable};

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error(transparent)]
    Chart(#[from] chart::Error),
    #[error("the report cannot be written: {0}")]
    Template(#[from] askama::Error),
    #[error(transparent)]
    Io(#[from] std::io::Error),
}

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

#[derive(Template)]
#[template(path = "block.html")]
enum Block {
    Heading(String),
    Text(Tone, Prose),
    Command(String),
    Figures(Vec<Figure>),
    /// A cost, what was measured, and what to do.
    Findings(Vec<(String, Prose, Prose)>),
    Chart {
        title: String,
        wide: String,
        narrow: String,
    },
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
enum Tone {
    Plain,
    Faint,
    Good,
    Warning,
    Bad,
}

impl Tone {
    fn class(self) -> &'static str {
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
struct Prose(Vec<String>);

impl Prose {
    fn of(text: &str) -> Self {
        Self(text.split('`').map(|piece| printable(piece).into_owned()).collect())
    }
}

/// `text` cut where a long name may break: after its dots and slashes.
fn breakable(text: &str) -> Vec<String> {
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

struct Figure {
    label: String,
    value: String,
    note: String,
}

struct Bar {
    title: String,
    time: String,
    color: String,
    left_percent: f64,
    width_percent: f64,
}

struct Table {
    /// Each heading, and whether its column holds numbers.
    columns: Vec<(String, bool)>,
    rows: Vec<Vec<Cell>>,
}

#[derive(Default)]
struct Cell {
    text: String,
    /// What it is sorted by, if not its text.
    number: Option<f64>,
    link: Option<String>,
    class: &'static str,
}

impl Cell {
    fn text(text: impl ToString) -> Self {
        Self { text: printable(&text.to_string()).into_owned(), ..Self::default() }
    }

    fn maybe(text: Option<impl ToString>) -> Self {
        Self::text(or_dash(text.map(|it| it.to_string())))
    }

    fn count(count: usize) -> Self {
        Self { number: Some(count as f64), ..Self::text(count) }
    }

    fn time(time: Option<Nanos>) -> Self {
        Self { number: time.map(Nanos::millis), ..Self::maybe(time) }
    }

    fn toned(self, tone: Tone) -> Self {
        Self { class: tone.class(), ..self }
    }
}

impl Block {
    fn text(tone: Tone, text: &str) -> Self {
        Self::Text(tone, Prose::of(text))
    }

    /// A heading that starts with `>` is of a column of numbers. A column with no value is left out.
    fn table(headings: &[&str], rows: impl IntoIterator<Item = Vec<Cell>>) -> Self {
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

    fn worded(table: &crate::wording::Table) -> Self {
        Self::table(
            &table.headings(),
            table.rows.iter().map(|row| row.iter().map(Cell::text).collect()),
        )
    }

    fn folded(title: &str, aside: String, blocks: Vec<Self>) -> Self {
        Self::Folded {
            id: String::new(),
            is_open: false,
            title: printable(title).into_owned(),
            aside,
            blocks,
        }
    }

    fn note(note: &Note) -> impl Iterator<Item = Self> {
        [Self::text(Tone::Warning, &note.message)]
            .into_iter()
            .chain(note.command.clone().map(Self::Command))
    }

    fn charts(charts: &[Chart<'_>]) -> Result<Vec<Self>, Error> {
        let block = |chart: &Chart<'_>| {
            Ok(Self::Chart {
                title: chart.title.clone(),
                wide: chart.svg(chart::WIDTH)?,
                narrow: chart.svg(chart::NARROW)?,
            })
        };
        charts.iter().map(block).collect()
    }

    fn inputs(inputs: &[Input]) -> Self {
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

fn page(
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
