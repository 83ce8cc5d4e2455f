//! Tests the main thread's states and binder calls during a launch.

use amsa_fixtures::{FtraceText, Perfetto};
use serde_json::{Value, json};

use crate::support::{analyze, analyze_recording, every_start_type};

#[test]
fn states_and_calls_are_exact_in_every_form() {
    // Each of these levels has a kernel with its own code for a preempted thread.
    for api in [25, 28, 34] {
        let recording = every_start_type(api).record();
        let ordinary = Perfetto { compact_sched: false, ..Perfetto::default() };
        let wakeups = FtraceText { sched_waking: false, ..FtraceText::default() };
        let forms = [
            ("compact events", Perfetto::default().write(&recording)),
            ("ordinary events", ordinary.write(&recording)),
            ("text", FtraceText::default().write(&recording).into_bytes()),
            ("text with only sched_wakeup", wakeups.write(&recording).into_bytes()),
        ];
        for (form, capture) in forms {
            let case = format!("API {api}, {form}");
            let analysis = analyze(capture).about(&case);
            analysis.assert_launches(&recording.launches);
            for (launch, truth) in analysis.launches().iter().zip(&recording.launches) {
                let (states, binder) = (truth.main_thread.unwrap(), truth.binder.unwrap());
                for (pointer, real) in [
                    ("/main_thread/running_ns", states.running),
                    ("/main_thread/runnable_ns", states.runnable),
                    ("/main_thread/sleeping_ns", states.sleeping),
                    ("/main_thread/uninterruptible_ns", states.uninterruptible),
                    ("/binder/calls", binder.calls),
                    ("/binder/duration_ns", binder.duration),
                ] {
                    let start_type = truth.start_type.name();
                    let found = launch.pointer(pointer);
                    assert_eq!(found, Some(&json!(real)), "{case}, {start_type}: {pointer}");
                }
            }
        }
    }
}

#[test]
fn without_kernel_events_they_are_null_rather_than_zero() {
    let analysis = analyze_recording(&every_start_type(34).record().without_kernel_events());
    assert_eq!(analysis.launches()[0]["main_thread"], Value::Null);
    assert_eq!(analysis.launches()[0]["binder"], Value::Null);
}
