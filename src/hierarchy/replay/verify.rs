//! Checks the replayed tree against a dump.

use amsa_parsers::dumpsys::Dump;
use amsa_reports::answer::{
    ActivityNode, Discrepancy, Located, ReplayAction, Tree, Verification, short_component,
};
use foldhash::{HashMap, HashSet};

use crate::hierarchy::identity::{TaskId, Token};
use crate::hierarchy::machine::{Machine, Record, RecordOrigin};
use crate::hierarchy::tree::PINNED;

type Dumped<'a> = Located<'a, ActivityNode>;

/// `knows_all` means that the replay started from a full dump, and so knows every record.
pub(super) fn verify(machine: &Machine, knows_all: bool, real: &Tree, dump: &Dump) -> Verification {
    let mut verification = Verification::default();
    let source = if dump.is_from_window_manager { "the window state" } else { "the dump" };
    let mut matched = HashSet::default();
    let mut above_a_new_record = HashSet::default();
    let real = real.activities();
    let top = real.iter().map(|it| it.node).find(|it| it.is_resumed());
    // Go from the bottom up, because a record above a new record is new too.
    for dumped in real.iter().rev() {
        let record = dumped.node.token.and_then(|token| machine.record(token));
        let record = record.filter(|it| it.activity.component == dumped.node.component);
        let about = |reason: String| discrepancy(dumped, reason);
        match record {
            // It has left the back stack, and only waits to be destroyed.
            Some(Record { ended_on: Some(_), .. }) | None if dumped.node.finishing => {}
            // The window manager does not say which records are finishing.
            Some(Record { ended_on: Some(_), .. })
                if dump.is_from_window_manager && !dumped.node.is_resumed() => {}
            Some(Record { ended_on: Some(line), .. }) => {
                verification.missing.push(about(format!("it finished on log line {line}")));
            }
            Some(record) if !may_be_in(machine, record, dumped) => {
                verification.missing.push(about("the log has it in another task".to_owned()));
            }
            Some(record) => {
                matched.insert(dumped.node.token);
                if matches!(record.origin, RecordOrigin::Pushed(_)) {
                    above_a_new_record.insert(dumped.task_id());
                }
                match contradiction(machine, record, dumped.node, top, source) {
                    Some(reason) => verification.contradicted.push(about(reason)),
                    None => verification
                        .differences
                        .extend(difference(record, dumped, source).map(about)),
                }
            }
            None => {
                let is_above_new = above_a_new_record.contains(&dumped.task_id());
                if let Some(why) = why_it_is_new(machine, knows_all, is_above_new, dumped) {
                    let reason = format!("the log never creates it, but {why}");
                    verification.missing.push(about(reason));
                } else {
                    verification.older.push(about("the log never mentions it".to_owned()));
                }
            }
        }
    }
    verification.matched = matched.len();
    let Verification { missing, older, contradicted, differences, .. } = &mut verification;
    for list in [missing, older, contradicted, differences] {
        list.reverse();
    }

    let replayed = machine.tree();
    let replayed = replayed.activities();
    let is_matched = |it: &Dumped<'_>| matched.contains(&it.node.token);
    // A truncated dump says nothing about the records after its end.
    let is_truncated = dump.has_title && !dump.has_end;
    let checked = if dump.is_visible_only {
        0
    } else if is_truncated {
        replayed.iter().rposition(is_matched).map_or(0, |last| last + 1)
    } else {
        replayed.len()
    };
    for (index, extra) in replayed.iter().enumerate().filter(|(_, it)| !is_matched(it)) {
        if index < checked {
            verification
                .unexpected
                .push(discrepancy(extra, why_it_is_expected(machine, extra, source)));
        } else if is_truncated {
            let reason = "the dump is truncated before it".to_owned();
            verification.unchecked.push(discrepancy(extra, reason));
        }
    }
    for (upper, lower) in out_of_order(&real, &replayed) {
        match why_it_is_above(machine, lower, upper) {
            Some(reason) => verification.contradicted.push(discrepancy(lower, reason)),
            None => {
                let reason = format!("it is lower in its task in {source} than in the log");
                verification.differences.push(discrepancy(lower, reason));
            }
        }
    }
    verification
}

fn discrepancy(activity: &Dumped<'_>, reason: String) -> Discrepancy {
    let ActivityNode { component, token, .. } = activity.node;
    Discrepancy { component: component.clone(), task: activity.task_id(), token: *token, reason }
}

/// Picture-in-picture takes an activity to a task of its own, and no event says so. Where the dump
/// has no modes, such a task is known as a new one that was made for no launch.
fn may_be_pinned(machine: &Machine, dumped: &Dumped<'_>) -> bool {
    dumped.task.is_some_and(|task| match &task.windowing_mode {
        Some(mode) => mode == PINNED,
        None => task.id.is_some_and(|id| machine.was_made_empty(id)),
    })
}

fn may_be_in(machine: &Machine, record: &Record, dumped: &Dumped<'_>) -> bool {
    let tasks = record.task.zip(dumped.task_id());
    tasks.is_none_or(|(logged, real)| logged == real) || may_be_pinned(machine, dumped)
}

/// Returns why the two states conflict. Every resume and pause is logged, so the log and the dump
/// may differ only in intermediate states.
fn contradiction(
    machine: &Machine,
    record: &Record,
    real: &ActivityNode,
    top: Option<&ActivityNode>,
    source: &str,
) -> Option<String> {
    let (logged_state, real_state) = record.activity.state.as_deref().zip(real.state.as_deref())?;
    let [paused, stopped] = [ReplayAction::Paused, ReplayAction::Stopped].map(ReplayAction::as_str);
    if record.activity.is_resumed()
        && record.was_told_to_resume
        && real_state == paused
        && let Some(top) = top.filter(|_| !real.finishing)
    {
        let top = short_component(&top.component);
        return Some(format!("it is on top in the log, but {top} is on top in {source}"));
    }
    let is_opposite = match record.activity.is_resumed() {
        true => real_state == stopped && (record.was_told_to_resume || machine.logs_stops()),
        false => {
            real.is_resumed()
                && machine.logs_resumes
                && (logged_state == stopped || logged_state == paused && record.was_told_to_resume)
        }
    };
    let is_revived = real.is_resumed() && machine.has_left_stopped(record);
    ((is_revived || is_opposite && record.origin != RecordOrigin::Dump) && !real.finishing)
        .then(|| format!("it is {real_state} in {source}, but {logged_state} in the log"))
}

/// A record that the log makes stays above the older ones, unless one of them gets an intent.
fn why_it_is_above(machine: &Machine, lower: &Dumped<'_>, upper: &Dumped<'_>) -> Option<String> {
    let (new, old) = (machine.record(lower.node.token?)?, machine.record(upper.node.token?)?);
    let RecordOrigin::Pushed(line) = new.origin else { return None };
    let is_older = !matches!(old.origin, RecordOrigin::Pushed(other) if other > line);
    (is_older && old.intent_on.is_none_or(|intent| intent < line)).then(|| {
        let other = short_component(&upper.node.component);
        format!("it is below {other}, but line {line} put it on top and nothing reordered them")
    })
}

fn difference(record: &Record, dumped: &Dumped<'_>, source: &str) -> Option<String> {
    let (logged, real) = (&record.activity, dumped.node);
    if let Some(task) = record.task.filter(|&task| dumped.task_id().is_some_and(|it| it != task)) {
        Some(format!("it left task {task} for picture-in-picture, which the log does not record"))
    } else if real.finishing {
        Some(format!("it is finishing in {source}, but not yet in the log"))
    } else {
        let (logged_state, real_state) = logged.state.as_ref().zip(real.state.as_ref())?;
        (logged.is_resumed() != real.is_resumed())
            .then(|| format!("it is {real_state} in {source} and {logged_state} in the log"))
    }
}

fn why_it_is_new(
    machine: &Machine,
    knows_all: bool,
    is_above_new_record: bool,
    dumped: &Dumped<'_>,
) -> Option<String> {
    let task = dumped.task_id().filter(|_| !may_be_pinned(machine, dumped));
    if let Some(line) = task.and_then(|task| machine.creation_of(task)) {
        Some(format!("its task was created on line {line}"))
    } else if task.is_some_and(|task| machine.has_root_tasks && machine.was_made_empty(task)) {
        // Older releases also make a task anew when it moves to another stack.
        Some("the log creates its task".to_owned())
    } else if is_above_new_record {
        Some("it is above an activity that the log creates".to_owned())
    } else if task.is_some_and(|task| machine.has_a_new_id(task)) {
        Some("its task is newer than one that the log creates".to_owned())
    } else {
        knows_all.then(|| "it is not in the dump from before the log".to_owned())
    }
}

fn why_it_is_expected(machine: &Machine, activity: &Dumped<'_>, source: &str) -> String {
    let record = activity.node.token.and_then(|token| machine.record(token));
    let origin = match record.map(|record| record.origin) {
        Some(RecordOrigin::Pushed(line)) => format!("pushed on line {line}"),
        Some(RecordOrigin::Found(line)) => format!("mentioned on line {line}"),
        Some(RecordOrigin::Dump) | None => "in the dump from before the log".to_owned(),
    };
    format!("it was {origin} and never finished, but {source} does not have it there")
}

/// Returns the adjacent records of a task, upper one first, that the replay has in reverse order.
fn out_of_order<'a, 'b>(
    real: &'a [Dumped<'b>],
    replayed: &[Dumped<'_>],
) -> Vec<(&'a Dumped<'b>, &'a Dumped<'b>)> {
    let key = |it: &Dumped<'_>| -> Option<(TaskId, Token)> { it.task_id().zip(it.node.token) };
    let depths: HashMap<_, _> =
        replayed.iter().enumerate().filter_map(|(depth, it)| Some((key(it)?, depth))).collect();
    let known: Vec<_> = real.iter().filter_map(|it| Some((it, *depths.get(&key(it)?)?))).collect();
    let swapped = known
        .windows(2)
        .filter(|pair| pair[0].0.task_id() == pair[1].0.task_id() && pair[0].1 > pair[1].1);
    swapped.map(|pair| (pair[0].0, pair[1].0)).collect()
}
