//! Averages the critical paths of many launches, for flame graphs.

use std::collections::BTreeSet;
use std::io;

use amsa_reports::answer::{
    Analysis, LaunchHandle, Nanos, PathStacks, Segment, StackTimes, TypicalStacks,
};

/// A larger group is sampled evenly, from its fastest launch to its slowest.
const MOST_LAUNCHES: usize = 100;

/// Sets the `stacks` of the first `most` groups that have a critical path.
pub(crate) fn add_to_groups(analysis: &mut Analysis, most: usize) -> io::Result<()> {
    let groups = analysis.groups.iter_mut().filter_map(|group| {
        let members = group.members.iter().map(|&at| &analysis.launches[at]);
        let traced: Vec<_> = members.filter(|run| !run.summary.causes.is_empty()).collect();
        (!traced.is_empty()).then_some((group, traced))
    });
    for (group, traced) in groups.take(most) {
        group.stacks = Some(of_launches(traced)?);
    }
    Ok(())
}

fn of_launches(mut launches: Vec<&LaunchHandle>) -> io::Result<TypicalStacks> {
    launches.sort_by_key(|launch| launch.summary.duration_ns);
    let (mut totals, mut by_phase) = (Vec::new(), Vec::new());
    let chosen = Vec::from_iter(launches.iter().step_by(launches.len().div_ceil(MOST_LAUNCHES)));
    for launch in &chosen {
        let launch = launch.load()?;
        let total = |path: &[Segment]| path.iter().map(|it| it.duration_ns).sum::<Nanos>();
        let timeline = launch.timeline.as_ref();
        totals.push(timeline.map(|it| [total(&it.until_drawn), total(&it.to_fully_drawn)]));
        by_phase.extend(PathStacks::of_phases(&launch));
    }
    let Some(totals) = totals.into_iter().collect::<Option<Vec<_>>>() else {
        let stacks = typical(&Vec::from_iter(&by_phase));
        return Ok(TypicalStacks { launches: launches.len(), is_by_phase: true, stacks });
    };
    // One launch's stacks can take tens of megabytes, so each is added up and dropped in turn.
    let [mut drawn, mut later] = [0, 1].map(|at| TrimmedMean::of(totals.iter().map(|it| it[at])));
    for (run, launch) in chosen.iter().enumerate() {
        if drawn.includes(run) || later.includes(run) {
            let stacks = PathStacks::of(&launch.load()?).unwrap_or_default();
            drawn.add(run, stacks.until_drawn);
            later.add(run, stacks.to_fully_drawn);
        }
    }
    let stacks = PathStacks { until_drawn: drawn.finish(), to_fully_drawn: later.finish() };
    Ok(TypicalStacks { launches: launches.len(), is_by_phase: false, stacks })
}

/// Returns the mean of the middle half, ranked by total time. Unlike medians, means add up.
pub(crate) fn typical(all: &[&PathStacks]) -> PathStacks {
    let mean = |path: fn(&PathStacks) -> &StackTimes| {
        let mut mean = TrimmedMean::of(all.iter().map(|it| path(it).values().copied().sum()));
        all.iter().enumerate().for_each(|(run, it)| mean.add(run, path(it).clone()));
        mean.finish()
    };
    PathStacks {
        until_drawn: mean(|it| &it.until_drawn),
        to_fully_drawn: mean(|it| &it.to_fully_drawn),
    }
}

/// Adds up the stacks of the middle half of some runs.
struct TrimmedMean {
    middle: BTreeSet<usize>,
    sums: StackTimes,
}

impl TrimmedMean {
    /// Takes each run's total time. A run with none is not ranked.
    fn of(totals: impl Iterator<Item = Nanos>) -> Self {
        let mut runs = Vec::from_iter(totals.zip(0..).filter(|(total, _)| total.0 > 0));
        runs.sort_unstable();
        let trimmed = (runs.len() + 1) / 4;
        let middle = runs[trimmed..runs.len() - trimmed].iter().map(|&(_, run)| run).collect();
        Self { middle, sums: StackTimes::new() }
    }

    fn includes(&self, run: usize) -> bool {
        self.middle.contains(&run)
    }

    fn add(&mut self, run: usize, times: StackTimes) {
        if self.includes(run) {
            times
                .into_iter()
                .for_each(|(stack, time)| *self.sums.entry(stack).or_default() += time);
        }
    }

    fn finish(mut self) -> StackTimes {
        self.sums.values_mut().for_each(|sum| sum.0 /= self.middle.len() as i64);
        self.sums
    }
}

#[cfg(test)]
mod tests {
    use amsa_reports::answer::{CauseTimes, FlameFrame};

    use super::*;

    #[test]
    fn the_typical_launch_leaves_out_the_fastest_and_the_slowest() {
        let all = [(1, 0), (10, 2), (12, 0), (14, 4), (900, 900)].map(|(code, disk)| {
            let times = [("code".to_owned(), Nanos(code)), ("disk".to_owned(), Nanos(disk))].into();
            let phases = [("phase".to_owned(), &times)].into_iter();
            PathStacks::of_causes(phases, &CauseTimes::new(), |id| FlameFrame::of_cause(id, None))
        });
        let typical = typical(&all.each_ref());
        assert_eq!(Vec::from_iter(typical.until_drawn.into_values()), [Nanos(12), Nanos(2)]);
        assert!(typical.to_fully_drawn.is_empty());
    }
}
