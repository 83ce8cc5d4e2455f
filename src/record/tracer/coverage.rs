//! Tests that a recording asks for all that the built-in signs of causes and libraries match.

use std::collections::BTreeSet;
use std::time::Duration;

use toml::{Table, Value};

use super::trace_config;
use crate::input::manifest::{Device, RecordingOptions};

/// What makes the platform write a section, and how the patterns for its sections begin.
#[rustfmt::skip]
const SECTIONS: [(&str, &[&str]); 12] = [
    ("\"am\"", &[
        "activity", "attachApplication", "finishAttachApplication", "ActivityManager:", "Start proc", "broadcastReceive",
        "service", "reportFullyDrawn", "topResumedActivity", "setSystemFontMap", "Setup proxies", "NetworkSecurityConfig",
        "initializeJava", "setLayerPaths", "setCoreSettings", "setupGraphicsSupport", "createClassloader", "/*.apk", "/system/",
    ]),
    ("\"wm\"", &[
        "relayoutWindow", "addWindow", "createSurface", "wm", "performSurfacePlacement", "IMM", "window",
    ]),
    ("\"view\"", &[
        "inflate", "measure", "layout", "draw", "Record View", "getDisplayList", "Choreographer#", "performTraversals",
        "*relayoutWindow", "reportDrawFinished", "MSG_", "Constructing ", "DrawFrame", "prepareAndDraw", "postAndWait",
        "syncAndDrawFrame", "setSurface", "Creating EGLContext", "earlyPreloadGlContext",
    ]),
    ("\"gfx\"", &[
        "egl", "dequeueBuffer", "waitFor", "allocate", "importBuffer", "shader_compile", "cache_miss", "driver_",
        "*CreateGraphicsPipelines", "*GrGL", "CreateDevice", "CreateInstance", "Enumerate", "GetPhysicalDevice",
        "GetDeviceQueue", "Load*Driver", "Texture upload", "texture_upload", "Upload ", "Decoding ", "decode", "Loading font",
    ]),
    ("\"dalvik\"", &[
        "GC: ", "*concurrent copying", "*mark ", "*semispace", "GetReferent", "Blocking on", "IncrementDisable",
        "Lock contention", "monitor contention", "JIT ", "VerifyClass", "L*;", "DefineClass", "Open", "madvising", "AppImage:",
        "Extract dex", "Verify dex", "Register", "VdexFile",
    ]),
    ("\"res\"", &[
        "res/", "Resources", "AssetManager", "LoadApkAssets", "LoadedArsc", "Theme::", "VectorDrawable", "ImageDecoder",
    ]),
    ("\"aidl\"", &["AIDL::", "*IAllocator::"]),
    ("\"bionic\"", &["dlopen", "calling constructors", "Contending for pthread"]),
    ("\"webview\"", &["WebViewFactory", "WebViewUpdateService"]),
    ("\"input\"", &["createInputChannel"]),
    ("direct_reclaim_begin direct_reclaim_end", &["mm_vmscan_direct_reclaim"]),
    (APP, &[
        "WebViewChromium", "Compose:", "compose:", "Recomposer:", "AndroidOwner:", "TextString", "RV ", "Startup",
        "ProcessLifecycleInitializer", "ProfileInstallerInitializer", "EmojiCompatInitializer",
    ]),
];
const APP: &str = "atrace_apps";

/// Returns the words that the config must have for one value of a condition to match.
fn needs(key: &str, value: &str, is_library: bool) -> &'static str {
    match (key, value) {
        (_, "*") if key == "section" => APP,
        ("section" | "system_section" | "call" | "sections" | "debug_sections", _) => {
            let row = SECTIONS.iter().find(|(_, all)| all.iter().any(|it| value.starts_with(it)));
            let source = row.map(|&(source, _)| source).or(is_library.then_some(APP));
            source.unwrap_or_else(|| panic!("add the category of `{value}` to SECTIONS"))
        }
        ("function", _) => "sched_blocked_reason symbolize_ksyms",
        ("state", "io") => "sched_switch sched_blocked_reason",
        ("state" | "in_kernel", _) => "sched_switch sched_waking",
        ("thread" | "threads" | "role" | "cpu_holder", _) => {
            "sched_switch task_newtask task_rename"
        }
        ("process", _) => "linux.process_stats",
        ("in_call" | "caller", _) => "binder_transaction_received",
        ("stage", _) => "\"am\"",
        ("earlier_frame", _) => "\"view\"",
        ("compiled", _) => "\"dalvik\"",
        ("code", _) => "linux.perf",
        // The other keys of a library are advice, or are matched in the log or the APK.
        _ if is_library || ["cause", "advice"].contains(&key) => "",
        _ => panic!("say what the condition `{key}` needs"),
    }
}

/// Returns the patterns and values of the built-in rows that this config cannot match.
fn unmatched(config: &str) -> BTreeSet<String> {
    let mut found = BTreeSet::new();
    for (name, file) in [
        ("sign", include_str!("../../model/causes.toml")),
        ("library", include_str!("../../model/libraries.toml")),
    ] {
        let file: Table = toml::from_str(file).unwrap();
        for (key, value) in
            file[name].as_array().unwrap().iter().flat_map(|it| it.as_table().unwrap())
        {
            let values = value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice);
            for value in values.iter().map(Value::as_str).map(Option::unwrap_or_default) {
                if !needs(key, value, name == "library").split(' ').all(|it| config.contains(it)) {
                    found.insert(value.to_owned());
                }
            }
        }
    }
    found
}

fn fullest_config() -> String {
    let device = Device { api_level: 36, ..Device::default() };
    let options = RecordingOptions { sample_hertz: Some(100), ..RecordingOptions::default() };
    trace_config(Some(&"com.example".parse().unwrap()), Some(&device), Duration::ZERO, &options)
}

#[test]
fn every_built_in_sign_can_be_matched_in_a_recording() {
    // This one identifies a call in other tools' traces. In a recording, the call's AIDL name does.
    assert_eq!(unmatched(&fullest_config()), ["createInputChannel".to_owned()].into());
}

#[test]
fn a_config_that_lacks_a_source_is_caught() {
    for (source, pattern) in [
        ("bionic", "dlopen*"),
        ("webview", "WebViewFactory.*"),
        ("direct_reclaim_end", "mm_vmscan_direct_reclaim*"),
        ("symbolize_ksyms", "vm_mmap_pgoff"),
        ("linux.perf", "androidx.room"),
        (APP, "fire-cls"),
    ] {
        assert!(unmatched(&fullest_config().replace(source, "")).contains(pattern), "{source}");
    }
}

#[test]
fn kernel_symbols_are_requested_only_where_the_tracer_may_read_them() {
    for (api_level, build_type, expected) in
        [(35, "user", false), (36, "user", true), (30, "userdebug", false), (31, "userdebug", true)]
    {
        let device = Device { api_level, build_type: Some(build_type.into()), ..Device::default() };
        let config =
            trace_config(None, Some(&device), Duration::ZERO, &RecordingOptions::default());
        assert_eq!(config.contains("symbolize_ksyms"), expected, "{api_level} {build_type}");
    }
}
