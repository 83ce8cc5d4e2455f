//! The rows of a model file, as they are written.

use std::collections::BTreeMap;
use std::sync::Arc;

use amsa_parsers::logcat::EventLayout;
use amsa_reports::answer::{Actor, Crossing, Outcome, Race, StartType};
use serde::Deserialize;
use toml::Spanned;

use super::causes::{CauseSpec, Sign};
use super::names::{ThreadRow, WorkRow};
use super::{ApiRange, EvidenceSpec, Pattern, StepEdge};

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct ModelFile {
    pub version: Spanned<u32>,
    #[serde(default)]
    pub step: Vec<Step>,
    #[serde(default)]
    pub signal: Vec<Step>,
    #[serde(default)]
    pub event: Vec<Spanned<EventLayout>>,
    #[serde(default)]
    pub phase: Vec<PhaseSpec>,
    #[serde(default)]
    pub result: Vec<StartResult>,
    pub request: Option<RequestValues>,
    #[serde(default)]
    pub order: Vec<Order>,
    #[serde(default)]
    pub race: Vec<Race>,
    /// For each callback's step, those that can follow it.
    #[serde(default)]
    pub lifecycle: BTreeMap<String, Vec<String>>,
    #[serde(default)]
    pub cause: Vec<Spanned<CauseSpec>>,
    #[serde(default)]
    pub sign: Vec<Spanned<Sign>>,
    #[serde(default)]
    pub work: Vec<Spanned<WorkRow>>,
    #[serde(default)]
    pub thread: Vec<Spanned<ThreadRow>>,
    #[serde(default)]
    pub compiler_filters: BTreeMap<String, bool>,
}

/// An order between two steps that the platform's code guarantees.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Order {
    pub id: Spanned<String>,
    first: Spanned<String>,
    pub then: Spanned<String>,
    pub because: String,
    /// What usually makes a capture break it.
    pub causes: Option<String>,
    #[serde(default)]
    pub types: Branches,
    #[serde(default)]
    pub api: ApiRange,
    /// Other orders cover it when this step is seen.
    pub unless_seen: Option<Spanned<String>>,
    /// An earlier `then` is not of this launch, so the order can hold but is never broken.
    #[serde(default)]
    pub selects: bool,
}

impl Order {
    /// The earlier step, and which of its edges must come first.
    pub fn first(&self) -> (&str, StepEdge) {
        let step = self.first.get_ref();
        step.strip_suffix(".end").map_or((step, StepEdge::Begin), |step| (step, StepEdge::End))
    }

    /// Each step that it names, and where the file names it.
    pub(super) fn references(&self) -> impl Iterator<Item = (&str, usize)> {
        let others = [Some(&self.then), self.unless_seen.as_ref()].into_iter().flatten();
        let others = others.map(|step| (step.get_ref().as_str(), step.span().start));
        [(self.first().0, self.first.span().start)].into_iter().chain(others)
    }
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct MethodCall {
    pub name: String,
    #[serde(default)]
    pub api: ApiRange,
    #[serde(default)]
    pub types: Branches,
}

/// What the values in a logged request mean.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct RequestValues {
    /// The result code of a start that made a new record.
    pub success: i64,
    pub new_task_flag: i64,
    pub home_category: String,
    pub launcher_category: String,
    /// A uid below this, within its user's range, is shared by parts of the system.
    pub first_app_uid: u32,
    /// The actions and the classes of the system's permission dialog.
    pub dialog_actions: Vec<Pattern>,
    pub dialog_classes: Vec<Pattern>,
}

/// Result codes with which a start leads to no launch.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct StartResult {
    #[serde(default)]
    codes: Vec<i64>,
    /// The lowest and the highest of a run of codes.
    range: Option<[i64; 2]>,
    pub meaning: String,
    /// Absent when nothing went wrong.
    pub outcome: Option<Outcome>,
}

impl StartResult {
    pub fn has(&self, code: i64) -> bool {
        self.codes.contains(&code)
            || self.range.is_some_and(|[low, high]| (low..=high).contains(&code))
    }
}

/// A link of the call chain, or a signal about a launch that is no link of it.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Step {
    pub id: String,
    #[serde(default)]
    pub title: String,
    pub detail: Option<String>,
    /// Where to look when a launch stops at it.
    pub if_stuck: Option<String>,
    /// In a user's file, the step that it follows in the chain.
    pub after: Option<Spanned<String>>,
    #[serde(default)]
    pub actor: Actor,
    #[serde(default)]
    pub main_thread: bool,
    /// It runs on the binder thread of the request, so one on another thread is another request's.
    #[serde(default)]
    pub request_thread: bool,
    #[serde(default)]
    pub types: Branches,
    #[serde(default)]
    pub api: ApiRange,
    #[serde(default)]
    pub evidence: Vec<Arc<EvidenceSpec>>,
    #[serde(default)]
    pub calls: Vec<MethodCall>,
    /// How control gets to it, and from where.
    pub crossing: Option<Crossing>,
    pub from: Option<Actor>,
    /// It is one of several ways to begin a launch.
    #[serde(default)]
    pub way_in: bool,
    /// What the logged request says when it came this way.
    #[serde(default)]
    pub implied_by: BTreeMap<String, Pattern>,
    /// A healthy launch on its branch may go without it.
    #[serde(default)]
    pub optional: bool,
    /// Its evidence is written without fail, so its absence can be a violation.
    #[serde(default)]
    pub required: bool,
    /// For a signal of a legal but costly turn, what to make of it.
    pub detour: Option<String>,
    #[serde(skip)]
    pub is_signal: bool,
}

/// The types of start that a row applies to. None named means all.
#[derive(Debug, Clone, Default, Deserialize)]
pub(crate) struct Branches(Vec<StartType>);

impl Branches {
    /// Whether the row certainly applies to a start of this type.
    pub fn include(&self, start_type: StartType) -> bool {
        self.0.is_empty() || self.0.contains(&start_type)
    }

    pub fn named(&self) -> &[StartType] {
        &self.0
    }

    /// Whether it may apply: a start of unknown type could be on any branch.
    pub fn allow(&self, start_type: StartType) -> bool {
        start_type == StartType::Unknown || self.include(start_type)
    }
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct PhaseSpec {
    pub name: String,
    pub title: String,
    pub actor: Actor,
    #[serde(default)]
    pub types: Branches,
    /// A launch may well lack it, so its absence does not widen the name of the phase before.
    #[serde(default)]
    pub optional: bool,
    /// It names the wait between a trampoline and what that starts.
    #[serde(default)]
    pub between_rounds: bool,
    #[serde(default)]
    pub from: Vec<Boundary>,
}

/// A moment at which a phase can begin.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Boundary {
    /// The step whose beginning it is.
    pub begin: Option<String>,
    /// The step whose end it is.
    pub end: Option<String>,
    /// It counts only if this step is seen later.
    pub before: Option<String>,
    /// It counts only if this step was seen earlier.
    pub after: Option<String>,
    /// A trace has a better boundary.
    #[serde(default)]
    pub logs_only: bool,
    /// It can take the launch back to an earlier phase, as a trampoline does.
    #[serde(default)]
    pub again: bool,
    #[serde(default)]
    pub types: Branches,
}
