//! Defines the TOML schema of a model file. docs/reference/model-format.md describes it for users.

use std::collections::BTreeMap;
use std::sync::Arc;

use amsa_parsers::logcat::EventLayout;
use amsa_reports::answer::{Actor, Crossing, Outcome, Race, StartType};
use serde::Deserialize;
use toml::Spanned;

use super::causes::{CauseSpec, Sign};
use super::names::{ThreadRow, WorkRow};
use super::{ApiRange, EvidenceSpec, Library, Pattern, StepEdge};

#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct ModelFile {
    pub version: Option<Spanned<u32>>,
    pub step: Vec<Step>,
    pub signal: Vec<Step>,
    pub event: Vec<Spanned<EventLayout>>,
    pub phase: Vec<PhaseSpec>,
    pub result: Vec<StartResult>,
    pub request: Option<RequestValues>,
    pub order: Vec<Order>,
    pub race: Vec<Race>,
    /// Maps each lifecycle callback to the callbacks that can follow it.
    pub lifecycle: BTreeMap<String, Vec<String>>,
    pub cause: Vec<Spanned<CauseSpec>>,
    pub sign: Vec<Spanned<Sign>>,
    pub work: Vec<Spanned<WorkRow>>,
    pub thread: Vec<Spanned<ThreadRow>>,
    pub library: Vec<Spanned<Library>>,
    pub compiler_filters: BTreeMap<String, bool>,
}

impl ModelFile {
    /// Returns the evidence rows of the steps and then of the signals, each with its step.
    pub fn evidence(&self) -> impl Iterator<Item = (&Step, &Arc<EvidenceSpec>)> {
        let steps = self.step.iter().chain(&self.signal);
        steps.flat_map(|step| step.evidence.iter().map(move |row| (step, row)))
    }
}

/// An order between two steps that the platform's code guarantees.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Order {
    pub id: Spanned<String>,
    first: Spanned<String>,
    pub then: Spanned<String>,
    pub because: String,
    /// The usual causes of a violation.
    pub causes: Option<String>,
    #[serde(default)]
    pub types: Branches,
    #[serde(default)]
    pub api: ApiRange,
    /// The order is skipped if this step is seen, because other orders then cover it.
    pub unless_seen: Option<Spanned<String>>,
    /// An earlier `then` belongs to something else, so the order can hold but is never violated.
    #[serde(default)]
    pub selects: bool,
}

impl Order {
    /// Returns the earlier step, and which of its edges must come first.
    pub fn first(&self) -> (&str, StepEdge) {
        let step = self.first.get_ref();
        step.strip_suffix(".end").map_or((step, StepEdge::Begin), |step| (step, StepEdge::End))
    }

    /// Returns each step id that the order refers to, with its byte offset in the file.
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
    /// The result code of a start that created an ActivityRecord.
    pub success: i64,
    pub new_task_flag: i64,
    pub home_category: String,
    pub launcher_category: String,
    /// A uid below this, within its user's range, is shared by parts of the system.
    pub first_app_uid: u32,
    /// The actions and the classes of the system's permission dialog.
    pub dialog_actions: Vec<Pattern>,
    pub dialog_classes: Vec<Pattern>,
    /// The line that reports the death of a cached process.
    pub cached_death: Pattern,
    /// The values of the `state` field that a process has while its activity is in front.
    pub foreground_states: Vec<String>,
    /// The reasons for which the activity manager kills a process that failed.
    pub fault_kills: Vec<Pattern>,
}

/// Result codes with which a start leads to no launch.
#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct StartResult {
    pub(super) codes: Vec<i64>,
    /// An inclusive range of codes.
    pub(super) range: Option<[i64; 2]>,
    pub meaning: String,
    pub if_stuck: Option<String>,
    /// None if the result is not a failure.
    pub outcome: Option<Outcome>,
}

/// A step of the call chain, or a signal: evidence about a launch that is not part of the chain.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Step {
    pub id: String,
    #[serde(default)]
    pub title: String,
    pub detail: Option<String>,
    /// Advice for when a launch stops at this step.
    pub if_stuck: Option<String>,
    /// In a user's file, the step that it follows in the chain.
    pub after: Option<Spanned<String>>,
    #[serde(default)]
    pub actor: Actor,
    #[serde(default)]
    pub main_thread: bool,
    /// It runs on the binder thread of the request, so other threads' sightings are excluded.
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
    /// How control reaches this step from the actor `from`.
    pub crossing: Option<Crossing>,
    pub from: Option<Actor>,
    /// It is one of the alternative entry points of a launch.
    #[serde(default)]
    pub way_in: bool,
    /// The fields of a logged request that imply this entry point.
    #[serde(default)]
    pub implied_by: BTreeMap<String, Pattern>,
    /// A healthy launch may skip it.
    #[serde(default)]
    pub optional: bool,
    /// Its evidence is always written, so its absence can be a violation.
    #[serde(default)]
    pub required: bool,
    /// For a signal of a legal but slow path, the advice to show.
    pub detour: Option<String>,
    #[serde(skip)]
    pub is_signal: bool,
}

/// The start types that a row applies to. An empty list means all types.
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

    /// Whether the row may apply. Any row may apply to a start of unknown type.
    pub fn allow(&self, start_type: StartType) -> bool {
        start_type == StartType::Unknown || self.include(start_type)
    }
}

#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct PhaseSpec {
    pub name: String,
    pub title: String,
    pub actor: Actor,
    pub types: Branches,
    /// Launches often skip it, so its absence does not change the name of the previous phase.
    pub optional: bool,
    /// It covers the wait between a trampoline and the activity that it starts.
    pub between_rounds: bool,
    pub from: Vec<Boundary>,
}

impl PhaseSpec {
    /// Returns the name and the title of a stretch from this phase through `last`.
    pub fn through(&self, last: Option<&Self>) -> (String, String) {
        match last {
            Some(last) => (
                format!("{}_to_{}", self.name, last.name),
                format!("{} … {}", self.title, last.title),
            ),
            None => (self.name.clone(), self.title.clone()),
        }
    }
}

/// A moment at which a phase can begin.
#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Boundary {
    /// The phase begins when this step begins.
    pub begin: Option<String>,
    /// The phase begins when this step ends.
    pub end: Option<String>,
    /// It counts only if this step is seen later.
    pub before: Option<String>,
    /// It counts only if this step was seen earlier.
    pub after: Option<String>,
    /// It is used only for logs and system records, because a trace has a more precise boundary.
    pub logs_only: bool,
    /// It can return the launch to an earlier phase, as a trampoline does.
    pub again: bool,
    pub types: Branches,
}
