//! Tests `--source`.

use amsa_fixtures::{Perfetto, Work, ms};
use serde_json::{Value, json};

use super::{busy, cold, record};
use crate::support::{Run, Scratch, amsa};

const APP: &str = "app/src/main/java/App.kt";

fn project(work: impl Into<Vec<Work>>, files: &[(&str, &str)]) -> Scratch {
    let scratch = Scratch::new();
    scratch.file("launch.pftrace", Perfetto::default().write(&record(cold(work))));
    files.iter().for_each(|(name, text)| _ = scratch.file(name, text));
    scratch
}

fn run(project: &Scratch, arguments: &str) -> Run {
    let mut command = amsa();
    command.current_dir(project.path()).arg("analyze").args(arguments.split_whitespace());
    Run::of(&mut command)
}

fn text(project: &Scratch) -> String {
    run(project, "launch.pftrace --source . --format markdown").text()
}

/// Returns the search for the first fix of a launch that does `work`.
fn first_source(work: Work, files: &[(&str, &str)]) -> Value {
    let analysis = run(&project([work], files), "launch.pftrace --source . -f json").analysis();
    analysis.launches()[0]["fixes"][0]["source"].clone()
}

fn found(name: &str, kind: &str, file: &str, line: usize) -> Value {
    json!({"name": name, "kind": kind, "locations": [{"file": file, "line": line}], "matches": 1})
}

#[test]
fn a_section_is_found_where_it_begins_and_not_where_it_is_mentioned() {
    let call = "fun open() = trace(\"Store.open\") {}";
    let code = "\u{feff}// trace(\"Store.open\")\r\nlog(\"Store.open\")\r\nTrace.beginSection(\r\n  \"Store.open\")";
    let files = [
        (APP, code),
        (".gitignore", "generated/"),
        ("generated/Copy.kt", call),
        ("app/build.gradle.kts", ""),
        ("app/build/Copy.kt", call),
        ("app/src/test/StoreTest.kt", call),
    ];
    assert_eq!(
        first_source(busy("Store.open", 90), &files),
        found("Store.open", "section", APP, 4)
    );
}

#[test]
fn a_section_is_found_however_its_name_is_written() {
    let manifest = "app/src/main/AndroidManifest.xml";
    for (name, file, code, kind) in [
        ("load feed", APP, "\ntrace(\"load $name\") {}", "section"),
        ("load feed", "App.java", "\nTrace.beginSection(\"load \" + name);", "section"),
        (
            "load feed",
            APP,
            "TraceSectionMetric(\"load feed\")\nconst val LOAD = \"load feed\"",
            "text",
        ),
        ("Store.open", APP, "object Store {\n  fun open() {}\n}", "declaration"),
        ("FeedInitializer", APP, "\nclass FeedInitializer : Initializer<Feed>", "declaration"),
        (
            "FeedInitializer",
            manifest,
            "\n<meta-data android:name=\"a.FeedInitializer\"/>",
            "manifest",
        ),
    ] {
        assert_eq!(first_source(busy(name, 90), &[(file, code)]), found(name, kind, file, 2));
    }
}

#[test]
fn a_composable_is_at_the_line_that_its_section_states() {
    let files = [("a/Feed.kt", "package com.example.feed"), ("b/Feed.kt", "package com.other")];
    let source = first_source(busy("com.example.feed.Row (Feed.kt:42)", 90), &files);
    assert_eq!(source, found("com.example.feed.Row", "declaration", "a/Feed.kt", 42));
}

#[test]
fn code_with_no_sections_leads_to_its_callback() {
    let code = "class Notes : Application() {\n  override fun onCreate() {}\n}";
    for work in [Work::Run(ms(200)), Work::Sleep(ms(200))] {
        let source = first_source(work, &[(APP, code)]);
        assert_eq!(source, found("Application.onCreate", "declaration", APP, 2));
    }
}

#[test]
fn a_resource_is_found_by_its_type_and_name_and_preferably_its_qualifiers() {
    let loaded = "res/drawable-xhdpi-v4/logo.png";
    let (same, other) = ("res/drawable-xhdpi/logo.webp", "res/drawable/logo.xml");
    let files = [(same, ""), (other, ""), ("res/layout/logo.xml", "")];
    assert_eq!(first_source(busy(loaded, 90), &files), found(loaded, "resource", same, 1));
    assert_eq!(first_source(busy(loaded, 90), &files[1..]), found(loaded, "resource", other, 1));
}

#[test]
fn a_library_leads_to_its_dependency() {
    let catalog = "gradle/libs.versions.toml";
    let files =
        [(catalog, "[libraries]\nwork = { group = \"androidx.work\", name = \"work-runtime\" }")];
    let initializer = || Work::section("Startup", [busy("WorkManagerInitializer", 90)]);
    assert_eq!(first_source(initializer(), &files), found("WorkManager", "dependency", catalog, 2));
    assert!(text(&project([initializer()], &[])).contains("no build script names WorkManager"));
}

#[test]
fn several_matches_and_none_are_stated() {
    let work = [busy("twice", 90), busy("nowhere", 60)];
    let text = text(&project(work, &[("A.kt", "trace(\"twice\") {}\ntrace(\"twice\") {}")]));
    assert!(text.contains("Source: 2 places match `twice`: `A.kt:1`, `A.kt:2`"), "{text}");
    assert!(text.contains("Source: nothing in the project matches `nowhere`."), "{text}");
}

#[test]
fn a_wrong_folder_is_named() {
    let project = project([busy("load", 90)], &[]);
    assert!(text(&project).contains("has no source files"));
    let run = run(&project, "launch.pftrace --source missing");
    assert_eq!(run.code, Some(2));
    assert!(run.stderr.contains("--source missing: "), "{}", run.stderr);
}

#[test]
fn a_saved_result_is_located_too_and_only_source_files_are_protected() {
    let code = "trace(\"load\") {}";
    let project = project([busy("load", 90)], &[("A.kt", code)]);
    run(&project, "launch.pftrace -o saved.json").text();
    for format in ["text", "html"] {
        let answer = run(&project, &format!("saved.json --source . --format {format}")).text();
        assert!(answer.contains("A.kt:1"), "{answer}");
    }
    run(&project, "launch.pftrace --source . -o saved.json").text();
    assert_eq!(run(&project, "launch.pftrace --source . -f text -o A.kt").code, Some(2));
    assert_eq!(std::fs::read_to_string(project.path().join("A.kt")).unwrap(), code);
}
