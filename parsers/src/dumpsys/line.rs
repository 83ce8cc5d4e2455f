//! Parses the structural lines of a dump: displays, stacks, tasks, fragments and activities.

use nom::Parser;
use nom::branch::alt;
use nom::bytes::complete::{tag, take_till};
use nom::character::complete::{char, hex_digit1, i64 as integer, space0, space1};
use nom::combinator::{opt, peek, rest, value};
use nom::sequence::{preceded, terminated};

use super::dialects::{
    ACTIVITIES, ACTIVITY_LIST, ENDS, FRAGMENTS, HEADINGS, LISTS, REPEATED_DISPLAY, REPEATS,
    RESUMED, ROOTS, SUMMARIES, TASKS,
};
use super::{Activity, Container, ContainerKind, details};
use crate::text::{NomResult, lossy, number};

#[derive(Debug, PartialEq, Eq)]
pub(super) enum DumpLine {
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
    /// A line of another list, which names these activities again, top first.
    Listed(Listing, Vec<Activity>),
    /// The hash of a record that is resumed.
    Resumed(String),
    List,
    Summary,
    /// A heading above the tree's repetition in Z order.
    Repeat,
    RepeatedDisplay(i64),
    End,
    /// The `--` with which grep marks the lines that it left out.
    Gap,
    /// A line that begins like a structural line but is malformed.
    Damaged,
    Other,
}

/// The lists that can stand in for `Hist` lines in an excerpt, the preferred one first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Listing {
    /// `Run #0: ActivityRecord{...}`
    Running,
    /// `* ActivityRecord{...}`
    ZOrder,
    /// `Activities=[ActivityRecord{...}, ActivityRecord{...}]`
    OfTask,
}

impl DumpLine {
    pub fn parse(text: &[u8]) -> Self {
        let text = text.trim_ascii();
        let begins = |words: &[&[u8]]| words.iter().any(|word| text.starts_with(word));
        let repeated = alt((repeated_display, in_z_order, of_task));
        match alt((display, root, task_id, task, fragment, activity, resumed, repeated)).parse(text)
        {
            Ok((_, line)) => line,
            Err(_) if text == b"--" => Self::Gap,
            Err(_) if begins(REPEATS) => Self::Repeat,
            Err(_) if begins(ENDS) => Self::End,
            Err(_) if begins(SUMMARIES) => Self::Summary,
            Err(_) if begins(LISTS) => Self::List,
            Err(_) if begins_a_record(text) || begins(HEADINGS) => Self::Damaged,
            Err(_) => Self::Other,
        }
    }

    /// Returns true if `text` ends in the middle of a task or activity record.
    pub fn is_unfinished(text: &[u8]) -> bool {
        let text = text.trim_ascii();
        begins_a_record(text) && !text.ends_with(b"}")
    }
}

fn begins_a_record(text: &[u8]) -> bool {
    // A script's own output can also begin with `Run #`.
    let listed =
        (label, take_till(|byte| byte == b':'), char(':'), space0, peek(any_of(ACTIVITIES)));
    let hist = label.map_opt(|is_hist| is_hist.then_some(()));
    let word = alt((hist, listed.map(drop), spelling(TASKS).map(drop)));
    (star, word).parse(text).is_ok()
        || matches!((star, any_of(ACTIVITIES)).parse(text), Ok((_, (true, ()))))
}

fn any_of(words: &'static [&[u8]]) -> impl Fn(&[u8]) -> NomResult<'_, ()> {
    move |input| {
        let rest = words.iter().find_map(|word| input.strip_prefix(*word));
        rest.map(|rest| (rest, ())).ok_or(nom::Err::Error(()))
    }
}

/// Parses the first word that matches, and returns its associated value.
fn spelling<T: Copy>(words: &'static [(&[u8], T)]) -> impl Fn(&[u8]) -> NomResult<'_, T> {
    move |input| {
        let mut words = words.iter();
        let found = words.find_map(|&(word, meaning)| Some((input.strip_prefix(word)?, meaning)));
        found.ok_or(nom::Err::Error(()))
    }
}

fn star(input: &[u8]) -> NomResult<'_, bool> {
    opt((char('*'), space1)).map(|star| star.is_some()).parse(input)
}

fn hash(input: &[u8]) -> NomResult<'_, String> {
    hex_digit1.map(lossy).parse(input)
}

/// `Display #0 (activities from top to bottom):`
fn display(input: &[u8]) -> NomResult<'_, DumpLine> {
    let id = preceded(tag("Display #"), integer);
    terminated(id, alt((tag(" (activities"), tag(":")))).map(DumpLine::Display).parse(input)
}

fn repeated_display(input: &[u8]) -> NomResult<'_, DumpLine> {
    preceded(tag(REPEATED_DISPLAY), integer).map(DumpLine::RepeatedDisplay).parse(input)
}

/// `Stack #5: type=standard mode=fullscreen`
fn root(input: &[u8]) -> NomResult<'_, DumpLine> {
    let (fields, (kind, id)) = (spelling(ROOTS), integer).parse(input)?;
    Ok((b"", DumpLine::Root(details::container(kind, Some(id), None, fields))))
}

fn task_id(input: &[u8]) -> NomResult<'_, DumpLine> {
    preceded(tag("Task id #"), integer).map(DumpLine::TaskId).parse(input)
}

/// `* Task{5a1c0de #12 type=standard A=10090:com.example U=0 mode=fullscreen sz=1}`
fn task(input: &[u8]) -> NomResult<'_, DumpLine> {
    let id = terminated(preceded((space1, char('#')), integer), alt((space1, tag("}"))));
    let is_record = spelling(TASKS);
    let (fields, (starred, is_record, hash, id)) = (star, is_record, hash, id).parse(input)?;
    let task = details::container(ContainerKind::Task, Some(id), Some(hash), fields);
    Ok((b"", DumpLine::Task { task, starred, is_record }))
}

/// `* TaskFragment{5a1c0de mode=multi-window}`, or `* com.android.server.wm.TaskFragment@5a1c0de`
fn fragment(input: &[u8]) -> NomResult<'_, DumpLine> {
    let (fields, hash) = preceded((char('*'), space1, any_of(FRAGMENTS)), hash).parse(input)?;
    let fragment = details::container(ContainerKind::Fragment, None, Some(hash), fields);
    Ok((b"", DumpLine::Fragment(fragment)))
}

/// Parses `Hist #` as true, or `Run #` as false.
fn label(input: &[u8]) -> NomResult<'_, bool> {
    let word = alt((value(true, tag("Hist")), value(false, tag("Run"))));
    terminated(word, (space1, char('#'), space0)).parse(input)
}

fn record_hash(input: &[u8]) -> NomResult<'_, String> {
    preceded((space0, any_of(ACTIVITIES)), hash).parse(input)
}

/// `* Hist #0: ActivityRecord{5a1c0de u0 com.example/.Main t12}`
fn activity(input: &[u8]) -> NomResult<'_, DumpLine> {
    let (_, (_, is_hist, index, _, record)) =
        (star, label, integer, char(':'), record).parse(input)?;
    let activity = Activity { index, ..record };
    let line = match is_hist {
        true => DumpLine::Activity(Box::new(activity)),
        false => DumpLine::Listed(Listing::Running, vec![activity]),
    };
    Ok((b"", line))
}

fn in_z_order(input: &[u8]) -> NomResult<'_, DumpLine> {
    let line = |activity| DumpLine::Listed(Listing::ZOrder, vec![activity]);
    preceded((char('*'), space1), record).map(line).parse(input)
}

fn of_task(input: &[u8]) -> NomResult<'_, DumpLine> {
    let (list, _) = tag(ACTIVITY_LIST).parse(input)?;
    let list = list.strip_suffix(b"]").ok_or(nom::Err::Error(()))?;
    let records = list.rsplit(|&byte| byte == b',').map(|text| Ok(record(text)?.1));
    Ok((b"", DumpLine::Listed(Listing::OfTask, records.collect::<Result<_, nom::Err<()>>>()?)))
}

/// `ActivityRecord{5a1c0de u0 com.example/.Main t12}`. The braces need not balance, and vendors add
/// words, so each word is recognised by its form.
fn record(input: &[u8]) -> NomResult<'_, Activity> {
    let closed = rest.map_opt(|words: &[u8]| words.contains(&b'}').then_some(words));
    let (_, (hash, words)) = (record_hash, closed).parse(input)?;
    let mut activity = Activity { hash, ..Activity::default() };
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
    Ok((b"", activity))
}

/// `mResumedActivity: ActivityRecord{5a1c0de ...` or `topResumedActivity=ActivityRecord{5a1c0de ...`
fn resumed(input: &[u8]) -> NomResult<'_, DumpLine> {
    let separator = take_till(|byte: u8| byte.is_ascii_alphabetic());
    preceded((any_of(RESUMED), separator), record_hash).map(DumpLine::Resumed).parse(input)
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
            let base = Activity { index: 3, hash, component, ..Activity::default() };
            let expected = Activity { user, task, is_finishing, ..base };
            let line = DumpLine::parse(format!("  * Hist  #3: {record}").as_bytes());
            assert_eq!(line, DumpLine::Activity(Box::new(expected)), "{record}");
        }
    }

    #[test]
    fn other_mentions_of_tasks_and_records_are_not_structural() {
        for text in [
            "Run #2: 812 ms",
            "* Recent #0: Task{cd34 #7 type=standard}",
            "(fullscreen) Task{cd34 #7 type=standard}",
            "Resumed: ActivityRecord{ab12 u0 com.example/.A t7}",
        ] {
            assert_eq!(DumpLine::parse(text.as_bytes()), DumpLine::Other, "{text}");
        }
    }

    #[test]
    fn a_record_that_was_cut_is_not_read_as_a_shorter_name() {
        assert_eq!(
            DumpLine::parse(b"* Hist #0: ActivityRecord{ab12 u0 com.example/.Ma"),
            DumpLine::Damaged
        );
    }
}
