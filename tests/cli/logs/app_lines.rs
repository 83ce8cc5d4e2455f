//! These tests check what the lines of a launched process add to its launch.

use serde_json::{Value, json};

use super::written::*;
use crate::support::{Run, Scratch, amsa, analyze};

const LOCK: &str = "g.example.notes: Long monitor contention with owner disk (1) io (4150) at void \
    org.example.notes.Store.load(int)(Store.kt:41) waiters=0 in void org.example.notes.Store.get() for";
const CHECK_JNI: &str = "g.example.notes: Late-enabling -Xcheck:jni";

/// A cold start of 3 s, with these lines of its main thread.
fn slow(lines: &[(u32, &str)]) -> Vec<Line> {
    let mut all = vec![tap(0), fork(20, APP), displayed(3000, "Main", "3s0ms")];
    all.extend(lines.iter().map(|&(millis, text)| line(millis, APP, text)));
    all.sort_by_key(|line| line.0);
    all
}

fn launch_in(log: impl AsRef<[u8]>) -> Value {
    analyze(log).launches()[0].clone()
}

fn each(list: &Value, of: impl Fn(&Value) -> Value) -> Value {
    list.as_array().expect("a list").iter().map(of).collect()
}

/// Each fix's id, milliseconds and methods.
pub fn fixes(launch: &Value) -> Value {
    each(&launch["fixes"], |fix| {
        json!([fix["id"], fix["duration_ns"].as_i64().map(|ns| ns / 1_000_000), fix["methods"]])
    })
}

pub fn observation(launch: &Value, id: &str) -> String {
    let mut all = launch["observations"].as_array().expect("a list").iter();
    all.find(|it| it["id"] == id).map(Value::to_string).unwrap_or_default()
}

#[test]
fn each_spelling_of_a_delay_on_the_main_thread_is_a_fix() {
    let lock = format!("{LOCK} 1.250s");
    for (text, id, millis, method) in [
        (&*lock, "lock_holder", 1250, "org.example.notes.Store.load"),
        (
            "art: Long monitor contention event with owner method=void a.B.c() from B.java:5 waiters=1 for 172ms",
            "lock_holder",
            172,
            "a.B.c",
        ),
        (
            "art: Long monitor contention with owner io (7) waiters=0 in void a.B.c() for 200ms",
            "lock_holder",
            200,
            "",
        ),
        (
            "art: Verification of void a.B.<init>(int) took 183.711ms (21.77 bytecodes/s) (7B arena alloc)",
            "class_loading",
            183,
            "a.B.<init>",
        ),
        (
            "art: Verification of byte[] a.B.c(int, int) took 239.371ms",
            "class_loading",
            239,
            "a.B.c",
        ),
        (
            "art: WaitForGcToComplete blocked Alloc on Background for 47.131ms",
            "garbage_collection",
            47,
            "",
        ),
        (
            "art: WaitForGcToComplete blocked for 52.5ms for cause Alloc",
            "garbage_collection",
            52,
            "",
        ),
        (
            "art: Explicit concurrent copying GC freed 5(3KB) objects, 49% free, 4MB/9MB, paused 676us total 62.4ms",
            "garbage_collection",
            62,
            "",
        ),
        (
            "dalvikvm: GC_FOR_ALLOC freed 7K, 30% free 19K/27K, paused 81ms, total 82ms",
            "garbage_collection",
            82,
            "",
        ),
        (
            "Looper: Slow dispatch took 927ms main h=android.os.Handler c=a.B$1@40b6d8f m=0",
            "look_inside",
            927,
            "a.B$1",
        ),
        (
            "Activity: Slow Operation: Activity org.example.notes/.Main onCreate took 900ms",
            "look_inside",
            900,
            "org.example.notes.Main.onCreate",
        ),
        (
            "Quality: ActivityThread: callApplicationOnCreate delay 307 org.example.notes 4100",
            "look_inside",
            307,
            "",
        ),
    ] {
        let launch = launch_in(threadtime(&slow(&[(2000, text)])));
        let methods = Vec::from_iter(Some(method).filter(|it| !it.is_empty()));
        assert_eq!(fixes(&launch), json!([[id, millis, methods]]), "{text}");
        assert_eq!(launch["fixes"][0]["ttid_saving_ns"], Value::Null);
    }
}

#[test]
fn a_delay_of_another_thread_or_of_the_platform_is_only_an_observation() {
    let lock = format!("{LOCK} 640ms");
    let collection = "art: Background GC freed 5KB, 4MB/9MB, paused 20ms,21ms total 900ms";
    for (text, id, shown) in [
        (&*lock, "lock_contention", "other threads"),
        (collection, "gc", ": 41 ms"),
        ("HWUI: Davey! duration=1095ms; Flags=1", "slow_frames", "1095 ms"),
        ("Choreographer: Skipped 48 frames!  The application", "skipped_frames", ": 48 (line 3)"),
        (
            "Looper: Slow dispatch took 700ms main h=android.app.ActivityThread$H c=null m=110",
            "slow_messages",
            "700 ms",
        ),
    ] {
        let log = threadtime(&slow(&[(2000, text)])).replace("4100  4100", "4100  4133");
        let launch = launch_in(log);
        assert_eq!(fixes(&launch), json!([]), "{text}");
        assert!(observation(&launch, id).contains(shown), "{}", launch["observations"]);
    }
}

#[test]
fn only_believable_delays_of_this_process_in_this_launch_count() {
    let (real, early, huge) =
        (format!("{LOCK} 640ms"), format!("{LOCK} 2.5s"), format!("{LOCK} 18446744073.707s"));
    let mut lines = slow(&[(900, &early), (1000, &huge), (3100, &real)]);
    lines.insert(4, line(2000, APP + 1, &real));
    lines.extend([fork(3500, APP), line(3510, APP, CHECK_JNI)]);
    let launch = launch_in(threadtime(&lines));
    assert_eq!(fixes(&launch), json!([]));
    assert!(!launch.to_string().contains("18446744073"));
}

#[test]
fn a_verification_inside_another_counts_once() {
    let inner = (1900, "art: Verification of void a.In.run() took 200ms");
    let outer = (2000, "art: Verification of void a.Out.run() took 500ms");
    let launch = launch_in(threadtime(&slow(&[inner, outer])));
    assert_eq!(fixes(&launch), json!([["class_loading", 500, ["a.Out.run", "a.In.run"]]]));
}

#[test]
fn strict_mode_names_the_apps_frame_and_gives_no_time() {
    let launch = launch_in(threadtime(&slow(&[
        (
            900,
            "StrictMode: StrictMode policy violation; ~duration=335 ms: android.os.strictmode.DiskReadViolation",
        ),
        (900, "StrictMode: \tat java.io.File.exists(File.java:8)"),
        (900, "StrictMode: \tat org.example.notes.Store.open(Store.kt:9)"),
    ])));
    assert_eq!(fixes(&launch), json!([["main_thread_io", null, ["org.example.notes.Store.open"]]]));
}

#[test]
fn the_longest_silence_has_the_lines_on_either_side() {
    let launch =
        launch_in(threadtime(&slow(&[(100, "A: one"), (400, "B: two"), (2600, "C: three")])));
    assert!(observation(&launch, "silence").contains("2200 ms"));
    assert_eq!(launch["observations"][0]["quotes"], json!(["line 4: B: two", "line 5: C: three"]));
    assert_ne!(observation(&launch_in(threadtime(&slow(&[]))), "no_app_lines"), "");
}

#[test]
fn a_library_that_starts_on_the_main_thread_is_a_fix_unless_it_must_stay() {
    let launch = launch_in(threadtime(&slow(&[
        (100, "WM-WrkMgrInitializer: up"),
        (200, "ProfileInstaller: up"),
    ])));
    assert_eq!(each(&launch["fixes"], |it| it["library"].clone()), json!(["WorkManager"]));
    assert_eq!(each(&launch["libraries"], |it| it["duration_ns"].clone()), json!([null, null]));
}

#[test]
fn a_framework_and_its_debug_build_are_recognised_just_after_the_launch_too() {
    for (text, framework, title) in [
        (
            "ResourceExtractor: Extracted baseline resource assets/flutter_assets/kernel_blob.bin",
            "Flutter",
            "is a debug build of Flutter",
        ),
        (
            "flutter: The Dart VM service is listening on a port",
            "Flutter",
            "is probably a debug build of Flutter",
        ),
        (
            "ReactNativeJS: Running application \"a\" with appParams: {}. __DEV__ === true, and",
            "React Native",
            "is a debug build of React Native",
        ),
        (
            "Unity: Built from 'a' branch, Version '1', Build type 'Development', CPU 'x'",
            "Unity",
            "is a debug build of Unity",
        ),
        (
            "monodroid-debug: Trying to initialize the debugger with options: a",
            ".NET MAUI",
            "is a debug build of .NET MAUI",
        ),
        (
            "nativeloader: Load /data/app/a/lib/arm64/libflutter.so using ns clns-4: ok",
            "Flutter",
            "is probably a debug build of the app",
        ),
    ] {
        let launch = launch_in(threadtime(&slow(&[(30, CHECK_JNI), (3400, text)])));
        assert_eq!(fixes(&launch), json!([["debuggable_build", null, []]]), "{text}");
        assert_eq!(launch["framework"], framework);
        assert!(launch["fixes"][0]["title"].to_string().contains(title), "{text}");
        assert_eq!(launch["basis"]["debuggable"]["trust"], "guessed");
    }
}

#[test]
fn formats_without_threads_or_times_give_less() {
    let lines = slow(&[(30, CHECK_JNI), (2000, &format!("{LOCK} 640ms"))]);
    let brief = lines
        .iter()
        .map(|(_, pid, text)| format!("I/{}\n", text.replacen(": ", &format!("({pid}): "), 1)));
    let launch = launch_in(String::from_iter(brief));
    assert_eq!(fixes(&launch), json!([["debuggable_build", null, []]]));
    assert!(observation(&launch, "lock_contention").contains("does not name"));
    assert_eq!(observation(&launch, "silence"), "");
}

#[test]
fn the_process_is_found_by_its_tag_and_in_a_far_block_of_another_buffer() {
    let lock = line(
        2000,
        APP,
        &format!("{LOCK} 640ms").replacen("g.example.notes", "org.example.notes", 1),
    );
    let noise = |from: u32| {
        (from..from + 9000).map(|millis| line(millis, 77, &format!("Noise: {:80}.", "")))
    };
    let log = threadtime(&[vec![displayed(3000, "Main", "3s0ms")], noise(4000).collect()].concat())
        + "--------- beginning of main\n"
        + &threadtime(&[vec![lock], noise(2001).collect()].concat());
    let launch = launch_in(log);
    assert_eq!(fixes(&launch), json!([["lock_holder", 640, ["org.example.notes.Store.load"]]]));
    assert!(launch["fixes"][0]["action"].to_string().contains("line 9003"));
}

#[test]
fn fast_launches_of_a_debug_build_get_one_warning() {
    let run = |at: u32, pid| {
        [
            tap(at),
            fork(at + 20, pid),
            line(at + 30, pid, CHECK_JNI),
            displayed(at + 500, "Main", "500ms"),
        ]
    };
    let scratch = Scratch::new();
    let log = scratch.file("log", threadtime(&[run(0, APP), run(20_000, APP + 1)].concat()));
    let text = Run::of(amsa().arg("analyze").arg(log)).stdout;
    assert_eq!(text.matches("debug build").count(), 1, "{text}");
    assert!(!text.contains("silence"), "{text}");
}

#[test]
fn an_apps_own_log_has_phases_and_no_duration() {
    let callback = |millis, name: &str, rest: &str| {
        line(millis, APP, &format!("wm_on_{name}_called: [7,org.example.notes.Main,reason{rest}]"))
    };
    for (is_new, stated, phases) in [
        (
            true,
            ",80",
            json!([
                ["runtime_init_to_bind_application", 320],
                ["activity_create", 80],
                ["activity_start", 12]
            ]),
        ),
        (true, "", json!([["runtime_init_to_activity_create", 400], ["activity_start", 12]])),
        (false, ",80", json!([["activity_create", 80], ["activity_start", 12]])),
        (false, "", json!([["activity_start", 12]])),
    ] {
        let first = line(100, APP, if is_new { CHECK_JNI } else { "Feed: idle" });
        let launch = launch_in(threadtime(&[
            first,
            callback(500, "create", stated),
            callback(512, "start", ""),
        ]));
        let millis =
            |it: &Value| json!([it["name"], it["duration_ns"].as_i64().unwrap() / 1_000_000]);
        assert_eq!(each(&launch["phases"], millis), phases);
        assert_ne!(launch["conformance"]["verdict"], "violates");
        assert_eq!(launch["conformance"]["stopped"], Value::Null);
        assert_eq!(
            json!([launch["package"], launch["activity"]]),
            json!([null, "org.example.notes.Main"])
        );
        assert_eq!(launch["type"], if is_new { "cold" } else { "unknown" });
        assert_eq!([&launch["duration_ns"], &launch["ttid_ns"]], [&Value::Null; 2]);
    }
}

#[test]
fn an_apps_own_log_without_callbacks_has_fixes_and_no_launch() {
    let lock = json!(["lock_holder", 640, ["org.example.notes.Store.load"]]);
    for (first, expected) in [
        (CHECK_JNI, json!([["debuggable_build", null, []], lock, ["library", null, []]])),
        ("Feed: idle", json!([lock])),
    ] {
        let lines = [
            line(0, APP, first),
            line(5, APP, "FirebaseApp: ready"),
            line(900, APP, &format!("{LOCK} 640ms")),
            line(950, APP, "Choreographer: Skipped 40 frames!  Too much work."),
        ];
        let analysis = read(&lines);
        let input = &analysis.inputs()[0];
        assert!(analysis.launches().is_empty());
        assert_eq!((fixes(input), &input["libraries"][0]["name"]), (expected, &json!("Firebase")));
        let scratch = Scratch::new();
        let text =
            Run::of(amsa().arg("analyze").arg(scratch.file("log", threadtime(&lines)))).stdout;
        assert!(text.contains("outside the lock") && text.contains("Skipped frames: 40"), "{text}");
    }
}

#[test]
fn a_lazy_value_is_named_and_a_long_quote_keeps_its_duration() {
    let lazy = "art: Long monitor contention with owner io (7) at java.lang.Object \
        kotlin.SynchronizedLazyImpl.getValue()(LazyJVM.kt:74) waiters=0 in void a.B.c() for 1.100s";
    let launch = launch_in(threadtime(&slow(&[(100, "A: one"), (2600, lazy)])));
    let title = launch["fixes"][0]["title"].to_string();
    assert!(title.contains("`by lazy` value that is being initialised on thread `io`"), "{title}");
    assert!(observation(&launch, "silence").contains("a.B.c() for 1.100s"));
}

#[test]
fn a_fast_launch_is_read_only_for_its_first_lines() {
    let (filler, lock) = (format!("Feed: {}", "x".repeat(200)), format!("{LOCK} 90ms"));
    for (before, action) in [(400, Some("line 403")), (600, None)] {
        let mut lines = vec![tap(0), fork(20, APP)];
        lines.extend(vec![line(100, APP, &filler); before]);
        lines.extend([line(400, APP, &lock), displayed(500, "Main", "500ms")]);
        let launch = launch_in(threadtime(&lines));
        let found = launch["fixes"][0]["action"].as_str();
        assert_eq!(found.and_then(|it| it.strip_suffix('.')?.rsplit("See ").next()), action);
    }
}

#[test]
fn the_lines_are_found_in_another_file_of_the_log_and_before_a_clock_step() {
    let lock = format!("{LOCK} 640ms");
    let expected = json!([["lock_holder", 640, ["org.example.notes.Store.load"]]]);
    let later =
        |lines: Vec<Line>| Vec::from_iter(lines.into_iter().map(|it| (it.0 + 60_000, it.1, it.2)));
    let stepped = [later(slow(&[(2000, &lock)])), cold_start()].concat();
    assert_eq!(fixes(&launch_in(threadtime(&stepped))), expected);

    let scratch = Scratch::new();
    let (lines, beginning) = (slow(&[(2000, &lock)]), "--------- beginning of");
    let system = scratch.file("system", format!("{beginning} system\n{}", threadtime(&lines[..2])));
    let main = [vec![line(0, 77, "Noise: on")], lines[2..].to_vec()].concat();
    let main = scratch.file("main", format!("{beginning} main\n{}", threadtime(&main)));
    let analysis =
        Run::of(amsa().args(["analyze", "--format", "json"]).args([system, main])).analysis();
    assert_eq!(fixes(&analysis.launches()[0]), expected);
}

#[test]
fn android_studios_export_is_read_again_too() {
    let messages = slow(&[(2000, &format!("{LOCK} 640ms"))]).into_iter().map(|(millis, pid, text)| {
        let (tag, message) = text.split_once(": ").unwrap();
        let timestamp = json!({"seconds": 1_700_000_000 + millis / 1000, "nanos": millis % 1000 * 1_000_000});
        json!({"header": {"pid": pid, "tid": pid, "tag": tag, "timestamp": timestamp}, "message": message})
    });
    let launch = launch_in(json!({"logcatMessages": Value::from_iter(messages)}).to_string());
    assert_eq!(launch["fixes"][0]["id"], "lock_holder");
}
