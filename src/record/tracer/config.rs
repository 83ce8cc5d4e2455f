//! What a trace is to hold: all that the analysis reads, and nothing else.

use std::time::Duration;

use crate::record::Package;

/// Those of the framework and the runtime.
pub(super) const CATEGORIES: [&str; 7] = ["am", "wm", "view", "gfx", "dalvik", "res", "aidl"];

/// atrace can turn on kernel events only in these groups, which hold more than is needed.
pub(super) const KERNEL_CATEGORIES: [&str; 2] = ["sched", "binder_driver"];

const KERNEL_EVENTS: [&str; 8] = [
    "sched/sched_switch",
    "sched/sched_waking",
    "sched/sched_wakeup_new",
    "sched/sched_blocked_reason",
    "task/task_newtask",
    "task/task_rename",
    "binder/binder_transaction",
    "binder/binder_transaction_received",
];

/// For each CPU.
pub(super) const KERNEL_BUFFER_KB: u32 = 8192;

/// A Perfetto `TraceConfig` as text. Without a package, it takes the sections of every app.
///
/// A device rejects a field that it does not know, so this has only those of Android 10. The build
/// and the clocks need none: the tracing service writes them unasked.
pub(crate) fn trace_config(package: Option<&Package>, longest: Duration) -> String {
    let list = |field: &str, values: &[&str]| -> String {
        values.iter().map(|value| format!("      {field}: \"{value}\"\n")).collect()
    };
    let events = list("ftrace_events", &KERNEL_EVENTS);
    let categories = list("atrace_categories", &CATEGORIES);
    let apps = list("atrace_apps", &[package.map_or("*", Package::as_str)]);
    let millis = longest.as_millis().min(u32::MAX.into());
    format!(
        r#"buffers {{
  size_kb: 65536
  fill_policy: DISCARD
}}
buffers {{
  size_kb: 4096
  fill_policy: DISCARD
}}
data_sources {{
  config {{
    name: "linux.ftrace"
    target_buffer: 0
    ftrace_config {{
{events}{categories}{apps}      buffer_size_kb: {KERNEL_BUFFER_KB}
      drain_period_ms: 250
    }}
  }}
}}
data_sources {{
  config {{
    name: "linux.process_stats"
    target_buffer: 1
    process_stats_config {{
      scan_all_processes_on_start: true
    }}
  }}
}}
data_sources {{
  config {{
    name: "android.packages_list"
    target_buffer: 1
  }}
}}
duration_ms: {millis}
"#
    )
}
