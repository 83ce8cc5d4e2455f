//! Several inputs, and inputs that cannot be read.

use amsa_fixtures::{Device, FtraceText, Launch, Perfetto, Recording, gzip, seconds};

use crate::support::{Analysis, MAPS, NOTES, Run, Scratch, amsa};

const PNG: &[u8] = b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\0\x01\0\0\0\x01";

fn cold_start(package: &str, uptime_seconds: u64) -> Recording {
    Device::new(34).uptime(seconds(uptime_seconds)).launch(Launch::cold(package)).record()
}

#[track_caller]
fn assert_refused(run: &Run, name: &str) {
    assert_eq!(run.code, Some(2), "{name}: {run:?}");
    assert_eq!(run.stderr.lines().count(), 1, "{name}: {run:?}");
    assert!(run.stderr.contains(name), "{name}: {run:?}");
}

#[test]
fn a_folder_is_searched_and_other_files_are_counted() {
    let runs = [cold_start(NOTES, 100), cold_start(MAPS, 200), cold_start(NOTES, 300)];
    let folder = Scratch::new();
    folder.file("a.perfetto-trace", Perfetto::default().write(&runs[0]));
    folder.file("b.txt", FtraceText::default().write(&runs[1]));
    folder.file("later/c.gz", gzip(&Perfetto::default().write(&runs[2])));
    folder.file("notes.txt", "Recorded on Tuesday.\n");
    folder.file("screen.png", PNG);

    let analysis = Run::analyze(folder.path(), &["--format", "json"]).analysis();
    analysis.assert_launches(&runs.map(|run| run.launches).concat());
    assert_eq!(analysis.inputs().len(), 3);
    assert_eq!(analysis.json["skipped"], 2);
}

#[test]
fn each_input_is_listed_with_its_name_and_kind() {
    let (recording, scratch) = (cold_start(NOTES, 100), Scratch::new());
    // The names lie: only the content may decide.
    let binary = scratch.file("first.txt", Perfetto::default().write(&recording));
    let text = scratch.file("second.perfetto-trace", FtraceText::default().write(&recording));

    let run = Run::of(amsa().args(["analyze", "--format", "json"]).args([binary, text]));
    let analysis = run.analysis();
    let [first, second] = analysis.inputs() else { panic!("{:?}", analysis.inputs()) };
    assert!(first["name"].as_str().unwrap().ends_with("first.txt"), "{first}");
    assert!(second["name"].as_str().unwrap().ends_with("second.perfetto-trace"), "{second}");
    assert_ne!(first["kind"].as_str().unwrap(), second["kind"].as_str().unwrap());
}

#[test]
fn a_file_that_is_no_capture_gets_one_line_that_names_it() {
    let scratch = Scratch::new();
    let files: [(&str, &[u8]); 7] = [
        ("empty.trace", b""),
        ("prose.trace", b"Recorded on Tuesday.\n"),
        // A line feed is also the first byte of a Perfetto trace.
        ("blank-line.trace", b"\nRecorded on Tuesday, and again on Wednesday.\n"),
        ("picture.trace", PNG),
        ("page.html", b"<!DOCTYPE html>\n<html><body>Hello</body></html>\n"),
        ("settings.json", br#"{"runs": 10}"#),
        ("prose.gz", &gzip(b"Recorded on Tuesday.\n")),
    ];
    for (name, content) in files {
        assert_refused(&Run::analyze(&scratch.file(name, content), &[]), name);
    }
}

#[test]
fn a_missing_file_gets_one_line_that_names_it() {
    assert_refused(&Run::analyze(&Scratch::new().path().join("absent.trace"), &[]), "absent.trace");
}

#[test]
fn a_bad_input_does_not_stop_the_others() {
    let (recording, scratch) = (cold_start(NOTES, 100), Scratch::new());
    let bad = scratch.file("picture.trace", PNG);
    let good = scratch.file("good.trace", Perfetto::default().write(&recording));

    let run = Run::of(amsa().args(["analyze", "--format", "json"]).args([bad, good]));
    assert_refused(&run, "picture.trace");
    Analysis::parse(&run.stdout).assert_launches(&recording.launches);
}
