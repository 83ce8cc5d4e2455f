//! The lines that give a dump its shape.

use nom::Parser;
use nom::branch::alt;
use nom::bytes::complete::{tag, take_till};
use nom::character::complete::{char, hex_digit1, i64 as integer, space0, space1};
use nom::combinator::{opt, peek, rest, value};
use nom::sequence::{preceded, terminated};

use super::dialects::{
    ACTIVITIES, ENDS, FRAGMENTS, HEADINGS, LISTS, RESUMED, ROOTS, SUMMARIES, TASKS,
};
use super::{Activity, Container, ContainerKind, details};
use crate::text::{Parsed, lossy, number};

#[derive(Debug, PartialEq, Eq)]
pub(super) enum Line {
    Display(i64),
    /// `Stack #1:` or `RootTask #1:`
    Root(Container),
    /// `Task id #6`, which announces the `TaskRecord` that follows.
    TaskId(i64),
    Task {
        task: Container,
        starred: bool,
        is_record: bool,
    },
    Fragment(Container),
    Activity(Box<Activity>),
    /// A `Run #0:` line, which names an activity again.
    Running(Box<Activity>),
    /// The hash of a record that is resumed.
    Resumed(String),
    List,
    Summary,
    End,
    /// It begins like a line that gives shape, and does not go on like one.
    Damaged,
    Other,
}

impl Line {
    pub fn parse(text: &[u8]) -> Self {
        let text = text.trim_ascii();
        let begins = |words: &[&[u8]]| words.iter().any(|word| text.starts_with(word));
        match alt((display, root, task_id, task, fragment, activity, resumed)).parse(text) {
            Ok((_, line)) => line,
            Err(_) if begins(ENDS) => Self::End,
            Err(_) if begins(SUMMARIES) => Self::Summary,
            Err(_) if begins(LISTS) => Self::List,
            Err(_) if begins_a_record(text) || begins(HEADINGS) => Self::Damaged,
            Err(_) => Self::Other,
        }
    }

    /// Whether it stops inside a task's or an activity's record.
    pub fn is_unfinished(text: &[u8]) -> bool {
        let text = text.trim_ascii();
        begins_a_record(text) && !text.ends_with(b"}")
    }
}

fn begins_a_record(text: &[u8]) -> bool {
    // A script can number its own runs so.
    let listed =
        (label, take_till(|byte| byte == b':'), char(':'), space0, peek(any_of(ACTIVITIES)));
    let hist = label.map_opt(|is_hist| is_hist.then_some(()));
    let word = alt((hist, listed.map(drop), spelling(TASKS).map(drop)));
    (star, word).parse(text).is_ok()
}

fn any_of(words: &'static [&[u8]]) -> impl Fn(&[u8]) -> Parsed<'_, ()> {
    move |input| {
        let rest = words.iter().find_map(|word| input.strip_prefix(*word));
        rest.map(|rest| (rest, ())).ok_or(nom::Err::Error(()))
    }
}

/// The meaning of the first word that fits.
fn spelling<T: Copy>(words: &'static [(&[u8], T)]) -> impl Fn(&[u8]) -> Parsed<'_, T> {
    move |input| {
        let mut words = words.iter();
        let found = words.find_map(|&(word, meaning)| Some((input.strip_prefix(word)?, meaning)));
        found.ok_or(nom::Err::Error(()))
    }
}

fn star(input: &[u8]) -> Parsed<'_, bool> {
    opt((char('*'), space1)).map(|star| star.is_some()).parse(input)
}

fn hash(input: &[u8]) -> Parsed<'_, String> {
    hex_digit1.map(lossy).parse(input)
}

/// `Display #0 (activities from top to bottom):`
fn display(input: &[u8]) -> Parsed<'_, Line> {
    let id = preceded(tag("Display #"), integer);
    terminated(id, alt((tag(" (activities"), tag(":")))).map(Line::Display).parse(input)
}

/// `Stack #5: type=standard mode=fullscreen`
fn root(input: &[u8]) -> Parsed<'_, Line> {
    let (fields, (kind, id)) = (spelling(ROOTS), integer).parse(input)?;
    Ok((b"", Line::Root(details::container(kind, Some(id), None, fields))))
}

fn task_id(input: &[u8]) -> Parsed<'_, Line> {
    preceded(tag("Task id #"), integer).map(Line::TaskId).parse(input)
}

/// `* Task{5a1c0de #12 type=standard A=10090:com.example U=0 mode=fullscreen sz=1}`
fn task(input: &[u8]) -> Parsed<'_, Line> {
    let is_record = spelling(TASKS);
    let id = terminated(preceded((space1, char('#')), integer), alt((space1, tag("}"))));
    let (fields, (starred, is_record, hash, id)) = (star, is_record, hash, id).parse(input)?;
    let task = details::container(ContainerKind::Task, Some(id), Some(hash), fields);
    Ok((b"", Line::Task { task, starred, is_record }))
}

/// `* TaskFragment{5a1c0de mode=multi-window}`, or `* com.android.server.wm.TaskFragment@5a1c0de`
fn fragment(input: &[u8]) -> Parsed<'_, Line> {
    let name = any_of(FRAGMENTS);
    let (fields, hash) = preceded((char('*'), space1, name), hash).parse(input)?;
    Ok((b"", Line::Fragment(details::container(ContainerKind::Fragment, None, Some(hash), fields))))
}

/// `Hist #` or `Run #`, and whether it is the first.
fn label(input: &[u8]) -> Parsed<'_, bool> {
    let word = alt((value(true, tag("Hist")), value(false, tag("Run"))));
    terminated(word, (space1, char('#'), space0)).parse(input)
}

fn record_hash(input: &[u8]) -> Parsed<'_, String> {
    preceded((space0, any_of(ACTIVITIES)), hash).parse(input)
}

/// `* Hist #0: ActivityRecord{5a1c0de u0 com.example/.Main t12}`. Its braces need not balance, and
/// vendors add words, so each word is told by its shape.
fn activity(input: &[u8]) -> Parsed<'_, Line> {
    let closed = rest.map_opt(|words: &[u8]| words.contains(&b'}').then_some(words));
    let (_, (_, is_hist, index, _, hash, words)) =
        (star, label, integer, char(':'), record_hash, closed).parse(input)?;
    let mut activity = Activity { index, hash, ..Activity::default() };
    for word in words.split(|byte| b" }".contains(byte)) {
        match word {
            _ if word.contains(&b'/') && activity.component.is_empty() => {
                activity.component = lossy(word.strip_suffix(b",").unwrap_or(word));
            }
            [b'u', id @ ..] => activity.user = activity.user.or(number(id)),
            [b't', id @ ..] => activity.task = activity.task.or(number(id)),
            b"f" => activity.is_finishing = true,
            _ => {}
        }
    }
    if activity.component.is_empty() {
        return Err(nom::Err::Error(()));
    }
    Ok((b"", if is_hist { Line::Activity } else { Line::Running }(Box::new(activity))))
}

/// `mResumedActivity: ActivityRecord{5a1c0de ...` or `topResumedActivity=ActivityRecord{5a1c0de ...`
fn resumed(input: &[u8]) -> Parsed<'_, Line> {
    let label = any_of(RESUMED);
    let separator = take_till(|byte: u8| byte.is_ascii_alphabetic());
    preceded((label, separator), record_hash).map(Line::Resumed).parse(input)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_of_a_record_gives_the_same_parts() {
        for (record, user, task, is_finishing) in [
            ("HistoryRecord{ab12 com.example/.A$B}", None, None, false),
            ("ActivityRecord{ab12 u10 com.example/.A$B t7}", Some(10), Some(7), false),
            ("ActivityRecord{ab12 u0 com.example/.A$B} t7}", Some(0), Some(7), false),
            ("ActivityRecord{ab12 u0 com.example/.A$B d0 s0 t7}", Some(0), Some(7), false),
            ("ActivityRecord{ab12 u0 com.example/.A$B t7 f} isExiting}", Some(0), Some(7), true),
            ("ActivityRecord{ab12 u0 com.example/.A$B t-1 f}}", Some(0), Some(-1), true),
        ] {
            let (hash, component) = ("ab12".to_owned(), "com.example/.A$B".to_owned());
            let expected = Activity {
                index: 3,
                hash,
                user,
                component,
                task,
                is_finishing,
                ..Activity::default()
            };
            let line = Line::parse(format!("  * Hist  #3: {record}").as_bytes());
            assert_eq!(line, Line::Activity(Box::new(expected)), "{record}");
        }
    }

    #[test]
    fn other_mentions_of_tasks_and_records_give_no_shape() {
        for text in [
            "Run #2: 812 ms",
            "* ActivityRecord{ab12 u0 com.example/.A t7}",
            "* Recent #0: Task{cd34 #7 type=standard}",
            "(fullscreen) Task{cd34 #7 type=standard}",
            "Resumed: ActivityRecord{ab12 u0 com.example/.A t7}",
            "Display: mDisplayId=0",
        ] {
            assert_eq!(Line::parse(text.as_bytes()), Line::Other, "{text}");
        }
    }

    #[test]
    fn a_record_that_was_cut_is_not_read_as_a_shorter_name() {
        assert_eq!(
            Line::parse(b"* Hist #0: ActivityRecord{ab12 u0 com.example/.Ma"),
            Line::Damaged
        );
    }
}
