//! Each kind of work or wait gets its own cause, owner and finding.

use amsa_fixtures::Work::{BinderCall, ContendedCall, Preempted, Run, Sleep, WaitForIo};
use amsa_fixtures::{Cpu, Device, FtraceText, Launch, Perfetto, Recording, Work, ms};
use serde_json::Value;

use crate::support::path::{cause, cause_ms, cold_start_with};
use crate::support::{NOTES, analyze, analyze_recording, list};

fn launch_of(recording: &Recording) -> Value {
    analyze_recording(recording).launches()[0].clone()
}

fn finding<'a>(launch: &'a Value, id: &str) -> Option<&'a Value> {
    list(&launch["findings"]).iter().find(|finding| finding["id"] == id)
}

fn busy(name: &str) -> Work {
    Work::section(name, [Run(ms(100))])
}

fn blocked(function: &str, by: Option<&str>) -> Work {
    let (function, by) = (function.to_owned(), by.map(str::to_owned));
    Work::section("Map", [Work::BlockedInKernel { function, length: ms(100), by }])
}

/// Asserts that the cause gained the planted 100 ms and nothing else.
#[track_caller]
fn assert_planted(path: &Value, id: &str, owner: &str) {
    let usual = cause_ms(&launch_of(&cold_start_with([]))["critical_path"], id);
    assert!((99..=102).contains(&(cause_ms(path, id) - usual)), "{id} in {}", path["causes"]);
    assert_eq!(cause(path, id).expect("the cause is on the path")["owner"], owner, "{id}");
    assert_eq!(cause(path, "unknown"), None, "{id}");
}

#[test]
fn work_on_the_main_thread() {
    let within = |name, work| Work::section(name, [work]);
    for (id, owner, work) in [
        ("app_code", "app", busy("Sdk.init")),
        ("class_loading", "app", within("inflate", busy("VerifyClass com.example.A"))),
        ("dex_loading", "app", busy("OpenDexFilesFromOat(/data/app/base.apk)")),
        ("native_libraries", "app", busy("dlopen: libnotes.so")),
        ("inflation", "app", within("inflate", busy("com.example.NoteView"))),
        ("resources", "app", within("inflate", busy("Decoding 48x48 bitmap"))),
        ("composition", "app", within("measure", busy("Compose:recompose"))),
        ("layout", "app", busy("AndroidOwner:measureAndLayout")),
        ("drawing", "app", busy("Record View#draw()")),
        ("gc", "app", within("GC: Wait For Completion Alloc", Sleep(ms(100)))),
        ("sleep", "app", within("inflate", Sleep(ms(100)))),
        ("disk", "app", within("inflate", WaitForIo(ms(100)))),
        ("binder", "app", within("inflate", BinderCall(ms(100)))),
        ("cpu", "device", within("inflate", Preempted(ms(100)))),
        ("lock", "app", Work::wait_for_monitor("holder", [Sleep(ms(100))])),
        ("worker_threads", "app", Work::on_worker("loader", [busy("Load")])),
        ("outside_wait", "app", Work::on_worker("http", [Sleep(ms(100))])),
        ("system_lock", "platform", ContendedCall { wait: ms(100), run: ms(1) }),
        ("kernel", "platform", blocked("flush_work", None)),
    ] {
        let launch = launch_of(&cold_start_with([work]));
        assert_planted(&launch["critical_path"], id, owner);
        assert!(list(&launch["findings"]).iter().any(|it| it["cause"] == id), "{id}");
    }
}

#[test]
fn a_wait_for_the_render_thread_gets_the_cause_of_its_work() {
    let surface =
        Work::section("setSurface", [Work::section("dequeueBuffer", [BinderCall(ms(100))])]);
    let cold = || Launch::cold(NOTES);
    for (id, owner, launch) in [
        ("surface_setup", "platform", cold().before_render([surface])),
        ("shaders", "app", cold().on_render([busy("shader_compile")])),
        ("rendering", "app", cold().on_render([busy("flush commands")])),
        ("gpu", "device", cold().on_render([Sleep(ms(100))])),
    ] {
        let launch = launch_of(&Device::new(34).launch(launch).record());
        assert_planted(&launch["critical_path"], id, owner);
        let mentions_shaders = launch["findings"].to_string().contains("shader");
        assert_eq!(mentions_shaders, id == "shaders");
    }
}

#[test]
fn direct_reclaim_is_low_memory_in_the_app_and_in_a_service_that_it_calls() {
    let reclaim = Work::Reclaim(ms(100));
    for work in [
        reclaim.clone(),
        Work::on_worker("loader", [reclaim.clone()]),
        Work::ServedCall(vec![reclaim]),
    ] {
        let recording = cold_start_with([work]);
        for capture in
            [Perfetto::default().write(&recording), FtraceText::default().write(&recording).into()]
        {
            assert_planted(
                &analyze(capture).launches()[0]["critical_path"],
                "low_memory",
                "device",
            );
        }
    }
}

#[test]
fn a_kernel_function_is_named_where_the_trace_names_it() {
    for (function, by, id, owner) in [
        ("vm_mmap_pgoff", Some("android.bg"), "system_memory_map", "platform"),
        ("shrink_node", None, "low_memory", "device"),
        ("filemap_fault", None, "disk", "app"),
        ("flush_work", None, "kernel", "platform"),
    ] {
        // The recorder gives the first function's number to the second.
        let first = Work::BlockedInKernel { function: "msleep".to_owned(), length: 1000, by: None };
        let recording = cold_start_with([first, Run(ms(150)), blocked(function, by)]);
        let symbolised = Perfetto { kernel_symbols: true, ..Perfetto::default() };
        for capture in
            [symbolised.write(&recording), FtraceText::default().write(&recording).into()]
        {
            let path = analyze(capture).launches()[0]["critical_path"].clone();
            assert_planted(&path, id, owner);
            let place = cause(&path, id).unwrap()["places"][0]["name"].as_str().unwrap();
            assert!(place.starts_with(&format!("`Map` → `{function}`")), "{place}");
        }
    }
}

#[test]
fn a_timer_that_interrupts_another_thread_is_not_that_threads_work() {
    for (thread, in_app) in [("Jit thread pool", true), ("sensors", false)] {
        let sleep = Work::SleepInterrupting { length: ms(100), thread: thread.to_owned(), in_app };
        let recording = cold_start_with([Work::section("Sdk.init", [sleep])]);
        for (interrupt_flags, id) in [(true, "sleep"), (false, "outside_wait")] {
            let capture = Perfetto { interrupt_flags, ..Perfetto::default() }.write(&recording);
            assert_planted(&analyze(capture).launches()[0]["critical_path"], id, "app");
        }
    }
}

#[test]
fn idle_time_is_the_apps_but_is_no_finding() {
    let launch = Launch::cold(NOTES).fully_drawn_after(ms(300)).stray_wakeup();
    let launch = launch_of(&Device::new(34).launch(launch).record());
    assert!((299..=303).contains(&cause_ms(&launch["to_fully_drawn"], "idle")));
    assert_eq!(cause(&launch["to_fully_drawn"], "idle").unwrap()["owner"], "app");
    assert!(list(&launch["findings"]).iter().all(|it| it["cost_ns"].as_u64() < Some(ms(200))));
}

#[test]
fn work_off_the_critical_path_costs_nothing() {
    let beside = [Work::section("Background concurrent mark compact GC", [Run(ms(30))])];
    let launch = Launch::cold(NOTES).fully_drawn_after_work("HeapTaskDaemon", beside, false);
    let launch = launch_of(&Device::new(34).launch(launch).record());
    assert_eq!(finding(&launch, "gc_activity").unwrap()["cost_ns"], 0);
}

#[test]
fn contention_inside_a_binder_server() {
    let cost = |wait| {
        let launch = launch_of(&cold_start_with([ContendedCall { wait: ms(wait), run: ms(9) }]));
        finding(&launch, "binder_server_contention")
            .map(|it| it["cost_ns"].as_u64().unwrap() / ms(1))
    };
    assert!(matches!((cost(1), cost(12)), (None, Some(11..=12))), "{:?}", cost(12));
}

#[test]
fn the_sizes_of_the_code_files_show_whether_the_app_is_compiled() {
    let launch = |files: &[(&str, u64)]| {
        let mapped = files.iter().map(|(file, size)| {
            Work::section(
                &format!("madvising /data/app/{NOTES}-1/oat/{file} size={size}"),
                [Run(1000)],
            )
        });
        launch_of(&cold_start_with(Vec::from_iter(mapped)))
    };
    let (bytecode, small, large) =
        (("base.vdex", 5_000_000), ("base.odex", 90_000), ("base.odex", 4_000_000));
    for (files, compiled) in [
        (&[bytecode, small][..], Some(false)),
        (&[bytecode, large, ("base.art", 500_000)], Some(true)),
        (&[("base.vdex", 70_000), small], None),
        (&[], None),
    ] {
        let launch = launch(files);
        assert_eq!(launch["compiled"].as_bool(), compiled, "{files:?}");
        assert_eq!(finding(&launch, "no_baseline_profile").is_some(), compiled == Some(false));
        let advice = cause(&launch["critical_path"], "app_code").unwrap()["advice"].to_string();
        assert_eq!(advice.contains("Baseline Profile"), compiled == Some(false));
    }
}

#[test]
fn a_cpu_capped_at_a_low_frequency() {
    let held_at = |khz| cold_start_with([]).with_cpus(&[Cpu { top_khz: 2_000_000, khz }]);
    let polled = Perfetto { polled_frequencies: true, ..Perfetto::default() };
    type Writer<'a> = &'a dyn Fn(&Recording) -> Vec<u8>;
    let writers: [Writer<'_>; 3] =
        [&|it| Perfetto::default().write(it), &|it| polled.write(it), &|it| {
            FtraceText::default().write(it).into()
        }];
    for write in writers {
        let launch = |khz| analyze(write(&held_at(khz))).launches()[0].clone();
        assert_eq!(finding(&launch(1_800_000), "low_cpu_frequency"), None);
        let slow = launch(500_000);
        let running = list(&slow["critical_path"]["threads"]).iter();
        let running: u64 = running.map(|it| it["running_ns"].as_u64().unwrap()).sum();
        let cost = finding(&slow, "low_cpu_frequency").unwrap()["cost_ns"].as_u64().unwrap();
        assert!(cost.abs_diff(running * 3 / 4) < 1000, "{cost} of {running}");
    }
}

#[test]
fn work_on_the_small_cores() {
    let core = |top_khz| Cpu { top_khz, khz: top_khz };
    let usual = cold_start_with([busy("Sdk.init"), busy("Sdk.init")]);
    let busiest = usual.events[usual.find_slice("Sdk.init").unwrap().0].cpu as usize;
    for is_small in [true, false] {
        let cores = std::array::from_fn::<_, 8, _>(|at| {
            core(if (at == busiest) == is_small { 1_000_000 } else { 3_000_000 })
        });
        let launch = launch_of(&usual.clone().with_cpus(&cores));
        assert_eq!(finding(&launch, "small_cores").is_some(), is_small);
    }
}
