//! Each form of profile gives the launch that was scripted.

use amsa_fixtures::ms;
use amsa_fixtures::profile::{Call, MethodTrace, simpleperf};
use serde_json::{Value, json};

use super::*;
use crate::support::{NOTES, PerfettoQuery, Run, Scratch, analyze};

fn forms(main: &Call) -> Vec<Vec<u8>> {
    let usual = MethodTrace::default();
    let traces = [
        usual,
        MethodTrace { is_streamed: true, ..usual },
        MethodTrace { is_streamed: true, clock: "wall", ..usual },
        MethodTrace { version: 2, clock: "wall", ..usual },
        MethodTrace { version: 1, clock: "thread-cpu", ..usual },
    ];
    let reports = [true, false].map(|off_cpu| simpleperf(main, NOTES, off_cpu));
    traces.iter().map(|it| it.write(main)).chain(reports).collect()
}

#[test]
fn every_form_gives_the_same_launch() {
    for (form, file) in forms(&usual_start()).into_iter().enumerate() {
        let analysis = analyze(file);
        let [launch] = analysis.launches() else { panic!("{form}: {}", analysis.json) };
        let phases =
            list(&launch["phases"]).iter().map(|it| json!([it["name"], it["duration_ns"]]));
        let expected = [
            ("bind_application", 100),
            ("activity_create", 50),
            ("activity_resume", 4),
            ("first_frame", 26),
        ];
        assert_eq!(
            Vec::from_iter(phases),
            expected.map(|(name, time)| json!([name, ms(time)])),
            "{form}"
        );
        assert_eq!((&launch["type"], &launch["duration_ns"]), (&json!("cold"), &json!(ms(180))));
        assert_eq!(launch["profile"]["activity"], "com.example.notes.MainActivity");
        assert_eq!((&launch["ttid_ns"], &analysis.json["summary"]), (&Value::Null, &json!([])));
        assert_eq!(
            [OPEN, ON_CREATE].map(|it| millis_of(&launch["methods"], it)),
            [Some(100), Some(50)]
        );
    }
}

#[test]
fn perfetto_reads_the_same_times() {
    let Some(perfetto) = PerfettoQuery::find() else { return };
    let trace = MethodTrace::default().write(&usual_start());
    let rows = perfetto.rows(&trace, &format!("SELECT dur FROM slice WHERE name GLOB '{OPEN}*'"));
    assert_eq!(rows[0]["dur"], ms(100).to_string());
}

#[test]
fn a_wait_has_a_method_only_if_the_report_traces_it() {
    let wait = Call::waiting("java.lang.Thread.sleep", ms(80));
    let main =
        cold_start(vec![Call::through(OPEN, [run("java.io.File.exists", 10), wait])], vec![]);
    for (off_cpu, expected) in [(true, 90), (false, 10)] {
        let analysis = analyze(simpleperf(&main, NOTES, off_cpu));
        assert_eq!(millis_of(&analysis.launches()[0]["methods"], OPEN), Some(expected));
        assert_eq!(analysis.notes().contains(&"no_waits"), !off_cpu);
    }
}

#[test]
fn a_call_that_began_before_tracing_is_known_from_its_exit() {
    let main = main_thread([bind([run(OPEN, 100)]), create([]), resume_and_draw()]);
    let analysis = analyze(MethodTrace { missed_entries: 4, ..Default::default() }.write(&main));
    let launch = &analysis.launches()[0];
    assert_eq!((&launch["type"], &launch["duration_ns"]), (&json!("cold"), &json!(ms(130))));
    assert!(texts(&launch["notes"], "id").contains(&"began_too_late"));
}

#[test]
fn the_type_is_stated_only_if_the_profile_shows_it() {
    let pause = || run("android.app.ActivityThread.handlePauseActivity", 3);
    for (before, expected) in [
        (vec![], json!(["unknown", null])),
        (vec![idle(2000)], json!(["warm", null])),
        (vec![bind([run(OPEN, 9)]), idle(9000)], json!(["warm", null])),
        (vec![pause()], json!(["warm", true])),
    ] {
        let main =
            main_thread(before.into_iter().chain([create([run(OPEN, 9)]), resume_and_draw()]));
        let analysis = analyze(MethodTrace::default().write(&main));
        let [launch] = analysis.launches() else { panic!("{}", analysis.json) };
        assert_eq!(json!([launch["type"], launch["in_app"]]), expected);
    }
}

#[test]
fn an_overflowed_or_cut_trace_gives_what_it_has() {
    let overflowed = MethodTrace { overflows_at: Some(ms(110)), ..Default::default() };
    let streamed = MethodTrace { is_streamed: true, ..Default::default() }.write(&usual_start());
    for (file, note, outcome) in [
        (overflowed.write(&usual_start()), "data_lost", "unfinished"),
        (streamed[..streamed.len() - 9].to_vec(), "cut_short", "displayed"),
    ] {
        let analysis = analyze(file);
        let launch = &analysis.assert_note(note).launches()[0];
        assert_eq!(launch["outcome"], outcome);
        assert_eq!(millis_of(&launch["methods"], OPEN), Some(100));
    }
}

#[test]
fn a_profile_with_no_launch_still_has_methods_and_a_flame_graph() {
    let folder = Scratch::new();
    let file = folder.file("scroll", MethodTrace::default().write(&main_thread([run(OPEN, 40)])));
    let text = Run::analyze(&file, &[]).text();
    assert!(text.contains("has no launch") && text.contains(&format!("40.0 ms  {OPEN}")), "{text}");
    let folded = Run::analyze(&file, &["--format", "folded"]).text();
    assert_eq!(folded, format!("Whole profile;≈ {OPEN};Self and short calls {}\n", ms(40)));
}

#[test]
fn an_unsupported_file_gets_the_next_step() {
    let folder = Scratch::new();
    for (content, advice) in [
        (&b"SLOW\x05\0 and more"[..], "version 4 or later"),
        (b"SLOW\xf4\0 and more", "version 4 or later"),
        (b"PERFILE2\x68\0\0\0", "simpleperf report-sample --protobuf --show-callchain"),
        (b"*version\n3\nclock=dual\n", "cut off"),
    ] {
        let errors = String::from_iter(amsa::analyze([folder.file("file", content)]).errors());
        assert!(errors.contains(advice), "{errors}");
    }
}

#[test]
fn damage_never_gives_phases_that_do_not_add_up() {
    let folder = Scratch::new();
    for (form, file) in forms(&cold_start(vec![run(OPEN, 6)], vec![])).into_iter().enumerate() {
        for at in (0..file.len()).step_by(file.len() / 60) {
            let mut changed = file.clone();
            changed[at] ^= [0xff, 0x01, 0x80][at % 3];
            folder.file(&format!("{form}-{at}-changed"), changed);
            folder.file(&format!("{form}-{at}-cut"), &file[..at]);
        }
    }
    let analysis = amsa::analyze([folder.path()]);
    assert!(analysis.launches().len() > 200);
    for launch in analysis.launches().filter(|it| it.is_displayed()) {
        assert_eq!(Some(launch.phases().map(|it| it.1).sum()), launch.duration());
        assert!(launch.is_profiled() && launch.methods().all(|it| Some(it.1) <= launch.duration()));
    }
}
