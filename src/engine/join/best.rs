//! Chooses the pairs in which each side is the other's single best match.

use std::hash::Hash;

use foldhash::HashMap;

/// Takes pairs with a grade and a value, and returns those whose grade is lower than that of any
/// other pair that shares one of their `members`.
pub(in crate::engine) fn each_others_best<G: Ord + Copy, P: Copy, V, M: Hash + Eq>(
    graded: Vec<(G, P, V)>,
    members: impl Fn(P) -> [M; 2],
) -> impl Iterator<Item = (P, V)> {
    let mut best = HashMap::<_, (G, usize)>::default();
    for &(grade, pair, _) in &graded {
        for member in members(pair) {
            let (best_grade, count) = best.entry(member).or_insert((grade, 0));
            if grade < *best_grade {
                (*best_grade, *count) = (grade, 0);
            }
            *count += usize::from(grade == *best_grade);
        }
    }
    graded.into_iter().filter_map(move |(grade, pair, value)| {
        members(pair).iter().all(|member| best[member] == (grade, 1)).then_some((pair, value))
    })
}
