//! The rows of a model file, as they are written.

use std::collections::BTreeMap;

use amsa_reports::answer::{Actor, Outcome, StartType};
use serde::Deserialize;

use super::{ApiRange, Pattern};

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Table {
    pub version: u32,
    #[serde(default)]
    pub step: Vec<Step>,
    #[serde(default)]
    pub signal: Vec<Step>,
    #[serde(default)]
    pub phase: Vec<Phase>,
    #[serde(default)]
    pub result: Vec<StartResult>,
}

/// Result codes with which a start leads to no launch.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct StartResult {
    pub codes: Vec<i64>,
    pub meaning: String,
    /// Absent when nothing went wrong.
    pub outcome: Option<Outcome>,
}

/// A link of the call chain, or a signal about a launch that is no link of it.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Step {
    pub id: String,
    pub title: String,
    #[serde(default)]
    pub actor: Actor,
    #[serde(default)]
    pub main_thread: bool,
    #[serde(default)]
    pub types: Branches,
    #[serde(default)]
    pub api: ApiRange,
    #[serde(default)]
    pub evidence: Vec<Evidence>,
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

    /// Whether it may apply: a start of unknown type could be on any branch.
    pub fn allow(&self, start_type: StartType) -> bool {
        start_type == StartType::Unknown || self.include(start_type)
    }
}

/// One way in which a step shows, and what that tells about the launch.
#[derive(Debug, Clone, Deserialize)]
#[serde(try_from = "EvidenceRow")]
pub(crate) struct Evidence {
    pub source: Source,
    pub pattern: Pattern,
    /// The atrace category that records it.
    pub category: Option<String>,
    /// The log buffer that holds it.
    pub buffer: Option<String>,
    pub tag: Option<Pattern>,
    /// What an event's fields must be.
    pub when: BTreeMap<String, Pattern>,
    pub marks: Edge,
    pub api: ApiRange,
    pub role: Option<Role>,
    /// The type that the platform states with it.
    pub states: Option<StartType>,
    /// The type that it shows, unless other evidence shows a costlier one.
    pub shows: Option<StartType>,
    pub in_app: Option<bool>,
    pub outcome: Option<Outcome>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Source {
    Slice,
    Async,
    Instant,
    Log,
    Event,
}

/// The moment of its step at which a log entry is written.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Edge {
    #[default]
    Begin,
    End,
}

/// The part that a piece of evidence plays in finding and timing launches.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Role {
    /// Brackets a whole launch.
    Timer,
    /// Tells how the timer with the same id ended.
    Verdict,
    /// Marks that a start was asked for.
    Request,
    /// Follows a request on its thread, and tells what came of it.
    RequestResult,
    /// Names the package, and ends when its windows are drawn.
    Launching,
    /// Follows the end of a launch, and tells how it ended.
    Closing,
    Pause,
    Fork,
    Bind,
    Create,
    Resume,
    UiFrame,
    RenderFrame,
    FullyDrawn,
    /// The log's line for a request.
    Start,
    /// Tells that a request was refused.
    Refusal,
    NewTask,
    /// Names the activity's record, and its task.
    Record,
    PauseRequest,
    /// The system tells the app to show the activity.
    Send,
    /// Gives the system's Displayed time.
    Displayed,
    /// Gives a launch's time by another way.
    Report,
    /// The activity or its process is gone.
    Ending,
    /// Shows that forks were being logged.
    Witness,
    /// The first, a middle and the last line of a shell's reply.
    ReplyOpening,
    Reply,
    ReplyClosing,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct EvidenceRow {
    slice: Option<Pattern>,
    r#async: Option<Pattern>,
    instant: Option<Pattern>,
    log: Option<Pattern>,
    event: Option<Pattern>,
    category: Option<String>,
    buffer: Option<String>,
    tag: Option<Pattern>,
    #[serde(default)]
    when: BTreeMap<String, Pattern>,
    #[serde(default)]
    marks: Edge,
    #[serde(default)]
    api: ApiRange,
    role: Option<Role>,
    states: Option<StartType>,
    shows: Option<StartType>,
    in_app: Option<bool>,
    outcome: Option<Outcome>,
}

impl TryFrom<EvidenceRow> for Evidence {
    type Error = &'static str;

    fn try_from(row: EvidenceRow) -> Result<Self, Self::Error> {
        let EvidenceRow {
            category,
            tag,
            when,
            marks,
            api,
            role,
            states,
            shows,
            in_app,
            outcome,
            ..
        } = row;
        let buffer = row.buffer.or_else(|| row.event.as_ref().map(|_| "events".to_owned()));
        let sources = [
            (Source::Slice, row.slice),
            (Source::Async, row.r#async),
            (Source::Instant, row.instant),
            (Source::Log, row.log),
            (Source::Event, row.event),
        ];
        let mut given =
            sources.into_iter().filter_map(|(source, pattern)| Some((source, pattern?)));
        let (Some((source, pattern)), None) = (given.next(), given.next()) else {
            return Err(
                "evidence needs exactly one of `slice`, `async`, `instant`, `log` and `event`",
            );
        };
        Ok(Self {
            source,
            pattern,
            category,
            buffer,
            tag,
            when,
            marks,
            api,
            role,
            states,
            shows,
            in_app,
            outcome,
        })
    }
}

impl Source {
    pub fn is_log(self) -> bool {
        matches!(self, Self::Log | Self::Event)
    }
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Phase {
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
