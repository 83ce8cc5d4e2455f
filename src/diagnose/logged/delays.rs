//! Turns the delays that a process's lines state into fixes and observations.
//!
//! Only a delay on the main thread is time that the launch lost, so only that becomes a fix.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use amsa_parsers::Time;
use amsa_parsers::logcat::{Entry, stated_duration};
use amsa_reports::answer::{Fix, Launch, Observation};
use amsa_reports::text::counted;

use super::process::{LaunchLines, place};
use crate::diagnose::fixes::MOST_METHODS;
use crate::evidence::ToNanos;
use crate::model::{AppLines, DelayLine, Facts, Field, FixKind, FrameKinds, Model};

/// A fix, or the longest delay of an observation, takes at least this long.
const LEAST_TIME: Time = Time::from_millis(30);

/// A delay can seem to begin this much before the launch, because lines are logged late.
const TOLERANCE: Time = Time::from_millis(100);

/// The frame period at 240 Hz, which bounds the frames that can be skipped in a given time.
const SHORTEST_FRAME: Time = Time::from_millis(4);

/// A delay that one line states.
struct Delay<'a> {
    line: &'a Entry,
    row: &'static DelayLine,
    /// For skipped frames, this is only the least that they can have taken.
    time: Time,
    frames: Option<i64>,
    /// The class or method that the line names.
    code: Option<String>,
    /// The thread that held the lock.
    holder: Option<String>,
    on_main_thread: Option<bool>,
}

pub(super) fn add(launch: &mut Launch, model: &Model, lines: &LaunchLines) {
    let (mut fixes, mut observations) =
        (BTreeMap::<_, Vec<_>>::new(), BTreeMap::<_, Vec<_>>::new());
    let all = lines.during();
    let mut delays: Vec<_> = (0..all.len()).filter_map(|at| Delay::read(&all[at..])).collect();
    delays.retain(|delay| delay.fits_in(lines));
    // Pasted notes and overlapping dumps repeat lines.
    delays.dedup_by_key(|it| (it.line.time.ok_or(it.line.line), &it.line.message));
    for delay in &delays {
        match delay.fix() {
            Some(kind) => {
                let name = delay.code.as_ref().filter(|_| delay.row.per_name);
                fixes.entry((kind, name)).or_default().push(delay);
            }
            None => {
                observations.entry((&delay.row.id, delay.on_main_thread)).or_default().push(delay)
            }
        }
    }
    launch
        .fixes
        .extend(fixes.into_iter().filter_map(|((kind, _), all)| fix(kind, all, model, lines)));
    if lines.is_slow {
        launch.observations.extend(observations.values().filter_map(|all| observation(all)));
    }
}

impl<'a> Delay<'a> {
    /// Reads the first of `lines`.
    fn read(lines: &'a [Entry]) -> Option<Self> {
        let (line, later) = lines.split_first()?;
        let (row, facts) = matching_row(line)?;
        let frames = facts.number(Field::Total);
        let time = match frames {
            Some(frames) => Time(frames.saturating_mul(SHORTEST_FRAME.0)),
            None => stated_duration(facts.get(Field::Millis)?)?,
        };
        let code = match (facts.get(Field::Class).and_then(code_name), facts.get(Field::Action)) {
            _ if row.stack_follows => app_frame_after(line, later),
            (Some(class), Some(method)) => Some(format!("{class}.{method}")),
            (name, _) => name.map(str::to_owned),
        };
        let holder = facts.get(Field::Detail).map(str::to_owned);
        Some(Self {
            line,
            row,
            time,
            frames,
            code,
            holder,
            on_main_thread: row.is_about_main_thread(line),
        })
    }

    /// Whether the delay can have happened between the start of the launch and its line.
    fn fits_in(&self, lines: &LaunchLines) -> bool {
        let elapsed = self.line.time.zip(lines.span).map(|(now, span)| now - span.begin);
        Time::ZERO < self.time && self.time <= elapsed.unwrap_or(lines.length) + TOLERANCE
    }

    fn fix(&self) -> Option<FixKind> {
        let is_apps = self.code.as_deref().is_some_and(is_app_code);
        self.row
            .fix
            .filter(|_| self.on_main_thread == Some(true) && (is_apps || !self.row.app_code))
    }
}

fn matching_row(line: &Entry) -> Option<(&'static DelayLine, Facts)> {
    AppLines::builtin().delay.iter().find_map(|row| Some((row, row.read(line)?)))
}

/// Returns the line's message up to the end of the duration that it states, or only up to its start
/// if that duration is absurd.
pub(super) fn through_duration<'a>(line: &'a Entry, lines: &LaunchLines) -> &'a str {
    let is_believed = Delay::read(std::slice::from_ref(line)).is_some_and(|it| it.fits_in(lines));
    let end = matching_row(line).and_then(|(_, facts)| {
        let stated = facts.get(Field::Millis)?;
        Some(line.message.find(stated)? + if is_believed { stated.len() } else { 0 })
    });
    &line.message[..end.unwrap_or(line.message.len())]
}

/// Returns `a.B.c` for `void a.B.c`, `a.B.c(B.kt:4)` or `a.B.c@5e1f`.
pub(super) fn code_name(printed: &str) -> Option<&str> {
    let name =
        printed.split(['(', '@']).next()?.split(' ').take_while(|it| !it.contains('=')).last()?;
    let is_name = name.chars().all(|it| it.is_alphanumeric() || "._$<>-".contains(it));
    Some(name).filter(|name| is_name && !name.is_empty())
}

pub(super) fn is_app_code(name: &str) -> bool {
    !FrameKinds::builtin().is_framework(name, "")
}

/// Returns the innermost frame of the stack after `line` that is not the platform's.
fn app_frame_after(line: &Entry, later: &[Entry]) -> Option<String> {
    const MOST_FRAMES: usize = 100;
    let own = later.iter().take(MOST_FRAMES).filter(|it| it.tid == line.tid && it.tag == line.tag);
    let frames = own.map_while(|it| code_name(it.message.strip_prefix("at ")?));
    frames.into_iter().find(|name| is_app_code(name)).map(str::to_owned)
}

/// Adds up delays that are in time order. One that lies inside another counts once.
fn total(delays: &[&Delay<'_>], lines: &LaunchLines) -> Time {
    let (mut sum, mut counted_from) = (Time::ZERO, Time::MAX);
    for delay in delays.iter().rev() {
        match delay.line.time.filter(|_| lines.span.is_some()) {
            Some(end) => {
                let begin = end - delay.time;
                sum += (end.min(counted_from) - begin).max(Time::ZERO);
                counted_from = counted_from.min(begin);
            }
            None => sum += delay.time,
        }
    }
    sum.min(lines.length)
}

fn fix(
    kind: FixKind,
    mut delays: Vec<&Delay<'_>>,
    model: &Model,
    lines: &LaunchLines,
) -> Option<Fix> {
    let time = Some(total(&delays, lines)).filter(|&time| time >= LEAST_TIME)?;
    delays.sort_by_key(|delay| Reverse(delay.time));
    let (longest, mut methods) = (delays.first()?, Vec::new());
    for name in delays.iter().filter_map(|delay| delay.code.as_ref()) {
        if methods.len() < MOST_METHODS && !methods.contains(name) {
            methods.push(name.clone());
        }
    }
    let name = methods.first().map_or("unnamed code".to_owned(), |name| format!("`{name}`"));
    let thread =
        longest.holder.as_ref().map_or("another thread".to_owned(), |it| format!("thread `{it}`"));
    let fix = kind.describe(&name, &format!("on {thread}"));
    let source = match (longest.row.stack_follows, delays.len()) {
        (true, _) => {
            format!("It takes at most {} at {}", longest.time.nanos(), place(longest.line))
        }
        (false, 1) => format!("See {}", place(longest.line)),
        (false, count) => format!("The longest of {count} is at {}", place(longest.line)),
    };
    Some(Fix {
        action: format!("{} {source}.", fix.action),
        library: methods
            .first()
            .and_then(|it| model.libraries().of_code(it))
            .map(|it| it.name.clone()),
        methods,
        thread: longest.holder.clone(),
        duration_ns: (!longest.row.stack_follows).then(|| time.nanos()),
        ..fix
    })
}

fn observation(delays: &[&Delay<'_>]) -> Option<Observation> {
    let longest = delays.iter().max_by_key(|it| it.time).filter(|it| it.time >= LEAST_TIME)?;
    let title = AppLines::builtin().observation.get(&longest.row.id)?;
    let thread = match longest.on_main_thread {
        Some(true) => "",
        Some(false) => " on other threads, which the main thread need not have waited for",
        None => " on a thread that this log's format does not name",
    };
    let amount =
        longest.frames.map_or_else(|| longest.time.nanos().to_string(), |it| it.to_string());
    let code = longest.code.as_ref().map(|name| format!(", in `{name}`")).unwrap_or_default();
    let count = (delays.len() > 1).then(|| format!("{}, up to ", counted(delays.len(), "time")));
    let (count, place) = (count.unwrap_or_default(), place(longest.line));
    let message = format!("{title}{thread}: {count}{amount}{code} ({place}).");
    Some(Observation::new(&longest.row.id, message))
}
