//! Holds a dump against itself, and its records against their launch modes.

use amsa_parsers::dumpsys::{Activity, Container, ContainerKind, Dump, Node};
use amsa_reports::answer::Violation;
use foldhash::{HashMap, HashSet};

use super::findings::{Fault, Findings, Listing};
use super::request::{FORWARD_RESULT, Rule};
use crate::hierarchy::tree::launch_mode;

const CAUSES_OF_DISORDER: &str = "a dump that was edited, or a fault in a modified framework";
const CAUSES_OF_MISPLACEMENT: &str = "a vendor's multi-window or app-cloning feature, or a start \
    for a result that the activity has since passed on with FORWARD_RESULT";

/// A task, and the records whose nearest task it is, top first.
struct Task<'a> {
    id: i64,
    printed: &'a Container,
    display: Option<i64>,
    records: Vec<&'a Activity>,
}

pub(super) fn check(dump: &Dump, findings: &mut Findings) {
    let tasks = tasks_of(dump);
    // With its titles filtered out, a series of dumps reads as one in which tasks recur.
    let mut ids = HashSet::default();
    if !tasks.iter().filter(|task| !task.records.is_empty()).all(|task| ids.insert(task.id)) {
        return;
    }
    findings.records += tasks.iter().map(|task| task.records.len()).sum::<usize>();
    // Where a nested task's line is lost, its records fall to a root that looks whole.
    let is_rival = |id| !dump.has_root_tasks || ids.contains(&id);
    let mut seen = HashMap::default();
    let mut instances = Instances::default();
    for task in &tasks {
        let is_whole = task.is_whole();
        for (depth, &record) in task.records.iter().enumerate() {
            // Hashes are not unique, so the component has to be the same too.
            let twin =
                seen.insert((&record.hash, &record.component, record.user), (task.id, record));
            let mut violation = match twin {
                Some(twin) if dump.has_title => Some(listed_twice(twin, (task.id, record))),
                _ if is_whole => names_another_task(task, record, is_rival),
                _ => None,
            };
            if twin.is_none()
                && is_whole
                && let Some(rule) = rule_for(dump, task, depth)
            {
                findings.placements += 1;
                violation = violation.or_else(|| instances.misplaced(rule, task, depth));
            }
            let package = record.component.split('/').next().unwrap_or_default();
            findings.faults.extend(violation.map(|violation| Fault {
                violation,
                package: package.to_owned(),
                placed_by: None,
                listing: Listing::Always.into(),
            }));
        }
    }
}

fn tasks_of(dump: &Dump) -> Vec<Task<'_>> {
    // The parser limits the depth.
    fn visit<'a>(
        container: &'a Container,
        display: Option<i64>,
        mut nearest: Option<usize>,
        tasks: &mut Vec<Task<'a>>,
    ) {
        if let (ContainerKind::Task, Some(id)) = (container.kind, container.id) {
            nearest = Some(tasks.len());
            tasks.push(Task { id, printed: container, display, records: Vec::new() });
        }
        for child in &container.children {
            match (child, nearest) {
                (Node::Container(inner), _) => visit(inner, display, nearest, tasks),
                (Node::Activity(record), Some(task)) => tasks[task].records.push(record),
                _ => {}
            }
        }
    }
    let mut tasks = Vec::new();
    dump.displays.iter().for_each(|display| visit(display, display.id, None, &mut tasks));
    tasks
}

impl Task<'_> {
    /// Where a task's line is lost, its records fall to the task before it. That shows in the
    /// count of children, and in `Hist` numbers that start again.
    fn is_whole(&self) -> bool {
        fn counts_down(container: &Container) -> bool {
            let mut above = i64::MAX;
            container.children.iter().all(|child| match child {
                Node::Activity(record) => {
                    record.index < std::mem::replace(&mut above, record.index)
                }
                Node::Container(inner) => {
                    inner.kind != ContainerKind::Fragment || counts_down(inner)
                }
                _ => true,
            })
        }
        self.printed.size == i64::try_from(self.printed.children.len()).ok()
            && counts_down(self.printed)
    }
}

fn cite(record: &Activity) -> String {
    format!("{} (line {})", record.component, record.line)
}

fn listed_twice((one, first): (i64, &Activity), (other, second): (i64, &Activity)) -> Violation {
    let what = format!(
        "{} in task {one} is listed again in task {other} (line {}), but a record has one parent",
        cite(first),
        second.line
    );
    Violation::new("record_in_one_task", &what, CAUSES_OF_DISORDER)
}

/// A record that is on its way out names no task.
fn names_another_task(
    task: &Task<'_>,
    record: &Activity,
    is_rival: impl Fn(i64) -> bool,
) -> Option<Violation> {
    let named = record.task.filter(|&named| named >= 0 && named != task.id && is_rival(named))?;
    let what = format!(
        "{} says that it is in task {named}, but is listed under task {} (line {})",
        cite(record),
        task.id,
        task.printed.line?
    );
    Some(Violation::new("record_names_its_task", &what, CAUSES_OF_DISORDER))
}

/// The rule of a record's launch mode, unless something innocent can have set it aside.
fn rule_for(dump: &Dump, task: &Task<'_>, depth: usize) -> Option<Rule> {
    let record = task.records[depth];
    // An activity that owes a result joins its caller's task. A filter can have dropped that line.
    let is_unfiltered = dump.has_title
        && record.state.is_some()
        && record.process.is_some()
        && record.intent_flags.is_some();
    let flags_above = depth.checked_sub(1).and_then(|above| task.records[above].intent_flags);
    let may_owe_result =
        record.owes_result || flags_above.is_some_and(|it| it & FORWARD_RESULT != 0);
    match Rule::of_mode(&launch_mode(record.launch_mode.as_deref()?))? {
        _ if record.is_finishing || may_owe_result || !is_unfiltered => None,
        Rule::SingleInstance => Some(Rule::SingleInstance),
        // On later releases one that leaves picture-in-picture can come back beside another.
        Rule::SingleTask if !dump.has_root_tasks => Some(Rule::SingleTask),
        _ => None,
    }
}

/// Where a component can have one instance only.
#[derive(PartialEq, Eq, Hash)]
enum Scope {
    Task(i64),
    /// Each display can have a Home of its own.
    Display(Option<i64>),
}

#[derive(Default)]
struct Instances<'a>(HashMap<(Scope, Option<i64>, &'a str), &'a Activity>);

impl<'a> Instances<'a> {
    fn misplaced(&mut self, rule: Rule, task: &Task<'a>, depth: usize) -> Option<Violation> {
        let record = task.records[depth];
        let wants_own_task = rule == Rule::SingleInstance;
        let scope =
            if wants_own_task { Scope::Display(task.display) } else { Scope::Task(task.id) };
        let twin = self.0.insert((scope, record.user, &record.component), record);
        let below = task.records.get(depth + 1).filter(|it| wants_own_task && !it.is_finishing);
        let what = match twin {
            Some(twin) => format!("{} is a second instance of {}", cite(twin), cite(record)),
            None => format!("{} lies on {} in task {}", cite(record), cite(below?), task.id),
        };
        let what = format!("{what}, but {}", rule.requirement());
        Some(Violation::new(rule.id(), &what, CAUSES_OF_MISPLACEMENT))
    }
}
