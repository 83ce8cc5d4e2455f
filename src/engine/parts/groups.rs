//! Groups the logs that are parts of one log.

use std::cmp::Reverse;

use super::part::LogPart;

/// Each log is compared with this many of those that end next, so that a fleet takes linear time.
const NEIGHBOURS: usize = 256;

/// Returns the indices of each group of two or more parts, in ascending order.
pub(in crate::engine) fn of(parts: &[Option<Box<LogPart>>]) -> Vec<Vec<usize>> {
    let logs = parts.iter().enumerate().filter_map(|(index, part)| Some((index, part.as_deref()?)));
    let mut logs: Vec<_> = logs.collect();
    logs.sort_by_key(|(_, part)| part.span.end);
    let mut links = Vec::new();
    for (own, (_, part)) in logs.iter().enumerate() {
        let next = logs.iter().enumerate().skip(own + 1).take(NEIGHBOURS);
        links.extend(next.filter_map(|(other, it)| Some((Reverse(part.link(it.1)?), own, other))));
    }
    // The best-proven links come first, and rule out those that conflict with them.
    links.sort_unstable();
    let mut group_of = Vec::from_iter(0..logs.len());
    let mut groups = Vec::from_iter((0..logs.len()).map(|log| vec![log]));
    for (_, own, other) in links {
        let (own, other) = (group_of[own], group_of[other]);
        let conflicts = |&a: &usize| groups[other].iter().any(|&b| logs[a].1.excludes(logs[b].1));
        if own != other && !groups[own].iter().any(conflicts) {
            let moved = std::mem::take(&mut groups[other]);
            moved.iter().for_each(|&log| group_of[log] = own);
            groups[own].extend(moved);
        }
    }
    groups.retain(|group| group.len() > 1);
    for group in &mut groups {
        group.iter_mut().for_each(|log| *log = logs[*log].0);
        group.sort_unstable();
    }
    groups.sort_unstable();
    groups
}
