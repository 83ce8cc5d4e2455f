//! Chooses which launches get a timeline in a report, and builds the links into those timelines.

mod data;

use std::collections::BTreeMap;
use std::io;

use super::block::{Html, Link, Tone};
use crate::answer::{
    Analysis, Finding, Fix, Launch, LaunchHandle, LaunchSummary, Nanos, Outcome, RunGroup, Segment,
    Timeline,
};
use crate::wording::fixes::MOST_SHOWN;
use crate::wording::launch::result;
use crate::wording::{counted, printable};

/// These limits keep a report small. Typical and slowest launches may use more bytes than the rest.
const MOST_LAUNCHES: usize = 12;
const MOST_BYTES: usize = 450_000;
const MOST_BYTES_FOR_NOTABLE: usize = 700_000;

/// The number of groups whose fixes a report leads with.
pub(super) const MOST_LEADING: usize = 3;

type Metric = fn(&LaunchSummary) -> Option<Nanos>;

/// The times by which a launch can be the slowest, each with the words that end its title.
const METRICS: [(Metric, &str); 3] =
    [(|it| it.duration_ns, ""), (|it| it.ttfd_ns, " by TTFD"), (|it| it.ttid_ns, " by TTID")];

/// Why a launch gets a timeline, from the strongest reason to the weakest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Priority {
    /// The largest group's typical launch and the slowest overall, which are drawn at any size.
    Required,
    /// A typical launch, or the most typical one with a fix that the report leads with.
    Typical,
    Failed,
    SlowestOfGroup,
    Other,
}

impl Priority {
    fn most_bytes(self) -> usize {
        match self {
            Self::Required => usize::MAX,
            Self::Other => MOST_BYTES,
            _ => MOST_BYTES_FOR_NOTABLE,
        }
    }
}

struct Candidate {
    priority: Priority,
    /// Orders the candidates of one priority.
    order: usize,
    position: usize,
    /// The words before and after the launch's type in its title.
    words: (&'static str, &'static str),
}

/// The timelines of a report.
pub(super) struct Timelines {
    /// Each launch's index, title and data for the script. The first is shown initially.
    chosen: Vec<(usize, String, String)>,
    /// The titles of the fixes in each of those timelines, by the launch's index.
    fixes: BTreeMap<usize, Vec<String>>,
    left_out: usize,
}

impl Timelines {
    pub fn of(analysis: &Analysis) -> io::Result<Self> {
        let (mut chosen, mut bytes, mut left_out) = (Vec::new(), 0, 0);
        let mut fixes = BTreeMap::new();
        for Candidate { priority, position, words: (before, after), .. } in by_priority(analysis) {
            let listed = &analysis.launches[position];
            if chosen.len() == MOST_LAUNCHES || bytes > priority.most_bytes() {
                left_out += usize::from(!listed.summary.causes.is_empty());
                continue;
            }
            let launch = listed.load()?;
            let Some(timeline) = drawable(&launch) else { continue };
            let data = data::json(&launch, timeline)?;
            bytes += data.len();
            if bytes > priority.most_bytes() && !chosen.is_empty() {
                left_out += 1;
                continue;
            }
            let it = &listed.summary;
            let app = it.cohort.app();
            let ttfd = it.ttfd_ns.map(|time| format!(", TTFD {time}")).unwrap_or_default();
            let (number, kind, result) = (position + 1, it.kind(), result(it));
            let title = format!("{number}. {before}{kind}{after}, {result}{ttfd}, {app}");
            chosen.push((position, printable(&title).into_owned(), data));
            fixes.insert(position, timeline.fixes.iter().map(|it| it.title.clone()).collect());
        }
        Ok(Self { chosen, fixes, left_out })
    }

    /// Links a group's fix to its work in the most typical launch that has it and is drawn.
    pub fn median_fix(&self, analysis: &Analysis, group: &RunGroup<'_>, fix: &Fix) -> Option<Link> {
        having(fix, group).into_iter().find_map(|launch| {
            let position = analysis.launches.element_offset(launch)?;
            let index = self.fixes.get(&position)?.iter().position(|it| *it == fix.title)?;
            Some(link(position, vec![("fix", index.to_string()), ("median", true.to_string())]))
        })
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

fn link(position: usize, mut data: Vec<(&'static str, String)>) -> Link {
    data.push(("launch", position.to_string()));
    Link { anchor: "Timeline".to_owned(), data }
}

/// Returns the launches of a group that have a fix, the most typical first.
fn having<'g>(fix: &Fix, group: &RunGroup<'g>) -> Vec<&'g LaunchHandle> {
    let mut launches = group.launches.clone();
    launches.retain(|it| it.summary.fixes.iter().any(|own| own.title == fix.title));
    let time = |it: &LaunchHandle| it.summary.duration_ns.unwrap_or_default().0;
    launches.sort_by_key(|&it| {
        (!std::ptr::eq(it, group.typical), time(it).abs_diff(time(group.typical)))
    });
    launches
}

/// Returns every launch in order of priority.
fn by_priority(analysis: &Analysis) -> Vec<Candidate> {
    let mut notable = BTreeMap::<usize, Candidate>::new();
    // A launch keeps the first words and the highest priority that it gets.
    let mut add = |launch: &LaunchHandle, priority, order, words| {
        let Some(position) = analysis.launches.element_offset(launch) else { return };
        let it = notable.entry(position).or_insert(Candidate { priority, order, position, words });
        (it.priority, it.order) = (it.priority, it.order).min((priority, order));
    };
    for (order, group) in analysis.groups().iter().enumerate() {
        let word = if group.launches.len() > 1 { "Typical " } else { "" };
        let priority = if order == 0 { Priority::Required } else { Priority::Typical };
        add(group.typical, priority, order, (word, ""));
        for (metric, by) in METRICS {
            if let Some(launch) = slowest(group.launches.iter().copied(), metric) {
                add(launch, Priority::SlowestOfGroup, order, ("Slowest ", by));
            }
        }
    }
    for (order, (metric, by)) in (1..).zip(METRICS) {
        if let Some(launch) = slowest(analysis.launches.iter(), metric) {
            add(launch, Priority::Required, order, ("Slowest ", by));
        }
    }
    for (order, group) in analysis.groups().iter().enumerate().take(MOST_LEADING) {
        let fixes = analysis.summary_of(group).into_iter().flat_map(|it| &it.fixes);
        for fix in fixes.take(MOST_SHOWN) {
            if let Some(launch) = having(fix, group).first() {
                add(launch, Priority::Typical, order, ("", ""));
            }
        }
    }
    for (order, launch) in analysis.launches.iter().enumerate() {
        let LaunchSummary { outcome, other_failure, .. } = launch.summary;
        let has_failed = outcome != Outcome::Displayed || other_failure.is_some();
        add(launch, if has_failed { Priority::Failed } else { Priority::Other }, order, ("", ""));
    }
    let mut all: Vec<_> = notable.into_values().collect();
    all.sort_by_key(|it| (it.priority, it.order));
    all
}

/// Returns the slowest of the launches that have a critical path.
fn slowest<'l>(
    launches: impl Iterator<Item = &'l LaunchHandle>,
    metric: Metric,
) -> Option<&'l LaunchHandle> {
    let timed =
        launches.filter(|it| !it.summary.causes.is_empty() && metric(&it.summary).is_some());
    timed.max_by_key(|it| metric(&it.summary))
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
        let word = match stretch {
            WhichPath::UntilDrawn => "drawn",
            WhichPath::ToFullyDrawn => "later",
            WhichPath::Both => "both",
        };
        self.link(vec![("cause", id.to_owned()), ("stretch", word.to_owned())])
            .filter(|_| self.time_of(id, stretch) > Nanos(0))
    }

    /// Links a median to its cause in the typical launch, whose time is not quite the median.
    pub fn median(self, id: &str) -> Option<Link> {
        let mut link = self.cause(id, WhichPath::Both)?;
        link.data.push(("median", true.to_string()));
        Some(link)
    }

    pub fn fix(self, fix: &Fix) -> Option<Link> {
        let index = self.timeline?.fixes.iter().position(|it| it.title == fix.title)?;
        self.link(vec![("fix", index.to_string())])
    }

    /// Links to the main thread's sections of this name, until the launch is drawn.
    pub fn section(self, name: &str) -> Option<Link> {
        let mut sections = self.timeline?.threads.first()?.sections.iter();
        self.link(vec![("section", printable(name).into_owned())])
            .filter(|_| sections.any(|it| it.name == name))
    }

    /// Links to the parts of the path that add up to a finding's cost.
    pub fn finding(self, finding: &Finding) -> Option<Link> {
        let (cost, spans) = (finding.cost_ns?, self.timeline?.findings.get(&finding.id));
        let time = spans.into_iter().flatten().map(|it| Nanos(it.end.0.saturating_sub(it.start.0)));
        if spans.is_some() && time.sum::<Nanos>() == cost {
            return self.link(vec![("finding", finding.id.clone())]);
        }
        let cause = finding.cause.as_ref()?;
        let mut paths =
            [WhichPath::UntilDrawn, WhichPath::ToFullyDrawn, WhichPath::Both].into_iter();
        self.cause(cause, paths.find(|&it| self.time_of(cause, it) == cost)?)
    }

    fn time_of(self, cause: &str, stretch: WhichPath) -> Nanos {
        let Some(Timeline { until_drawn, to_fully_drawn, .. }) = self.timeline else {
            return Nanos(0);
        };
        let time = |path: &[Segment]| -> Nanos {
            path.iter().filter(|it| it.cause == cause).map(|it| it.duration_ns).sum()
        };
        match stretch {
            WhichPath::UntilDrawn => time(until_drawn),
            WhichPath::ToFullyDrawn => time(to_fully_drawn),
            WhichPath::Both => time(until_drawn) + time(to_fully_drawn),
        }
    }

    fn link(self, data: Vec<(&'static str, String)>) -> Option<Link> {
        self.timeline.map(|_| link(self.position, data))
    }
}
