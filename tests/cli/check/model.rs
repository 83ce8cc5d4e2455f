//! Tests `amsa model`.

use std::fs;

use serde_json::Value;

use super::{json, list, run, text};
use crate::support::prerequisites::shared;

/// The calls of the documented chain, each with a level that has it.
const CALLS: [(u32, &str); 5] = [
    (
        23,
        "Activity.startActivity startActivityForResult Instrumentation.execStartActivity \
        ServiceManager ActivityManagerNative.getDefault ActivityManagerProxy \
        START_ACTIVITY_TRANSACTION checkStartActivityResult PendingIntent.send sendIntentSender \
        PendingIntentRecord.sendInner startActivityInPackage systemReady \
        ActivityManagerService.startActivity startActivityAsUser startActivityMayWait \
        startActivityLocked startActivityUncheckedLocked resumeTopActivityLocked \
        resumeTopActivityInnerLocked startProcessLocked Process.start \
        IApplicationThread.scheduleLaunchActivity H.LAUNCH_ACTIVITY",
    ),
    (
        28,
        "ActivityManager.getService ClientLifecycleManager.scheduleTransaction LaunchActivityItem \
        IApplicationThread.scheduleTransaction H.EXECUTE_TRANSACTION TransactionExecutor.execute \
        executeCallbacks",
    ),
    (29, "ActivityTaskManager.getService ActivityTaskManagerService.startActivity"),
    (
        30,
        "ActivityStartController.obtainStarter ActivityStarter.execute executeRequest \
        startActivityUnchecked startActivityInner \
        RootWindowContainer.resumeFocusedStacksTopActivities resumeTopActivityInnerLocked \
        startSpecificActivity startProcessAsync ActivityManagerInternal.startProcess \
        startProcessLocked ProcessList.startProcessLocked Process.start ZygoteProcess.start \
        startViaZygote openZygoteSocketIfNeeded zygoteSendArgsAndGetResult ActivityThread.main \
        attach attachApplication attachApplicationLocked bindApplication realStartActivityLocked \
        handleLaunchActivity performLaunchActivity Instrumentation.newActivity makeApplication \
        onCreate onStart handleResumeActivity onResume",
    ),
    (
        33,
        "resumeFocusedTasksTopActivities Task.resumeTopActivityUncheckedLocked \
        resumeTopActivityInnerLocked TaskFragment.resumeTopActivity",
    ),
];

fn has_call(model: &Value, wanted: &str) -> bool {
    let mut calls = list(&model["steps"]).iter().flat_map(|step| list(&step["calls"]));
    let whole_words = |name: &str| format!(".{}.", name.replace([' ', '(', ')'], "."));
    calls.any(|call| whole_words(text(&call["name"])).contains(&whole_words(wanted)))
}

#[test]
fn every_documented_call_is_in_its_variant() {
    for (api, calls) in CALLS {
        let model = json(&format!("model --api {api}"), &[]);
        let absent: Vec<_> = calls.split_whitespace().filter(|it| !has_call(&model, it)).collect();
        assert!(absent.is_empty(), "API {api} lacks {absent:?}");
    }
}

#[test]
fn a_variant_leaves_out_other_levels_and_branches() {
    let cases = [
        ("--api 27", "IApplicationThread.scheduleTransaction"),
        ("--api 28", "scheduleLaunchActivity"),
        ("--api 30", "TaskFragment"),
        ("--type warm", "startViaZygote"),
        ("--type hot", "realStartActivityLocked"),
    ];
    let whole = json("model", &[]);
    for (flags, call) in cases {
        assert!(
            has_call(&whole, call) && !has_call(&json(&format!("model {flags}"), &[]), call),
            "{flags}"
        );
    }
}

#[test]
fn the_diagram_has_each_crossing_and_closes_its_blocks() {
    let diagram = run("model --format mermaid", &[]).text();
    for arrow in [
        "caller->>system_server: [Binder]",
        "system_server-->>zygote: [Zygote socket]",
        "system_server-)app: [Binder, one-way]",
        "app->>app: [main-thread handler]",
    ] {
        assert!(diagram.contains(arrow), "no {arrow} in {diagram}");
    }
    let count =
        |word| diagram.lines().filter(|it| it.split_whitespace().next() == Some(word)).count();
    assert_eq!(count("alt") + count("opt"), count("end"));
}

#[test]
fn the_manual_is_current() {
    let page =
        fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/docs/reference/call-chain.md"));
    let is_current = page.unwrap() == run("model --format markdown", &[]).text();
    assert!(is_current, "run `amsa model -o docs/reference/call-chain.md`");
}

#[test]
fn the_model_has_every_call_of_the_documented_chain() {
    let Some(path) = shared("android/documented-chain.md") else { return };
    let (document, model) =
        (fs::read_to_string(path).unwrap(), run("model --format markdown", &[]).text());
    let quoted = document.split('`').skip(1).step_by(2);
    let calls = quoted
        .map(|it| it.trim_end_matches("()"))
        .filter(|it| !it.contains(' ') && !it.ends_with(".md"));
    let lacking: Vec<_> = calls.filter(|call| !model.contains(call)).collect();
    assert!(lacking.is_empty(), "the model lacks {lacking:?}");
}

#[test]
fn every_order_cites_the_function_that_guarantees_it() {
    let model = super::json("model", &[]);
    let orders = super::list(&model["orders"]);
    assert!(!orders.is_empty());
    for order in orders {
        assert!(super::text(&order["because"]).ends_with("`)"), "{order}");
    }
}
