//! Holds the data that the rules examine, and collects their findings.

use amsa_parsers::trace::Pid;
use amsa_parsers::{Span, Time};
use amsa_reports::answer::{Finding, Launch, Nanos, Path};
use foldhash::HashMap;

use crate::diagnose::path::{self, PathPart};
use crate::diagnose::tally::tally;
use crate::diagnose::threads::Threads;
use crate::evidence::ToNanos;

pub(super) struct FindingCollector<'i, 'a> {
    pub launch: &'i Launch,
    pub threads: &'i Threads<'a>,
    pub span: Span,
    /// The parts of the critical path. `path` is their summary.
    pub parts: &'i [PathPart],
    pub path: &'i Path,
    /// The path from the first frame to the fully drawn one.
    pub later_parts: &'i [PathPart],
    /// How long each thread on the device ran, on or off the path.
    pub cpu_times: HashMap<Pid, Time>,
    pub all: Vec<Finding>,
    pub spans: FindingSpans,
}

/// The spans of the path that a finding is about, by its id.
pub(crate) type FindingSpans = HashMap<String, Vec<Span>>;

pub(super) const fn ms(millis: i64) -> Nanos {
    Nanos::from_whole_millis(millis)
}

impl FindingCollector<'_, '_> {
    pub fn add(&mut self, id: &str, cost: Option<Nanos>, message: String, advice: &str) {
        let (id, advice) = (id.to_owned(), advice.to_owned());
        self.all.push(Finding { id, message, advice, cost_ns: cost, ..Finding::default() });
    }

    /// Adds a finding that costs the time of `parts` and takes the advice of their largest cause.
    pub fn add_about(
        &mut self,
        id: &str,
        parts: &[PathPart],
        message: String,
    ) -> Option<&mut Finding> {
        let causes = self.threads.causes;
        let signs = tally(parts.iter().map(|part| (part.sign, part.span.duration())));
        let by_cause =
            tally(signs.iter().map(|&(sign, _, time)| (&causes.cause_of(sign).id, time)));
        let &(cause, ..) = by_cause.first()?;
        let of_cause = parts.iter().filter(|part| causes.cause_of(part.sign).id == *cause);
        self.all.push(Finding {
            id: id.to_owned(),
            message,
            advice: path::advice(self.threads, &Vec::from_iter(of_cause)),
            cost_ns: Some(time_of(parts)),
            cause: Some(cause.clone()),
        });
        self.spans.insert(id.to_owned(), parts.iter().map(|part| part.span).collect());
        self.all.last_mut()
    }

    pub fn has(&self, id: &str) -> bool {
        self.all.iter().any(|finding| finding.id == id)
    }

    /// Returns the parts of the path in `spans`, until the render thread takes over from `tid`.
    pub fn parts_during(&self, tid: Pid, spans: impl Iterator<Item = Span>) -> Vec<PathPart> {
        let before_render = self.threads.subject.anchor.render.filter(|it| it.tid != tid);
        let leading = Span::new(Time::MIN, before_render.map_or(Time::MAX, |it| it.span.begin));
        let spans = spans.map(|span| span.intersection(leading)).filter(|span| !span.is_empty());
        spans.flat_map(|span| path::during(self.parts, span)).collect()
    }

    /// Returns `time` as a percentage of the launch.
    pub fn percent(&self, time: Nanos) -> f64 {
        100.0 * time.share_of(self.span.duration().nanos())
    }
}

pub(super) fn time_of<'p>(parts: impl IntoIterator<Item = &'p PathPart>) -> Nanos {
    parts.into_iter().map(|part| part.span.duration().nanos()).sum()
}
