//! Tests `--ready`, which ends TTFD at the first frame after a section.

use amsa_fixtures::{
    Category, Device, EventKind, FtraceText, Launch, Loss, Marker, Nanos, Perfetto, Recording,
    Work, ms, seconds,
};
use serde_json::{Value, json};

use crate::support::path::assert_paths_add_up;
use crate::support::{NOTES, Run, Scratch, amsa, list};

const READY: &str = "Feed.load";

fn busy(name: &str, time: Nanos) -> Work {
    Work::section(name, [Work::Run(time)])
}

/// A cold start whose second frame follows a worker's `work`. Its truth has that frame's TTFD.
fn loading(work: impl Into<Vec<Work>>) -> Launch {
    Launch::cold(NOTES).fully_drawn_after_work("loader", work, false)
}

fn record(launch: Launch) -> Recording {
    Device::new(34).launch(launch).record()
}

fn trace(recording: &Recording) -> Vec<u8> {
    Perfetto::default().write(recording)
}

fn run(scratch: &Scratch, arguments: &str) -> Run {
    Run::of(amsa().current_dir(scratch.path()).args(arguments.split(' ')))
}

fn launches(capture: impl AsRef<[u8]>, section: &str) -> Vec<Value> {
    let scratch = Scratch::new();
    scratch.file("launch", capture);
    scratch.file("amsa.toml", format!("version = 1\nready = '{section}'"));
    run(&scratch, "analyze launch --format json").analysis().launches().to_vec()
}

#[track_caller]
fn assert_unknown(launch: &Value, reason: &str) {
    assert!(launch["ttfd_ns"].is_null() && launch["to_fully_drawn"].is_null());
    let basis = launch["basis"]["ttfd_ns"]["reason"].as_str().expect("TTFD has a basis");
    assert!(basis.contains(reason), "{basis}");
}

/// Writes three runs whose section takes about `millis` into a folder.
fn build(scratch: &Scratch, folder: &str, millis: u64) {
    for run in 0..3 {
        let launch = loading([busy(READY, ms(millis + run))]);
        let recording = Device::new(34).uptime(seconds(millis + 60 * run)).launch(launch).record();
        scratch.file(&format!("{folder}/{run}.pftrace"), trace(&recording));
    }
}

#[test]
fn ttfd_ends_at_the_first_frame_after_the_section() {
    let late = Work::section(READY, [Work::Sleep(seconds(5))]);
    for work in [vec![busy(READY, ms(400))], vec![Work::Sleep(seconds(3)), late]] {
        let recording = record(loading(work));
        let text = FtraceText::default().write(&recording).into_bytes();
        for (capture, pattern) in [(trace(&recording), READY), (text, "Feed.*")] {
            let launch = &launches(capture, pattern)[0];
            assert_eq!(launch["ttfd_ns"], json!(recording.launches[0].ttfd));
            assert_eq!(launch["ready"]["matched"], READY);
            assert!(launch["to_fully_drawn"].is_object());
            assert_paths_add_up(launch);
        }
    }
}

#[test]
fn an_app_that_never_reports_gets_a_hint_and_then_savings() {
    let recording = record(loading([busy(READY, ms(400))]));
    let mut silent = recording.clone();
    for event in &mut silent.events {
        if let EventKind::Marker(_, Marker::Begin(name)) = &mut event.kind {
            *name = name.replace("reportFullyDrawn", "bind");
        }
    }
    let scratch = Scratch::new();
    scratch.file("launch", trace(&silent));
    assert!(run(&scratch, "analyze launch").text().contains("use --ready SECTION"));
    let text = run(&scratch, "analyze launch --ready Feed.load").text();
    assert!(text.contains("the first frame after the section `Feed.load`"), "{text}");
    let launch = &launches(trace(&silent), READY)[0];
    assert_eq!(launch["ttfd_ns"], json!(recording.launches[0].ttfd));
    assert_eq!(launch["fixes"][0]["sections"][0], READY);
    assert!(launch["fixes"][0]["ttfd_saving_ns"]["expected"].as_u64() > Some(ms(100)));
}

#[test]
fn an_async_section_counts_once_it_ends() {
    let mut recording = record(loading([busy(READY, ms(1500))]));
    let (begin, end) = recording.find_slice(READY).unwrap();
    let (name, cookie) = (READY.to_owned(), 7);
    let marker = |marker| EventKind::Marker(Category::App, marker);
    recording.events[begin].kind = marker(Marker::AsyncBegin { name: name.clone(), cookie });
    recording.events[end].kind = marker(Marker::AsyncEnd { name, cookie });
    assert_eq!(launches(trace(&recording), READY)[0]["ttfd_ns"], json!(recording.launches[0].ttfd));
    recording.events.remove(end);
    assert_unknown(&launches(trace(&recording), READY)[0], "does not end");
}

#[test]
fn the_first_match_counts_even_before_the_first_frame_and_the_report() {
    let early = loading([busy(READY, ms(400))]).on_application_create([busy(READY, ms(5))]);
    let launch = &launches(trace(&record(early)), READY)[0];
    assert!(launch["ttid_ns"].is_u64());
    assert_eq!(launch["ttfd_ns"], launch["ttid_ns"]);
    assert_eq!(launch["to_fully_drawn"]["causes"], json!([]));
}

#[test]
fn a_launch_takes_neither_the_section_nor_the_frame_of_the_next() {
    let unseen =
        Launch::cold(NOTES).on_activity_create([Work::start("loader", [busy(READY, ms(300))])]);
    let next = Launch::warm(NOTES).on_activity_create([busy(READY, ms(5))]);
    let device = Device::new(34).launch(unseen).launch(Launch::hot(NOTES)).launch(next);
    let launches = launches(trace(&device.record()), READY);
    assert_unknown(&launches[0], "no frame follows");
    assert_unknown(&launches[1], "no section of the app matches");
    assert_eq!(launches[2]["ttfd_ns"], launches[2]["ttid_ns"]);
}

#[test]
fn lost_data_withdraws_ttfd() {
    let recording = record(loading([busy(READY, ms(400)), busy(READY, ms(100))]));
    let (begin, end) = recording.find_slice(READY).unwrap();
    for lost in [&recording.events[begin], &recording.events[end]] {
        let loss = Some(Loss::OverrunBefore { cpu: lost.cpu, time: lost.time + 1 });
        let rest = recording.clone().without(|it| it == lost);
        let capture = Perfetto { loss, ..Perfetto::default() }.write(&rest);
        assert_unknown(&launches(capture, READY)[0], "data that the trace lost");
    }
}

#[test]
fn a_name_that_matches_nothing_gets_suggestions() {
    let scratch = Scratch::new();
    build(&scratch, "runs", 400);
    let hint = "did you mean `Feed.load`?";
    let analyze = run(&scratch, "analyze runs --ready Feed.laod");
    assert!(analyze.code == Some(2) && analyze.stderr.contains(hint), "{analyze:?}");
    let open = run(&scratch, "open runs/0.pftrace --ready Feed.laod -o out.pftrace");
    assert!(open.stderr.contains(hint), "{open:?}");
    let gate = run(&scratch, "gate --candidate runs --budget 9s --strict --ready Feed.laod");
    assert_eq!(gate.code, Some(3), "{gate:?}");
    assert!(gate.stdout.contains("`Feed.load`?"), "{gate:?}");
}

#[test]
fn the_flag_overrides_the_settings_file_and_a_broken_file_only_warns() {
    let scratch = Scratch::new();
    scratch.file("launch", trace(&record(loading([busy(READY, ms(400))]))));
    let ready = |flags: &str| {
        let analysis = run(&scratch, &format!("analyze launch --format json{flags}")).analysis();
        analysis.launches()[0]["ready"]["section"].clone()
    };
    scratch.file("amsa.toml", "version = 1\n[gate]\nready = 'Feed*'");
    assert_eq!([ready(""), ready(" --ready *load")], ["Feed*", "*load"]);
    assert!(ready(" --ready=").is_null());
    scratch.file("amsa.toml", "ready = 3");
    assert!(ready("").is_null());
    assert_eq!(run(&scratch, "analyze launch --config amsa.toml").code, Some(2));
}

#[test]
fn only_ttfds_of_one_definition_are_compared() {
    let scratch = Scratch::new();
    build(&scratch, "before", 400);
    build(&scratch, "after", 700);
    for save in [
        "baseline before -o plain.json",
        "baseline before --ready Feed.load -o ready.json",
        "analyze before --ready Feed.load -o ready.parquet",
    ] {
        run(&scratch, save).text();
    }
    for (baseline, flag, is_compared) in [
        ("before", " --ready Feed.load", true),
        ("ready.json", " --ready Feed.load", true),
        ("ready.parquet", " --ready Feed.load", true),
        ("ready.parquet", " --ready Feed.*", false),
        ("ready.json", "", false),
        ("plain.json", " --ready Feed.load", false),
    ] {
        let command =
            format!("compare --baseline {baseline} --candidate after --format json{flag}");
        let answer: Value = serde_json::from_str(&run(&scratch, &command).text()).unwrap();
        let has = |key, field: &str, value| list(&answer[key]).iter().any(|it| it[field] == value);
        assert!(has("comparisons", "metric", "ttid"), "{command}");
        assert_eq!(has("comparisons", "metric", "ttfd"), is_compared, "{command}");
        assert_eq!(has("notes", "id", "different_ready"), !is_compared, "{command}");
    }
    for command in ["trend ready.json after", "analyze ready.parquet after"] {
        let text = run(&scratch, &format!("{command} --format json")).text();
        assert!(text.contains("different_ready"), "{command}");
    }
}
