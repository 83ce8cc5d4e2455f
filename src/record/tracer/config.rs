//! Builds the trace config: everything that the analysis reads, and the CPUs' idle states and limits.

use std::time::Duration;

use crate::input::manifest::{Device, RecordingOptions};
use crate::record::PackageName;

/// The atrace categories of the framework and the runtime.
pub(super) const CATEGORIES: [&str; 10] =
    ["am", "wm", "view", "gfx", "dalvik", "res", "aidl", "bionic", "webview", "database"];

/// atrace can turn on kernel events only in these groups, which hold more than is needed.
pub(super) const KERNEL_CATEGORIES: [&str; 5] =
    ["sched", "binder_driver", "freq", "idle", "memreclaim"];

const KERNEL_EVENTS: [&str; 14] = [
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
    "vmscan/mm_vmscan_direct_reclaim_begin",
    "vmscan/mm_vmscan_direct_reclaim_end",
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

/// The names that an app's process has before it takes its own. The sampler reads a name only when
/// it first meets a process, and ignores that process from then on unless the name is in its scope.
const EARLY_NAMES: [&str; 5] = ["zygote", "zygote64", "usap32", "usap64", "<pre-initialized>"];

/// Compose writes its composables through Perfetto's SDK, and not through atrace.
const COMPOSABLES: &str = r#"data_sources {
  config {
    name: "track_event"
    target_buffer: 0
  }
}
"#;
pub(crate) const FIRST_LEVEL_THAT_TRACES_COMPOSABLES: u32 = 30;

/// From Android 16, init hands the tracer the kernel's symbols even on a user build.
fn has_kernel_symbols(device: &Device) -> bool {
    let is_debug_build = matches!(device.build_type.as_deref(), Some("userdebug" | "eng"));
    device.api_level >= if is_debug_build { 31 } else { 36 }
}

/// Samples have a buffer of their own, so that they cannot crowd out the launch.
///
/// `remote_descriptor_timeout_ms` keeps its short default. On a user build Zygote is never accepted,
/// and until its timeout, its samples block the queue that the app's samples share.
fn stack_samples(package: &PackageName, hertz: u32) -> String {
    let names = [package.as_str()].into_iter().chain(EARLY_NAMES);
    let scope: String = names.map(|it| format!("          target_cmdline: \"{it}\"\n")).collect();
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
{scope}        }}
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
/// A device rejects a field that it does not know, so without a device this uses only the
/// fields of Android 10. The service always writes the build and the clocks.
pub(crate) fn trace_config(
    package: Option<&PackageName>,
    device: Option<&Device>,
    longest: Duration,
    options: &RecordingOptions,
) -> String {
    let list = |field: &str, values: &[&str]| -> String {
        values.iter().map(|value| format!("      {field}: \"{value}\"\n")).collect()
    };
    let is_from = |first| device.is_some_and(|it| it.api_level >= first);
    let wakeup: &[_] = if is_from(FIRST_LEVEL_WITH_WAKING) { &[] } else { &[PLAIN_WAKEUP] };
    let events = list("ftrace_events", &[&KERNEL_EVENTS, wakeup].concat());
    let polled = if is_from(FIRST_LEVEL_THAT_POLLS) { POLLED_FREQUENCIES } else { "" };
    let categories = list("atrace_categories", &CATEGORIES);
    let apps = list("atrace_apps", &[package.map_or("*", PackageName::as_str)]);
    let samples =
        package.zip(options.sample_hertz).map(|(package, hertz)| stack_samples(package, hertz));
    let samples = samples.unwrap_or_default();
    let composables = if options.composables { COMPOSABLES } else { "" };
    let symbols =
        if device.is_some_and(has_kernel_symbols) { "      symbolize_ksyms: true\n" } else { "" };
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
{events}{categories}{apps}{symbols}      buffer_size_kb: {KERNEL_BUFFER_KB}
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
{polled}{samples}{composables}duration_ms: {millis}
"#
    )
}
