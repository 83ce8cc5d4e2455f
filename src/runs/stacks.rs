//! Averages the critical paths of many launches, for flame graphs.

use std::io;

use amsa_reports::answer::{Analysis, LaunchHandle, Nanos, PathStacks, StackTimes, TypicalStacks};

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
    let (mut detailed, mut by_phase) = (Vec::new(), Vec::new());
    for launch in launches.iter().step_by(launches.len().div_ceil(MOST_LAUNCHES)) {
        let launch = launch.load()?;
        detailed.push(PathStacks::of(&launch));
        by_phase.extend(PathStacks::of_phases(&launch));
    }
    let detailed: Option<Vec<_>> = detailed.into_iter().collect();
    Ok(TypicalStacks {
        launches: launches.len(),
        is_by_phase: detailed.is_none(),
        stacks: typical(&Vec::from_iter(&detailed.unwrap_or(by_phase))),
    })
}

/// Returns the mean of the middle half, ranked by total time. Unlike medians, means add up.
pub(crate) fn typical(all: &[&PathStacks]) -> PathStacks {
    PathStacks {
        until_drawn: trimmed_mean(all.iter().map(|stacks| &stacks.until_drawn)),
        to_fully_drawn: trimmed_mean(all.iter().map(|stacks| &stacks.to_fully_drawn)),
    }
}

fn trimmed_mean<'a>(runs: impl Iterator<Item = &'a StackTimes>) -> StackTimes {
    let mut runs: Vec<_> = runs.filter(|times| !times.is_empty()).collect();
    runs.sort_by_cached_key(|times| times.values().copied().sum::<Nanos>());
    let trimmed = (runs.len() + 1) / 4;
    let middle = &runs[trimmed..runs.len() - trimmed];
    let mut sums = StackTimes::new();
    for (stack, &time) in middle.iter().copied().flatten() {
        *sums.entry(stack.clone()).or_default() += time;
    }
    sums.values_mut().for_each(|sum| sum.0 /= middle.len() as i64);
    sums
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
