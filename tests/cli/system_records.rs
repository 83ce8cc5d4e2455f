//! The system's own records of starts and exits, alone and beside other captures.

use amsa_fixtures::logcat::bugreport;
use amsa_fixtures::starts::{
    StartRecord, alarm_clocks, exit_info, print_filter_config, start_atoms, start_info,
};
use amsa_fixtures::{Device, Launch, Logcat, Perfetto, Recording, ms, seconds};
use proptest::prelude::*;
use serde_json::{Value, json};

use crate::support::{
    Analysis, NOTES, PerfettoQuery, Run, Scratch, analyze, busy_cold_start, list, seeded,
};

const LOW_MEMORY: &str = "3 (LOW_MEMORY)";
const CRASH: &str = "4 (APP CRASH(EXCEPTION))";

fn cold_then_warm() -> Recording {
    Device::new(35).launch(busy_cold_start(NOTES)).launch(Launch::warm(NOTES)).record()
}

/// A cold start with these times in milliseconds after its launch.
fn cold_record(launch: u64, times: &[(u8, i64)]) -> StartRecord {
    let time = |&(key, millis): &(u8, i64)| (key, launch.saturating_add_signed(millis * 1_000_000));
    StartRecord {
        timestamps: [(0, 0)].iter().chain(times).map(time).collect(),
        created_ms: 70_000_000 + launch / ms(1),
        ..StartRecord::of(&cold_then_warm().launches[0], 0)
    }
}

fn together(files: &[&[u8]]) -> Analysis {
    let scratch = Scratch::new();
    let files = files.iter().enumerate().map(|(at, it)| scratch.file(&format!("file-{at}"), it));
    Analysis::parse(&amsa::analyze(files).to_json())
}

fn each(values: &[Value], key: &str) -> Value {
    values.iter().map(|it| it[key].clone()).collect()
}

/// The kinds of each launch's records.
fn record_kinds(analysis: &Analysis) -> Value {
    analysis.launches().iter().map(|it| each(list(&it["system_records"]), "kind")).collect()
}

#[test]
fn a_start_that_reached_a_frame_is_a_launch_with_the_models_phases() {
    let drawn =
        cold_record(seconds(90), &[(1, 20), (2, 200), (3, 80), (4, 500), (5, 700), (21, 9)]);
    let broadcast = StartRecord { component: None, ..cold_record(seconds(95), &[(4, 900)]) };
    let cancelled = StartRecord { state: 1, ..cold_record(seconds(99), &[(4, 300)]) };
    let dump = start_info(&[drawn, broadcast, cancelled]);
    let older_build = dump
        .replace(&format!("package={NOTES}"), "package=null")
        .replace(" startComponent=ACTIVITY", "")
        .replace(" startComponent=BROADCAST", "");
    let in_dumpsys = format!("ACTIVITY MANAGER ACTIVITIES (dumpsys activity activities)\n{dump}");
    for text in [&dump, &older_build, &in_dumpsys, &dump.replace('\n', "\r\n")] {
        let analysis = analyze(text);
        let [launch] = analysis.launches() else { panic!("{}", analysis.json) };
        assert_eq!((&launch["package"], &launch["type"]), (&json!(NOTES), &json!("cold")));
        assert_eq!((&launch["duration_ns"], &launch["ttid_ns"]), (&json!(ms(500)), &Value::Null));
        let phases = list(&launch["phases"]);
        let names = ["request", "process_start_to_runtime_init", "bind_application_to_first_frame"];
        assert_eq!(each(phases, "name"), json!(names));
        assert_eq!(each(phases, "duration_ns"), json!([ms(20), ms(60), ms(420)]));
        assert_eq!(launch["system_records"][0]["reason"], "launcher");
        assert_eq!(launch["conformance"]["verdict"], "unverifiable");
        assert_eq!(analysis.notes(), ["system_records"]);
        let note = analysis.inputs()[0]["notes"][0]["message"].to_string();
        assert!(note.contains("1 process start") && note.contains("1 activity start"), "{note}");
    }
}

#[test]
fn timestamps_of_another_clock_or_process_are_left_out() {
    let far = -29 * 3_600_000;
    let other_clock = cold_record(seconds(200_000), &[(1, far), (4, far + 150)]);
    let late_bind = cold_record(seconds(200_100), &[(1, 20), (3, 4000), (4, 500)]);
    let warm = cold_record(seconds(200_200), &[(1, 20), (4, 300)]);
    let warm = StartRecord { start_type: amsa_fixtures::StartType::Warm, ..warm };
    let service = cold_record(seconds(200_300), &[(1, 5)]);
    let service = StartRecord { component: None, process: format!("{NOTES}:sync"), ..service };
    let crowded = cold_record(seconds(200_300) + ms(50), &[(1, 20), (3, 30), (4, 400)]);
    let analysis = analyze(start_info(&[other_clock, late_bind, warm, service, crowded]));
    assert_eq!(each(analysis.launches(), "duration_ns"), json!([null, ms(500), ms(300), ms(400)]));
    let kept: [&[&str]; 4] =
        [&[], &["fork", "first_frame"], &["first_frame"], &["fork", "first_frame"]];
    for (launch, kept) in analysis.launches().iter().zip(kept) {
        assert_eq!(each(list(&launch["system_records"][0]["timestamps"]), "name"), json!(kept));
        assert_eq!(launch["notes"][0]["id"], "doubtful_timestamps");
    }
}

#[test]
fn overlapping_dumps_count_each_start_once() {
    let records = [10, 20, 30].map(|at| cold_record(seconds(at), &[(4, 500)]));
    let (first, second) = (start_info(&records[..2]), start_info(&records[1..]));
    assert_eq!(
        together(&[first.as_bytes(), second.as_bytes(), first.as_bytes()]).launches().len(),
        3
    );
}

#[test]
fn a_trace_its_atoms_and_start_info_show_each_launch_once_and_can_be_saved() {
    let recording = cold_then_warm();
    let trace = [Perfetto::default().write(&recording), start_atoms(&recording.launches)].concat();
    let mut records = StartRecord::all_of(&recording);
    records.insert(0, cold_record(seconds(3), &[(4, 500)]));
    let dump = start_info(&records);
    let analysis = together(&[&trace, dump.as_bytes()]);
    let both = ["statsd", "start_info"];
    assert_eq!(record_kinds(&analysis), json!([both, both, ["start_info"]]));
    assert_eq!(analysis.launches()[0]["ttid_ns"], json!(recording.launches[0].ttid));
    let saved = analysis.json.to_string();
    assert_eq!(analyze(&saved).launches(), analysis.launches());
    assert_eq!(together(&[saved.as_bytes(), &trace, dump.as_bytes()]).launches().len(), 3);
}

#[test]
fn atoms_are_launches_where_the_markers_were_filtered_out() {
    let recording = cold_then_warm();
    let (truths, atoms) = (recording.launches.clone(), start_atoms(&recording.launches));
    let log = Logcat::default().write(&recording);
    let dump = start_info(&StartRecord::all_of(&recording));
    let filtered =
        [Perfetto::default().write(&recording.without_atrace()), print_filter_config()].concat();
    analyze(&filtered).assert_note("markers_filtered");
    let trace = [filtered, atoms].concat();
    let analysis = analyze(&trace);
    assert_eq!(each(analysis.launches(), "type"), json!(["cold", "warm"]));
    let cold = &analysis.launches()[0];
    assert_eq!(cold["component"], truths[0].component);
    assert_eq!(cold["duration_ns"], json!(truths[0].total_time_ms().map(ms)));
    assert_eq!(cold["fully_drawn_ms"], json!(truths[0].stated.fully_drawn_ms));
    assert_eq!(cold["system_records"][0]["reason"], "notification");
    let both = ["statsd", "start_info"];
    for others in [&[dump.as_bytes()][..], &[dump.as_bytes(), log.as_bytes()]] {
        assert_eq!(record_kinds(&together(&[&[&trace[..]], others].concat())), json!([both, both]));
    }

    let Some(perfetto) = PerfettoQuery::find() else { return };
    let sql = "SELECT extract_arg(arg_set_id, 'app_start_occurred.type') AS type, \
        extract_arg(arg_set_id, 'app_start_occurred.windows_drawn_delay_millis') AS drawn \
        FROM slice WHERE name = 'app_start_occurred' ORDER BY ts";
    let first = &perfetto.rows(&trace, sql)[0];
    assert_eq!((&*first["type"], first["drawn"].parse().ok()), ("COLD", truths[0].total_time_ms()));
}

#[test]
fn a_record_that_may_be_a_logged_launch_adds_no_run() {
    let recording = cold_then_warm();
    let (log, mut records) = (Logcat::default().write(&recording), StartRecord::all_of(&recording));
    let analysis = together(&[log.as_bytes(), start_info(&records).as_bytes()]);
    assert_eq!(record_kinds(&analysis), json!([["start_info"], ["start_info"]]));
    records[1].timestamps[1].1 += ms(30);
    let analysis = together(&[log.as_bytes(), start_info(&records).as_bytes()]);
    assert_eq!(
        record_kinds(analysis.assert_note("records_not_counted")),
        json!([["start_info"], []])
    );
}

#[test]
fn a_bugreports_clock_places_its_records_and_the_last_death_before_each() {
    let recording = cold_then_warm();
    let start = recording.launches[0].start;
    let earlier_boot = StartRecord { created_ms: 5, ..cold_record(start - ms(1), &[(4, 800)]) };
    let mut records = vec![earlier_boot, cold_record(start - seconds(60), &[(4, 700)])];
    records.extend(recording.launches.iter().map(|it| StartRecord::of(it, 0)));
    records[3].timestamps[1].1 += ms(30);
    let deaths = [
        (start - seconds(70), 11, CRASH),
        (start - seconds(9), 12, LOW_MEMORY),
        (start + seconds(30), 13, CRASH),
    ];
    let report = |slept| {
        let clocks = alarm_clocks(start + seconds(100), slept);
        bugreport(&recording, &[start_info(&records), exit_info(NOTES, &deaths), clocks].concat())
    };
    let analysis = analyze(report(0));
    assert_eq!(record_kinds(&analysis), json!(vec![["start_info"]; 4]));
    let exits = each(analysis.launches(), "previous_exit");
    assert_eq!(
        each(list(&exits), "reason"),
        json!([null, "APP CRASH(EXCEPTION)", "LOW_MEMORY", null])
    );
    assert_eq!(exits[2]["description"], "ended by pid=77");
    let scratch = Scratch::new();
    let text = Run::analyze(&scratch.file("report", report(0)), &[]).text();
    assert!(text.contains("launcher, after LOW_MEMORY"), "{text}");

    // With 55 s of sleep, the older start may be before or after the second death.
    let analysis = analyze(report(seconds(55)));
    assert_eq!(analysis.launches()[1]["previous_exit"], Value::Null);
}

#[test]
fn exit_info_needs_a_log_beside_it() {
    let recording = cold_then_warm();
    let deaths = [(recording.launches[0].start - seconds(9), 12, LOW_MEMORY)];
    let dump = exit_info(NOTES, &deaths);
    let one_field_a_line =
        dump.replace(" reason=", "\n reason=").replace(" description", "\n description");
    let log = Logcat::default().write(&recording);
    for dump in [dump, one_field_a_line] {
        assert_eq!(analyze(&dump).notes(), ["only_exits"]);
        let analysis = together(&[log.as_bytes(), dump.as_bytes()]);
        let cold = &analysis.launches()[0];
        assert_eq!(cold["previous_exit"]["reason"], "LOW_MEMORY");
        // Nothing shows that the dump was taken after the start.
        assert_eq!(cold["basis"]["previous_exit"]["trust"], "guessed");
    }
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn damaged_records_give_phases_that_add_up(
        edits in prop::collection::vec((any::<prop::sample::Index>(), "[ =\n(é-]|9{1,19}"), 1..12),
    ) {
        let record = cold_record(seconds(90), &[(1, 20), (2, 200), (3, 80), (4, 500)]);
        let exits = exit_info(NOTES, &[(seconds(80), 7, CRASH)]);
        let mut dump = [start_info(&[record]), exits, alarm_clocks(seconds(99), 0)].concat().into_bytes();
        for (at, text) in edits {
            let at = at.index(dump.len());
            dump.splice(at..=at, text.bytes());
        }
        for launch in together(&[&dump]).launches() {
            let sum: u64 = list(&launch["phases"]).iter().filter_map(|it| it["duration_ns"].as_u64()).sum();
            prop_assert_eq!(sum, launch["duration_ns"].as_u64().unwrap_or(0));
        }
    }
}
