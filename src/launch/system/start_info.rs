//! Chooses the launches among the records of start-info, and the timestamps that can be trusted.
//!
//! The system gives most timestamps to the newest record of the app's uid, whichever process sent
//! them, and some builds stamp one of them on another clock.

use std::cmp::Reverse;

use amsa_parsers::Time;
use amsa_parsers::starts::{DeviceClock, StartInfo, Timestamp};
use amsa_reports::answer::{RecordKind, StartType, SystemRecord};
use foldhash::HashMap;

use super::start::{Moment, RecordedStart, id_of, type_of};
use crate::evidence::ToNanos;
use crate::model::{Facts, Field};

/// A timestamp later than this is from another start or another clock.
const LONGEST_START: Time = Time::from_secs(120);

/// RenderThread and SurfaceFlinger finish the first frame within this time of its report.
const LONGEST_COMPOSITION: Time = Time::from_secs(1);

/// A process that started this soon before a launch may still be sending its timestamps.
const LONGEST_BIND: Time = Time::from_secs(5);

pub(super) fn starts(
    records: &[StartInfo],
    clock: Option<&DeviceClock>,
    input: &str,
) -> Vec<RecordedStart> {
    let mut newest_first = Vec::from_iter((0..records.len()).filter(|&at| records[at].is_activity));
    newest_first.sort_by_key(|&at| Reverse(records[at].created_ms));
    // Going back in time, the monotonic clock rises only at a reboot. Without creation times, only
    // the records of one package are known to be in order.
    let mut newer = HashMap::<_, (Time, bool)>::default();
    let mut starts = Vec::new();
    for at in newest_first {
        let record = &records[at];
        let (mut wall_times, mut is_of_earlier_boot) = (None, false);
        if let Some(time) = record.time_of(Timestamp::Launch) {
            let series = record.created_ms.is_none().then_some((&record.package, record.user));
            let (newer_time, has_rebooted) = newer.entry(series).or_insert((time, false));
            *has_rebooted |= time > *newer_time + LONGEST_BIND;
            *newer_time = time;
            wall_times = clock.and_then(|it| it.wall_times(time)).filter(|_| !*has_rebooted);
            is_of_earlier_boot = clock.is_some() && wall_times.is_none();
        }
        if record.reached_frame {
            let start = start(record, records.get(at + 1), input);
            // A launch timestamp that fits none of the others does not place the start.
            let is_placed = start.duration.is_some() || start.doubts.is_empty();
            let wall_times = wall_times.filter(|_| is_placed);
            let is_of_earlier_boot = is_of_earlier_boot && is_placed;
            starts.push(RecordedStart { wall_times, is_of_earlier_boot, ..start });
        }
    }
    starts.reverse();
    starts
}

fn start(record: &StartInfo, older: Option<&StartInfo>, input: &str) -> RecordedStart {
    let mut intent = Facts::default();
    intent.set(Field::Intent, record.intent.as_deref().unwrap_or_default());
    // The intent can name another app's trampoline.
    let is_own = intent.get(Field::Package) == Some(&record.package);
    let launch = record.time_of(Timestamp::Launch);
    let mut start = RecordedStart {
        record: SystemRecord {
            kind: RecordKind::StartInfo,
            input: input.to_owned(),
            start_ns: launch.map(ToNanos::nanos),
            start_type: type_of(record.start_type.as_deref()),
            reason: record.reason.as_deref().map(id_of),
            force_stopped: record.was_force_stopped,
            ..SystemRecord::default()
        },
        package: record.package.clone(),
        component: intent.get(Field::Component).filter(|_| is_own).map(str::to_owned),
        process: record.process.clone(),
        pid: record.pid,
        user: record.user,
        line: Some(record.line),
        when: match launch {
            Some(time) => format!("uptime {:.3} s (line {})", time.0 as f64 / 1e9, record.line),
            None => format!("line {}", record.line),
        },
        ..RecordedStart::default()
    };
    if let Some(launch) = launch {
        add_timestamps(&mut start, record, launch, older);
    }
    start
}

fn add_timestamps(
    start: &mut RecordedStart,
    record: &StartInfo,
    launch: Time,
    older: Option<&StartInfo>,
) {
    use Timestamp::{ApplicationOnCreate, BindApplication, Fork};
    let latest = launch + LONGEST_START;
    let frame = record.time_of(Timestamp::FirstFrame).filter(|&it| launch < it && it <= latest);
    let is_crowded = older.is_some_and(|older| {
        let began = older.time_of(Fork).or(older.time_of(Timestamp::Launch));
        (&older.package, older.user) == (&record.package, record.user)
            && older.process != record.process
            && older.time_of(ApplicationOnCreate).is_none()
            && began.is_some_and(|began| began.distance(launch) < LONGEST_BIND)
    });
    let has_process = matches!(start.record.start_type, StartType::Warm | StartType::Hot);
    let (mut reached, mut left_out) = (launch, Vec::new());
    for &(key, time) in &record.timestamps {
        let is_of_process = matches!(key, Fork | BindApplication | ApplicationOnCreate);
        let bounds = match (key, frame) {
            (Timestamp::FirstFrame, _) => launch + Time(1)..=latest,
            (Timestamp::FullyDrawn, _) | (_, None) => reached..=latest,
            (_, Some(frame)) if is_of_process => reached..=frame,
            (_, Some(frame)) => reached..=frame + LONGEST_COMPOSITION,
        };
        let name = id_of(key.constant().trim_start_matches("START_TIMESTAMP_"));
        let doubt = if is_of_process && has_process {
            "the start needed no new process, so another process sent them"
        } else if is_of_process && key != Fork && is_crowded {
            "another process of the app was starting, and may have sent them"
        } else if !bounds.contains(&time) {
            "they are out of order or far from the launch, so they are from another start or clock"
        } else {
            reached = if is_of_process { time } else { reached };
            start.moments.push(Moment { name, text: key.constant(), time });
            continue;
        };
        left_out.push((doubt, name.replace('_', " ")));
    }
    start.duration = frame.map(|frame| frame - launch);
    start.doubts.extend(left_out.chunk_by(|a, b| a.0 == b.0).map(|same| {
        let names = Vec::from_iter(same.iter().map(|(_, name)| name.as_str())).join(", ");
        format!("Left out timestamps of start-info ({names}): {}.", same[0].0)
    }));
}
