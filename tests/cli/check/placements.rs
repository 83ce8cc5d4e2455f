//! Tests that the starts in a log are checked against their launch modes and flags.

use serde_json::Value;

use super::{assert_says, check, list, rules, text, violations};
use crate::support::{NOTES, analyze};

const NEW_TASK: u32 = 0x1000_0000;
const SINGLE_TOP: u32 = 0x2000_0000;
const MULTIPLE_TASK: u32 = 0x0800_0000;
const CLEAR_TOP: u32 = 0x0400_0000;
const CLEAR_TASK: u32 = 0x8000;

/// A token, a task and a class.
type Record = (u32, u32, &'static str);

const MAIN: Record = (1001, 9, "Main");
const DETAIL: Record = (1002, 9, "Detail");
const SECOND_MAIN: Record = (1003, 9, "Main");
const SECOND_DETAIL: Record = (1004, 9, "Detail");

/// Builds an API 35 log line by line, so that it can contain what no real device would log.
#[derive(Clone, Default)]
struct Log {
    text: String,
    millis: u32,
    /// The part of a START line that identifies the calling activity.
    source: &'static str,
}

impl Log {
    /// Main is stopped under Detail, which is resumed.
    fn with_two_activities() -> Self {
        let log = Self { source: "(sr=77)", ..Self::default() }.line("wm_create_task", "[0,9,9,0]");
        let log = log.create(MAIN, "MULTIPLE", NEW_TASK).show(MAIN);
        log.create(DETAIL, "MULTIPLE", 0).cover(MAIN).show(DETAIL)
    }

    fn line(mut self, tag: &str, message: &str) -> Self {
        self.millis += 3;
        let (seconds, millis) = (self.millis / 1000, self.millis % 1000);
        self.text +=
            &format!("03-01 12:00:{seconds:02}.{millis:03}   611   702 I {tag}: {message}\n");
        self
    }

    fn event(self, name: &str, (token, task, class): Record, rest: &str) -> Self {
        self.line(&format!("wm_{name}"), &format!("[0,{token},{task},{NOTES}/.{class}{rest}]"))
    }

    fn start(self, (_, _, class): Record, mode: &str, flags: u32, result: u32) -> Self {
        let line = format!(
            "START u0 {{flg={flags:#x} cmp={NOTES}/.{class}}} with LAUNCH_{mode} from uid 10101 {} \
            (BAL_ALLOW_VISIBLE_WINDOW) result code={result}",
            self.source
        );
        self.line("ActivityTaskManager", &line)
    }

    fn create(self, record: Record, mode: &str, flags: u32) -> Self {
        let log = self.event("create_activity", record, &format!(",NULL,NULL,NULL,{flags}"));
        log.start(record, mode, flags, 0)
    }

    fn reuse(self, record: Record, mode: &str, flags: u32) -> Self {
        self.event("new_intent", record, ",NULL,NULL,NULL,0").start(record, mode, flags, 3)
    }

    fn show(self, record: Record) -> Self {
        let displayed = format!("Displayed {NOTES}/.{} for user 0: +15ms", record.2);
        let mut log =
            self.event("restart_activity", record, "").line("ActivityTaskManager", &displayed);
        log.millis += 4000;
        log
    }

    fn cover(self, (token, _, class): Record) -> Self {
        self.line("wm_stop_activity", &format!("[0,{token},{NOTES}/.{class}]"))
    }

    fn finish(self, record: Record) -> Self {
        self.event("finish_activity", record, ",app-request")
    }

    /// Adds `record` on top, and then the user backs out of everything.
    fn adding(self, record: Record, mode: &str, flags: u32) -> Self {
        self.create(record, mode, flags).show(record).finish(record).finish(DETAIL).finish(MAIN)
    }

    fn check(&self) -> Value {
        check(&self.text)
    }

    #[track_caller]
    fn assert_no_violation(&self, placements: usize) {
        let check = self.check();
        assert!(rules(&check).is_empty(), "{:?}\n{}", violations(&check), self.text);
        assert_eq!(
            check["hierarchy"][0]["placements"].as_u64().unwrap_or(0),
            placements as u64,
            "{}",
            self.text
        );
    }
}

/// Each rule, and a new record that breaks it when Detail is on top of Main.
const FAULTS: [(&str, Record, &str, u32); 7] = [
    ("single_top", SECOND_DETAIL, "SINGLE_TOP", 0),
    ("single_top", SECOND_DETAIL, "MULTIPLE", SINGLE_TOP),
    ("single_task", SECOND_MAIN, "SINGLE_TASK", 0),
    ("single_instance", (1005, 9, "Call"), "SINGLE_INSTANCE", 0),
    ("single_instance", (1005, 10, "Main"), "SINGLE_INSTANCE", 0),
    ("clear_top", SECOND_MAIN, "MULTIPLE", CLEAR_TOP),
    ("clear_task", (1005, 9, "Login"), "MULTIPLE", NEW_TASK | CLEAR_TASK),
];

#[test]
fn a_misplaced_record_is_a_violation_of_the_hierarchy_and_of_its_launch() {
    for (rule, record, mode, flags) in FAULTS {
        let log = Log::with_two_activities().adding(record, mode, flags);
        let check = log.check();
        assert_eq!(rules(&check), [rule, rule]);
        assert_says(
            &violations(&check)[0]["message"],
            &["`wm_create_activity` (line ", "`wm_finish_activity` (line "],
        );
        let verdicts = list(&check["launches"]).iter().map(|it| text(&it["verdict"]) == "violates");
        assert_eq!(Vec::from_iter(verdicts), [false, false, true], "{rule}");
        assert_eq!(analyze(&log.text).launches()[2]["conformance"]["verdict"], "violates");
    }
}

#[test]
fn a_reuse_that_leaves_the_top_in_place_is_a_violation() {
    for (rule, mode, flags) in
        [("single_task", "SINGLE_TASK", 0), ("clear_top", "MULTIPLE", CLEAR_TOP | SINGLE_TOP)]
    {
        let check = Log::with_two_activities().reuse(MAIN, mode, flags).cover(DETAIL).check();
        assert_eq!(rules(&check), [rule]);
        assert_says(
            &violations(&check)[0]["message"],
            &["`wm_new_intent`", "Detail stays in task 9"],
        );
    }
}

#[test]
fn right_placements_are_counted() {
    let log = Log::with_two_activities;
    log().reuse(DETAIL, "SINGLE_TOP", 0).cover(DETAIL).assert_no_violation(1);
    log().adding(SECOND_MAIN, "SINGLE_TOP", 0).assert_no_violation(1);
    log().finish(DETAIL).reuse(MAIN, "SINGLE_TASK", 0).assert_no_violation(1);
    log().adding((1005, 10, "Call"), "SINGLE_INSTANCE", 0).assert_no_violation(1);
    for flags in [CLEAR_TOP, NEW_TASK | CLEAR_TASK] {
        log()
            .finish(DETAIL)
            .finish(MAIN)
            .adding(SECOND_MAIN, "MULTIPLE", flags)
            .assert_no_violation(1);
    }
}

#[test]
fn a_finish_that_the_log_lost_is_not_a_violation() {
    for (_, record, mode, flags) in FAULTS {
        let log = Log::with_two_activities().create(record, mode, flags).show(record);
        let destroy = |log: Log, it| log.event("destroy_activity", it, ",finish-imm:idle");
        [DETAIL, MAIN].into_iter().fold(log, destroy).assert_no_violation(0);
    }
}

#[test]
fn a_start_that_may_be_for_a_result_is_not_checked_against_its_mode() {
    for (_, record, mode, flags) in FAULTS.into_iter().filter(|it| !it.0.starts_with("clear")) {
        for source in ["(rr=77)", "(com.example.notes)"] {
            let log = Log { source, ..Log::with_two_activities() };
            // The flag, unlike the modes, also applies to a start for a result.
            log.adding(record, mode, flags & !SINGLE_TOP).assert_no_violation(0);
        }
    }
}

#[test]
fn other_legal_placements() {
    let log = Log::with_two_activities;
    log().adding((1005, 10, "Main"), "SINGLE_INSTANCE", MULTIPLE_TASK).assert_no_violation(0);

    // CLEAR_TOP replaces only the upper of two instances.
    let twice = log().create(SECOND_MAIN, "MULTIPLE", 0).cover(DETAIL).show(SECOND_MAIN);
    twice
        .finish(SECOND_MAIN)
        .adding((1005, 9, "Main"), "MULTIPLE", CLEAR_TOP)
        .assert_no_violation(1);

    // Another window has the focus.
    let beside = log().line("wm_task_to_front", "[0,12,0]").line("wm_task_to_front", "[0,9,0]");
    beside.adding(SECOND_DETAIL, "SINGLE_TOP", 0).assert_no_violation(1);

    // Detail is away in picture-in-picture.
    let pinned = log().line("wm_task_created", "12").cover(DETAIL);
    pinned.adding(SECOND_DETAIL, "SINGLE_TASK", 0).assert_no_violation(0);
}
