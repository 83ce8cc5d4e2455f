//! The trace that `-o` writes.

use std::fs;

use amsa_fixtures::{Compression, FtraceText, Logcat, Perfetto, gzip, systrace, zip};
use serde_json::Value;

use super::{HOSTILE, on_another_clock, three_launches, trace};
use crate::support::{PerfettoQuery, Run, Scratch, amsa, analyze, list};

fn written(trace: &[u8], arguments: &[&str]) -> (Run, Option<Vec<u8>>) {
    let scratch = Scratch::new();
    let (file, output) = (scratch.file("trace", trace), scratch.path().join("out"));
    let run = Run::of(amsa().arg("open").arg(&file).arg("-o").arg(&output).args(arguments));
    assert!(fs::read(file).is_ok_and(|it| it == trace));
    (run, fs::read(output).ok())
}

#[track_caller]
pub fn annotated(trace: &[u8], arguments: &[&str]) -> Vec<u8> {
    let (run, file) = written(trace, arguments);
    assert_eq!(run.text(), "");
    file.expect("it is written")
}

fn launches(trace: &[u8]) -> Vec<Value> {
    Run::of(amsa().args(["analyze", "-", "-f", "json"]).write_stdin(trace))
        .analysis()
        .launches()
        .to_vec()
}

fn forms() -> Vec<(&'static str, Vec<u8>)> {
    let (recording, plain) = (three_launches(), trace());
    // That tag is the one thing that annotating changes in a name.
    let text = FtraceText::default().write(&recording).replace("</script>", "");
    let compressed = Perfetto { compression: Some(Compression::Zlib), ..Perfetto::default() };
    vec![
        ("gzip", gzip(&plain)),
        ("compressed packets", compressed.write(&recording)),
        ("cut short", plain[..plain.len() - 3].to_vec()),
        ("another clock", on_another_clock(&plain).0),
        ("atrace -z", systrace::atrace_z(&text)),
        ("page", systrace::html(&recording, &text).into_bytes()),
    ]
}

#[test]
fn annotating_changes_no_launch_and_doubles_no_track() {
    let guest = Perfetto { machine: 7, ..Perfetto::default() }.write(&three_launches());
    for (form, trace) in forms().into_iter().chain([("guest", guest)]) {
        let once = annotated(&trace, &[]);
        assert!(once.windows(12).any(|it| it == b"amsa: phases"), "{form}");
        assert!(launches(&once) == launches(&trace), "{form}");
        assert!(annotated(&once, &[]) == once, "{form}");
        let one = ["--launch", "1"];
        assert!(annotated(&once, &one) == annotated(&trace, &one), "{form}");
    }
}

#[test]
fn perfetto_reads_the_tracks_of_every_form_in_line_with_its_own_slices() {
    let Some(perfetto) = PerfettoQuery::find() else { return };
    let sql = "WITH ours AS (SELECT s.*, t.name AS track FROM slice s JOIN track t ON t.id = track_id)
        SELECT (SELECT count(*) FROM ours WHERE track = 'amsa: launch' OR track GLOB 'amsa: TT?D') AS spans,
          (SELECT round(sum(dur) / 1e4) FROM ours WHERE track = 'amsa: phases') AS phases,
          (SELECT count(*) FROM ours WHERE track GLOB 'amsa*' AND (dur <= 0 OR depth > 0)) AS broken,
          (SELECT count(*) FROM ours a JOIN ours b USING (name, ts, dur) WHERE a.track = 'amsa: phases'
            AND b.track IS NOT a.track AND name = 'bindApplication') AS aligned,
          (SELECT count(*) > 0 FROM ours WHERE track = 'amsa: path sections' AND name GLOB '*DROP TABLE*') AS named";
    for (form, trace) in forms() {
        let total: f64 =
            launches(&trace).iter().map(|it| it["duration_ns"].as_f64().unwrap()).sum();
        let row = &perfetto.rows(&annotated(&trace, &[]), sql)[0];
        let seen = ["spans", "phases", "broken", "aligned", "named"].map(|it| row[it].parse().ok());
        assert_eq!(seen, [8.0, (total / 1e4).round(), 0.0, 2.0, 1.0].map(Some), "{form}");
    }
}

#[test]
fn the_paths_slices_add_up_to_its_causes_and_say_where_they_are() {
    let Some(perfetto) = PerfettoQuery::find() else { return };
    let sql = "SELECT extract_arg(arg_set_id, 'debug.cause') AS cause, sum(dur) AS time,
          max(extract_arg(arg_set_id, 'debug.owner')) AS owner,
          max(extract_arg(arg_set_id, 'debug.thread')) AS thread
        FROM slice JOIN track t ON t.id = track_id WHERE t.name = 'amsa: critical path' GROUP BY 1";
    let rows = perfetto.rows(&annotated(&trace(), &["--launch", "3"]), sql);
    let analysis = analyze(trace());
    let causes = list(&analysis.launches()[2]["critical_path"]["causes"]);
    assert_eq!(rows.len(), causes.len());
    for cause in causes {
        let row = rows.iter().find(|it| cause["id"] == *it["cause"]).unwrap();
        assert_eq!(row["time"], cause["duration_ns"].to_string());
        assert_eq!(row.get("owner").map(String::as_str), cause["owner"].as_str());
    }
    assert!(
        rows.iter().any(|it| it.get("thread").is_some_and(|it| it.starts_with("RenderThread ")))
    );
}

#[test]
fn no_name_ends_perfettos_reading_of_a_text() {
    let recording = three_launches();
    let page = systrace::html(&recording, &FtraceText::default().write(&recording));
    assert!(page.contains(HOSTILE));
    let page = String::from_utf8(annotated(page.as_bytes(), &[])).unwrap();
    assert_eq!(page.matches("</script").count(), 2);
    let text = annotated(FtraceText::default().write(&recording).as_bytes(), &[]);
    assert!(!String::from_utf8(text).unwrap().contains("</script"));
}

#[test]
fn a_launch_picks_its_trace_out_of_an_archive() {
    let (trace, log) = (trace(), Logcat::default().write(&three_launches()));
    let one = zip(&[("log", log.as_bytes()), ("a", &trace)]);
    assert!(annotated(&one, &[]) == annotated(&trace, &[]));
    let text = FtraceText::default().write(&three_launches()).into_bytes();
    let two = zip(&[("a", &trace), ("b", &text)]);
    assert!(annotated(&two, &["--launch", "5"]) == annotated(&text, &["--launch", "2"]));
    assert!(written(&two, &[]).0.stderr.contains("holds 2 traces"));
}

#[test]
fn with_nothing_to_draw_it_says_why_and_writes_nothing() {
    let log = Logcat::default().write(&three_launches()).into_bytes();
    let bare = Perfetto::default().write(&three_launches().without_atrace());
    for (content, arguments, reason) in [
        (log, &[][..], "holds no trace"),
        (b"hello".to_vec(), &[], "is not a capture"),
        (bare, &[], "holds no traced launch"),
        (
            trace(),
            &["--launch", "4"],
            "no traced launch 4. Its launches are: launch 1: com.example.notes",
        ),
        (trace(), &["-p", "other"], "no traced launch of other. Its launches are: launch 1"),
    ] {
        let (run, file) = written(&content, arguments);
        assert!(run.code == Some(2) && file.is_none() && run.stderr.contains(reason), "{run:?}");
    }
}

#[test]
fn the_original_is_refused_under_any_name() {
    let scratch = Scratch::new();
    let file = scratch.file("trace", trace());
    fs::hard_link(&file, scratch.path().join("hard")).unwrap();
    #[cfg(unix)]
    std::os::unix::fs::symlink(&file, scratch.path().join("soft")).unwrap();
    for name in ["trace", "./trace", "hard"].into_iter().chain(cfg!(unix).then_some("soft")) {
        let run = Run::of(amsa().current_dir(scratch.path()).args(["open", "trace", "-o", name]));
        assert!(run.code == Some(2) && run.stderr.contains("is one of the inputs"), "{run:?}");
    }
    assert!(fs::read(file).unwrap() == trace());
}
