//! Checks every state of a window trace, and reports the faults that last.

use amsa_parsers::Time;
use amsa_parsers::window::WindowTrace;
use foldhash::{HashMap, HashSet};

use super::dump;
use super::findings::TreeFindings;
use crate::hierarchy::tree;

/// A state can be written in the middle of a change, but no change takes this long.
const LASTING: Time = Time::from_secs(1);

pub(super) fn check(trace: &WindowTrace, findings: &mut TreeFindings) {
    let (mut records, mut reported) = (HashSet::default(), HashSet::default());
    // When each fault of the previous state first appeared, by its message.
    let mut open = HashMap::default();
    for alike in trace.states.chunk_by(|a, b| a.dump == b.dump) {
        let (first, last) = (alike[0], alike[alike.len() - 1]);
        let (source, mut found) = (&trace.dumps[first.dump], TreeFindings::default());
        let tree = tree::of_dump(source, &|_| false);
        dump::check(&tree, source.into(), &mut found);
        if found.records > 0 {
            records.extend(tree.activities().iter().map(|it| it.node.hash.clone()));
        }
        let earlier = std::mem::take(&mut open);
        for mut fault in found.faults {
            let message = fault.violation.message.clone();
            let since = *earlier.get(&message).unwrap_or(&first);
            let is_dump = trace.states.len() == 1;
            if (is_dump || last.time - since.time >= LASTING) && reported.insert(message.clone()) {
                if !is_dump {
                    fault.violation.message = format!("From {}: {message}", since.stamp());
                }
                findings.faults.push(fault);
            }
            open.insert(message, since);
        }
    }
    findings.records += records.len();
    findings.states = Some(trace.states.len());
}
