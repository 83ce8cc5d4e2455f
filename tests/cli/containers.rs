//! Tests captures that are compressed, archived, concatenated, truncated or piped in.

use amsa_fixtures::{Compression, FtraceText, Outcome, Perfetto, Recording, Truth};
use amsa_fixtures::{gzip, ms, seconds, systrace, zip};

use crate::support::{NOTES, Run, Scratch, amsa, analyze, analyze_recording, every_start_type};

/// Returns one recording, and its captures as protobuf and as text.
fn captures() -> (Recording, [Vec<u8>; 2]) {
    let recording = every_start_type(34).record();
    let text = FtraceText::default().write(&recording);
    let captures = [Perfetto::default().write(&recording), text.into_bytes()];
    (recording, captures)
}

#[test]
fn gzipped() {
    let (recording, captures) = captures();
    for capture in captures {
        analyze(gzip(&capture)).assert_launches(&recording.launches);
    }
}

#[test]
fn zipped_beside_another_file() {
    let (recording, captures) = captures();
    for capture in captures {
        let archive = zip(&[("README", b"Recorded on Tuesday.\n"), ("runs/first", &capture)]);
        analyze(archive).assert_launches(&recording.launches);
    }
}

#[test]
fn a_member_that_cannot_be_opened_is_named_and_the_others_are_read() {
    let (_, [trace, text]) = captures();
    let mut archive = zip(&[("first", &trace), ("second", &text)]);
    let header = archive.windows(4).rposition(|bytes| bytes == b"PK\x03\x04").unwrap();
    archive[header] = 0;
    let run = Run::analyze(&Scratch::new().file("runs.zip", archive), &[]);
    assert_eq!(run.code, Some(2));
    assert!(run.stderr.contains("runs.zip!second") && run.stdout.contains(NOTES), "{run:?}");
}

#[test]
fn one_wrapper_inside_another() {
    let recording = every_start_type(30).record();
    let page = systrace::html(&recording, &FtraceText::default().write(&recording));
    analyze(zip(&[("trace.html.gz", &gzip(page.as_bytes()))])).assert_launches(&recording.launches);
}

#[test]
fn concatenated() {
    for (api, track_events) in [(30, false), (34, false), (36, true)] {
        let form = Perfetto { track_events, ..Perfetto::default() };
        let runs = [100, 200, 300].map(|at| every_start_type(api).uptime(seconds(at)).record());
        let traces = runs.each_ref().map(|run| form.write(run));
        let truths = runs.map(|run| run.launches).concat();

        analyze(traces.concat()).about(format!("API {api}")).assert_launches(&truths);
        analyze(traces.map(|trace| gzip(&trace)).concat())
            .about(format!("API {api}, each gzipped"))
            .assert_launches(&truths);
    }
}

#[test]
fn cut_inside_the_last_packet() {
    let (recording, [trace, _]) = captures();
    analyze(&trace[..trace.len() - 7])
        .assert_launches(&recording.launches)
        .assert_note("cut_short");
}

#[test]
fn cut_anywhere_it_keeps_the_launches_before_the_cut() {
    let (recording, [trace, text]) = captures();
    let zlib = Perfetto { compression: Some(Compression::Zlib), ..Perfetto::default() };
    let forms = [
        ("gzip", gzip(&trace)),
        ("zlib packets", zlib.write(&recording)),
        ("atrace -z", systrace::atrace_z(&FtraceText::default().write(&recording))),
        ("protobuf", trace),
        ("text", text),
    ];
    for (form, capture) in forms {
        let analysis = analyze(&capture[..capture.len() * 4 / 5]);
        let first = analysis.launches().first().map(|launch| launch["duration_ns"].as_u64());
        assert_eq!(first, Some(recording.launches[0].duration), "{form}");
    }
}

#[test]
fn a_recording_stopped_during_a_launch_leaves_it_unfinished() {
    for api in [28, 30, 34] {
        let recording = every_start_type(api).record();
        let real = recording.launches[0].clone();
        let before_the_frame = real.start + real.ttid.unwrap() - ms(20);
        let seen =
            Truth { outcome: Outcome::Unfinished, duration: None, ttid: None, ttfd: None, ..real };
        analyze_recording(&recording.ending_at(before_the_frame)).assert_launches(&[seen]);
    }
}

#[test]
fn on_standard_input() {
    let (recording, [trace, text]) = captures();
    for capture in [gzip(&trace), trace, text] {
        Run::of(amsa().args(["analyze", "-", "--format", "json"]).write_stdin(capture))
            .analysis()
            .assert_launches(&recording.launches);
    }
}
