//! Method traces and simpleperf reports.

mod fixes;
mod measured_runs;
mod reading;

use amsa_fixtures::ms;
use amsa_fixtures::profile::Call;
use serde_json::Value;

use crate::support::list;

const ON_CREATE: &str = "com.example.notes.MainActivity.onCreate";
const OPEN: &str = "com.example.notes.Database.open";

fn run(name: &str, millis: u64) -> Call {
    Call::running(name, ms(millis))
}

fn idle(millis: u64) -> Call {
    Call::waiting("android.os.MessageQueue.nativePollOnce", ms(millis))
}

fn main_thread(calls: impl IntoIterator<Item = Call>) -> Call {
    Call::through("android.app.ActivityThread.main", calls)
}

fn bind(calls: impl IntoIterator<Item = Call>) -> Call {
    let frames = "android.app.ActivityThread.handleBindApplication \
        android.app.Instrumentation.callApplicationOnCreate com.example.notes.App.onCreate";
    Call::through(frames, calls)
}

fn create(calls: impl IntoIterator<Item = Call>) -> Call {
    let frames =
        "android.app.ActivityThread.handleLaunchActivity android.app.Activity.performCreate";
    Call::through(&format!("{frames} {ON_CREATE}"), calls)
}

/// Takes 30 ms, until the end of the first of two frames.
fn resume_and_draw() -> Call {
    let frame = || run("android.view.ViewRootImpl.performTraversals", 20);
    let resume = run("android.app.ActivityThread.handleResumeActivity", 4);
    Call::through("android.os.Looper.loop", [resume, idle(6), frame(), idle(200), frame()])
}

fn cold_start(application: Vec<Call>, activity: Vec<Call>) -> Call {
    main_thread([
        run("android.os.Looper.prepare", 2),
        bind(application),
        create(activity),
        resume_and_draw(),
    ])
}

/// Takes 180 ms.
fn usual_start() -> Call {
    cold_start(vec![run(OPEN, 100)], vec![run("com.example.notes.Feed.load", 50)])
}

fn millis_of(methods: &Value, name: &str) -> Option<u64> {
    let method = list(methods).iter().find(|it| it["name"] == name)?;
    Some(method["estimated_ns"].as_u64()? / ms(1))
}

fn texts<'a>(items: &'a Value, key: &str) -> Vec<&'a str> {
    list(items).iter().filter_map(|it| it[key].as_str()).collect()
}
