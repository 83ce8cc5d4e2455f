//! Encodes the player's data. `templates/player/recording.js` has the matching types.
//!
//! A long log repeats few texts many times, so each text is stored once and named by its index.

use indexmap::IndexSet;
use serde::Serialize;

use super::moments::{Kind, Moment};
use super::rows;
use crate::answer::{FramePiece, History, TreeRow};
use crate::wording::printable;

/// An index into the list of texts.
type Text = usize;

#[derive(Serialize)]
struct PlayerData {
    texts: Vec<String>,
    rows: Vec<RowData>,
    /// A row is its index. Kept rows are their negated count, followed by their first position.
    frames: Vec<Option<Vec<i64>>>,
    moments: Vec<MomentData>,
    /// The index of the moment that the page opens at.
    first: usize,
}

/// The depth, key, name, package, state and details.
type RowData = (usize, Text, Text, Text, Text, Vec<Text>);

/// The kind, frame, changes, task and line, the texts, the keys, and the remarks.
type MomentData = (Kind, usize, u8, Option<i64>, Option<u64>, [Text; 6], Vec<Text>, Vec<[Text; 3]>);

#[derive(Default)]
struct Texts(IndexSet<String>);

impl Texts {
    fn add(&mut self, text: &str) -> Text {
        self.0.get_index_of(text).unwrap_or_else(|| self.0.insert_full(text.to_owned()).0)
    }

    fn row(&mut self, row: &TreeRow) -> RowData {
        let it = rows::describe(&row.node);
        let [key, name, package, state] =
            [&it.key, &it.name, &it.package, &it.state].map(|text| self.add(text));
        (row.depth, key, name, package, state, it.details.iter().map(|it| self.add(it)).collect())
    }

    fn moment(&mut self, it: &Moment) -> MomentData {
        let texts = [&it.title, &it.subject, &it.package, &it.when, &it.input, &it.log_line];
        let texts = texts.map(|text| self.add(text));
        let keys = it.keys.iter().map(|key| self.add(key)).collect();
        let remarks = it.remarks.iter().map(|it| [it.tone.into_str(), it.label, &it.text]);
        let remarks = remarks.map(|texts| texts.map(|text| self.add(text))).collect();
        (it.kind, it.frame, it.changes as u8, it.task, it.line, texts, keys, remarks)
    }
}

pub(super) fn json(
    history: &History,
    moments: &[Moment],
    first: usize,
) -> serde_json::Result<String> {
    let mut texts = Texts::default();
    let rows = history.rows.iter().map(|row| texts.row(row)).collect();
    let moments = moments.iter().map(|moment| texts.moment(moment)).collect();
    let frames = history.frames.iter().map(|it| it.pieces.as_deref().map(numbers)).collect();
    let texts = texts.0.iter().map(|text| printable(text).into_owned()).collect();
    serde_json::to_string(&PlayerData { texts, rows, frames, moments, first })
}

fn numbers(pieces: &[FramePiece]) -> Vec<i64> {
    let mut numbers = Vec::new();
    for piece in pieces {
        match *piece {
            FramePiece::Row(row) => numbers.push(row as i64),
            FramePiece::Kept { from, count } => numbers.extend([-(count as i64), from as i64]),
        }
    }
    numbers
}
