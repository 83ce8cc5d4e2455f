//! Checks small launches that are built directly from sightings.

use std::sync::LazyLock;

use amsa_parsers::Time;
use amsa_reports::answer::{LaunchSource, Outcome, StartType};

use super::*;
use crate::evidence::{LogPlace, Origin};
use crate::launch::CaptureCoverage;

static MODEL: LazyLock<Model> = LazyLock::new(Model::builtin);

/// A sighting on the app's main thread that begins at `millis` and lasts 5 ms.
fn sighting(source: Source, text: &str, millis: i64) -> Sighting {
    let (row, facts) = MODEL.recognise(source, text).unwrap();
    let [begin, end] = [millis, millis + 5].map(|millis| Some(Time::from_millis(millis)));
    let (pid, tid) = (Some(100), Some(100));
    Sighting { row, facts, origin: Origin::new(text, None), begin, end, pid, tid }
}

/// The `am` slices of a healthy cold start, 10 ms apart, after `edit` has changed them.
fn cold_start(edit: impl FnOnce(&mut Vec<Sighting>)) -> LaunchRecord {
    let names =
        "PostFork ZygoteInit ActivityThreadMain bindApplication activityStart activityResume";
    let slices = names.split(' ').zip(0..).map(|(name, at)| sighting(Source::Slice, name, 10 * at));
    let mut launch = LaunchRecord { sightings: slices.collect(), ..LaunchRecord::default() };
    edit(&mut launch.sightings);
    launch.coverage.push(CaptureCoverage {
        sightings: 0..launch.sightings.len(),
        ..CaptureCoverage::default()
    });
    launch.answer.source = LaunchSource::Trace;
    launch.answer.start_type = StartType::Cold;
    launch.answer.outcome = Outcome::Displayed;
    launch
}

const BIND: usize = 3;
const CREATE: usize = 4;
const RESUME: usize = 5;

fn resumed_early() -> LaunchRecord {
    cold_start(|slices| slices[RESUME] = sighting(Source::Slice, "activityResume", 42))
}

fn check(record: &LaunchRecord) -> Conformance {
    launch(&MODEL, record, Some(34), Depth::EveryStep)
}

#[track_caller]
fn assert_violates(launch: &LaunchRecord, rule: &str, phrase: &str) {
    let Conformance { verdict, violations, .. } = check(launch);
    assert_eq!((verdict, violations.len()), (Verdict::Violates, 1), "{violations:?}");
    assert_eq!(violations[0].rule, rule);
    assert!(violations[0].message.contains(phrase), "{violations:?}");
}

#[test]
fn a_healthy_launch_conforms() {
    let result = check(&cold_start(|_| ()));
    assert_eq!(result.verdict, Verdict::Conforms);
    assert_eq!(result.summary, "6 steps observed, and 5 ordering rules hold");
    assert_eq!((result.stopped, result.detours), (None, Vec::new()));
}

#[test]
fn a_step_that_comes_too_early_breaks_an_order() {
    let phrase = "`activityResume` (at 0.042000 s) comes 3 ms before the end of `activityStart`";
    assert_violates(&resumed_early(), "activity_before_resume", phrase);
}

#[test]
fn a_log_breaks_an_order_only_if_its_lines_agree_with_its_times() {
    let logged = |name, millis, line| Sighting {
        origin: Origin::new(
            name,
            Some(LogPlace { line, position: line as usize, ..LogPlace::default() }),
        ),
        ..sighting(Source::Event, name, millis)
    };
    let with_start_on_line = |line| {
        let events = [logged("on_create_called", 20, 2), logged("on_start_called", 10, line)];
        cold_start(|sightings| *sightings = events.into())
    };
    assert_violates(&with_start_on_line(1), "create_before_start", "`on_start_called` (line 1)");
    assert_eq!(check(&with_start_on_line(3)).violations, []);
}

#[test]
fn one_missing_required_step_is_a_violation_but_two_suggest_a_filter() {
    let launch = cold_start(|slices| drop(slices.remove(BIND)));
    assert_violates(&launch, "requires_bind_application", "`bindApplication` is missing");
    let filtered = check(&cold_start(|slices| drop(slices.drain(BIND..=CREATE))));
    assert_eq!(filtered.verdict, Verdict::Conforms);
    assert!(filtered.summary.ends_with("no sign of `bind_application`, `launch_activity`"));
}

#[test]
fn a_step_on_another_thread_or_in_another_process_is_a_violation() {
    let launch = cold_start(|slices| slices[RESUME].tid = Some(101));
    assert_violates(&launch, "main_thread", "runs on thread 101");
    let launch = cold_start(|slices| (slices[CREATE].pid, slices[CREATE].tid) = (Some(7), Some(7)));
    assert_violates(&launch, "right_process", "runs in pid 7, but belongs in pid 100");
}

#[test]
fn lost_data_excuses_a_violation() {
    let mut launch = resumed_early();
    launch.coverage[0].is_disturbed = true;
    let result = check(&launch);
    assert_eq!((result.verdict, result.violations), (Verdict::Unverifiable, Vec::new()));
    assert!(result.summary.contains("data was lost"), "{}", result.summary);
}

#[test]
fn one_order_is_too_little_evidence() {
    let result = check(&cold_start(|slices| drop(slices.drain(..CREATE))));
    assert_eq!(result.verdict, Verdict::Unverifiable);
    assert!(result.summary.starts_with("too little evidence, with 2 steps observed; add the log"));
}

#[test]
fn each_step_has_a_status() {
    let steps = check(&cold_start(|slices| slices.truncate(RESUME))).steps;
    for (id, status) in [
        ("bind_application", StepStatus::Observed),
        ("zygote_fork", StepStatus::Inferred),
        ("on_create", StepStatus::Unobservable),
        ("relaunch_activity", StepStatus::Skipped),
        ("top_resumed", StepStatus::Skipped),
        ("resume_activity", StepStatus::Missing),
    ] {
        assert_eq!(steps.iter().find(|step| step.id == id).unwrap().status, status, "{id}");
    }
}

#[test]
fn an_unfinished_launch_reports_where_it_stopped() {
    for (bind_returned, ends_early, last, next, phrase) in [
        (false, false, "activity_thread_main", "bind_application", "never returned. Check"),
        (false, true, "activity_thread_main", "bind_application", "when the capture ended"),
        (true, false, "bind_application", "launch_activity", "never happened"),
    ] {
        let mut launch = cold_start(|slices| slices.truncate(CREATE));
        launch.sightings[BIND].end.take_if(|_| !bind_returned);
        launch.coverage[0].ends_early = ends_early;
        launch.answer.outcome = Outcome::Unfinished;
        let stopped = check(&launch).stopped.unwrap();
        assert_eq!((&*stopped.last_step, &*stopped.next_step), (last, next));
        assert!(stopped.message.contains(phrase), "{}", stopped.message);
    }
}
