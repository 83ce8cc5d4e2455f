//! Defines the metrics, and reads their values from a run.

use std::fmt;
use std::ops::RangeInclusive;
use std::str::FromStr;

use amsa_reports::answer::{CauseTimes, Nanos, Owner, Run};

use crate::model::{self, Model};

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Metric {
    Ttid,
    Ttfd,
    Duration,
    Displayed,
    FullyDrawn,
    Phase(String),
    /// A section's total time on the main thread.
    Section(String),
    /// A cause's time on the critical path, over the span of another metric.
    Cause(String, Box<Self>),
    /// The part of TTID whose causes the app owns.
    AppPart,
    /// Another time that Macrobenchmark measured, by its name there.
    Benchmark(String),
}

#[derive(Debug, thiserror::Error)]
#[error("`{id}` is not a cause; use one of {known}, or pass the file that defines it with --model")]
pub(crate) struct UnknownCause {
    id: String,
    known: String,
}

impl Metric {
    /// The metrics of a whole launch, in order of preference.
    pub const WHOLE: [Self; 5] =
        [Self::Ttid, Self::Duration, Self::Displayed, Self::Ttfd, Self::FullyDrawn];

    /// Whether the run lists the metric. A run that does not can still have the value zero.
    pub fn is_listed_in(&self, run: &Run) -> bool {
        match self {
            Self::Phase(name) => run.phases_ns.contains_key(name),
            Self::Section(name) => run.sections_ns.contains_key(name),
            Self::Cause(_, span) => span.causes(run).is_some() && !run.causes_are_partial,
            Self::AppPart => Self::Ttid.causes(run).is_some() && !run.causes_are_partial,
            _ => run.times_ns.contains_key(&self.to_string()),
        }
    }

    pub fn of(&self, run: &Run, model: &Model) -> Option<Nanos> {
        match self {
            Self::Phase(name) => phase_time(run, name, model),
            Self::Section(name) => section_times(run, name).map(|(total, _)| total),
            Self::Cause(id, span) => {
                // Zero would be wrong for a cause that the analysis never looked for.
                let was_checked =
                    !model.causes().extended.contains(id) || run.extended_causes.contains(id);
                span.cause_time(run, id).filter(|_| was_checked && !run.causes_are_partial)
            }
            Self::AppPart => part_of_ttid(run, |cause| self.includes(cause, model)),
            _ => run.times_ns.get(&self.to_string()).copied(),
        }
    }

    /// Whether it is a span of the launch, which its causes add up to.
    pub fn is_span(&self) -> bool {
        !matches!(self, Self::Section(_) | Self::Cause(..) | Self::AppPart | Self::Benchmark(_))
    }

    /// Whether a cause within this metric's span counts towards the metric. One of unknown owner may
    /// be the app's.
    pub fn includes(&self, cause: &str, model: &Model) -> bool {
        *self != Self::AppPart || owner_of(cause, model).is_none_or(|it| it == Owner::App)
    }

    /// Returns the time that the run attributes to a cause within this metric's span.
    pub fn cause_time(&self, run: &Run, id: &str) -> Option<Nanos> {
        Some(self.causes(run)?.get(id).copied().unwrap_or_default())
    }

    /// Returns the run's causes in this metric's span, or the nearest span that a trace has.
    pub fn causes<'r>(&self, run: &'r Run) -> Option<&'r CauseTimes> {
        static NONE: CauseTimes = CauseTimes::new();
        match self {
            Self::Displayed => Self::Duration.causes(run),
            Self::AppPart => Self::Ttid.causes(run),
            Self::FullyDrawn if run.ready_section.is_none() => Self::Ttfd.causes(run),
            Self::Phase(name) if !run.phases_ns.contains_key(name) => {
                (!run.causes_ns.is_empty()).then_some(&NONE)
            }
            _ => run.causes_ns.get(&self.to_string()),
        }
    }

    /// Fails if the metric names a cause that neither the model nor a run has. A mistyped cause
    /// would otherwise measure zero, and pass every budget.
    pub fn check_cause<'r>(
        &self,
        model: &Model,
        mut runs: impl Iterator<Item = &'r Run>,
    ) -> Result<(), UnknownCause> {
        let Self::Cause(id, _) = self else { return Ok(()) };
        let has_cause = |run: &Run| run.causes_ns.values().any(|times| times.contains_key(id));
        if model.causes().named(id).is_some() || runs.any(has_cause) {
            return Ok(());
        }
        let known: Vec<_> = model.causes().all().iter().map(|cause| cause.id.as_str()).collect();
        Err(UnknownCause { id: id.clone(), known: known.join(", ") })
    }
}

pub(super) fn owner_of(cause: &str, model: &Model) -> Option<Owner> {
    model.causes().named(cause)?.owner
}

/// Sums some of the causes of TTID. Returns None if the trace cannot distinguish them.
pub(super) fn part_of_ttid(run: &Run, counts: impl Fn(&str) -> bool) -> Option<Nanos> {
    let causes = Metric::Ttid.causes(run).filter(|_| !run.causes_are_partial)?;
    let times = causes.iter().filter(|(cause, _)| counts(cause));
    Some(times.fold(Nanos(0), |sum, (_, &time)| sum + time))
}

/// Returns zero for a phase that the run skipped, and None if its capture divides that span into
/// different phases.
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

/// Finds a phase or a range of phases by its name or title, ignoring case and punctuation.
fn phase_named(text: &str) -> Result<String, String> {
    let letters = |it: &str| it.replace(|it: char| !it.is_alphanumeric(), "").to_lowercase();
    let phases = model::phases();
    let single = phases.iter().map(|it| (it.name.clone(), it.title.clone()));
    let ranges = phases.iter().enumerate().flat_map(|(at, first)| {
        // The wait after a trampoline can lead into any phase of the next round.
        let later = if first.between_rounds { phases } else { &phases[at + 1..] };
        later.iter().map(move |last| {
            (format!("{}_to_{}", first.name, last.name), format!("{}{}", first.title, last.title))
        })
    });
    let wanted = letters(text);
    let found = single
        .chain(ranges)
        .find(|(name, title)| [name, title].map(|it| letters(it)).contains(&wanted));
    found.map(|(name, _)| name).ok_or_else(|| {
        let names: Vec<_> = phases.iter().map(|it| it.name.as_str()).collect();
        format!("`{text}` is not a phase; use {}, or FIRST_to_LAST for a range", names.join(", "))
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

/// Returns a section's total and self time. Zero means any time up to the run's reporting floor.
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
            Self::Cause(id, span) if **span == Self::Duration => write!(formatter, "cause:{id}"),
            Self::Cause(id, span) => write!(formatter, "cause:{id}:{span}"),
            Self::AppPart => formatter.write_str("owner:app"),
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
            (_, Some(("owner", "app"))) => Self::AppPart,
            (_, Some(("cause", rest))) if !rest.is_empty() => {
                let (id, span) = rest.split_once(':').unwrap_or((rest, "duration"));
                let span = Some(span.parse()?).filter(Self::is_span);
                let span =
                    span.ok_or("the span of a cause must be ttid, ttfd, duration or a phase")?;
                Self::Cause(id.to_owned(), Box::new(span))
            }
            _ if matches!(text, "timeToInitialDisplayMs" | "startupMs") => Self::Ttid,
            _ if matches!(text, "timeToFullDisplayMs" | "fullyDrawnMs") => Self::Ttfd,
            _ if text.ends_with("Ms") => Self::Benchmark(text.to_owned()),
            _ => {
                return Err(format!(
                    "`{text}` is not a metric; use ttid, ttfd, duration, displayed, fully_drawn, \
                     owner:app, phase:NAME, section:NAME, cause:ID, or a Macrobenchmark metric \
                     that ends in Ms"
                ));
            }
        })
    }
}
