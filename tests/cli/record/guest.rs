//! Tests that amsa restores the device and keeps the finished runs, however a recording ends.

use std::fs;

use amsa_fixtures::adb::Fault;

use super::{Bench, assert_fails, column, handset};

fn faulty(api: u32, fault: Fault, command: &'static str, nth: usize) -> Option<Bench> {
    let mut device = handset(api);
    device.fault = Some((fault, command, nth));
    Bench::with(device)
}

#[track_caller]
fn assert_one_run_is_kept(bench: &Bench) {
    let names = |folder| {
        let entries = fs::read_dir(bench.folder().join(folder)).expect("it is there").flatten();
        let mut names: Vec<_> = entries.map(|entry| entry.file_name()).collect();
        names.sort();
        names
    };
    assert_eq!(names("."), ["manifest.json", "runs"]);
    assert_eq!(names("runs"), ["001"]);
    let analysis = bench.json("analyze recording", 0);
    assert_eq!(column(&analysis["launches"], "outcome"), ["displayed"]);
    assert_eq!(column(&analysis["notes"], "id"), ["incomplete_recording"]);
}

#[test]
fn a_call_that_hangs_times_out() {
    let cases = [
        (23, "am start", 3),
        (29, "am start", 3),
        (34, "perfetto", 2),
        (28, "atrace --async_start", 2),
    ];
    // The cases wait for their timeouts in parallel.
    std::thread::scope(|scope| {
        for (api, command, nth) in cases {
            let Some(bench) = faulty(api, Fault::Hang, command, nth) else { return };
            scope.spawn(move || {
                assert_fails(&bench.record("--timeout 4"), &[command, "timed out", "--timeout"]);
                bench.assert_clean();
                assert_one_run_is_kept(&bench);
            });
        }
    });
}

#[cfg(unix)]
#[test]
fn ctrl_c_stops_the_trace_and_keeps_what_is_finished() {
    use std::process::{Command, Stdio};

    for (api, signal) in [(23, "-INT"), (29, "-INT"), (34, "-TERM")] {
        let Some(bench) = faulty(api, Fault::Hang, "am start", 3) else { return };
        let mut child = bench.command("").stderr(Stdio::piped()).spawn().unwrap();
        while !bench.server.handset().has_struck {
            assert_eq!(child.try_wait().unwrap(), None);
            std::thread::sleep(std::time::Duration::from_millis(10));
        }
        assert_ne!(bench.server.handset().leftovers(), [""; 0]);
        assert_eq!(column(&bench.manifest()["runs"], "order"), [1], "it is written after each run");
        let kill = format!("kill {signal} {}", child.id());
        assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
        let ended = child.wait_with_output().unwrap();
        assert_eq!(ended.status.code(), Some(130));
        assert!(String::from_utf8_lossy(&ended.stderr).contains("Kept 1 finished run"));
        bench.assert_clean();
        assert_one_run_is_kept(&bench);
    }
}

#[cfg(unix)]
#[test]
fn ctrl_c_during_any_change_undoes_it() {
    use std::process::{Command, Stdio};

    use amsa_fixtures::adb::{Build, Handset};

    for command in ["pm grant", "am broadcast", "sleep", "setprop perf.drop_caches"] {
        let permissions = &["android.permission.CAMERA"];
        let mut device = Handset::new(34, Build { permissions, ..Build::of(super::NOTES) });
        device.fault = Some((Fault::Hang, command, 1));
        let Some(bench) = Bench::with(device) else { return };
        let mut child =
            bench.command("--compile verify --grant all").stderr(Stdio::null()).spawn().unwrap();
        while !bench.server.handset().has_struck {
            assert_eq!(child.try_wait().unwrap(), None, "{command}");
            std::thread::sleep(std::time::Duration::from_millis(10));
        }
        assert_ne!(bench.server.handset().leftovers(), [""; 0], "{command}");
        let kill = format!("kill -INT {}", child.id());
        assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
        assert_eq!(child.wait().unwrap().code(), Some(130), "{command}");
        bench.assert_clean();
    }
}

#[test]
fn a_pulled_cable_is_named_with_what_is_left_to_do() {
    for (api, command, nth, advice) in [
        (34, "am start", 3, "rm -f /data/misc/perfetto-traces/amsa-"),
        (34, "pull", 2, "setprop perf.drop_caches ''"),
        (34, "getprop perf.drop_caches", 4, "setprop perf.drop_caches ''"),
        (22, "am start", 3, "atrace -t 0 > /dev/null"),
        (29, "pull", 2, "setprop persist.traced.enable 0"),
        (23, "am start", 3, "atrace --async_stop"),
        // The old protocol reports no failure for this last call of a run.
        (23, "logcat", 6, "Kept 1"),
    ] {
        let Some(bench) = faulty(api, Fault::Unplug, command, nth) else { return };
        assert_fails(&bench.record(""), &["was disconnected", "cable", advice]);
        assert_one_run_is_kept(&bench);
    }
}

#[test]
fn someone_elses_trace_is_left_running() {
    for (api, fault) in [(23, None), (31, None), (34, Some((Fault::Hang, "perfetto", 1)))] {
        let mut device = handset(api);
        device.start_strangers_trace();
        device.fault = fault;
        let Some(bench) = Bench::with(device) else { return };
        let recorded = bench.record_quickly("-n 1 --timeout 4");
        match api {
            23 => assert_fails(&recorded, &["another trace", "wait"]),
            31 => assert!(recorded.text().contains("TTID")),
            _ => assert_fails(&recorded, &["timed out"]),
        }
        bench.assert_clean();
        assert!(bench.server.handset().has_strangers_trace());
    }
}

#[test]
fn a_trace_that_the_shell_may_not_remove_is_named_once() {
    let mut device = handset(29);
    device.denied = vec!["rm"];
    let Some(bench) = Bench::with(device) else { return };
    let recorded = bench.record_quickly("-n 2");
    assert_eq!((recorded.code, recorded.stderr.matches("rm -f").count()), (Some(0), 1));
    assert_eq!(
        bench.server.handset().leftovers(),
        ["/data/misc/perfetto-traces/amsa.perfetto-trace"]
    );
}

#[test]
fn a_recording_is_never_overwritten() {
    let Some(bench) = Bench::with(handset(34)) else { return };
    fs::create_dir(bench.folder()).unwrap();
    bench.record_quickly("-n 1").text();
    let (manifest, sent) = (bench.manifest(), bench.server.handset().commands.len());
    assert_fails(&bench.record_quickly("-n 1"), &["already exists", "-o"]);
    assert_eq!((bench.manifest(), bench.server.handset().commands.len()), (manifest, sent));
}
