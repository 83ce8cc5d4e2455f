//! Describes fixes and their savings.

use crate::answer::{Fix, FixesTogether, Nanos, Saving, SourceKind, SourceSearch, WhatIf};

/// The most fixes that an answer leads with.
pub(crate) const MOST_SHOWN: usize = 5;

pub(crate) fn heading(fixes: &[Fix]) -> &'static str {
    let is_measured = fixes.iter().any(|fix| fix.duration_ns.is_some() || fix.high().is_some());
    if is_measured { "What to change, and what it would save" } else { "What to change" }
}

/// Predictions are not precise enough for fractions of a millisecond.
fn whole_millis(time: Nanos) -> String {
    format!("{:.0}", time.millis())
}

/// Returns the expected saving, or else the upper bound.
pub(crate) fn saving(saving: Saving) -> String {
    match saving.expected {
        Some(expected) => format!("{} ms", whole_millis(expected)),
        None => format!("≤ {} ms", whole_millis(saving.high)),
    }
}

/// Returns the range, unless it says no more than the expected value.
pub(crate) fn range(saving: Saving) -> Option<String> {
    let width = saving.high.millis() - saving.low.millis();
    let is_wide = width >= 2.0 && width >= 0.05 * saving.expected?.millis();
    is_wide.then(|| format!("{}–{}", whole_millis(saving.low), whole_millis(saving.high)))
}

/// Returns the fix's caveat, if a range or an upper bound is shown for it to explain.
pub(crate) fn caveat(fix: &Fix) -> Option<&str> {
    let is_uncertain = fix.savings().any(|it| it.expected.is_none() || range(it).is_some());
    fix.caveat.as_deref().filter(|_| is_uncertain)
}

/// Returns a phrase such as "22 ms of TTID (14–35) and 95 ms of TTFD".
pub(crate) fn savings([ttid, ttfd]: [Option<Saving>; 2]) -> Option<String> {
    let each = [("TTID", ttid), ("TTFD", ttfd)].into_iter().filter_map(|(metric, it)| {
        let range = range(it?).map(|range| format!(" ({range})")).unwrap_or_default();
        Some(format!("{} of {metric}{range}", saving(it?).replace('≤', "at most")))
    });
    each.reduce(|first, second| format!("{first} and {second}"))
}

/// Returns the title, with the time of work whose saving is unknown, and the runs that have it.
pub(crate) fn title(fix: &Fix, runs: usize) -> String {
    let time = fix.duration_ns.filter(|_| fix.high().is_none());
    let details = [
        time.map(|time| format!("{} ms", whole_millis(time))),
        fix.share_of_profile.map(|share| format!("{:.0}% of the profiled launch", 100.0 * share)),
        fix.runs.map(|count| format!("in {count} of {runs} runs")),
    ];
    let details = details.into_iter().flatten().reduce(|time, runs| format!("{time}, {runs}"));
    details.map_or_else(|| fix.title.clone(), |details| format!("{} ({details})", fix.title))
}

/// Says where a fix is in the user's project, or that it has several matches or none.
pub(crate) fn source(fix: &Fix) -> Option<String> {
    const MOST_LISTED: usize = 3;
    let SourceSearch { name, kind, locations, matches } = fix.source.as_ref()?;
    let listed = locations.iter().take(MOST_LISTED).map(|it| format!("`{}:{}`", it.file, it.line));
    let more = (*matches > MOST_LISTED).then(|| format!("{} more", matches - MOST_LISTED));
    let places = Vec::from_iter(listed.chain(more)).join(", ");
    let what = match kind {
        SourceKind::Text => format!("the string `{name}`"),
        SourceKind::Manifest => format!("the manifest entry of `{name}`"),
        SourceKind::Dependency => format!("the dependency on {name}"),
        _ => format!("`{name}`"),
    };
    Some(match matches {
        0 if *kind == SourceKind::Resource && name.matches('/').count() == 1 => {
            format!("Source: the build shortened {what}. Pass the APK too, which has its name.")
        }
        0 if *kind == SourceKind::Dependency => {
            format!("Source: no build script names {name}. Another library may depend on it.")
        }
        0 => format!("Source: nothing in the project matches {what}."),
        1 if fix.title.contains(&what) => format!("Source: {places}"),
        1 => format!("Source of {what}: {places}"),
        _ => format!("Source: {matches} places match {what}: {places}"),
    })
}

/// Returns None if one of the fixes is beyond the first `shown`.
pub(crate) fn together(together: &FixesTogether, shown: usize) -> Option<String> {
    let numbers = together.fixes.iter().map(|&at| (at < shown).then(|| (at + 1).to_string()));
    let numbers: Vec<_> = numbers.collect::<Option<_>>()?;
    let (last, others) = numbers.split_last()?;
    let savings = savings([together.ttid_saving_ns, together.ttfd_saving_ns])?;
    Some(format!("Together, {} and {last} would save {savings}.", others.join(", ")))
}

/// `times` are the recorded TTID and TTFD.
pub(crate) fn what_if(what_if: &WhatIf, times: [Option<Nanos>; 2]) -> String {
    const MOST_NAMED: usize = 3;
    let mut names: Vec<_> =
        what_if.sections.iter().take(MOST_NAMED).map(|it| format!("`{it}`")).collect();
    if what_if.sections.len() > MOST_NAMED {
        names.push(format!("{} more", what_if.sections.len() - MOST_NAMED));
    }
    if names.is_empty() {
        return "This launch has none of the sections to leave out.".to_owned();
    }
    let both = [what_if.ttid_saving_ns, what_if.ttfd_saving_ns];
    let Some(saved) = savings(both) else {
        return format!("The saving without {} is unknown, because TTID is.", names.join(", "));
    };
    let predicted =
        ["TTID", "TTFD"].into_iter().zip(times).zip(both).filter_map(|((metric, time), saving)| {
            Some(format!(
                "{metric} would be {} ms",
                whole_millis(Nanos(time?.0.saturating_sub(saving?.expected?.0)))
            ))
        });
    let predicted = predicted.reduce(|first, second| format!("{first}, and {second}"));
    let sentences = [
        Some(format!("Without {}, the launch would save {saved}.", names.join(", "))),
        what_if.runs.map(|runs| {
            format!("That is the median of {} with a match.", super::counted(runs, "run"))
        }),
        predicted.map(|it| it + "."),
        what_if.caveat.clone(),
    ];
    Vec::from_iter(sentences.into_iter().flatten()).join(" ")
}
