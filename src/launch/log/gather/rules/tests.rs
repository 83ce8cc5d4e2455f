//! Has sample lines and helpers for testing one rule at a time.

use amsa_parsers::input;
use amsa_parsers::logcat::Log;

use super::{Decision, Gatherer, LineRule, decide};
use crate::evidence::{self, Sighting};
use crate::launch::log::gather::attempts;
use crate::model::Model;

pub const START: &str = "ActivityTaskManager: START u0 {cmp=com.example.app/.Main} from uid 10120";
pub const START_OTHER: &str =
    "ActivityTaskManager: START u0 {cmp=com.example.app/.Other} from uid 10120";
pub const RECORD: &str = "wm_create_activity: [0,111,57,com.example.app/.Main,NULL,NULL,NULL,0]";
pub const PAUSE: &str = "wm_pause_activity: [0,222,com.example.home/.Home,userLeaving=true]";
pub const FORK: &str = "ActivityManager: Start proc 6021:com.example.app/u0a234 \
    for top-activity {com.example.app/com.example.app.Main}";
pub const SEND: &str = "wm_restart_activity: [0,111,57,com.example.app/.Main]";
pub const RESUME: &str = "wm_resume_activity: [0,111,57,com.example.app/.Main]";
pub const ON_RESUME: &str = "wm_on_resume_called: [111,com.example.app.Main,RESUME_ACTIVITY]";
pub const DISPLAYED: &str = "ActivityTaskManager: Displayed com.example.app/.Main: +500ms";

/// Each line's time in milliseconds, and its tag and message.
type Lines<'a> = [(u32, &'a str)];

/// Asserts that the rule makes this decision for the last line, and that no earlier rule differs.
#[track_caller]
pub fn assert_decides(rule: LineRule, lines: &Lines<'_>, expected: Decision) {
    assert_eq!(ask(rule, lines), Some(expected), "the rule alone");
    assert_eq!(ask(decide, lines), Some(expected), "all rules in order");
}

#[track_caller]
pub fn assert_passes(rule: LineRule, lines: &Lines<'_>) {
    assert_eq!(ask(rule, lines), None);
}

/// Returns the number of lines in each attempt.
pub fn sizes(lines: &Lines<'_>) -> Vec<usize> {
    with_sightings(lines, |model, all| {
        attempts(model, all).iter().map(|it| it.all().count()).collect()
    })
}

fn ask(rule: LineRule, lines: &Lines<'_>) -> Option<Decision> {
    with_sightings(lines, |model, all| {
        let (last, earlier) = all.split_last().expect("a line to ask about");
        let mut state = Gatherer::new(model);
        for line in earlier {
            if let Some(decision) = decide(&state, line) {
                state.apply(decision, line);
            }
        }
        rule(&state, last)
    })
}

fn with_sightings<T>(lines: &Lines<'_>, read: impl FnOnce(&Model, &[Sighting]) -> T) -> T {
    let print = |(millis, line): &(u32, &str)| {
        format!("03-14 09:00:{:02}.{:03}  1180  1911 I {line}\n", millis / 1000, millis % 1000)
    };
    let bytes = lines.iter().map(print).collect::<String>().into_bytes().into();
    let mut capture = None;
    input::unwrap(bytes, &mut |_, found| capture = found.ok());
    let capture = capture.expect("a capture");
    let model = Model::builtin();
    let log = evidence::log::with_selection(&model, |selection| Log::read(&capture, selection));
    let sightings = evidence::log::sightings(&model, &log.expect("a log").into());
    assert_eq!(sightings.len(), lines.len(), "the model knows each of {lines:?}");
    read(&model, &sightings)
}
