//! Renders the pages of `amsa replay` and `amsa tasks`, which play a sequence of task trees.

mod data;
mod moments;
mod rows;

use super::block::{Cell, Html, Link, Tone};
use super::hierarchy::verdict;
use super::page::{HtmlError, page};
use crate::answer::{FramePiece, History, HistoryFrame, Input, Note, Replay, Tasks};
use crate::text::tree_counts;
use crate::wording::counted;
use moments::{Kind, Moment};

/// The table under the player lists this many problems and surprises. The timeline marks them all.
const MOST_LISTED: usize = 200;

pub fn replay(replay: &Replay) -> Result<String, HtmlError> {
    let moments = moments::of_replay(replay);
    let mut lead = Vec::from_iter(replay.verification.as_ref().map(verdict));
    let first = if replay.at.is_some() { moments.len().saturating_sub(1) } else { 0 };
    lead.extend(player(&replay.history, &moments, first)?);
    let logs = replay.runs.iter().flat_map(|run| &run.logs);
    let until = replay.at.as_ref().map(|at| format!(", up to {at}")).unwrap_or_default();
    let subtitle = match logs.collect::<Vec<_>>()[..] {
        [log] => format!("{log}{until}"),
        ref logs => counted(logs.len(), "log") + &until,
    };
    let sections = [
        ("", lead),
        ("Problems and surprises", problems(&moments)),
        ("Notes and inputs", notes(&replay.notes, &replay.inputs)),
    ];
    page("Replay of the task hierarchy".to_owned(), subtitle, sections)
}

pub fn tasks(tasks: &Tasks) -> Result<String, HtmlError> {
    let snapshots: Vec<_> = tasks.earlier.iter().chain([&tasks.last]).collect();
    let mut history = History::default();
    for snapshot in &snapshots {
        let first = history.rows.len();
        history.rows.extend(snapshot.tree.clone().into_rows());
        let pieces = (first..history.rows.len()).map(FramePiece::Row).collect();
        history.frames.push(HistoryFrame { pieces: Some(pieces), log_line: None });
    }
    let moments: Vec<_> = snapshots.into_iter().enumerate().map(moments::of_snapshot).collect();
    let lead = Vec::from_iter(player(&history, &moments, tasks.earlier.len())?);
    let sections = [("", lead), ("Inputs", notes(&[], &tasks.inputs))];
    page("Task hierarchy".to_owned(), tree_counts(&tasks.last.tree), sections)
}

fn player(history: &History, moments: &[Moment], first: usize) -> Result<Option<Html>, HtmlError> {
    let data = (!moments.is_empty()).then(|| data::json(history, moments, first));
    Ok(data.transpose().map_err(std::io::Error::from)?.map(Html::Player))
}

fn problems(moments: &[Moment]) -> Vec<Html> {
    let is_listed =
        |it: &Moment| matches!(it.kind, Kind::Failure | Kind::Mismatch | Kind::Surprise);
    let listed: Vec<_> = (1..).zip(moments).filter(|(_, it)| is_listed(it)).collect();
    let rows = listed.iter().take(MOST_LISTED).map(|&(number, moment)| {
        let is_problem = |tone: &Tone| matches!(tone, Tone::Bad | Tone::Warning);
        let remark = moment.remarks.iter().find(|it| is_problem(&it.tone));
        let text = remark.map_or(&moment.title, |it| &it.text).replace('`', "");
        [
            (">Step", Cell::count(number).linked(Some(Link::to(format!("step={number}"))))),
            ("Event", Cell::text(&moment.title).wrapping()),
            ("Details", Cell::text(text).wrapping()),
        ]
    });
    let mut blocks = Vec::from_iter((!listed.is_empty()).then(|| Html::table(rows)));
    if listed.len() > MOST_LISTED {
        let text = format!("These are the first {MOST_LISTED} of {}.", listed.len());
        blocks.push(Html::text(Tone::Faint, &text));
    }
    blocks
}

fn notes(notes: &[Note], inputs: &[Input]) -> Vec<Html> {
    notes.iter().flat_map(Html::note).chain([Html::inputs(inputs)]).collect()
}
