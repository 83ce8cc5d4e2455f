//! Reads the START lines and notification taps of a log.
//!
//! They are kept apart from the events, so that they change nothing in the replay itself.

use amsa_parsers::Time;
use amsa_parsers::logcat::{Entry, Log, Selection, intent_part, uid_number};
use amsa_parsers::trace::Pid;

use super::table::{
    AWAITS_RESULT, HAS_EXTRAS, NOTIFICATION_CLICKED, RESULTS_OF_SUCCESS, SENT_BY_ANOTHER_UID,
};
use crate::evidence::log::with_layouts_of;
use crate::hierarchy::identity::Token;
use crate::hierarchy::tree::launch_mode;
use crate::model::{Facts, Field, Model, Role, Row, Source};

/// What a START line says.
#[derive(Debug)]
pub(super) struct Request {
    pub line: u64,
    pub time: Time,
    pub thread: Option<Pid>,
    pub component: String,
    pub action: Option<String>,
    pub categories: Vec<String>,
    pub data: Option<String>,
    pub flags: u32,
    pub has_extras: bool,
    pub launch_mode: Option<String>,
    pub uid: Option<u32>,
    pub caller: Option<String>,
    pub source: Option<Token>,
    /// None where the line cannot show it.
    pub awaits_result: Option<bool>,
    pub is_pending_intent: bool,
    /// Whether the line has a result code, and so follows the request's events.
    pub has_result: bool,
}

#[derive(Debug, Default)]
pub(crate) struct Requests {
    pub(super) lines: Vec<Request>,
    /// The time and the package of each tap on a notification.
    pub(super) taps: Vec<(Time, String)>,
}

fn is_start_row(row: &Row) -> bool {
    row.evidence.source == Source::Log && row.evidence.role == Some(Role::Start)
}

fn start_facts(model: &Model, tag: &str, message: &str) -> Option<Facts> {
    let rows = model.candidates(message.as_bytes()).filter(|row| is_start_row(row));
    let mut rows = rows.filter(|row| row.evidence.tag.as_ref().is_none_or(|it| it.matches(tag)));
    rows.find_map(|row| Some(row.read(message)?.1))
}

impl Requests {
    /// Calls `read` with a selection of the events, and of the lines that `take_from` reads.
    pub fn selecting<T>(model: &Model, read: impl FnOnce(&Selection<'_>) -> T) -> T {
        let rows = model.rows().filter(|row| is_start_row(row));
        let mut beginnings: Vec<_> = rows.map(|row| row.evidence.pattern.prefix()).collect();
        beginnings.push(NOTIFICATION_CLICKED);
        beginnings.retain(|it| !it.is_empty());
        beginnings.sort_unstable();
        beginnings.dedup();
        let is_wanted = |tag: &str, message: &str| {
            tag == NOTIFICATION_CLICKED || start_facts(model, tag, message).is_some()
        };
        read(&with_layouts_of(model, Selection::new(beginnings, &is_wanted)))
    }

    /// Removes the requests from a log, which leaves only its events.
    pub fn take_from(log: &mut Log, model: &Model) -> Self {
        let mut requests = Self::default();
        log.entries.retain(|entry| {
            if entry.tag == NOTIFICATION_CLICKED {
                let package = entry.message.split('|').nth(1).map(str::to_owned);
                requests.taps.extend(entry.time.zip(package));
                return false;
            }
            let Some(facts) = start_facts(model, &entry.tag, &entry.message) else { return true };
            requests.lines.extend(Request::read(entry, &facts));
            false
        });
        requests
    }
}

impl Request {
    /// Returns None if the request failed, or if it has no time or component to match it by.
    fn read(entry: &Entry, facts: &Facts) -> Option<Self> {
        let result = facts.number(Field::Result);
        if result.is_some_and(|code| !RESULTS_OF_SUCCESS.contains(&code)) {
            return None;
        }
        let text = |field| facts.get(field).map(str::to_owned);
        let (intent, tail) = entry.message.rsplit_once('}').unwrap_or((&entry.message, ""));
        let awaiting =
            tail.split_once(AWAITS_RESULT).and_then(|(_, it)| it.split(')').next()?.parse().ok());
        let source = facts.number(Field::Source).or(awaiting);
        let categories = facts.get(Field::Category).into_iter().flat_map(|it| it.split(','));
        Some(Self {
            line: entry.line,
            time: entry.time?,
            thread: entry.tid,
            component: text(Field::Component)?,
            action: text(Field::Action),
            categories: categories.map(str::to_owned).collect(),
            data: intent_part(intent, "dat").map(str::to_owned),
            flags: facts.number(Field::Flags).map_or(0, |flags| flags as u32),
            has_extras: intent.contains(HAS_EXTRAS),
            launch_mode: facts.get(Field::Mode).map(launch_mode),
            uid: facts.get(Field::Uid).and_then(uid_number),
            // Where the line names no package, this field has a pid or the next word.
            caller: text(Field::Caller).filter(|it| it.contains('.') || it == "android"),
            source: source.map(|token| token as Token),
            awaits_result: source.map(|_| awaiting.is_some()),
            is_pending_intent: tail.contains(SENT_BY_ANOTHER_UID),
            has_result: result.is_some(),
        })
    }
}
