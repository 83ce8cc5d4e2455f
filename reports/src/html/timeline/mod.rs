//! Chooses which launches get a timeline in a report, and builds the links into those timelines.

mod data;

use std::collections::BTreeMap;
use std::io;

use super::block::{Html, Link, Tone};
use crate::answer::{Analysis, Finding, Launch, LaunchHandle, Outcome, Segment, Timeline};
use crate::wording::{counted, printable, shortened};

/// These limits keep a report small. The first launch is always drawn.
const MOST_LAUNCHES: usize = 12;
const MOST_BYTES: usize = 450_000;

/// The timelines of a report.
pub(super) struct Timelines {
    /// Each launch's index, title and data for the script. The first is shown initially.
    chosen: Vec<(usize, String, String)>,
    left_out: usize,
}

impl Timelines {
    pub fn of(analysis: &Analysis) -> io::Result<Self> {
        let (mut chosen, mut bytes, mut left_out) = (Vec::new(), 0, 0);
        for (position, why) in by_priority(analysis) {
            let listed = &analysis.launches[position];
            if chosen.len() == MOST_LAUNCHES || bytes > MOST_BYTES {
                left_out += usize::from(!listed.summary.causes.is_empty());
                continue;
            }
            let launch = listed.load()?;
            let Some(timeline) = drawable(&launch) else { continue };
            let data = data::json(&launch, timeline)?;
            bytes += data.len();
            if bytes > MOST_BYTES && !chosen.is_empty() {
                left_out += 1;
                continue;
            }
            let it = &listed.summary;
            let app = shortened(it.cohort.app(), 40);
            let title = format!("{}. {why}{}, {}, {app}", position + 1, it.kind(), it.result);
            chosen.push((position, printable(&title).into_owned(), data));
        }
        Ok(Self { chosen, left_out })
    }

    /// Returns the links into the timeline of the launch at `position`.
    pub fn links<'l>(&self, position: usize, launch: &'l Launch) -> TimelineLinks<'l> {
        let is_chosen = self.chosen.iter().any(|it| it.0 == position);
        TimelineLinks { position, timeline: drawable(launch).filter(|_| is_chosen) }
    }

    pub fn blocks(self) -> Vec<Html> {
        let note = (self.left_out > 0).then(|| {
            let text = format!(
                "Typical, failed and slowest launches are drawn first, and {} left out. \
                 To see the timeline of one trace, analyse it alone.",
                counted(self.left_out, "other") + if self.left_out == 1 { " is" } else { " are" }
            );
            Html::text(Tone::Faint, &text)
        });
        let viewer = (!self.chosen.is_empty()).then_some(Html::Timeline(self.chosen));
        viewer.into_iter().chain(note).collect()
    }
}

fn drawable(launch: &Launch) -> Option<&Timeline> {
    launch.timeline.as_ref().filter(|it| !it.threads.is_empty() && !it.until_drawn.is_empty())
}

/// Returns every launch's index in order of priority, with a title prefix that gives the reason.
fn by_priority(analysis: &Analysis) -> Vec<(usize, &'static str)> {
    let mut ranks = BTreeMap::new();
    let position = |launch: &LaunchHandle| analysis.launches.element_offset(launch);
    for (order, group) in analysis.groups().iter().enumerate() {
        let is_several = group.launches.len() > 1;
        let slowest = group.launches.iter().copied().max_by_key(|it| it.summary.duration_ns);
        ranks.extend(slowest.and_then(position).map(|it| (it, (2, order, "Slowest "))));
        let word = if is_several { "Typical " } else { "" };
        ranks.extend(position(group.typical).map(|it| (it, (0, order, word))));
    }
    // Typical launches of many groups must not crowd out the slowest launch overall.
    let slowest =
        analysis.launches.iter().max_by_key(|it| it.summary.duration_ns).and_then(position);
    if let Some((rank, order, _)) = slowest.and_then(|it| ranks.get_mut(&it)) {
        (*rank, *order) = (*rank, *order).min((0, 1));
    }
    let all = analysis.launches.iter().enumerate().map(|(position, launch)| {
        let is_drawn = launch.summary.outcome == Outcome::Displayed;
        let other = (if is_drawn { 3 } else { 1 }, position, "");
        (ranks.get(&position).copied().unwrap_or(other), position)
    });
    let mut all: Vec<_> = all.collect();
    all.sort_unstable();
    all.into_iter().map(|((.., word), position)| (position, word)).collect()
}

/// Selects one or both of a launch's critical paths.
#[derive(Clone, Copy)]
pub(super) enum WhichPath {
    UntilDrawn,
    ToFullyDrawn,
    Both,
}

/// Builds links into one launch's timeline. A method returns None if its target is not there.
#[derive(Clone, Copy)]
pub(super) struct TimelineLinks<'l> {
    position: usize,
    timeline: Option<&'l Timeline>,
}

impl TimelineLinks<'_> {
    pub fn whole(self) -> Option<Link> {
        self.link(Vec::new())
    }

    pub fn cause(self, id: &str, stretch: WhichPath) -> Option<Link> {
        let Timeline { until_drawn, to_fully_drawn, .. } = self.timeline?;
        let has = |path: &[Segment]| path.iter().any(|it| it.cause == id);
        let (is_there, word) = match stretch {
            WhichPath::UntilDrawn => (has(until_drawn), "drawn"),
            WhichPath::ToFullyDrawn => (has(to_fully_drawn), "later"),
            WhichPath::Both => (has(until_drawn) || has(to_fully_drawn), "both"),
        };
        self.link(vec![("cause", id.to_owned()), ("stretch", word.to_owned())]).filter(|_| is_there)
    }

    pub fn section(self, name: &str) -> Option<Link> {
        let mut sections = self.timeline?.threads.iter().flat_map(|it| &it.sections);
        self.link(vec![("section", printable(name).into_owned())])
            .filter(|_| sections.any(|it| it.name == name))
    }

    /// Links to the section that a finding names, or else to its cause.
    pub fn finding(self, finding: &Finding) -> Option<Link> {
        (finding.section.as_deref().and_then(|name| self.section(name)))
            .or_else(|| self.cause(finding.cause.as_ref()?, WhichPath::Both))
    }

    fn link(self, mut data: Vec<(&'static str, String)>) -> Option<Link> {
        self.timeline?;
        data.push(("launch", self.position.to_string()));
        Some(Link { anchor: "Timeline".to_owned(), data })
    }
}
