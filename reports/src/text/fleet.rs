//! Renders the text of `amsa summary`.

use super::notes;
use super::page::{FAINT, PLAIN, Page, STRONG, WARNING};
use crate::answer::{Fix, Fleet, FleetGroup, GroupKey, KeyValue, Nanos, Percentiles, Saving};
use crate::wording::{Verbosity, counted, fixes, or_dash};

const MOST_TABLES: usize = 6;
const MOST_ROWS: usize = 10;
const TOP_CAUSES: usize = 2;
const TOP_FIXES: usize = 3;

pub fn fleet(fleet: &Fleet, verbosity: Verbosity) -> String {
    let keys: Vec<_> = fleet.by.iter().copied().filter(|key| key.splits_a_cohort()).collect();
    let tables = comparable(&fleet.groups);
    let mut page = Page::default();
    let (headline, leading) = headline(fleet, &keys, &tables);
    page.paragraph((PLAIN, ""), STRONG, &headline);
    let (mut shown, mut has_fixes) = (0, false);
    for groups in tables.iter().take(verbosity.limit(MOST_TABLES)) {
        let launches = counted(launches(groups), "launch");
        page.gap().line(STRONG, format!("{}: {launches}", title(groups[0])));
        let names = keys.iter().map(|key| key.as_str());
        let figures =
            [">launches", ">not displayed", ">unfinished", ">median", ">p90", ">p99", "top causes"];
        let leads = |group: &FleetGroup| leading.is_some_and(|it| std::ptr::eq(it, group));
        let listed =
            (0..).zip(groups).filter(|&(rank, it)| rank < verbosity.limit(MOST_ROWS) || leads(it));
        let listed: Vec<_> = listed.map(|(_, &it)| it).collect();
        shown += listed.len();
        has_fixes |= listed.iter().any(|group| !group.fixes.is_empty());
        page.table(&Vec::from_iter(names.chain(figures)), listed.iter().map(|it| row(it, &keys)));
        top_fixes(&mut page, &listed, &keys, verbosity);
    }
    page.gap();
    if shown > 0 {
        page.line(
            FAINT,
            "Times run from the launch request until drawn. Percentages are shares of that time.",
        );
    }
    if has_fixes {
        page.line(
            FAINT,
            "Savings are medians of the launches that have the fix. JSON has the ranges and actions.",
        );
    }
    if fleet.groups.iter().any(|group| group.unfinished > 0) {
        page.line(
            FAINT,
            "An unfinished launch does not end within its capture, which may have stopped too soon.",
        );
    }
    if shown < fleet.groups.len() {
        let others = counted(fleet.groups.len() - shown, "other group");
        page.line(FAINT, format!("More with --all: {others}."));
    }
    if !fleet.errors.is_empty() {
        let count = fleet.errors.iter().map(|it| it.count).sum();
        page.gap().line(WARNING, format!("{} had no usable launch:", counted(count, "input")));
        let rows = fleet.errors.iter();
        let rows =
            rows.map(|it| vec![it.problem.clone(), it.count.to_string(), it.example.clone()]);
        page.table(&["problem", ">count", "example"], rows);
    }
    page.gap();
    fleet.notes.iter().for_each(|note| notes::note(&mut page, note));
    page.finish()
}

/// Splits the groups into non-empty tables by app and start type, with the largest table first.
fn comparable(groups: &[FleetGroup]) -> Vec<Vec<&FleetGroup>> {
    let mut sorted: Vec<_> = groups.iter().collect();
    sorted.sort_by_key(|&it| (&it.cohort, it.redacted));
    let tables = sorted.chunk_by(|a, b| (&a.cohort, a.redacted) == (&b.cohort, b.redacted));
    let mut tables: Vec<_> = tables.map(<[_]>::to_vec).collect();
    tables.sort_by_key(|groups| std::cmp::Reverse(launches(groups)));
    tables
}

fn launches(groups: &[&FleetGroup]) -> usize {
    groups.iter().map(|it| it.count).sum()
}

fn title(group: &FleetGroup) -> String {
    let aside = if group.redacted { " (redacted traces)" } else { "" };
    format!("{}, {}{aside}", group.cohort.app(), group.cohort.kind())
}

/// Describes the fleet's size and the slowest group of its most common launch. Also returns that
/// group.
fn headline<'a>(
    fleet: &Fleet,
    keys: &[GroupKey],
    tables: &[Vec<&'a FleetGroup>],
) -> (String, Option<&'a FleetGroup>) {
    let groups = counted(fleet.groups.len(), "group");
    let size = format!("{} in {groups}.", counted(fleet.launches, "launch"));
    let Some(groups) = tables.iter().find(|groups| groups.iter().any(|it| it.duration.is_some()))
    else {
        return (size, None);
    };
    let timed = || groups.iter().filter_map(|&it| Some((it, it.duration?)));
    // Skip tiny groups, which could be slowest by chance, and groups whose keys are all unknown.
    let rivals: Vec<_> = timed()
        .filter(|(it, _)| it.count * 100 >= groups[0].count)
        .filter(|(it, _)| keys.iter().any(|key| it.keys.get(key) != Some(&KeyValue::Unknown)))
        .collect();
    let slowest = rivals.iter().copied().max_by_key(|(_, times)| times.median_ns);
    let Some((group, times)) = slowest.or(timed().next()) else { return (size, None) };
    let place: Vec<_> =
        keys.iter().map(|key| format!("{key} {}", or_dash(group.keys.get(key)))).collect();
    let place = match (rivals.len(), groups.len()) {
        (2.., _) => format!(" is slowest with {}", place.join(", ")),
        (_, 2..) => format!(" with {}", place.join(", ")),
        _ => String::new(),
    };
    let cause = group.causes.first().map(|it| format!(", and the top cause is {}", it.id));
    let text = format!(
        "{}{place}: a median of {} over {}{}. In all, {size}",
        title(group),
        millis(times.median_ns),
        counted(times.count, "launch"),
        cause.unwrap_or_default()
    );
    (text, Some(group))
}

fn row(group: &FleetGroup, keys: &[GroupKey]) -> Vec<String> {
    let time = |of: fn(Percentiles) -> Nanos| or_dash(group.duration.map(of).map(millis));
    let causes = group.causes.iter().take(TOP_CAUSES);
    let causes: Vec<_> = causes.map(|it| format!("{} {:.0}%", it.id, it.share * 100.0)).collect();
    let figures = [
        group.count.to_string(),
        (group.not_displayed - group.unfinished).to_string(),
        group.unfinished.to_string(),
        time(|it| it.median_ns),
        time(|it| it.p90_ns),
        time(|it| it.p99_ns),
        or_dash((!causes.is_empty()).then(|| causes.join(", "))),
    ];
    keys.iter().map(|key| or_dash(group.keys.get(key))).chain(figures).collect()
}

/// Lists each group's largest fixes. A group's keys are on its first row only.
fn top_fixes(page: &mut Page, groups: &[&FleetGroup], keys: &[GroupKey], verbosity: Verbosity) {
    type Column = (&'static str, fn(&Fix) -> Option<Saving>);
    let columns: [Column; 2] =
        [(">saves TTID", |fix| fix.ttid_saving_ns), (">saves TTFD", |fix| fix.ttfd_saving_ns)];
    let listed = groups.iter().flat_map(|&group| {
        group.fixes.iter().take(verbosity.limit(TOP_FIXES)).enumerate().map(move |it| (group, it))
    });
    let is_used = |(_, of): &Column| listed.clone().any(|(_, (_, fix))| of(fix).is_some());
    let columns = Vec::from_iter(columns.into_iter().filter(is_used));
    let rows = listed.map(|(group, (rank, fix))| {
        let key = |key| if rank == 0 { or_dash(group.keys.get(key)) } else { String::new() };
        let unknown = if fix.high().is_none() && fix.duration_ns.is_some() { "?" } else { "-" };
        let savings = columns.iter().map(|(_, of)| of(fix).map_or(unknown.into(), fixes::saving));
        let launches = format!("{} of {}", fix.runs.unwrap_or_default(), group.runs_with_fixes);
        let title = fixes::title(&Fix { runs: None, ..fix.clone() }, 1);
        keys.iter().map(key).chain(savings).chain([launches, title]).collect()
    });
    let headings = keys.iter().map(|key| key.as_str()).chain(columns.iter().map(|it| it.0));
    page.table_if_any(&Vec::from_iter(headings.chain([">launches", "top fixes"])), rows);
}

fn millis(time: Nanos) -> String {
    format!("{:.0} ms", time.millis())
}
