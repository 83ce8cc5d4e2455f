//! Describes the causes on a launch's critical path.

use super::{TextTable, counted, metric_title, shortened};
use crate::answer::{
    Cause, CauseLocation, CodeOrigin, CohortSummary, Launch, Nanos, Owner, Path, SampledMethod,
    UNKNOWN_CAUSE, with_variant,
};

/// Describes where a cause's time went: its measured locations and its sampled methods.
pub fn places(cause: &Cause, width: usize) -> Option<String> {
    let both = [measured_places(cause, width), methods(cause, width)];
    both.into_iter().flatten().reduce(|places, methods| format!("{places}. {methods}"))
}

/// Lists a cause's longest sampled methods, as many as fit in about `width` characters.
pub(crate) fn methods(cause: &Cause, width: usize) -> Option<String> {
    const MOST: usize = 3;
    let sampled = cause.sampled.as_ref()?;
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
pub(crate) fn without_package(method: &str) -> String {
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
        format!(" {link} {}", shortened(library, 40))
    });
    let (name, library) = (shortened(&name, 60), library.unwrap_or_default());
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

/// Returns each critical path of a launch with its heading and its main causes.
pub(crate) fn paths(launch: &Launch) -> impl Iterator<Item = (String, &Path, Vec<&Cause>)> {
    let spans = [
        ("Critical path until drawn", &launch.critical_path, true),
        ("First frame to fully drawn", &launch.to_fully_drawn, false),
    ];
    spans.into_iter().filter_map(|(title, path, is_first)| {
        let path = path.as_ref().filter(|path| !path.causes.is_empty())?;
        Some((heading(title, path), path, largest(path, is_first)))
    })
}

fn heading(title: &str, path: &Path) -> String {
    let (whole, apps) = (path.duration(), path.app_time());
    let [share, unknown] = [apps, path.time_of(UNKNOWN_CAUSE)].map(|time| time.share_of(whole));
    let mut heading =
        format!("{title}: {whole}. The app controls {apps} of that ({:.0}%)", 100.0 * share);
    if unknown > 0.05 {
        heading += &format!(", and {:.0}% is unknown", 100.0 * unknown);
    }
    heading + "."
}

pub(crate) fn apps_first(path: &Path) -> Vec<&Cause> {
    let mut causes: Vec<_> =
        path.causes.iter().filter(|it| it.duration_ns.millis() >= 0.05).collect();
    causes.sort_by_key(|cause| !cause.is_apps());
    causes
}

/// Picks the largest causes, the app's own largest, and any other with a tenth of the time.
fn largest(path: &Path, is_first: bool) -> Vec<&Cause> {
    let fewest = if is_first { 3 } else { 2 };
    const MOST: usize = 5;
    let share = |cause: &Cause| cause.duration_ns.share_of(path.duration());
    let apps: Vec<_> = path.causes.iter().filter(|it| it.is_apps()).take(fewest - 1).collect();
    let ranked = path.causes.iter().enumerate().filter(|&(rank, cause)| {
        share(cause) >= if is_first { 0.02 } else { 0.05 }
            && (rank < fewest || apps.contains(&cause) || rank < MOST && share(cause) >= 0.1)
    });
    let mut causes: Vec<_> = ranked.map(|(_, cause)| cause).collect();
    causes.sort_by_key(|cause| !cause.is_apps());
    causes
}

pub(crate) fn medians_heading(summary: &CohortSummary) -> String {
    let (kind, app) = (summary.cohort.kind(), summary.cohort.app());
    let runs = with_variant(counted(summary.runs_with_causes, &kind), summary.variant.as_deref());
    format!("Median time by cause in {runs} of {app}")
}

/// Returns a table of the `most` largest causes, with the app's own first.
pub(crate) fn medians(summary: &CohortSummary, most: usize) -> Option<TextTable> {
    let mut causes: Vec<_> =
        summary.causes.iter().filter(|it| it.total().millis() >= 0.05).take(most).collect();
    causes.sort_by_key(|it| it.owner != Some(Owner::App));
    let has_later = causes.iter().any(|it| it.to_fully_drawn_ns.is_some());
    let time = |time: Nanos| format!("{:.1} ms", time.millis());
    let rows = causes.iter().map(|it| {
        let names = [it.title.clone(), owner_of(it.owner).to_owned(), time(it.median_ns)];
        names.into_iter().chain(it.to_fully_drawn_ns.map(time)).collect()
    });
    let headings = ["Cause", "Owner", ">Until drawn", ">To fully drawn"].map(str::to_owned);
    let table = TextTable {
        headings: headings[..3 + usize::from(has_later)].to_vec(),
        rows: rows.collect(),
    };
    (summary.runs_with_causes > 1 && !table.rows.is_empty()).then_some(table)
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
