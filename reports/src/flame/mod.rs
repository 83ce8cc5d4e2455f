//! Builds flame graphs of the critical path, for a typical launch or the change between two builds.

mod folded;
mod svg;
mod tree;

use std::io;

use crate::answer::{Analysis, Compare, Comparison, LaunchHandle, PathStacks};
use crate::text::counted;
use crate::wording;

pub use folded::folded;
pub use tree::Flame;
pub(crate) use tree::{FlameNode, LEGEND};

/// The maximum number of groups that get an image. The folded output includes all groups.
pub const MOST_DRAWN: usize = 4;

/// A larger group is sampled evenly, from its fastest launch to its slowest, down to this size.
const MOST_LAUNCHES: usize = 100;

const MOST_VANISHED: usize = 3;

const BY_PHASE: &str = " A saved result has no sections, so this shows phases.";

/// Returns a flame graph for each of the first `most` groups that have a critical path.
pub fn of_analysis(analysis: &Analysis, most: usize) -> io::Result<Vec<Flame>> {
    let mut flames = Vec::new();
    for group in analysis.groups() {
        let traced = group.launches.iter().copied().filter(|it| !it.summary.causes.is_empty());
        let traced: Vec<_> = traced.collect();
        if !traced.is_empty() && flames.len() < most {
            flames.push(of_launches(group.label(), traced)?);
        }
    }
    Ok(numbered(flames))
}

fn of_launches(subject: String, mut launches: Vec<&LaunchHandle>) -> io::Result<Flame> {
    launches.sort_by_key(|it| it.summary.duration_ns);
    let (mut fine, mut coarse) = (Vec::new(), Vec::new());
    for launch in launches.iter().step_by(launches.len().div_ceil(MOST_LAUNCHES)) {
        let launch = launch.load()?;
        fine.push(PathStacks::of(&launch));
        coarse.extend(PathStacks::of_phases(&launch));
    }
    let fine: Option<Vec<_>> = fine.into_iter().collect();
    let typical = match launches.len() {
        1 => String::new(),
        count => format!(" Times are means of the middle half of {}.", counted(count, "launch")),
    };
    Ok(Flame {
        name: "flame".to_owned(),
        remark: None,
        subject,
        title: "What the launch waited for",
        caption: format!(
            "Width is time on the critical path, including waits. Each stack ends in its cause.{typical}{}",
            if fine.is_some() { "" } else { BY_PHASE }
        ),
        root: FlameNode::of(None, &PathStacks::typical(&Vec::from_iter(&fine.unwrap_or(coarse)))),
    })
}

/// Returns a flame graph for each of the `most` worst subjects that have causes in both builds.
pub fn of_compare(compare: &Compare, most: usize) -> Vec<Flame> {
    numbered(compare.worst_first().into_iter().filter_map(of_change).take(most).collect())
}

fn of_change(comparison: &Comparison) -> Option<Flame> {
    let stacks = comparison.stacks.as_ref()?;
    let root = FlameNode::of(Some(&stacks.baseline), &stacks.candidate);
    let vanished = Vec::from_iter(root.vanished().iter().take(MOST_VANISHED).map(|it| it.label()));
    Some(Flame {
        remark: (!vanished.is_empty())
            .then(|| format!("Gone or nearly gone: {}.", vanished.join(", "))),
        name: "flame-changes".to_owned(),
        subject: wording::heading(comparison),
        title: "What changed",
        caption: format!(
            "Width is the candidate's typical time on the critical path. Red is slower than the \
             baseline and blue is faster. Noise is coloured too.{}",
            if stacks.is_by_phase { BY_PHASE } else { "" }
        ),
        root,
    })
}

fn numbered(mut flames: Vec<Flame>) -> Vec<Flame> {
    flames.retain(|flame| flame.root.time.0 > 0);
    if flames.len() > 1 {
        flames.iter_mut().zip(1..).for_each(|(flame, number)| flame.name += &format!("-{number}"));
    }
    flames
}
