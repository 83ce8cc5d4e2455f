//! Plans the order of the runs.

use crate::input::manifest::BuildRole;

/// With fewer runs of each build, there would be too few blocks for a confidence interval.
const MIN_RUNS_FOR_BLOCKS: u32 = 4;

/// The runs that follow one installation or compilation.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Batch {
    pub side: Option<BuildRole>,
    pub block: Option<u32>,
    pub runs: u32,
}

/// Orders the batches A B, B A, A B, B A, where each pair is a block. The number of blocks is even
/// and the larger ones come in pairs, so that a linear drift affects both builds equally.
pub(super) fn of_two_builds(runs: u32) -> Vec<Batch> {
    let blocks = (2 * (runs / 5).max(1)).min(runs);
    let batches = (0..blocks).flat_map(|at| {
        let number = if runs < MIN_RUNS_FOR_BLOCKS { 1 } else { at + 1 };
        block(number, at as usize, runs / blocks + u32::from(at < runs % blocks))
    });
    batches.collect()
}

/// Returns one batch for each build. Their order alternates with the number of blocks `before`.
pub(super) fn block(number: u32, before: usize, runs: u32) -> [Batch; 2] {
    let mut sides = BuildRole::BOTH;
    sides.rotate_left(before % 2);
    sides.map(|side| Batch { side: Some(side), block: Some(number), runs })
}

/// Returns the rest of a plan after `done` runs.
pub(super) fn remaining(plan: Vec<Batch>, mut done: u32) -> impl Iterator<Item = Batch> {
    plan.into_iter().filter_map(move |batch| {
        let runs = batch.runs.saturating_sub(done);
        done -= batch.runs - runs;
        (runs > 0).then_some(Batch { runs, ..batch })
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_builds_get_their_runs_equally_early() {
        for runs in 1..100 {
            let order: Vec<_> =
                of_two_builds(runs).iter().flat_map(|it| vec![it.side; it.runs as usize]).collect();
            let [a, b] = BuildRole::BOTH.map(|side| {
                (0..order.len()).filter(|&at| order[at] == Some(side)).collect::<Vec<_>>()
            });
            assert_eq!([a.len(), b.len()], [runs as usize; 2]);
            if runs % 2 == 0 {
                assert_eq!(a.iter().sum::<usize>(), b.iter().sum::<usize>(), "{runs} runs");
            }
        }
    }
}
