//! Checks the trace config against Perfetto's own schema.

use amsa_fixtures::{Work, ms};
use assert_cmd::Command;
use serde_json::{Value, json};

use crate::support::path::cause_ms;
use crate::support::{NOTES, Run, amsa, prerequisites};

const PARSE: &str = "
import sys
from google.protobuf import json_format, text_format
from perfetto.protos.perfetto.trace.perfetto_trace_pb2 import TraceConfig
config = text_format.Parse(sys.stdin.read(), TraceConfig())
print(json_format.MessageToJson(config, preserving_proto_field_name=True))
";

#[test]
fn perfetto_parses_the_printed_config() {
    if !prerequisites::has_python_package("perfetto.protos.perfetto.trace.perfetto_trace_pb2") {
        return;
    }
    for (package, apps) in [(None, "*"), (Some(NOTES), NOTES)] {
        // It needs no adb.
        let text = Run::of(amsa().env("PATH", "").args(["record", "--print-config"]).args(package));
        let parsed = Run::of(Command::new("python3").args(["-c", PARSE]).write_stdin(text.text()));
        let config: Value = serde_json::from_str(&parsed.text()).unwrap();
        let sources = json!(super::column(&config["data_sources"], "config"));
        let names =
            ["linux.ftrace", "linux.process_stats", "android.packages_list", "linux.system_info"];
        assert_eq!(super::column(&sources, "name"), names);
        let ftrace = &sources[0]["ftrace_config"];
        assert_eq!(ftrace["atrace_apps"], json!([apps]));
        assert_eq!(
            ftrace["atrace_categories"],
            json!([
                "am", "wm", "view", "gfx", "dalvik", "res", "aidl", "bionic", "webview", "database"
            ])
        );
        let events = ftrace["ftrace_events"].as_array().unwrap();
        for event in [
            "sched/sched_waking",
            "sched/sched_wakeup",
            "cgroup/cgroup_attach_task",
            "power/cpu_frequency",
            "power/cpu_frequency_limits",
            "power/cpu_idle",
        ] {
            assert!(events.contains(&json!(event)), "{event}");
        }
        assert_eq!(config["duration_ms"], 10_000);
    }
}

#[test]
fn a_recent_device_shows_libraries_reclaim_and_kernel_functions_and_each_wake_up_once() {
    let mut device = super::handset(36);
    device.startup_work = vec![
        Work::LoadLibrary("libengine.so".to_owned(), ms(30)),
        Work::Reclaim(ms(20)),
        Work::BlockedInKernel {
            function: "vm_mmap_pgoff".to_owned(),
            length: ms(10),
            by: Some("android.bg".to_owned()),
        },
    ];
    let Some(bench) = super::recorded_quickly(device, "-n 1") else { return };
    let path = bench.json("analyze recording", 0)["launches"][0]["critical_path"].take();
    let causes = ["native_libraries", "low_memory", "system_memory_map"];
    let shown = causes.map(|id| (cause_ms(&path, id) + 5) / 10);
    assert_eq!(shown, [3, 2, 1], "{path}");

    if !prerequisites::has_python_package("perfetto.protos.perfetto.trace.perfetto_trace_pb2") {
        return;
    }
    let sent = bench.server.handset().trace_config.clone();
    let parsed = Run::of(Command::new("python3").args(["-c", PARSE]).write_stdin(sent)).text();
    assert!(parsed.contains("cpufreq_period_ms") && !parsed.contains("sched_wakeup\""), "{parsed}");
}

#[test]
fn perfetto_parses_the_request_for_samples() {
    if !prerequisites::has_python_package("perfetto.protos.perfetto.trace.perfetto_trace_pb2") {
        return;
    }
    let text =
        Run::of(amsa().args(["record", "--print-config", "--sample", "--composables", NOTES]))
            .text();
    let parsed = Run::of(Command::new("python3").args(["-c", PARSE]).write_stdin(text)).text();
    let config: Value = serde_json::from_str(&parsed).unwrap();
    let names = [NOTES, "zygote", "zygote64", "usap32", "usap64", "<pre-initialized>"];
    let expected = json!({"name": "linux.perf", "target_buffer": 2, "perf_event_config": {
        "timebase": {"frequency": "100"},
        "callstack_sampling": {"scope": {"target_cmdline": names}},
    }});
    assert_eq!(config["data_sources"][4]["config"], expected);
    assert_eq!(config["data_sources"][5]["config"]["name"], "track_event");
    assert_eq!(super::column(&config["buffers"], "size_kb").len(), 3);
}
