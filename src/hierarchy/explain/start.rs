//! Defines the evidence that is gathered for one start.

use amsa_parsers::Time;
use amsa_parsers::logcat::Entry;
use amsa_reports::answer::{FinishedActivity, short_component};
use amsa_reports::wording::listed;

use super::requests::Request;
use super::table::{ACTION_MAIN, CATEGORY_HOME, HOME_INTENT_FLAG, LAUNCHER_CATEGORIES};
use crate::hierarchy::identity::{TaskId, Token, package_of};
use crate::hierarchy::intent_flags::{NEW_TASK, RESET_TASK_IF_NEEDED};

/// One thread writes a request's START line and its events, within this time.
pub(super) const SAME_REQUEST: Time = Time::from_millis(500);

/// What follows a start this soon is the app's doing, or a double tap, and not a new user action.
pub(super) const AT_ONCE: Time = Time::from_secs(1);

/// How many routers in a row are followed back to a request.
const MOST_ROUTERS: usize = 4;

/// In a log without times, entries this many lines apart count as close together.
const NEARBY_LINES: u64 = 6;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Effect {
    Created,
    NewIntent,
    /// A task came to the front unchanged.
    Raised,
}

/// What lies below an activity.
#[derive(Debug, Default)]
pub(super) enum Below {
    Activity(String),
    /// It is the root of its task. This is the next task and its top activity, where known.
    Nothing(Option<TaskId>, Option<String>),
    #[default]
    Unknown,
}

impl Below {
    /// Returns the activity that Back reveals.
    pub fn activity(&self) -> Option<&String> {
        match self {
            Self::Activity(next) | Self::Nothing(_, Some(next)) => Some(next),
            _ => None,
        }
    }
}

/// An activity's surroundings, once the activities that started it have had time to finish.
#[derive(Debug, Default)]
pub(super) struct Surroundings {
    pub below: Below,
    /// The activities directly below it that have `NO_HISTORY`.
    pub without_history: Vec<String>,
    /// An instance of the same activity lower in the task.
    pub twin: Option<Token>,
    /// Another task of the same app, and its root activity.
    pub other_task: Option<(TaskId, String)>,
}

impl Surroundings {
    /// Whether Back would have reached this activity first, had it stayed in the task.
    pub fn has_next_below(&self, component: &str) -> bool {
        matches!(&self.below, Below::Activity(next) if next == component)
            || self.without_history.iter().any(|it| it == component)
    }
}

/// What happened to the activity after its start.
#[derive(Debug, Default)]
pub(super) struct Sequel<'a> {
    pub resumed: Option<&'a Entry>,
    pub created: Option<&'a Entry>,
    pub drawn: Option<&'a Entry>,
    /// The entry that recreated it before any first frame was logged.
    pub recreated: Option<&'a Entry>,
    pub finished: Option<&'a Entry>,
    /// The activity that was resumed when it finished.
    pub returned_to: Option<String>,
    /// The activity that Back led to at first, and the line that later took it away.
    pub first_back: Option<(String, u64)>,
    /// The caller that the launch's metrics name.
    pub reported_caller: Option<&'a str>,
}

#[derive(Debug)]
pub(super) struct Start<'a> {
    /// The index of its step in the answer.
    pub step: usize,
    pub entry: &'a Entry,
    pub effect: Effect,
    pub task: Option<TaskId>,
    pub token: Option<Token>,
    pub component: Option<String>,
    /// The package of the lowest known activity of the task.
    pub root_package: Option<String>,
    pub is_new_task: bool,
    /// Whether another task is known to have been in front.
    pub switches_task: bool,
    /// Whether the task only came to the front because something else went away.
    pub is_uncovered: bool,
    /// The record that it paused, if that is older than the log and in an unknown task.
    pub covered: Option<Token>,
    pub cleared: Vec<FinishedActivity>,
    /// The activities below it that finished on their own, such as a splash screen.
    pub finished_below: Vec<FinishedActivity>,
    pub surroundings: Surroundings,
    pub sequel: Sequel<'a>,
    pub request: Option<&'a Request>,
    pub follows_notification: bool,
}

impl<'a> Start<'a> {
    pub fn package(&self) -> Option<&str> {
        self.target().map(package_of)
    }

    /// Returns the activity that was asked for, which for a raised task need not be its top.
    pub fn target(&self) -> Option<&str> {
        self.request.map(|it| it.component.as_str()).or(self.component.as_deref())
    }

    /// Only a new record's event describes this start. `new_intent` has the record's first intent.
    fn logged(&self, field: &str) -> Option<&'a str> {
        let event = self.entry.event().filter(|_| self.effect == Effect::Created)?;
        event.get(field).filter(|it| *it != super::table::NULL)
    }

    pub fn action(&self) -> Option<&str> {
        self.logged("action").or_else(|| self.request?.action.as_deref())
    }

    pub fn data(&self) -> Option<&str> {
        self.logged("uri").or_else(|| self.request?.data.as_deref())
    }

    /// Returns the flags after the system has added its own, or else those of the caller.
    pub fn flags(&self) -> Option<u32> {
        let logged = self.logged("flags").and_then(|it| it.parse::<i64>().ok());
        logged.map(|flags| flags as u32).or(self.request.map(|it| it.flags))
    }

    pub fn has(&self, wanted: u32) -> bool {
        self.flags().is_some_and(|flags| flags & wanted == wanted)
    }

    pub fn has_any(&self, wanted: u32) -> bool {
        self.flags().is_some_and(|flags| flags & wanted != 0)
    }

    pub fn is_main(&self) -> bool {
        self.action() == Some(ACTION_MAIN)
    }

    pub fn asks_for_home(&self) -> bool {
        match self.request {
            Some(request) => request.categories.iter().any(|it| it == CATEGORY_HOME),
            // A record that was first made for a home intent is a home activity too.
            None => self.entry.event().is_some_and(|event| {
                event.get("action") == Some(ACTION_MAIN)
                    && event.number("flags").is_some_and(|it| it as u32 & HOME_INTENT_FLAG != 0)
            }),
        }
    }

    /// Whether an entry follows the start before the user can have seen the activity and reacted.
    pub fn is_at_once(&self, entry: &Entry) -> bool {
        let marks = [Some(self.entry), self.sequel.resumed, self.sequel.created];
        marks.into_iter().flatten().any(|it| are_within(AT_ONCE, it, entry))
    }

    /// Whether the activity finished at once, as a trampoline does.
    pub fn is_transient(&self) -> bool {
        self.sequel.drawn.is_none() && self.sequel.finished.is_some_and(|it| self.is_at_once(it))
    }

    /// Whether the intent is the one that a launcher sends. Events do not have its category.
    pub fn has_launcher_intent(&self) -> bool {
        let is_launcher = |category: &String| LAUNCHER_CATEGORIES.contains(&category.as_str());
        self.is_main()
            && self.has(NEW_TASK | RESET_TASK_IF_NEEDED)
            && self.request.is_none_or(|it| it.categories.iter().any(is_launcher))
    }

    /// Returns "task 12", or a stand-in if the event names none.
    pub fn task_name(&self) -> String {
        self.task.map_or("its task".to_owned(), |id| format!("task {id}"))
    }

    /// Quotes a component, without its package if that is this activity's.
    pub fn quote(&self, component: &str) -> String {
        let short = short_component(component);
        let own = short.split_once('/').filter(|(package, _)| Some(*package) == self.package());
        format!("`{}`", own.map_or(short.as_str(), |(_, class)| class))
    }

    /// Quotes the first few components, and counts the rest.
    pub fn quote_all<'b>(&self, components: impl ExactSizeIterator<Item = &'b String>) -> String {
        const MOST: usize = 3;
        let rest = components.len().saturating_sub(MOST);
        let names = components.take(MOST).map(|it| self.quote(it));
        listed(names.chain((rest > 0).then(|| format!("{rest} more"))).collect())
    }
}

/// Returns the app's trampolines that led to a start, the nearest first.
pub(super) fn routers_of<'s, 'a>(
    starts: &'s [Start<'a>],
    index: usize,
) -> impl Iterator<Item = &'s Start<'a>> {
    starts[..=index].windows(2).rev().take(MOST_ROUTERS).map_while(|pair| {
        let (router, next) = (&pair[0], &pair[1]);
        let is_router = router.is_transient() && router.is_at_once(next.entry);
        (is_router && router.package() == next.package()).then_some(router)
    })
}

pub(super) fn are_within(limit: Time, one: &Entry, other: &Entry) -> bool {
    match one.time.zip(other.time) {
        Some((one, other)) => one.distance(other) <= limit,
        None => one.line.abs_diff(other.line) <= NEARBY_LINES,
    }
}

pub(super) fn share_a_request(one: &Entry, other: &Entry) -> bool {
    one.tid == other.tid && are_within(SAME_REQUEST, one, other)
}
