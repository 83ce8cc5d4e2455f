//! Renders the text of `amsa replay`.

use super::page::{ACCENT, BAD, FAINT, PLAIN, Page, STRONG, WARNING};
use super::starts::starts;
use super::tasks::{counts, tree};
use super::{Verbosity, counted, notes};
use crate::answer::{
    Discrepancy, DumpPosition, PlacedDump, Replay, ReplayAction, ReplayStep, Trust, Verification,
    short_component,
};
use crate::wording::{or_dash, shortened};

/// Without `--all`, only this many of the latest steps are listed.
const MOST_STEPS: usize = 40;

pub fn replay(replay: &Replay, verbosity: Verbosity) -> String {
    let mut page = Page::default();
    let mut remaining = &replay.steps[..];
    for (index, run) in replay.runs.iter().enumerate() {
        let own;
        (own, remaining) = remaining.split_at(remaining.partition_point(|step| step.run <= index));
        let has_state = replay.state_run == Some(index);
        let states = run.states.map(|it| format!(" in {}", counted(it, "state")));
        let (unit, end) = match states {
            Some(_) => (">State", "the end of the trace"),
            None => (">Line", "the end of the log"),
        };
        let states = states.unwrap_or_default();
        page.gap().put(STRONG, run.logs.join(", "));
        page.line(PLAIN, format_args!(": {}{states}", counted(own.len(), "step")));
        let (first, checks): (Vec<_>, Vec<_>) =
            run.dumps.iter().partition(|it| it.verification.is_none());
        first.into_iter().for_each(|it| dump(&mut page, it));
        if replay.runs.len() == 1 || verbosity == Verbosity::All {
            starts(&mut page, own, verbosity);
            steps(page.gap(), own, unit, verbosity);
        }
        if has_state {
            let moment = replay.at.as_deref().unwrap_or(end);
            page.gap().put(STRONG, format_args!("The task tree at {moment}"));
            page.line(PLAIN, format_args!(": {}", counts(&replay.state))).gap();
            tree(&mut page, &replay.state, verbosity);
        }
        checks.into_iter().for_each(|it| dump(&mut page, it));
    }
    if let (Some(all), 2..) = (&replay.verification, replay.runs.len()) {
        page.gap().put(STRONG, format_args!("All {}: ", counted(replay.runs.len(), "run")));
        verdict(&mut page, all, "the dump");
    }
    if replay.runs.len() > 1 && verbosity == Verbosity::Normal {
        page.gap().line(FAINT, "--all lists the steps of every run.");
    }
    page.gap();
    replay.notes.iter().for_each(|note| notes::note(&mut page, note));
    notes::of_inputs(&mut page, &replay.inputs, replay.skipped, None);
    page.finish()
}

fn steps(page: &mut Page, steps: &[ReplayStep], unit: &str, verbosity: Verbosity) {
    let shows_all = verbosity == Verbosity::All;
    let mut resumed = None;
    let mut is_minor = |step: &ReplayStep| match step.action {
        ReplayAction::Paused | ReplayAction::Stopped => true,
        ReplayAction::Resumed => std::mem::replace(&mut resumed, step.token) == step.token,
        _ => false,
    };
    let listed: Vec<_> = steps.iter().filter(|step| shows_all || !is_minor(step)).collect();
    let earlier = if shows_all { 0 } else { listed.len().saturating_sub(MOST_STEPS) };
    let rows = listed[earlier..].iter().map(|step| {
        let activity = step.component.as_deref().map(short_component).unwrap_or_default();
        let reason = step.reason.as_ref().map(|reason| format!("  ({})", shortened(reason, 60)));
        vec![
            step.line.to_string(),
            or_dash(step.when.as_ref()),
            or_dash(step.task),
            step.action.as_str().replace('_', " "),
            activity + &reason.unwrap_or_default(),
        ]
    });
    page.table_if_any(&[unit, "Time", ">Task", "Step", "Activity"], rows);
    let minor = steps.len() - listed.len();
    let hidden = [
        (earlier > 0).then(|| counted(earlier, "earlier step")),
        (minor > 0).then(|| counted(minor, "minor step") + " (pause, stop, repeated resume)"),
    ];
    let hidden: Vec<_> = hidden.into_iter().flatten().collect();
    if !hidden.is_empty() {
        page.gap().line(FAINT, format_args!("Not shown without --all: {}.", hidden.join(", and ")));
    }
}

pub(crate) fn dump_placement(dump: &PlacedDump) -> String {
    let when = match dump.position {
        DumpPosition::Before => "before the log".to_owned(),
        DumpPosition::After => "after the log".to_owned(),
        DumpPosition::Inside => format!("during the log (--at line:{})", or_dash(dump.after_line)),
    };
    let certainty = if dump.trust == Trust::Guessed { "is assumed to be from" } else { "is from" };
    match dump.states {
        Some(_) => format!("This is a window trace: {}.", dump.reason),
        None => format!("The dump {certainty} {when}: {}.", dump.reason),
    }
}

fn dump(page: &mut Page, dump: &PlacedDump) {
    let role =
        if dump.verification.is_some() { "Verified against" } else { "The replay starts from" };
    let place = if dump.line > 1 { format!(":{}", dump.line) } else { String::new() };
    page.gap().put(STRONG, role).line(PLAIN, format_args!(" {}{place}", dump.input));
    page.paragraph((PLAIN, "  "), FAINT, &dump_placement(dump));
    if let Some(verification) = &dump.verification {
        let source = if dump.states.is_some() { "the window trace" } else { "the dump" };
        verdict(page.put(PLAIN, "  "), verification, source);
        for (style, label, found) in [
            (BAD, "missing", &verification.missing),
            (BAD, "unexpected", &verification.unexpected),
            (BAD, "conflicts", &verification.contradicted),
            (WARNING, "differs", &verification.differences),
            (FAINT, "unchecked", &verification.unchecked),
            (FAINT, "older", &verification.older),
        ] {
            for Discrepancy { component, task, reason, .. } in found {
                let task = task.map(|id| format!(" in task {id}")).unwrap_or_default();
                page.put(style, format_args!("    {label:<12}"));
                page.put(PLAIN, format_args!("{}{task}", short_component(component)));
                page.line(FAINT, format_args!(": {reason}"));
            }
        }
    }
    dump.notes.iter().for_each(|note| notes::note(page, note));
}

fn verdict(page: &mut Page, verification: &Verification, source: &str) {
    match verification.mismatches() {
        0 if verification.matched == 0 => page.put(WARNING, "Nothing to compare"),
        0 => page.put(ACCENT.bold(), format_args!("The replay agrees with {source}")),
        count => page.put(BAD, counted(count, "mismatch")),
    };
    let separator = if verification.mismatches() == 0 { ":" } else { ", and" };
    let matched = counted(verification.matched, "activity");
    page.put(PLAIN, format_args!("{separator} {matched} matched"));
    if !verification.older.is_empty() {
        page.put(PLAIN, format_args!(", {} older than the log", verification.older.len()));
    }
    page.line(PLAIN, ".");
}
