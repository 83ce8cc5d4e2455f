//! Time is charged to the party that caused it, where another looks more likely.

use amsa_fixtures::Work::{BinderCall, PreemptedBy, Run, ServedCall, Sleep};
use amsa_fixtures::{Device, Launch, Recording, Work, ms, seconds};
use serde_json::Value;

use crate::compare::{Project, cold_starts};
use crate::support::path::{cause, cause_ms, cold_start_with};
use crate::support::{NOTES, analyze_recording, list};

fn launch_of(recording: &Recording) -> Value {
    analyze_recording(recording).launches()[0].clone()
}

fn path_of(api: u32, launch: Launch) -> Value {
    launch_of(&Device::new(api).launch(launch).record())["critical_path"].clone()
}

fn busy(name: &str) -> Work {
    Work::section(name, [Run(ms(100))])
}

/// Asserts that the cause gained the planted 100 ms over the `usual` path.
#[track_caller]
fn assert_gained(path: &Value, usual: &Value, id: &str, owner: &str) {
    let gain = cause_ms(path, id).saturating_sub(cause_ms(usual, id));
    assert!((99..=102).contains(&gain), "{id} gained {gain} ms in {}", path["causes"]);
    assert_eq!(cause(path, id).expect("the cause is on the path")["owner"], owner, "{id}");
}

#[test]
fn the_platforms_sections_are_not_the_apps_code() {
    let usual = path_of(34, Launch::cold(NOTES));
    let within = |outer, name| Work::section(outer, [busy(name)]);
    let art_lock = |lock| busy(&format!("Lock contention on {lock} (owner tid: 77)"));
    for (id, owner, work) in [
        ("webview", "app", within("inflate", "WebViewChromiumAwInit.startChromiumLocked")),
        ("webview", "app", within("WebViewFactory.getProvider()", "dlopen: libengine.so")),
        ("components", "app", busy("broadcastReceiveComp: com.example.SYNC")),
        ("components", "app", busy("serviceCreate: CreateServiceData{}")),
        ("app_code", "app", within("RV OnLayout", "RV onBindViewHolder type=0x1")),
        ("app_code", "app", busy("LoadSqlDriver")),
        ("app_code", "app", busy("serviceCreateClient")),
        ("resources", "app", busy("VectorDrawable#inflate")),
        ("resources", "app", busy("Loading font /system/fonts/Sans.ttf")),
        ("dex_loading", "app", busy("RegisterDexFile /data/app/base.dm")),
        ("process_start", "platform", busy("setSystemFontMap")),
        ("process_start", "platform", Work::section("Setup proxies", [BinderCall(ms(100))])),
        ("window_setup", "platform", busy("IMM.startInputOrWindowGainedFocus")),
        ("gc", "app", Work::section("GetReferent blocked", [Sleep(ms(100))])),
        ("lock", "app", art_lock("a monitor lock")),
        ("class_loading", "app", art_lock("ClassLinker classes lock")),
        ("class_loading", "app", art_lock("InternTable lock")),
        ("runtime_lock", "platform", art_lock("thread list lock")),
        ("runtime_lock", "platform", art_lock("Jit code cache")),
        ("preferences", "app", Work::on_worker("SharedPreferencesImpl-load", [Run(ms(100))])),
        ("gpu", "device", Work::on_worker("GPU completion", [Sleep(ms(100))])),
    ] {
        let path = path_of(34, Launch::cold(NOTES).on_application_create([work]));
        assert_gained(&path, &usual, id, owner);
    }
}

#[test]
fn a_boot_receiver_gets_a_note_and_no_fix() {
    let receiver = |action: &str| {
        let name = format!("broadcastReceiveComp: android.intent.action.{action}");
        launch_of(&cold_start_with([Work::section(&name, [busy("SentryAndroid.init")])]))
    };
    let usual = launch_of(&cold_start_with([]));
    let titles = |launch: &Value| {
        Vec::from_iter(list(&launch["fixes"]).iter().map(|it| it["title"].clone()))
    };
    let has_note =
        |launch: &Value| list(&launch["notes"]).iter().any(|it| it["id"] == "boot_receivers");
    for launch in ["BOOT_COMPLETED", "LOCKED_BOOT_COMPLETED"].map(receiver) {
        assert_gained(
            &launch["critical_path"],
            &usual["critical_path"],
            "boot_receivers",
            "platform",
        );
        assert!(has_note(&launch));
        assert!(
            titles(&launch).iter().all(|it| titles(&usual).contains(it)),
            "{}",
            launch["fixes"]
        );
    }
    let other = receiver("TIME_SET");
    assert!(!has_note(&other) && other["fixes"][0]["library"] == "Sentry");
}

#[test]
fn bionics_sections_are_not_named_as_the_apps() {
    let launch = launch_of(&cold_start_with([busy("pthread_join"), busy("dlsym")]));
    assert_eq!(launch["fixes"][0]["id"], "look_inside");
}

#[test]
fn an_initializer_gets_advice_about_app_startup() {
    let launch = launch_of(&cold_start_with([Work::section("Startup", [busy("SyncInitializer")])]));
    let advice = cause(&launch["critical_path"], "app_code").unwrap()["advice"].to_string();
    assert!(advice.contains("App Startup"), "{advice}");
}

#[test]
fn graphics_work_is_classified_by_where_it_runs() {
    let (cold, usual) = (|| Launch::cold(NOTES), path_of(34, Launch::cold(NOTES)));
    for (id, owner, launch) in [
        ("surface_setup", "platform", cold().before_render([Run(ms(100))])),
        ("surface_setup", "platform", cold().before_render([BinderCall(ms(100))])),
        ("surface_setup", "platform", cold().on_render([busy("EnumeratePhysicalDevices")])),
        ("previous_screen", "app", cold().before_render([busy("prepareAndDraw")])),
        (
            "gpu",
            "device",
            cold().on_first_frame([Work::section("eglSwapBuffers", [Sleep(ms(100))])]),
        ),
        ("resources", "app", cold().on_render([busy("Texture upload(7) 1080x2400")])),
        ("rendering", "app", cold().on_render([Work::on_worker("hwuiTask0", [Run(ms(100))])])),
    ] {
        assert_gained(&path_of(34, launch), &usual, id, owner);
    }
}

#[test]
fn a_call_that_the_framework_must_make_is_the_platforms_without_aidl_names() {
    let usual = path_of(30, Launch::cold(NOTES));
    for (section, id, owner) in [
        ("activityPaused", "system_launch", "platform"),
        ("attachApplication:com.example.notes", "system_launch", "platform"),
        ("wmUpdateFocus", "window_setup", "platform"),
        ("queryIntentActivities", "binder", "app"),
    ] {
        // The section covers only a part of the call.
        let call = ServedCall(vec![Run(ms(70)), Work::section(section, [Run(ms(30))])]);
        let path = path_of(30, Launch::cold(NOTES).on_activity_create([call]));
        assert_gained(&path, &usual, id, owner);
    }
}

#[test]
fn shaders_of_the_previous_screen_are_not_charged_to_the_new_one() {
    let compile = [Work::section("shader_compile", [Run(ms(300))])];
    let path = path_of(34, Launch::in_app(NOTES).after_previous_frame(compile.clone()));
    assert!(cause_ms(&path, "previous_screen") > 200, "{}", path["causes"]);
    assert_eq!(cause(&path, "shaders"), None);

    let path = path_of(34, Launch::in_app(NOTES).on_render(compile));
    assert_eq!(cause_ms(&path, "shaders"), 300);
}

#[test]
fn silence_in_a_section_that_never_ends_is_unknown() {
    let recording = cold_start_with([Work::section("Sdk.init", [Sleep(seconds(20))])]);
    let (begin, _) = recording.find_slice("Sdk.init").unwrap();
    let end = recording.events[begin].time + seconds(18);
    let mut cut = recording.with_background(seconds(19), ms(500)).ending_at(end);
    cut = cut.without_kernel_events();
    let launch = launch_of(&cut);
    let phase = list(&launch["phases"]).last().unwrap();
    assert!(phase["causes_ns"]["unknown"].as_u64() > Some(seconds(17)), "{phase}");
    assert!(phase["causes_ns"]["app_code"].as_u64() < Some(ms(100)), "{phase}");
    let costs = list(&launch["findings"]).iter().map(|finding| finding["cost_ns"].as_u64());
    assert!(costs.max().flatten() < Some(ms(100)), "{}", launch["findings"]);
}

#[test]
fn a_cpu_that_the_apps_own_thread_holds_is_the_apps() {
    let usual = path_of(34, Launch::cold(NOTES));
    let held_by = |thread: &str| {
        let work = Work::section("Store.init", [PreemptedBy(thread.to_owned(), ms(100))]);
        path_of(34, Launch::cold(NOTES).on_application_create([work]))
    };
    let path = held_by("sync-1");
    assert_gained(&path, &usual, "app_cpu", "app");
    assert_eq!(cause(&path, "app_cpu").unwrap()["places"][0]["name"], "`Store.init` → sync-1");
    assert_gained(&held_by("hwuiTask0"), &usual, "cpu", "device");
    assert_gained(&held_by("Studio:Agent"), &usual, "cpu", "device");
    let advice = cause(&held_by("HeapTaskDaemon"), "app_cpu").unwrap()["advice"].to_string();
    assert!(advice.contains("allocate less"), "{advice}");
}

#[test]
fn a_wait_that_the_network_ends_is_not_called_a_sleep() {
    let usual = path_of(34, Launch::cold(NOTES));
    let read = Work::section("Config.fetch", [Work::on_worker("ksoftirqd/1", [Run(ms(100))])]);
    let path = path_of(34, Launch::cold(NOTES).on_application_create([read]));
    assert_gained(&path, &usual, "outside_wait", "app");
    assert_eq!(cause(&path, "sleep"), None);
}

#[test]
fn the_default_text_names_each_slow_initializer() {
    let names = ["PictureLoader.initialize", "FaultReporter.initialize", "Telemetry.initialize"];
    let work = names.iter().zip([1200, 800, 550]);
    let work = work.map(|(name, millis)| Work::section(name, [Sleep(ms(millis))]));
    let project = Project::new();
    project.traces("runs", cold_starts(1, &Vec::from_iter(work)));
    let text = project.run("analyze runs").text();
    assert!(names.iter().all(|name| text.contains(name)), "{text}");
}
