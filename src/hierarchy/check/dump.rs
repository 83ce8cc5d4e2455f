//! Checks that a dump is consistent, and that its records obey their launch modes.

use amsa_parsers::dumpsys::{Activity, Container, ContainerKind, Dump, Node};
use amsa_reports::answer::Violation;
use foldhash::{HashMap, HashSet};

use super::findings::{Listing, TreeFault, TreeFindings};
use super::request::{FORWARD_RESULT, PlacementRule};

const CAUSES_OF_DISORDER: &str = "an edited dump, or a bug in a modified framework";
const CAUSES_OF_MISPLACEMENT: &str = "a vendor's multi-window or app-cloning feature, or a start \
    for a result that the activity has since passed on with FORWARD_RESULT";

/// A task, and the records whose nearest task it is, top first.
struct DumpedTask<'a> {
    id: i64,
    printed: &'a Container,
    display: Option<i64>,
    records: Vec<&'a Activity>,
}

pub(super) fn check(dump: &Dump, findings: &mut TreeFindings) {
    let tasks = tasks_of(dump);
    // Several dumps whose titles were filtered out look like one dump with repeated tasks.
    let mut ids = HashSet::default();
    if !tasks.iter().filter(|task| !task.records.is_empty()).all(|task| ids.insert(task.id)) {
        return;
    }
    findings.records += tasks.iter().map(|task| task.records.len()).sum::<usize>();
    // If a nested task's line is lost, its records appear in a root task that looks complete.
    let is_known = |id| !dump.has_root_tasks || ids.contains(&id);
    let mut seen = HashMap::default();
    let mut instances = HashMap::default();
    for task in &tasks {
        let is_complete = task.is_complete();
        for (depth, &record) in task.records.iter().enumerate() {
            // Hashes are not unique, so the component has to be the same too.
            let twin =
                seen.insert((&record.hash, &record.component, record.user), (task.id, record));
            let mut violation = match twin {
                Some(twin) if dump.has_title => Some(listed_twice(twin, (task.id, record))),
                _ if is_complete => names_another_task(task, record, is_known),
                _ => None,
            };
            if twin.is_none()
                && is_complete
                && let Some(rule) = rule_for(dump, task, depth)
            {
                findings.placements += 1;
                violation = violation.or_else(|| misplaced(&mut instances, rule, task, depth));
            }
            let package = record.component.split('/').next().unwrap_or_default();
            findings.faults.extend(violation.map(|violation| TreeFault {
                violation,
                package: package.to_owned(),
                placed_by: None,
                listing: Listing::Always,
            }));
        }
    }
}

fn tasks_of(dump: &Dump) -> Vec<DumpedTask<'_>> {
    // The parser limits the depth.
    fn visit<'a>(
        container: &'a Container,
        display: Option<i64>,
        mut nearest: Option<usize>,
        tasks: &mut Vec<DumpedTask<'a>>,
    ) {
        if let (ContainerKind::Task, Some(id)) = (container.kind, container.id) {
            nearest = Some(tasks.len());
            tasks.push(DumpedTask { id, printed: container, display, records: Vec::new() });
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

impl DumpedTask<'_> {
    /// Whether the task has only its own records. If a task's line is lost, its records appear in
    /// the previous task, whose child count or `Hist` numbers are then wrong.
    fn is_complete(&self) -> bool {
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

/// A record that is being removed has a negative task id.
fn names_another_task(
    task: &DumpedTask<'_>,
    record: &Activity,
    is_known: impl Fn(i64) -> bool,
) -> Option<Violation> {
    let named = record.task.filter(|&named| named >= 0 && named != task.id && is_known(named))?;
    let what = format!(
        "{} claims to be in task {named}, but is listed under task {} (line {})",
        cite(record),
        task.id,
        task.printed.line?
    );
    Some(Violation::new("record_names_its_task", &what, CAUSES_OF_DISORDER))
}

/// Returns the rule for a record's launch mode, or None if a legal exception may apply.
fn rule_for(dump: &Dump, task: &DumpedTask<'_>, depth: usize) -> Option<PlacementRule> {
    let record = task.records[depth];
    // An activity started for a result joins its caller's task. A filter may hide that line.
    let is_unfiltered = dump.has_title
        && record.state.is_some()
        && record.process.is_some()
        && record.intent_flags.is_some();
    let flags_above = depth.checked_sub(1).and_then(|above| task.records[above].intent_flags);
    let may_owe_result =
        record.owes_result || flags_above.is_some_and(|it| it & FORWARD_RESULT != 0);
    match PlacementRule::of_mode(record.launch_mode.as_deref()?)? {
        _ if record.is_finishing || may_owe_result || !is_unfiltered => None,
        PlacementRule::SingleInstance => Some(PlacementRule::SingleInstance),
        // On later releases one that leaves picture-in-picture can come back beside another.
        PlacementRule::SingleTask if !dump.has_root_tasks => Some(PlacementRule::SingleTask),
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
    instances: &mut HashMap<(Within, Option<i64>, &'a str), &'a Activity>,
    rule: PlacementRule,
    task: &DumpedTask<'a>,
    depth: usize,
) -> Option<Violation> {
    let record = task.records[depth];
    let wants_own_task = rule == PlacementRule::SingleInstance;
    let scope = if wants_own_task { Within::Display(task.display) } else { Within::Task(task.id) };
    let twin = instances.insert((scope, record.user, &record.component), record);
    let below = task.records.get(depth + 1).filter(|it| wants_own_task && !it.is_finishing);
    let what = match twin {
        Some(twin) => format!("{} is a second instance of {}", cite(twin), cite(record)),
        None => format!("{} is on top of {} in task {}", cite(record), cite(below?), task.id),
    };
    let what = format!("{what}, but {}", rule.requirement());
    Some(Violation::new(rule.into(), &what, CAUSES_OF_MISPLACEMENT))
}
