//! What is measured of a run.

use std::fmt;
use std::ops::RangeInclusive;
use std::str::FromStr;

use amsa_reports::answer::{Nanos, Run};

use crate::flow::{self, Model};

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Metric {
    Ttid,
    Ttfd,
    Duration,
    Displayed,
    FullyDrawn,
    Phase(String),
    /// Its total time on the main thread.
    Section(String),
    /// Another time that Macrobenchmark measured, by its name there.
    Benchmark(String),
}

impl Metric {
    /// Those of a whole launch, in the order in which they are preferred.
    pub const WHOLE: [Self; 5] =
        [Self::Ttid, Self::Duration, Self::Displayed, Self::Ttfd, Self::FullyDrawn];

    /// Whether the run lists it. One that does not can still have a value, of zero.
    pub fn is_listed_in(&self, run: &Run) -> bool {
        match self {
            Self::Phase(name) => run.phases_ns.contains_key(name),
            Self::Section(name) => run.sections_ns.contains_key(name),
            _ => run.times_ns.contains_key(&self.to_string()),
        }
    }

    pub fn of(&self, run: &Run, model: &Model) -> Option<Nanos> {
        match self {
            Self::Phase(name) => phase_time(run, name, model),
            Self::Section(name) => section_times(run, name).map(|(total, _)| total),
            _ => run.times_ns.get(&self.to_string()).copied(),
        }
    }
}

/// Zero for a phase that the run passed over, and unknown where its capture cuts that stretch in
/// another way.
fn phase_time(run: &Run, name: &str, model: &Model) -> Option<Nanos> {
    if let Some(&time) = run.phases_ns.get(name) {
        return Some(time);
    }
    let own = covered(name, model)?;
    let is_apart = |other: &String| {
        covered(other, model).is_some_and(|it| it.end() < own.start() || own.end() < it.start())
    };
    (!run.phases_ns.is_empty() && run.phases_ns.keys().all(is_apart)).then_some(Nanos(0))
}

/// The positions of the model's phases that a name such as `request_to_process_start` stands for.
fn covered(name: &str, model: &Model) -> Option<RangeInclusive<usize>> {
    let (first, last) = name.split_once("_to_").unwrap_or((name, name));
    let position = |name| model.phases().iter().position(|phase| phase.name == name);
    Some(position(first)?..=position(last)?)
}

/// The name of a phase or of a stretch of them, from its name or its title. Case and punctuation
/// do not matter.
fn phase_named(text: &str) -> Result<String, String> {
    let letters = |it: &str| it.replace(|it: char| !it.is_alphanumeric(), "").to_lowercase();
    let phases = flow::phases();
    let single = phases.iter().map(|it| (it.name.clone(), it.title.clone()));
    let stretches = phases.iter().enumerate().flat_map(|(at, first)| {
        // The wait after a trampoline can lead into any phase of the next round.
        let later = if first.between_rounds { phases } else { &phases[at + 1..] };
        later.iter().map(move |last| {
            (format!("{}_to_{}", first.name, last.name), format!("{}{}", first.title, last.title))
        })
    });
    let wanted = letters(text);
    let found = single
        .chain(stretches)
        .find(|(name, title)| [name, title].map(|it| letters(it)).contains(&wanted));
    found.map(|(name, _)| name).ok_or_else(|| {
        let names: Vec<_> = phases.iter().map(|it| it.name.as_str()).collect();
        format!("`{text}` is no phase; use {}, or FIRST_to_LAST for a stretch", names.join(", "))
    })
}

pub(super) fn phase_title(name: &str, model: &Model) -> String {
    let title = |at: &usize| &model.phases()[*at].title;
    match covered(name, model) {
        Some(range) if range.start() == range.end() => title(range.start()).clone(),
        Some(range) => format!("{} … {}", title(range.start()), title(range.end())),
        None => name.to_owned(),
    }
}

/// The total and the self time. Zero stands for anything up to the run's floor.
pub(super) fn section_times(run: &Run, name: &str) -> Option<(Nanos, Nanos)> {
    run.sections_floor_ns.map(|_| run.sections_ns.get(name).copied().unwrap_or_default())
}

impl fmt::Display for Metric {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Ttid => formatter.write_str("ttid"),
            Self::Ttfd => formatter.write_str("ttfd"),
            Self::Duration => formatter.write_str("duration"),
            Self::Displayed => formatter.write_str("displayed"),
            Self::FullyDrawn => formatter.write_str("fully_drawn"),
            Self::Phase(name) => write!(formatter, "phase:{name}"),
            Self::Section(name) => write!(formatter, "section:{name}"),
            Self::Benchmark(name) => formatter.write_str(name),
        }
    }
}

impl FromStr for Metric {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let text = text.trim();
        let whole = Self::WHOLE.into_iter().find(|it| it.to_string().eq_ignore_ascii_case(text));
        Ok(match (whole, text.split_once(':')) {
            (Some(metric), _) => metric,
            (_, Some(("phase", name))) => Self::Phase(phase_named(name)?),
            (_, Some(("section", name))) if !name.is_empty() => Self::Section(name.to_owned()),
            _ if matches!(text, "timeToInitialDisplayMs" | "startupMs") => Self::Ttid,
            _ if matches!(text, "timeToFullDisplayMs" | "fullyDrawnMs") => Self::Ttfd,
            _ if text.ends_with("Ms") => Self::Benchmark(text.to_owned()),
            _ => {
                return Err(format!(
                    "`{text}` is no metric; use ttid, ttfd, duration, displayed, fully_drawn, \
                     phase:NAME, section:NAME, or a Macrobenchmark metric that ends in Ms"
                ));
            }
        })
    }
}
