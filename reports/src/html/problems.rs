//! Builds the banners that list a report's failed launches, with a link to each.

use std::collections::BTreeMap;
use std::io;

use super::block::{Html, Link, Prose, Tone};
use super::launch;
use crate::answer::{Launch, LaunchHandle, LaunchKey, Outcome, Trust, Verdict};
use crate::wording::counted;
use crate::wording::launch::result;

/// A banner describes this many launches, and only links to the others.
const MOST_DESCRIBED: usize = 5;

/// What went wrong with a launch. The most serious comes first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Problem {
    Failed,
    Violated,
    Stalled,
    /// The app failed long after the launch, or in another process.
    FailedLater,
}

impl Problem {
    fn all_of(launch: &Launch) -> impl Iterator<Item = Self> + use<> {
        let is_unfinished = launch.outcome == Outcome::Unfinished;
        let failure = launch.other_failure();
        let has_failed = launch.outcome.is_failure()
            || is_unfinished && launch.trust_in(LaunchKey::Outcome) == Trust::Stated
            || failure.is_some_and(|it| it.is_during_launch());
        let check = launch.conformance.as_ref();
        let has_stalled = is_unfinished && check.is_some_and(|it| it.stopped.is_some());
        let problems = [
            (Self::Failed, has_failed),
            (Self::Violated, check.is_some_and(|it| it.verdict == Verdict::Violates)),
            (Self::Stalled, has_stalled && !has_failed),
            (Self::FailedLater, failure.is_some() && !has_failed),
        ];
        problems.into_iter().filter_map(|(problem, applies)| applies.then_some(problem))
    }

    pub fn tone(self) -> Tone {
        match self {
            Self::Failed | Self::Violated => Tone::Bad,
            Self::Stalled | Self::FailedLater => Tone::Warning,
        }
    }

    fn predicate(self) -> &'static str {
        match self {
            Self::Failed => "failed",
            Self::Violated => "violated the expected call chain",
            Self::Stalled => "did not finish in the capture",
            Self::FailedLater => "had a later failure of the app",
        }
    }

    fn reason(self, launch: &Launch) -> Option<String> {
        let check = launch.conformance.as_ref();
        let worst = launch.failures.iter().min();
        let note = worst.and_then(|it| launch.notes.iter().find(|note| note.id == it.note_id()));
        let message = note.map(|it| it.message.clone());
        match self {
            Self::Failed if worst.is_some_and(|it| it.is_during_launch()) => message,
            Self::Failed => Some(launch::outcome(launch)),
            Self::FailedLater => message,
            Self::Violated => Some(check?.violations.first()?.message.clone()),
            Self::Stalled => Some(check?.stopped.as_ref()?.message.clone()),
        }
    }
}

/// The indexes of the launches that have each problem, in order.
pub(super) struct Problems(BTreeMap<Problem, Vec<usize>>);

impl Problems {
    pub fn of(launches: &[LaunchHandle]) -> io::Result<Self> {
        let mut all = BTreeMap::<_, Vec<_>>::new();
        for (index, launch) in launches.iter().enumerate().filter(|it| it.1.summary.has_problem) {
            for problem in Problem::all_of(&launch.load()?) {
                all.entry(problem).or_default().push(index);
            }
        }
        Ok(Self(all))
    }

    /// Returns the most serious problem of the launch at `index`.
    pub fn worst_of(&self, index: usize) -> Option<Problem> {
        self.0.iter().find(|(_, indexes)| indexes.binary_search(&index).is_ok()).map(|it| *it.0)
    }

    /// Returns a banner for each problem. It links to those launches that are `detailed`.
    pub fn banners(&self, launches: &[LaunchHandle], detailed: &[usize]) -> io::Result<Vec<Html>> {
        let mut banners = Vec::new();
        for (&problem, indexes) in &self.0 {
            let mut linked = indexes.iter().copied().filter(|index| detailed.contains(index));
            let mut described = Vec::new();
            for index in linked.by_ref().take(MOST_DESCRIBED) {
                let it = &launches[index].summary;
                let title = format!("{}. {}: {}", index + 1, it.label, result(it));
                let reason = problem.reason(&launches[index].load()?).unwrap_or_default();
                described.push((title, Link::to(launch::anchor(index)), Prose::of(&reason)));
            }
            let others = linked.map(|index| (index + 1, Link::to(launch::anchor(index))));
            let all = counted(launches.len(), "launch");
            banners.push(Html::Banner {
                tone: problem.tone(),
                headline: format!("{} of {all} {}.", indexes.len(), problem.predicate()),
                described,
                others: others.collect(),
            });
        }
        Ok(banners)
    }
}
