//! The evidence rows of a model file.

use std::collections::BTreeMap;

use amsa_reports::answer::{Outcome, StartType};
use serde::Deserialize;
use toml::Spanned;

use super::{ApiRange, Pattern};

/// One way in which a step shows, and what that tells about the launch.
#[derive(Debug, Clone, Deserialize)]
#[serde(try_from = "EvidenceRow")]
pub(crate) struct EvidenceSpec {
    pub source: Source,
    pub pattern: Pattern,
    /// Where the file has the pattern.
    pub offset: usize,
    /// The atrace category that records it.
    pub category: Option<String>,
    /// The log buffer that holds it.
    pub buffer: Option<String>,
    pub tag: Option<Pattern>,
    /// What an event's fields must be.
    pub when: BTreeMap<String, Pattern>,
    pub marks: StepEdge,
    pub api: ApiRange,
    pub role: Option<Role>,
    /// The type that the platform states with it.
    pub states: Option<StartType>,
    /// The type that it shows, unless other evidence shows a costlier one.
    pub shows: Option<StartType>,
    pub in_app: Option<bool>,
    pub outcome: Option<Outcome>,
    /// It is about the process that wrote it.
    pub about_writer: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Source {
    Slice,
    Async,
    Instant,
    Log,
    Event,
    /// A binder transaction, told by where it falls among the other steps.
    Binder,
}

/// The moment of its step at which a log entry is written.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum StepEdge {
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
    /// Names a package in full, and is no step of a launch.
    Naming,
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
    /// The whole app was stopped, as for a new installation.
    Stop,
    /// A later line of a message, whose fields are added to the first line's.
    Sequel,
    /// Tells why a request led to no launch.
    Excuse,
    /// Shows that forks were being logged.
    Witness,
    /// A callback that is no step of a launch, and is kept to check the lifecycle.
    Lifecycle,
    /// Lines were dropped here.
    Loss,
    /// The first, a middle and the last line of a shell's reply.
    ReplyOpening,
    Reply,
    ReplyClosing,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct EvidenceRow {
    slice: Option<Spanned<Pattern>>,
    r#async: Option<Spanned<Pattern>>,
    instant: Option<Spanned<Pattern>>,
    log: Option<Spanned<Pattern>>,
    event: Option<Spanned<Pattern>>,
    binder: Option<Spanned<Pattern>>,
    category: Option<String>,
    buffer: Option<String>,
    tag: Option<Pattern>,
    #[serde(default)]
    when: BTreeMap<String, Pattern>,
    #[serde(default)]
    marks: StepEdge,
    #[serde(default)]
    api: ApiRange,
    role: Option<Role>,
    states: Option<StartType>,
    shows: Option<StartType>,
    in_app: Option<bool>,
    outcome: Option<Outcome>,
    #[serde(default)]
    about_writer: bool,
}

impl TryFrom<EvidenceRow> for EvidenceSpec {
    type Error = &'static str;

    fn try_from(row: EvidenceRow) -> Result<Self, Self::Error> {
        let buffer = row.buffer.or_else(|| row.event.as_ref().map(|_| "events".to_owned()));
        let sources = [
            (Source::Slice, row.slice),
            (Source::Async, row.r#async),
            (Source::Instant, row.instant),
            (Source::Log, row.log),
            (Source::Event, row.event),
            (Source::Binder, row.binder),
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
            offset: pattern.span().start,
            pattern: pattern.into_inner(),
            category: row.category,
            buffer,
            tag: row.tag,
            when: row.when,
            marks: row.marks,
            api: row.api,
            role: row.role,
            states: row.states,
            shows: row.shows,
            in_app: row.in_app,
            outcome: row.outcome,
            about_writer: row.about_writer,
        })
    }
}

impl EvidenceSpec {
    /// What has to be recorded for it to show.
    pub fn needs(&self) -> String {
        match (&self.category, &self.buffer) {
            (Some(category), _) => format!("atrace category `{category}`"),
            (_, Some(buffer)) => format!("log buffer `{buffer}`"),
            _ if self.source.is_log() => "a log".to_owned(),
            _ => "a trace with the app's own sections".to_owned(),
        }
    }
}

impl Source {
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Slice => "slice",
            Self::Async => "async slice",
            Self::Instant => "instant",
            Self::Log => "log line",
            Self::Event => "event",
            Self::Binder => "binder transaction",
        }
    }

    pub fn is_log(self) -> bool {
        matches!(self, Self::Log | Self::Event)
    }
}
