//! Defines the records of starts and exits, and builds them from their fields.

use super::clock::local_time;
use super::fields::Fields;
use crate::Time;

/// A timestamp of `ApplicationStartInfo`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Timestamp {
    Launch,
    Fork,
    BindApplication,
    ApplicationOnCreate,
    RenderThreadFrame,
    FirstFrame,
    Composition,
    FullyDrawn,
}

/// The timestamps by key, with their constants' names. Later keys are the app's own.
const TIMESTAMPS: [(Timestamp, &str); 8] = [
    (Timestamp::Launch, "START_TIMESTAMP_LAUNCH"),
    (Timestamp::Fork, "START_TIMESTAMP_FORK"),
    (Timestamp::ApplicationOnCreate, "START_TIMESTAMP_APPLICATION_ONCREATE"),
    (Timestamp::BindApplication, "START_TIMESTAMP_BIND_APPLICATION"),
    (Timestamp::FirstFrame, "START_TIMESTAMP_FIRST_FRAME"),
    (Timestamp::FullyDrawn, "START_TIMESTAMP_FULLY_DRAWN"),
    (Timestamp::RenderThreadFrame, "START_TIMESTAMP_INITIAL_RENDERTHREAD_FRAME"),
    (Timestamp::Composition, "START_TIMESTAMP_SURFACEFLINGER_COMPOSITION_COMPLETE"),
];

/// The reasons of activity starts, for builds that print no `startComponent`.
const ACTIVITY_REASONS: [&str; 3] = ["LAUNCHER", "LAUNCHER RECENTS", "START ACTIVITY"];
const FIRST_FRAME_DRAWN: u8 = 2;

impl Timestamp {
    pub fn constant(self) -> &'static str {
        TIMESTAMPS.iter().find(|(it, _)| *it == self).map_or("", |(_, name)| name)
    }
}

/// One record of `dumpsys activity start-info`.
#[derive(Debug, Clone)]
pub struct StartInfo {
    pub line: u64,
    /// Orders the records, across reboots too.
    pub created_ms: Option<i64>,
    pub pid: Option<i32>,
    pub user: Option<u32>,
    pub package: String,
    pub process: Option<String>,
    pub is_activity: bool,
    pub reached_frame: bool,
    pub reason: Option<String>,
    pub start_type: Option<String>,
    pub was_force_stopped: Option<bool>,
    pub intent: Option<String>,
    /// On the monotonic clock of the record's boot, in the order of [`Timestamp`].
    pub timestamps: Vec<(Timestamp, Time)>,
}

impl StartInfo {
    pub(super) fn of(fields: &Fields, listed_under: Option<&str>, line: u64) -> Option<Self> {
        let (reason, process) = (fields.get("reason"), fields.get("process"));
        let is_activity = match fields.get("startComponent") {
            Some(component) => component == "ACTIVITY",
            None => ACTIVITY_REASONS.contains(&reason?),
        };
        let timestamps = fields.get("timestamps").unwrap_or_default().split(' ');
        let mut timestamps = Vec::from_iter(timestamps.filter_map(|pair| {
            let (key, time) = pair.split_once('=')?;
            let time = time.parse().ok().filter(|&time| time > 0)?;
            Some((TIMESTAMPS.get(key.parse::<usize>().ok()?)?.0, Time(time)))
        }));
        timestamps.sort_unstable();
        timestamps.dedup_by_key(|(key, _)| *key);
        let package = fields.get("package").or(listed_under).or_else(|| process?.split(':').next());
        Some(Self {
            line,
            created_ms: fields.parse("monotonicCreationTimeMs"),
            pid: fields.parse("pid").filter(|&pid| pid > 0),
            user: fields.parse("user"),
            package: package?.to_owned(),
            process: process.map(str::to_owned),
            is_activity,
            reached_frame: fields.parse::<u8>("startupState")? == FIRST_FRAME_DRAWN,
            reason: reason.map(str::to_owned),
            start_type: fields.get("startType").map(str::to_owned),
            was_force_stopped: fields.parse("wasForceStopped"),
            intent: fields.get("intent").map(str::to_owned),
            timestamps,
        })
    }

    pub fn time_of(&self, key: Timestamp) -> Option<Time> {
        self.timestamps.iter().find(|(it, _)| *it == key).map(|&(_, time)| time)
    }
}

/// One record of `dumpsys activity exit-info`.
#[derive(Debug, Clone)]
pub struct ExitInfo {
    /// From 1970 in the device's time zone.
    pub time: Time,
    pub printed_time: String,
    pub pid: Option<i32>,
    pub user: Option<u32>,
    pub process: String,
    pub reason: String,
    pub subreason: Option<String>,
    pub description: Option<String>,
}

impl ExitInfo {
    pub(super) fn of(fields: &Fields) -> Option<Self> {
        // `4 (APP CRASH(EXCEPTION))`
        let name = |key| fields.get(key)?.split_once('(')?.1.strip_suffix(')');
        let printed_time = fields.get("timestamp")?;
        Some(Self {
            time: local_time(printed_time)?,
            printed_time: printed_time.to_owned(),
            pid: fields.parse("pid").filter(|&pid| pid > 0),
            user: fields.parse("user"),
            process: fields.get("process")?.to_owned(),
            reason: name("reason")?.to_owned(),
            subreason: name("subreason").filter(|it| *it != "UNKNOWN").map(str::to_owned),
            description: fields.get("description").map(str::to_owned),
        })
    }
}
