//! Checks that a captured tree is consistent, and that its records obey their launch modes.
//!
//! The tree can come from a text dump or from the window manager. A rule whose facts the source
//! lacks does not apply.

use amsa_parsers::dumpsys::Dump;
use amsa_reports::answer::{ActivityNode, Located, Tree, Violation, short_component};
use foldhash::{HashMap, HashSet};

use super::findings::{Listing, TreeFault, TreeFindings};
use super::request::{FORWARD_RESULT, PlacementRule};

const CAUSES_OF_DISORDER: &str = "an edited dump, or a bug in a modified framework";
const CAUSES_OF_MISPLACEMENT: &str = "a vendor's multi-window or app-cloning feature, or a start \
    for a result that the activity has since passed on with FORWARD_RESULT";

type Record<'a> = Located<'a, ActivityNode>;

/// What the rules need to know about a tree's source.
#[derive(Clone, Copy)]
pub(super) struct Source {
    /// Whether it is from Android 11 or later.
    has_root_tasks: bool,
    may_be_filtered: bool,
}

impl From<&Dump> for Source {
    fn from(dump: &Dump) -> Self {
        Self { has_root_tasks: dump.has_root_tasks, may_be_filtered: !dump.has_title }
    }
}

/// A task, and the records whose nearest task it is, top first.
struct BackStack<'a> {
    id: i64,
    is_complete: bool,
    records: Vec<Record<'a>>,
}

pub(super) fn check(tree: &Tree, source: Source, findings: &mut TreeFindings) {
    let Some(tasks) = back_stacks(tree) else { return };
    findings.records += tasks.iter().map(|task| task.records.len()).sum::<usize>();
    // If a nested task's line is lost, its records appear in a root task that looks complete.
    let ids: HashSet<_> = tasks.iter().map(|task| task.id).collect();
    let is_known = |id| !source.has_root_tasks || ids.contains(&id);
    let mut seen = HashMap::default();
    let mut instances = HashMap::default();
    let mut resumed = HashMap::default();
    for task in &tasks {
        for (depth, located) in task.records.iter().enumerate() {
            let record = located.node;
            // Hashes are not unique, so the component has to be the same too.
            let twin =
                seen.insert((&record.hash, &record.component, record.user), (task.id, record));
            let mut violation = match twin {
                Some(twin) if !source.may_be_filtered => {
                    Some(listed_twice(twin, (task.id, record)))
                }
                _ if task.is_complete => names_another_task(located, is_known),
                _ => None,
            };
            let is_sound = twin.is_none() && task.is_complete;
            if is_sound && let Some(rule) = rule_for(source, task, depth) {
                findings.placements += 1;
                violation = violation.or_else(|| misplaced(&mut instances, rule, task, depth));
            }
            if is_sound && source.has_root_tasks && !source.may_be_filtered && record.is_resumed() {
                let above = resumed.insert(std::ptr::from_ref(located.parent), record);
                violation = violation.or(above.map(|it| both_resumed(it, record, task.id)));
            }
            findings.faults.extend(violation.map(|violation| TreeFault {
                violation,
                package: record.package().to_owned(),
                placed_by: None,
                listing: Listing::Always,
            }));
        }
    }
}

/// Returns None if two have the same id, as when the titles of several dumps were filtered out.
fn back_stacks(tree: &Tree) -> Option<Vec<BackStack<'_>>> {
    let (mut tasks, mut places) = (Vec::new(), HashMap::default());
    for record in tree.activities() {
        let Some((task, id)) = record.task.zip(record.task_id()) else { continue };
        let &mut (first, place) = places.entry(id).or_insert_with(|| {
            tasks.push(BackStack { id, is_complete: task.is_complete, records: Vec::new() });
            (task, tasks.len() - 1)
        });
        std::ptr::eq(first, task).then_some(())?;
        tasks[place].records.push(record);
    }
    Some(tasks)
}

fn on_line(line: Option<u64>) -> String {
    line.map(|line| format!(" (line {line})")).unwrap_or_default()
}

fn cite(record: &ActivityNode) -> String {
    short_component(&record.component) + &on_line(record.line)
}

fn listed_twice(
    (one, first): (i64, &ActivityNode),
    (other, second): (i64, &ActivityNode),
) -> Violation {
    let what = format!(
        "{} in task {one} is listed again in task {other}{}, but a record has one parent",
        cite(first),
        on_line(second.line)
    );
    Violation::new("record_in_one_task", &what, CAUSES_OF_DISORDER)
}

fn both_resumed(upper: &ActivityNode, lower: &ActivityNode, task: i64) -> Violation {
    let what = format!(
        "{} and {} are both resumed in task {task}, but a task or fragment resumes one activity",
        cite(upper),
        cite(lower)
    );
    Violation::new("one_resumed_in_task", &what, CAUSES_OF_DISORDER)
}

/// A record that is being removed has a negative task id.
fn names_another_task(record: &Record<'_>, is_known: impl Fn(i64) -> bool) -> Option<Violation> {
    let task = record.task_id()?;
    let named = record.node.named_task.filter(|&it| it >= 0 && it != task && is_known(it))?;
    let what = format!(
        "{} claims to be in task {named}, but is listed under task {task} (line {})",
        cite(record.node),
        record.task?.line?
    );
    Some(Violation::new("record_names_its_task", &what, CAUSES_OF_DISORDER))
}

/// Returns the rule for a record's launch mode, or None if a legal exception may apply.
fn rule_for(source: Source, task: &BackStack<'_>, depth: usize) -> Option<PlacementRule> {
    let record = task.records[depth].node;
    // An activity started for a result joins its caller's task. A filter may hide that line.
    let is_unfiltered = !source.may_be_filtered
        && record.state.is_some()
        && record.process.is_some()
        && record.intent_flags.is_some();
    let flags_above = depth.checked_sub(1).and_then(|above| task.records[above].node.intent_flags);
    let may_owe_result =
        record.owes_result || flags_above.is_some_and(|it| it & FORWARD_RESULT != 0);
    match PlacementRule::of_mode(record.launch_mode.as_deref()?)? {
        _ if record.finishing || may_owe_result || !is_unfiltered => None,
        PlacementRule::SingleInstance => Some(PlacementRule::SingleInstance),
        // On later releases one that leaves picture-in-picture can come back beside another.
        PlacementRule::SingleTask if !source.has_root_tasks => Some(PlacementRule::SingleTask),
        _ => None,
    }
}

/// The scope in which a component can have only one instance.
#[derive(PartialEq, Eq, Hash)]
enum Within {
    Task(i64),
    /// Each display can have a Home of its own.
    Display(Option<i64>),
}

fn misplaced<'a>(
    instances: &mut HashMap<(Within, Option<i64>, &'a str), &'a ActivityNode>,
    rule: PlacementRule,
    task: &BackStack<'a>,
    depth: usize,
) -> Option<Violation> {
    let Located { node: record, display, .. } = task.records[depth];
    let wants_own_task = rule == PlacementRule::SingleInstance;
    let scope = if wants_own_task { Within::Display(display.id) } else { Within::Task(task.id) };
    let twin = instances.insert((scope, record.user, &record.component), record);
    let below = task.records.get(depth + 1).filter(|it| wants_own_task && !it.node.finishing);
    let what = match twin {
        Some(twin) => format!("{} is a second instance of {}", cite(twin), cite(record)),
        None => format!("{} is on top of {} in task {}", cite(record), cite(below?.node), task.id),
    };
    let what = format!("{what}, but {}", rule.requirement());
    Some(Violation::new(rule.into(), &what, CAUSES_OF_MISPLACEMENT))
}
