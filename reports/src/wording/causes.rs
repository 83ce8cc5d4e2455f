//! Describes the causes on a launch's critical path.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use super::{TextTable, counted, metric_title};
use crate::answer::{
    Cause, CauseLocation, CauseMedian, CauseSamples, CauseTimes, CodeOrigin, CohortSummary, Launch,
    Nanos, Owner, Path, SampledMethod, with_variant,
};

/// Describes where a cause's time went: its measured locations and its sampled methods.
pub fn places(cause: &Cause, width: usize) -> Option<String> {
    let both =
        [measured_places(cause, width), cause.sampled.as_ref().and_then(|it| methods(it, width))];
    both.into_iter().flatten().reduce(|places, methods| format!("{places}. {methods}"))
}

/// Lists the longest sampled methods, as many as fit in about `width` characters.
pub fn methods(sampled: &CauseSamples, width: usize) -> Option<String> {
    const MOST: usize = 3;
    let (first, others) = sampled.methods.split_first()?;
    let whole = counted(sampled.samples as usize, "sample");
    let text = format!("Estimated from {whole}: {}", method(first));
    let others = others.iter().filter(|it| it.estimated_ns.share_of(sampled.estimated_ns) >= 0.1);
    Some(list_within(width, text, others.take(MOST - 1).map(method)))
}

/// Appends items to a comma-separated list until one would exceed `width` characters.
fn list_within(width: usize, mut list: String, items: impl Iterator<Item = String>) -> String {
    for item in items {
        if list.chars().count() + item.chars().count() + 2 > width {
            break;
        }
        list.extend([", ", &item]);
    }
    list
}

/// Removes the package from a method's name, unless the class name is short enough to be
/// obfuscated.
pub fn without_package(method: &str) -> String {
    let simple = method.split(" or ").map(|name| match name.rmatch_indices('.').nth(1) {
        Some((at, _)) if name[at + 1..].find('.') > Some(3) && !name.contains(' ') => {
            &name[at + 1..]
        }
        _ => name,
    });
    Vec::from_iter(simple).join(" or ")
}

fn method(method: &SampledMethod) -> String {
    let name = without_package(&method.name);
    let library = method.library.as_ref().filter(|&it| *it != method.name).map(|library| {
        let link = if method.origin == CodeOrigin::App { "→" } else { "in" };
        format!(" {link} {library}")
    });
    let library = library.unwrap_or_default();
    let samples = counted(method.samples as usize, "sample");
    format!("`{name}`{library} (~{:.0} ms, {samples})", method.estimated_ns.millis().max(1.0))
}

/// Lists a cause's longest locations, as many as fit in about `width` characters. A location that
/// has nearly all of the time is shown without its duration.
pub(crate) fn measured_places(cause: &Cause, width: usize) -> Option<String> {
    let first = cause.places.first()?;
    if first.duration_ns.share_of(cause.duration_ns) > 0.95 {
        return Some(first.name.clone());
    }
    let timed = |place: &CauseLocation| format!("{} ({})", place.name, place.duration_ns);
    let others =
        cause.places[1..].iter().filter(|it| it.duration_ns.share_of(cause.duration_ns) > 0.1);
    Some(list_within(width, timed(first), others.map(timed)))
}

pub(crate) fn owner(cause: &Cause) -> &'static str {
    owner_of(cause.owner)
}

pub(crate) fn owner_of(owner: Option<Owner>) -> &'static str {
    owner.map_or("-", Owner::as_str)
}

/// Returns each critical path of a launch with its heading.
pub(crate) fn paths(launch: &Launch) -> impl Iterator<Item = (String, &Path)> {
    let spans = [
        ("Critical path until drawn", &launch.critical_path),
        ("First frame to fully drawn", &launch.to_fully_drawn),
    ];
    spans.into_iter().filter_map(|(title, path)| {
        let path = path.as_ref().filter(|path| !path.causes.is_empty())?;
        Some((format!("{title}: {}", path.duration()), path))
    })
}

pub(crate) fn apps_first(path: &Path) -> Vec<&Cause> {
    let mut causes: Vec<_> =
        path.causes.iter().filter(|it| it.duration_ns.millis() >= 0.05).collect();
    causes.sort_by_key(|cause| !cause.is_apps());
    causes
}

pub(crate) fn medians_heading(summary: &CohortSummary) -> String {
    let (kind, app) = (summary.cohort.kind(), summary.cohort.app());
    let runs = with_variant(counted(summary.runs_with_causes, &kind), summary.variant.as_deref());
    format!("Medians of {runs} of {app}")
}

/// Returns a table of the `most` largest causes over several runs.
pub(crate) fn medians(summary: &CohortSummary, most: usize) -> Option<TextTable> {
    let causes = summary.causes.iter().filter(|it| it.total().millis() >= 0.05).take(most);
    cause_table(&Vec::from_iter(causes.cloned()), "Until drawn")
        .filter(|_| summary.runs_with_causes > 1)
}

/// Returns a table of a launch's `most` largest causes and their remainder, which add up to its
/// TTID, and to the time from there to TTFD.
pub(crate) fn largest_of(launch: &Launch, most: usize) -> Option<TextTable> {
    let (heading, first) = match (&launch.ttid_causes_ns, &launch.critical_path) {
        (Some(times), _) => ("To first frame", times.clone()),
        (None, path) => ("Until drawn", path.as_ref()?.times()),
    };
    let later = launch.to_fully_drawn.as_ref().map(Path::times).filter(|times| !times.is_empty());
    let ids = BTreeSet::from_iter(first.keys().chain(later.iter().flat_map(CauseTimes::keys)));
    let rows = ids.into_iter().map(|id| {
        let cause = launch.causes().find(|cause| cause.id == *id);
        let time_in = |times: &CauseTimes| times.get(id).copied().unwrap_or_default();
        CauseMedian {
            id: id.clone(),
            title: cause.map_or(id, |cause| &cause.title).clone(),
            owner: cause.and_then(|cause| cause.owner),
            median_ns: time_in(&first),
            to_fully_drawn_ns: later.as_ref().map(time_in),
        }
    });
    let mut rows: Vec<_> = rows.collect();
    rows.sort_by_key(|row| Reverse(row.total()));
    let whole: Nanos = rows.iter().map(CauseMedian::total).sum();
    let large =
        rows.iter().take(most).take_while(|row| row.total().share_of(whole) >= 0.02).count();
    let rest = rows.split_off(large);
    let mut table = cause_table(&rows, heading)?;
    let rest = [
        Some(rest.iter().map(|row| row.median_ns).sum()),
        later.map(|_| rest.iter().filter_map(|row| row.to_fully_drawn_ns).sum()),
    ];
    if rest.iter().flatten().any(|time: &Nanos| time.millis() >= 0.05) {
        let names = ["Smaller causes".to_owned(), String::new()];
        table.rows.push(names.into_iter().chain(rest.into_iter().flatten().map(cell)).collect());
    }
    Some(table)
}

fn cause_table(causes: &[CauseMedian], first_span: &str) -> Option<TextTable> {
    let has_later = causes.iter().any(|it| it.to_fully_drawn_ns.is_some());
    let rows = causes.iter().map(|it| {
        let names = [it.title.clone(), owner_of(it.owner).to_owned(), cell(it.median_ns)];
        names.into_iter().chain(it.to_fully_drawn_ns.map(cell)).collect()
    });
    let headings =
        ["Where the time went", "Owner", &format!(">{first_span}"), ">Then to fully drawn"];
    let headings = headings[..3 + usize::from(has_later)].iter().map(|&it| it.to_owned()).collect();
    (!causes.is_empty()).then(|| TextTable { headings, rows: rows.collect() })
}

fn cell(time: Nanos) -> String {
    if time.millis() < 0.05 { "-".to_owned() } else { format!("{:.1} ms", time.millis()) }
}

pub(crate) fn slow_runs(summary: &CohortSummary) -> Option<String> {
    let slow = summary.slow_runs.as_ref()?;
    let causes =
        slow.causes.iter().take(3).filter(|it| it.excess_ns.share_of(slow.excess_ns) >= 0.1);
    let causes: Vec<_> =
        causes.map(|it| format!("{} (+{:.1} ms)", it.title, it.excess_ns.millis())).collect();
    let runs =
        if slow.count == 1 { "run takes".to_owned() } else { format!("{} runs take", slow.count) };
    (!causes.is_empty() && slow.excess_ns.millis() >= 0.05).then(|| {
        format!(
            "The slowest {runs} {:.1} ms longer ({}) than the others. The main causes are: {}.",
            slow.excess_ns.millis(),
            metric_title(&slow.metric),
            causes.join("; ")
        )
    })
}
