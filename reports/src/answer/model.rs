//! Defines the answer of `amsa model`.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{Actor, StartType, words};

words! {
    /// How control gets to a step.
    Crossing {
        Binder = "binder",
        /// Binder, from the system back to an app.
        BinderCallback = "binder_callback",
        Socket = "socket",
        Fork = "fork",
        Handler = "handler",
    }
}

impl Crossing {
    pub fn title(self) -> &'static str {
        match self {
            Self::Binder => "Binder",
            Self::BinderCallback => "Binder, one-way",
            Self::Socket => "Zygote socket",
            Self::Fork => "fork",
            Self::Handler => "main-thread handler",
        }
    }
}

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct ModelView {
    pub api: Option<u32>,
    #[serde(rename = "type")]
    pub start_type: Option<StartType>,
    pub steps: Vec<StepView>,
    pub orders: Vec<OrderView>,
    pub races: Vec<Race>,
    pub lifecycle: BTreeMap<String, Vec<String>>,
    pub phases: Vec<PhaseView>,
}

impl ModelView {
    pub fn title(&self) -> String {
        let start = self.start_type.map_or("a launch".to_owned(), |it| format!("a {it} start"));
        let api = self.api.map(|level| format!(" on API {level}")).unwrap_or_default();
        format!("The call chain of {start}{api}")
    }
}

/// One step of the call chain. `types` is empty and `api` is None if it always applies.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct StepView {
    pub id: String,
    pub title: String,
    pub detail: Option<String>,
    pub actor: Actor,
    pub main_thread: bool,
    pub crossing: Option<Crossing>,
    pub from: Option<Actor>,
    pub way_in: bool,
    pub optional: bool,
    pub required: bool,
    pub types: Vec<StartType>,
    pub api: Option<String>,
    pub begins_phase: Option<String>,
    pub calls: Vec<CallView>,
    pub evidence: Vec<EvidenceView>,
}

impl StepView {
    /// Describes where the step runs, how it is reached and when it applies.
    pub fn circumstances(&self) -> String {
        let types: Vec<_> = self.types.iter().map(|it| it.as_str()).collect();
        let from = self.from.map(|from| format!(" from {from}")).unwrap_or_default();
        let parts = [
            Some(format!("{}{}", self.actor, if self.main_thread { ", main thread" } else { "" })),
            self.crossing.map(|crossing| format!("via {}{from}", crossing.title())),
            self.way_in.then(|| "entry point".to_owned()),
            (!types.is_empty()).then(|| format!("{} only", types.join(" and "))),
            self.api.as_ref().map(|api| format!("API {api}")),
            self.optional.then(|| "optional".to_owned()),
            self.begins_phase.as_ref().map(|phase| format!("begins phase {phase}")),
        ];
        parts.into_iter().flatten().collect::<Vec<_>>().join("; ")
    }
}

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct CallView {
    pub name: String,
    pub api: Option<String>,
    /// Empty if every type of start makes the call.
    #[serde(skip)]
    pub types: Vec<StartType>,
}

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct EvidenceView {
    pub source: String,
    pub pattern: String,
    pub needs: String,
    pub api: Option<String>,
}

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct OrderView {
    pub id: String,
    pub first: String,
    pub first_must_end: bool,
    pub then: String,
    pub because: String,
    pub types: Vec<StartType>,
    pub api: Option<String>,
    pub unless_seen: Option<String>,
    /// Whether an earlier `then` belongs to another launch, so that the order cannot be violated.
    pub selects: bool,
}

impl OrderView {
    pub fn relation(&self) -> &'static str {
        if self.first_must_end { "ends before" } else { "comes before" }
    }
}

/// An order of steps that looks wrong but is allowed.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Race {
    pub between: String,
    pub because: String,
}

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct PhaseView {
    pub name: String,
    pub title: String,
}

/// Returns a suffix such as ` (API 29+)`, or an empty string.
pub fn api_suffix(api: &Option<String>) -> String {
    api.as_ref().map(|api| format!(" (API {api})")).unwrap_or_default()
}
