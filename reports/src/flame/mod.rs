//! Builds flame graphs of the critical path, for a typical launch or the change between two builds.

mod folded;
mod svg;
mod tree;

use std::collections::{BTreeMap, BTreeSet};

use crate::answer::{
    Analysis, Compare, Comparison, FrameKind, PathStacks, ProfileStacks, TypicalStacks,
};
use crate::text::counted;
use crate::wording;

pub use folded::folded;
use tree::Depth;
pub use tree::Flame;
pub(crate) use tree::{FlameNode, LEGEND};

/// The maximum number of groups that get an image. The folded output includes all groups.
pub const MOST_DRAWN: usize = 4;

const MOST_VANISHED: usize = 3;
const MOST_MOVED: usize = 5;

const BY_PHASE: &str = " A saved result has no sections, so this shows phases.";

/// Returns a flame graph for each of the first `most` groups that have a critical path, and then
/// for profiles.
pub fn of_analysis(analysis: &Analysis, most: usize) -> Vec<Flame> {
    numbered(each_flame(analysis, Depth::Drawable).take(most).collect())
}

/// Returns every flame graph, with the frames that are too narrow to draw.
pub fn all_of_analysis(analysis: &Analysis) -> Vec<Flame> {
    numbered(each_flame(analysis, Depth::Whole).collect())
}

fn each_flame(analysis: &Analysis, depth: Depth) -> impl Iterator<Item = Flame> {
    let groups = analysis.groups().into_iter();
    let flames = groups.filter_map(move |group| {
        Some(of_group(group.label(), group.summary.stacks.as_ref()?, depth))
    });
    let profiles = analysis.inputs.iter().flat_map(|input| &input.stacks);
    flames.chain(profiles.map(move |profile| of_profile(profile, depth)))
}

fn kinds_in(stacks: &PathStacks) -> BTreeSet<FrameKind> {
    let frames = stacks.until_drawn.keys().chain(stacks.to_fully_drawn.keys()).flatten();
    let mut kinds = BTreeSet::from([FrameKind::Place]);
    kinds.extend(frames.map(|frame| frame.kind));
    kinds
}

fn of_profile(profile: &ProfileStacks, depth: Depth) -> Flame {
    let stacks = PathStacks { until_drawn: profile.stacks.clone(), ..PathStacks::default() };
    let mut root = FlameNode::of(None, &stacks, depth);
    root.children.iter_mut().for_each(|it| it.frame.name = profile.span.into());
    Flame {
        name: "flame".to_owned(),
        remark: Some("The profiler distorts these times.".to_owned()),
        subject: profile.subject.clone(),
        title: "What the thread ran",
        caption: "Width is a method's time, with all that it calls.".to_owned(),
        kinds: kinds_in(&stacks),
        root,
    }
}

fn of_group(subject: String, stacks: &TypicalStacks, depth: Depth) -> Flame {
    let typical = match stacks.launches {
        1 => String::new(),
        count => format!(" Times are means of the middle half of {}.", counted(count, "launch")),
    };
    Flame {
        name: "flame".to_owned(),
        remark: None,
        subject,
        title: "What the launch waited for",
        caption: format!(
            "Width is time on the critical path, including waits. Each stack ends in its cause.{typical}{}",
            if stacks.is_by_phase { BY_PHASE } else { "" }
        ),
        kinds: kinds_in(&stacks.stacks),
        root: FlameNode::of(None, &stacks.stacks, depth),
    }
}

/// Returns a flame graph for each of the `most` worst subjects that have causes in both builds.
pub fn of_compare(compare: &Compare, most: usize) -> Vec<Flame> {
    numbered(
        compare.worst_first().into_iter().filter_map(|it| of_change(&it[0])).take(most).collect(),
    )
}

fn of_change(comparison: &Comparison) -> Option<Flame> {
    let stacks = comparison.stacks.as_ref()?;
    let root = FlameNode::of(Some(&stacks.baseline), &stacks.candidate, Depth::Whole);
    let sections = comparison.spans.iter().flat_map(|span| span.sections.iter().flatten());
    let mut moved = Vec::new();
    for section in sections.filter_map(|it| it.name.as_deref().zip(it.moved.as_ref())) {
        moved.extend(Some(section).filter(|it| !moved.contains(it)));
    }
    let vanished = root.vanished(&|name| moved.iter().any(|it| it.0 == name));
    let vanished = Vec::from_iter(vanished.iter().take(MOST_VANISHED).map(|it| it.label()));
    let mut by_place = BTreeMap::<_, Vec<_>>::new();
    for (name, place) in moved.iter().take(MOST_MOVED) {
        let mut phrase = wording::spans::move_phrase(place);
        phrase[..1].make_ascii_uppercase();
        by_place.entry(phrase).or_default().push(*name);
    }
    let gone =
        (!vanished.is_empty()).then(|| format!("Gone or nearly gone: {}.", vanished.join(", ")));
    let moves = by_place.iter().map(|(phrase, names)| format!("{phrase}: {}.", names.join(", ")));
    let remarks = Vec::from_iter(moves.map(|it| wording::xml_safe(&it)).chain(gone));
    Some(Flame {
        remark: (!remarks.is_empty()).then(|| remarks.join(" ")),
        name: "flame-changes".to_owned(),
        subject: wording::heading(comparison),
        title: "What changed",
        caption: format!(
            "Width is the candidate's typical critical path time. Red is slower than the \
             baseline, blue is faster. Noise is coloured too.{}",
            if stacks.is_by_phase { BY_PHASE } else { "" }
        ),
        kinds: BTreeSet::new(),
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
