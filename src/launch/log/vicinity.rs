//! Finds the stretches of a log that can explain a launch, beyond the launch's own steps.

use super::attempt::Attempt;
use crate::evidence::Sighting;
use crate::model::{Field, Role};

/// No stretch covers more later launches than this, which keeps the searches linear.
const MOST_AHEAD: usize = 16;

/// How many sightings of other threads can separate the lines of one call.
const MOST_BETWEEN: usize = 4;

/// The sightings around one launch. All but `around_request` begin at the launch's first line.
pub(super) struct Vicinity<'a> {
    pub around_request: &'a [Sighting],
    pub until_next_launch: &'a [Sighting],
    /// Ends at the next launch of the same app that has a new process or is drawn.
    pub until_replaced: &'a [Sighting],
    /// Ends when a later launch of the same app is drawn.
    pub until_redrawn: &'a [Sighting],
}

pub(super) struct Vicinities<'a> {
    sightings: &'a [Sighting],
    launches: Vec<Extent<'a>>,
}

/// Where a launch is, as indices of sightings.
struct Extent<'a> {
    package: Option<&'a str>,
    first: usize,
    /// The first line of its last attempt.
    request: usize,
    report: Option<usize>,
    has_fork: bool,
}

impl<'a> Vicinities<'a> {
    pub fn new(sightings: &'a [Sighting], launches: &[Vec<Attempt<'a>>]) -> Self {
        let index =
            |line: &Sighting| sightings.partition_point(|it| it.position() < line.position());
        let begin = |it: Option<&Attempt<'a>>| it.and_then(|it| it.all().next()).map_or(0, index);
        let extent = |rounds: &Vec<Attempt<'a>>| Extent {
            package: rounds.last().and_then(|it| it.get(Field::Package)),
            first: begin(rounds.first()),
            request: begin(rounds.last()),
            report: rounds.last().and_then(Attempt::timing).map(|timing| index(timing.by)),
            has_fork: rounds.iter().any(|it| it.has(Role::Fork)),
        };
        Self { sightings, launches: launches.iter().map(extent).collect() }
    }

    pub fn of(&self, launch: usize) -> Vicinity<'a> {
        let (own, later) = (&self.launches[launch], &self.launches[launch + 1..]);
        let limit = later.get(MOST_AHEAD).map_or(self.sightings.len(), |it| it.first);
        let later = || later.iter().take(MOST_AHEAD).filter(|it| it.first > own.first);
        let of_app = || later().filter(|it| it.package == own.package);
        let until = |end: Option<usize>| {
            self.sightings.get(own.first..end.unwrap_or(limit)).unwrap_or_default()
        };
        let replacement = of_app().find(|it| it.has_fork || it.report.is_some());
        let after_request = self.sightings.len().min(own.request + 2 * MOST_BETWEEN);
        Vicinity {
            around_request: &self.sightings
                [own.request.saturating_sub(MOST_BETWEEN)..after_request],
            until_next_launch: until(later().next().map(|it| it.first)),
            until_replaced: until(replacement.map(|it| it.first)),
            until_redrawn: until(of_app().find_map(|it| it.report)),
        }
    }
}
