//! Lists what the player can stop at: a replay's steps, the marks between them, and dumps.

use serde::Serialize;

use super::rows::{activity_key, container_key};
use crate::answer::{
    ContainerKind, Discrepancy, LoggedMark, Note, PlacedDump, Replay, ReplayAction, ReplayMark,
    ReplayStep, Snapshot, TreeChange, short_component,
};
use crate::html::block::Tone;
use crate::html::hierarchy::verdict_text;
use crate::text::{change_cells, dump_placement};
use crate::wording::counted;

/// Decides the mark on the timeline. The names are CSS classes.
#[derive(Clone, Copy, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Kind {
    #[default]
    Step,
    Surprise,
    Launch,
    Failure,
    Dump,
    Mismatch,
}

/// What the tree is compared with, to highlight its changes.
#[derive(Clone, Copy, Default)]
pub(super) enum Changes {
    #[default]
    None,
    SincePreviousFrame,
    /// A new order is shown as one node moving down, instead of all the others moving up.
    Lowering,
}

#[derive(Default)]
pub(super) struct Moment {
    pub kind: Kind,
    pub frame: usize,
    pub changes: Changes,
    pub title: String,
    pub subject: String,
    /// The app that it is about. Without one, it belongs to the apps of its task, or else to all.
    pub package: String,
    pub task: Option<i64>,
    /// The keys of the rows that it is about.
    pub keys: Vec<String>,
    pub when: String,
    pub input: String,
    pub line: Option<u64>,
    pub log_line: String,
    pub remarks: Vec<Remark>,
    /// Whether it explains a start, and has no launch yet.
    pub awaits_launch: bool,
}

#[derive(Clone)]
pub(super) struct Remark {
    pub tone: Tone,
    pub label: &'static str,
    /// Names are in backticks.
    pub text: String,
}

fn remark(tone: Tone, label: &'static str, text: impl Into<String>) -> Remark {
    Remark { tone, label, text: text.into() }
}

pub(super) fn of_replay(replay: &Replay) -> Vec<Moment> {
    let mut moments = Vec::from_iter(replay.steps.iter().filter_map(|step| of_step(replay, step)));
    let marks = replay.history.marks.iter().filter_map(|(frame, mark)| {
        let moment = match mark {
            ReplayMark::Logged(mark) => of_logged(mark),
            ReplayMark::FirstState(run) => Moment {
                title: "First state".to_owned(),
                input: replay.runs.get(*run)?.logs.first()?.clone(),
                ..Moment::default()
            },
            ReplayMark::Dump { run, dump } => of_dump(replay.runs.get(*run)?.dumps.get(*dump)?),
        };
        Some(Moment { frame: *frame, ..moment })
    });
    let marks = Vec::from_iter(marks.filter_map(|mark| join_to_start(mark, &mut moments)));
    moments.extend(marks);
    // The sort is stable, so a frame's marks follow its steps.
    moments.sort_by_key(|moment| moment.frame);
    moments
}

/// Puts a launch on the step that explains its start. Returns the mark if it is still needed.
fn join_to_start(mark: Moment, steps: &mut [Moment]) -> Option<Moment> {
    /// A request makes or raises a task, and clears it, within this many steps.
    const MOST_BETWEEN: usize = 12;
    let next = steps.partition_point(|it| it.frame <= mark.frame);
    let start = steps[next..].iter_mut().take(MOST_BETWEEN).find(|it| it.awaits_launch);
    let Some(start) = start.filter(|it| mark.kind == Kind::Launch && it.package == mark.package)
    else {
        return Some(mark);
    };
    start.awaits_launch = false;
    if start.kind == Kind::Surprise {
        // A step has one kind of mark, so the launch follows it and repeats the explanation.
        let (keys, remarks) = (start.keys.clone(), start.remarks.clone());
        return Some(Moment { frame: start.frame, keys, remarks, ..mark });
    }
    (start.kind, start.title) = (Kind::Launch, format!("{} · {}", start.title, mark.title));
    None
}

fn of_step(replay: &Replay, step: &ReplayStep) -> Option<Moment> {
    let frame = step.frame?;
    let mut remarks =
        Vec::from_iter(step.reason.as_ref().map(|it| remark(Tone::Plain, "Reason", it)));
    let mut kind = Kind::Step;
    if let Some(start) = &step.start {
        remarks.push(remark(Tone::Plain, "Why here", &start.why));
        remarks.push(remark(Tone::Plain, "", &start.back));
        for surprise in &start.surprises {
            kind = Kind::Surprise;
            remarks.push(remark(Tone::Warning, "Surprise", &surprise.message));
            remarks.push(remark(Tone::Plain, "Remedy", &surprise.remedy));
        }
    }
    let task = step.task.map(|id| container_key(ContainerKind::Task, id));
    let is_about_task = matches!(step.action, ReplayAction::Raised | ReplayAction::Lowered);
    let activity = step.token.filter(|_| !is_about_task).map(activity_key);
    let mut title = step.action.as_str().replace('_', " ");
    title[..1].make_ascii_uppercase();
    let started = step.start.as_ref().and_then(|start| start.component.as_deref());
    let component = step.component.as_deref().or(started).unwrap_or_default();
    let is_lowering = step.action == ReplayAction::Lowered;
    Some(Moment {
        kind,
        frame,
        changes: if is_lowering { Changes::Lowering } else { Changes::SincePreviousFrame },
        title,
        subject: short_component(component),
        package: component.split('/').next().unwrap_or_default().to_owned(),
        task: step.task,
        keys: Vec::from_iter(activity.or(task)),
        when: step.when.clone().unwrap_or_default(),
        input: step.input.clone(),
        // A window state has a number, which its `log_line` gives.
        line: replay.runs.get(step.run)?.states.is_none().then_some(step.line),
        log_line: replay.history.frames.get(frame)?.log_line.clone().unwrap_or_default(),
        remarks,
        awaits_launch: step.start.is_some(),
    })
}

fn of_logged(mark: &LoggedMark) -> Moment {
    Moment {
        kind: if mark.is_failure { Kind::Failure } else { Kind::Launch },
        title: mark.title.clone(),
        subject: mark.subject.clone(),
        package: mark.package.clone().unwrap_or_default(),
        when: mark.when.clone(),
        input: mark.input.clone(),
        line: Some(mark.line),
        log_line: mark.log_line.clone(),
        remarks: Vec::from_iter(mark.message.as_ref().map(|it| remark(Tone::Bad, "", it))),
        ..Moment::default()
    }
}

fn of_dump(dump: &PlacedDump) -> Moment {
    let mut moment = Moment {
        kind: Kind::Dump,
        title: "The replay starts from a dump".to_owned(),
        input: dump.input.clone(),
        line: Some(dump.line),
        ..Moment::default()
    };
    if let Some(verification) = &dump.verification {
        let source = if dump.states.is_some() { "a window trace" } else { "a dump" };
        (moment.kind, moment.title) = match verification.mismatches() {
            0 => (Kind::Dump, format!("Verified against {source}")),
            count => (Kind::Mismatch, format!("{} with {source}", counted(count, "mismatch"))),
        };
        if moment.kind == Kind::Dump {
            let (tone, text) = verdict_text(verification);
            moment.remarks.push(remark(tone, "", text));
        }
        for (tone, label, found) in [
            (Tone::Bad, "Missing", &verification.missing),
            (Tone::Bad, "Unexpected", &verification.unexpected),
            (Tone::Bad, "Contradicted", &verification.contradicted),
            (Tone::Warning, "Differs", &verification.differences),
        ] {
            for Discrepancy { component, task, token, reason } in found {
                let task = task.map(|id| format!(" in task {id}")).unwrap_or_default();
                let text = format!("`{}`{task}: {reason}.", short_component(component));
                moment.remarks.push(remark(tone, label, text));
                moment.keys.extend(token.map(activity_key));
            }
        }
    }
    moment.remarks.push(remark(Tone::Faint, "", dump_placement(dump)));
    moment.remarks.extend(dump.notes.iter().map(of_note));
    moment
}

pub(super) fn of_snapshot((frame, snapshot): (usize, &Snapshot)) -> Moment {
    let changes = snapshot.changes.as_deref();
    let state = snapshot.window_state.as_ref();
    let notes = snapshot.notes.iter().map(of_note);
    Moment {
        frame,
        changes: changes.map_or(Changes::None, |_| Changes::SincePreviousFrame),
        title: match changes {
            None if let Some(it) = state => format!("State {} of {}", it.number, it.count),
            None => "Dump".to_owned(),
            Some([]) => "No change since the previous dump".to_owned(),
            Some(all) => format!("{} since the previous dump", counted(all.len(), "change")),
        },
        when: state.map(|it| it.when.clone()).or(snapshot.taken.clone()).unwrap_or_default(),
        input: snapshot.input.clone().unwrap_or_default(),
        line: snapshot.line.filter(|_| state.is_none()),
        remarks: notes.chain(changes.into_iter().flatten().map(of_change)).collect(),
        ..Moment::default()
    }
}

fn of_change(change: &TreeChange) -> Remark {
    let [task, kind, activity, how] = change_cells(change);
    let activity =
        if change.component.is_some() { format!(", `{activity}`") } else { String::new() };
    remark(Tone::Plain, "", format!("Task {task}{activity}: {kind} {how}").trim_end())
}

fn of_note(note: &Note) -> Remark {
    let command = note.command.as_ref().map(|it| format!(" `{it}`")).unwrap_or_default();
    remark(Tone::Warning, "", format!("{}{command}", note.message))
}
