//! Builds the task tree and replay sections of a report.

use super::block::{Cell, Html, Tone};
use crate::answer::{ContainerNode, Replay, Tasks, Tree, TreeNode, Verification, short_component};
use crate::wording::{counted, or_dash, printable};

const MOST_STEPS: usize = 2000;

pub(super) fn tasks(tasks: &Tasks) -> Vec<Html> {
    let Some(input) = &tasks.last.input else { return Vec::new() };
    let source = format!("From the dump in {input}, top first.");
    vec![Html::text(Tone::Faint, &source), tree(&tasks.last.tree)]
}

pub(super) fn replay(replay: &Replay) -> Vec<Html> {
    if replay.steps.is_empty() {
        return Vec::new();
    }
    let mut blocks = Vec::new();
    if let Some(it) = &replay.verification {
        blocks.push(verdict(it));
        let mismatches = it.missing.iter().chain(&it.unexpected).chain(&it.contradicted);
        blocks.extend(mismatches.map(|it| {
            Html::text(Tone::Bad, &format!("{}: {}", short_component(&it.component), it.reason))
        }));
    }
    let shown = &replay.steps[replay.steps.len().saturating_sub(MOST_STEPS)..];
    let rows = shown.iter().map(|step| {
        [
            (">Line", Cell::count(step.line as usize)),
            ("Time", Cell::maybe(step.when.as_ref())),
            (">Task", Cell { number: step.task.map(|task| task as f64), ..Cell::maybe(step.task) }),
            ("Step", Cell::text(step.action.as_str().replace('_', " "))),
            ("Activity", Cell::maybe(step.component.as_deref().map(short_component))),
            ("Reason", Cell::maybe(step.reason.as_ref())),
        ]
    });
    let aside = (replay.steps.len() > MOST_STEPS).then(|| format!("showing the last {MOST_STEPS}"));
    blocks.push(Html::folded(&counted(replay.steps.len(), "step"), aside, Html::table(rows)));
    blocks.push(Html::folded("The task tree at the end of the log", None, tree(&replay.state)));
    blocks
}

pub(super) fn verdict(verification: &Verification) -> Html {
    let (tone, text) = verdict_text(verification);
    Html::text(tone, &text)
}

pub(super) fn verdict_text(verification: &Verification) -> (Tone, String) {
    let matched = counted(verification.matched, "activity");
    match (verification.mismatches(), verification.matched) {
        (0, 0) => (Tone::Faint, "The log and the dump have no activities to compare.".into()),
        (0, _) => (Tone::Good, format!("The replay agrees with the dump: {matched} matched.")),
        (count, _) => {
            (Tone::Bad, format!("{}, and {matched} matched.", counted(count, "mismatch")))
        }
    }
}

fn tree(tree: &Tree) -> Html {
    let mut lines = Vec::new();
    tree.displays.iter().for_each(|display| container(display, 0, &mut lines));
    Html::Tree(lines)
}

fn container(it: &ContainerNode, depth: usize, lines: &mut Vec<(usize, String, String)>) {
    let line = |depth, name: &str, details: &[&Option<String>]| {
        let details: Vec<_> = details.iter().filter_map(|detail| detail.as_deref()).collect();
        (depth, printable(name).into_owned(), printable(&details.join(", ")).into_owned())
    };
    let name = format!("{} {}", it.kind, or_dash(it.id));
    lines.push(line(depth, name.trim_end_matches(" -"), &[&it.activity_type, &it.windowing_mode]));
    for child in &it.children {
        match child {
            TreeNode::Activity(activity) => lines.push(line(
                depth + 1,
                &short_component(&activity.component),
                &[&activity.state, &activity.launch_mode],
            )),
            TreeNode::Container(inner) if inner.holds_activities() => {
                container(inner, depth + 1, lines)
            }
            TreeNode::Container(_) => {}
        }
    }
}
