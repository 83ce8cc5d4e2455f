//! Builds the trace config: everything that the analysis reads, and the CPUs' idle states and limits.

use std::time::Duration;

use crate::record::PackageName;

/// The atrace categories of the framework and the runtime.
pub(super) const CATEGORIES: [&str; 7] = ["am", "wm", "view", "gfx", "dalvik", "res", "aidl"];

/// atrace can turn on kernel events only in these groups, which hold more than is needed.
pub(super) const KERNEL_CATEGORIES: [&str; 4] = ["sched", "binder_driver", "freq", "idle"];

const KERNEL_EVENTS: [&str; 12] = [
    "sched/sched_switch",
    "sched/sched_waking",
    "sched/sched_wakeup_new",
    "sched/sched_blocked_reason",
    "task/task_newtask",
    "task/task_rename",
    "binder/binder_transaction",
    "binder/binder_transaction_received",
    "cgroup/cgroup_attach_task",
    "power/cpu_frequency",
    "power/cpu_frequency_limits",
    "power/cpu_idle",
];

/// This has less information than `sched_waking`, which user builds deny before API 31.
const PLAIN_WAKEUP: &str = "sched/sched_wakeup";
const FIRST_LEVEL_WITH_WAKING: u32 = 31;

/// The kernel reports a frequency only when it changes, so a constant one must be polled.
const POLLED_FREQUENCIES: &str = r#"data_sources {
  config {
    name: "linux.sys_stats"
    target_buffer: 1
    sys_stats_config {
      cpufreq_period_ms: 500
    }
  }
}
"#;
const FIRST_LEVEL_THAT_POLLS: u32 = 34;

/// Macrobenchmark has the same minimum, although the config's fields exist from API 31.
pub(crate) const FIRST_LEVEL_THAT_SAMPLES: u32 = 33;

/// Samples have a buffer of their own, so that they cannot crowd out the launch.
fn stack_samples(package: &PackageName, hertz: u32) -> String {
    format!(
        r#"buffers {{
  size_kb: 32768
  fill_policy: DISCARD
}}
data_sources {{
  config {{
    name: "linux.perf"
    target_buffer: 2
    perf_event_config {{
      timebase {{
        frequency: {hertz}
      }}
      callstack_sampling {{
        scope {{
          target_cmdline: "{package}"
        }}
      }}
    }}
  }}
}}
"#
    )
}

/// The size of each CPU's buffer.
pub(super) const KERNEL_BUFFER_KB: u32 = 8192;

/// Returns a Perfetto `TraceConfig` as text. Without a package, it traces every app.
///
/// A device rejects a field that it does not know, so without an API level this uses only the
/// fields of Android 10. The service always writes the build and the clocks.
pub(crate) fn trace_config(
    package: Option<&PackageName>,
    api_level: Option<u32>,
    longest: Duration,
    sample_hertz: Option<u32>,
) -> String {
    let list = |field: &str, values: &[&str]| -> String {
        values.iter().map(|value| format!("      {field}: \"{value}\"\n")).collect()
    };
    let is_from = |first| api_level.is_some_and(|level| level >= first);
    let wakeup: &[_] = if is_from(FIRST_LEVEL_WITH_WAKING) { &[] } else { &[PLAIN_WAKEUP] };
    let events = list("ftrace_events", &[&KERNEL_EVENTS, wakeup].concat());
    let polled = if is_from(FIRST_LEVEL_THAT_POLLS) { POLLED_FREQUENCIES } else { "" };
    let categories = list("atrace_categories", &CATEGORIES);
    let apps = list("atrace_apps", &[package.map_or("*", PackageName::as_str)]);
    let samples = package.zip(sample_hertz).map(|(package, hertz)| stack_samples(package, hertz));
    let samples = samples.unwrap_or_default();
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
data_sources {{
  config {{
    name: "linux.system_info"
    target_buffer: 1
  }}
}}
{polled}{samples}duration_ms: {millis}
"#
    )
}
