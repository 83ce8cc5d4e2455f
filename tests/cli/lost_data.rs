//! Tests that lost or damaged trace data gives the right time or none, and always a note.

use std::ops::Range;

use amsa_fixtures::Work::Run as Compute;
use amsa_fixtures::{
    Compression, Device, Event, EventKind, FtraceText, Launch, Loss, Marker, Nanos, Perfetto,
    Recording, Work, ms, seconds,
};
use serde_json::{Value, json};

use crate::support::path::{assert_paths_add_up, cause_ms, cold_start_with, time_of};
use crate::support::{NOTES, Run, Scratch, amsa, analyze, busy_cold_start, list};

const TIMES: [&str; 3] = ["duration_ns", "ttid_ns", "ttfd_ns"];

fn cold_start(api: u32) -> Recording {
    Device::new(api).launch(busy_cold_start(NOTES)).record()
}

fn launch_in(capture: impl AsRef<[u8]>) -> Value {
    analyze(capture).launches()[0].clone()
}

fn has_note(launch: &Value) -> bool {
    list(&launch["notes"]).iter().any(|note| note["id"] == "data_lost")
}

/// Returns the indices of the begin and the end of the app's first slice with this name prefix.
fn first_slice(recording: &Recording, prefix: &str) -> (usize, usize) {
    let is_own = |it: &Event| recording.process_of(it.thread).pid == recording.launches[0].pid;
    let own = recording.clone().without(|it| !is_own(it));
    let name = own.events.iter().find_map(|it| match &it.kind {
        EventKind::Marker(_, Marker::Begin(name)) if name.starts_with(prefix) => Some(name),
        _ => None,
    });
    let (begin, end) = name.and_then(|it| own.find_slice(it)).expect("the app has that slice");
    let position = |at: usize| {
        recording.events.iter().rposition(|it| *it == own.events[at]).expect("it is a copy")
    };
    (position(begin), position(end))
}

fn varint(number: u64) -> Vec<u8> {
    let mut bytes =
        Vec::from_iter((0..=number.ilog2() / 7).map(|at| (number >> (7 * at)) as u8 | 0x80));
    *bytes.last_mut().expect("a number has a byte") &= 0x7f;
    bytes
}

fn in_both_formats(recording: &Recording) -> [Vec<u8>; 2] {
    [Perfetto::default().write(recording), FtraceText::default().write(recording).into_bytes()]
}

/// Writes the recording in both formats, as if a CPU's kernel buffer had dropped `lost`.
fn overrun(recording: &Recording, cpu: u32, lost: Range<Nanos>) -> [Vec<u8>; 2] {
    let rest = recording.clone().without(|it| it.cpu == cpu && lost.contains(&it.time));
    let loss = Some(Loss::OverrunBefore { cpu, time: lost.end });
    let text = FtraceText { overrun_before: Some((cpu, lost.end)), ..FtraceText::default() };
    [Perfetto { loss, ..Perfetto::default() }.write(&rest), text.write(&rest).into_bytes()]
}

/// Checks the launch of a damaged capture against that of the whole one. Returns whether it has
/// kept its TTID.
#[track_caller]
fn assert_right_or_unknown(damaged: impl AsRef<[u8]>, whole: &Value, case: &str) -> bool {
    let analysis = analyze(damaged);
    let Some(launch) = analysis.launches().first() else {
        analysis.about(case).assert_note("data_lost");
        return false;
    };
    assert_paths_add_up(launch);
    for key in TIMES.into_iter().filter(|key| launch[key] != whole[key]) {
        assert!(launch[key].is_null(), "{case}: {key} is {}, not {}", launch[key], whole[key]);
        assert!(has_note(launch), "{case}: {key} is null with no note");
        assert_eq!(launch["basis"][key]["trust"], "unknown", "{case}: {key}");
    }
    !launch["ttid_ns"].is_null()
}

#[test]
fn an_overrun_leaves_each_time_right_or_unknown() {
    for api in [30, 34] {
        let recording = cold_start(api);
        let wholes = in_both_formats(&recording).map(launch_in);
        let (start, mut kept) = (recording.launches[0].start, 0);
        let markers = recording.events.iter().filter(|it| matches!(it.kind, EventKind::Marker(..)));
        for marker in markers.filter(|it| it.time >= start).step_by(3) {
            let captures = overrun(&recording, marker.cpu, marker.time..marker.time + ms(9));
            for (capture, whole) in captures.iter().zip(&wholes) {
                let case = format!("API {api}, from {marker:?}");
                kept += usize::from(assert_right_or_unknown(capture, whole, &case));
            }
        }
        assert!(kept > 0, "API {api}");
    }
}

#[test]
fn a_lost_first_render_gives_no_ttid_and_keeps_the_duration() {
    let recording = cold_start(34);
    let (begin, end) = first_slice(&recording, "DrawFrame");
    let (begin, end) = (&recording.events[begin], &recording.events[end]);
    for launch in overrun(&recording, begin.cpu, begin.time..end.time + 1).map(launch_in) {
        assert_eq!([&launch["ttid_ns"], &launch["ttfd_ns"]], [&Value::Null; 2]);
        assert!(launch["basis"]["ttid_ns"]["reason"].as_str().unwrap().contains("lost"));
        assert_eq!(launch["duration_ns"], json!(recording.launches[0].duration));
    }
}

#[test]
fn time_on_a_cpu_that_lost_its_events_has_no_owner() {
    let recording = cold_start_with([Work::section("inflate", [Compute(ms(60))])]);
    let (begin, end) = first_slice(&recording, "inflate");
    let (begin, end) = (&recording.events[begin], &recording.events[end]);
    let whole = launch_in(Perfetto::default().write(&recording));
    for launch in overrun(&recording, end.cpu, begin.time + 1..end.time + 1).map(launch_in) {
        assert!(has_note(&launch) && cause_ms(&launch["critical_path"], "unknown") >= 60);
        for cause in
            list(&launch["critical_path"]["causes"]).iter().filter(|it| it["id"] != "unknown")
        {
            let most = cause_ms(&whole["critical_path"], cause["id"].as_str().unwrap());
            assert!(time_of(cause) / ms(1) <= most, "{cause}");
        }
    }
}

#[test]
fn an_overrun_that_only_the_statistics_report_may_be_anywhere() {
    let recording = cold_start(34);
    let launch = launch_in(
        Perfetto { loss: Some(Loss::FtraceOverrun), ..Perfetto::default() }.write(&recording),
    );
    assert!(has_note(&launch) && launch["ttid_ns"].is_null());
    assert_eq!(launch["duration_ns"], json!(recording.launches[0].duration));
}

#[test]
fn a_hole_of_zeros_leaves_each_time_right_or_unknown() {
    const HOLES: usize = 25;
    let recording = cold_start(34);
    for (form, file) in in_both_formats(&recording).iter().enumerate() {
        let (whole, step) = (launch_in(file), file.len() / HOLES);
        for at in (HOLES / 4..HOLES - 1).map(|it| it * step) {
            let mut holed = file.clone();
            holed[at..at + step].fill(0);
            analyze(&holed).about(format!("form {form} at {at}")).assert_note("data_lost");
            assert_right_or_unknown(holed, &whole, &format!("form {form} at {at}"));
        }
    }
}

#[test]
fn a_compressed_packet_that_fails_its_checksum_is_not_used() {
    let form = Perfetto { compression: Some(Compression::Zlib), ..Perfetto::default() };
    let file = form.write(&cold_start(34));
    let whole = launch_in(&file);
    for at in (1..10).map(|tenths| file.len() * tenths / 10) {
        let mut flipped = file.clone();
        flipped[at] ^= 4;
        analyze(&flipped).assert_note("data_lost");
        assert_right_or_unknown(flipped, &whole, &format!("byte {at}"));
    }
}

#[test]
fn a_dropped_ftrace_packet_leaves_each_time_right_or_unknown() {
    const PREVIOUS_PACKET_DROPPED: [u8; 3] = [0xd0, 0x02, 0x01];
    let file = Perfetto::default().write(&cold_start(34));
    // Each packet has a tag, and a length that is padded to four bytes.
    let (mut rest, mut packets) = (&file[..], Vec::new());
    while let Some((head, after)) = rest.split_first_chunk::<5>() {
        let length = head[1..].iter().rfold(0, |sum, byte| sum << 7 | usize::from(byte & 0x7f));
        packets.push(after[..length].to_vec());
        rest = &after[length..];
    }
    let framed = |body: &Vec<u8>| [&[0x0a][..], &varint(body.len() as u64), body].concat();
    let bundles = Vec::from_iter((0..packets.len()).filter(|&at| packets[at][0] == 0x0a));
    let (whole, mut unknown) = (launch_in(&file), 0);
    for pair in bundles[1..].windows(2) {
        let mut kept = packets.clone();
        kept[pair[1]].extend(PREVIOUS_PACKET_DROPPED);
        kept.remove(pair[0]);
        let trace = Vec::from_iter(kept.iter().flat_map(framed));
        unknown += usize::from(!assert_right_or_unknown(trace, &whole, &format!("{pair:?}")));
    }
    assert!((1..bundles.len() - 2).contains(&unknown), "{unknown}");
}

#[test]
fn reading_resumes_after_a_hole_between_two_launches() {
    let write = |uptime| {
        let recording =
            Device::new(34).uptime(seconds(uptime)).launch(busy_cold_start(NOTES)).record();
        (Perfetto::default().write(&recording), recording.launches)
    };
    let ((first, before), (second, after)) = (write(100), write(200));
    let analysis = analyze([first, vec![0; 4096], second].concat());
    assert_eq!(analysis.assert_note("data_lost").launches().len(), 2);
    for (launch, truth) in analysis.launches().iter().zip([&before[0], &after[0]]) {
        assert_eq!(launch["duration_ns"], json!(truth.duration));
    }
    assert_eq!(analysis.launches()[0]["ttfd_ns"], json!(before[0].ttfd));
}

#[test]
fn a_corrupt_timestamp_does_not_move_the_report() {
    let recording = cold_start(34);
    let time = recording.events[first_slice(&recording, "reportFullyDrawn").0].time;
    let digits = |time: Nanos| {
        format!("{}.{:06}: tr", time / seconds(1), time % seconds(1) / 1000).into_bytes()
    };
    let text = FtraceText::default().write(&recording).into_bytes();
    let forms =
        [(Perfetto::default().write(&recording), varint as fn(Nanos) -> Vec<u8>), (text, digits)];
    for (file, encode) in forms {
        let (whole, right) = (launch_in(&file), encode(time));
        let at = file.windows(right.len()).rposition(|it| it == right).unwrap();
        for wrong in [time - ms(200), time + ms(200)] {
            let mut damaged = file.clone();
            damaged[at..at + right.len()].copy_from_slice(&encode(wrong));
            assert_right_or_unknown(&damaged, &whole, &format!("moved to {wrong}"));
            assert!(has_note(&launch_in(damaged)));
        }
    }
}

#[test]
fn a_damaged_frame_marker_is_found_without_any_report_of_loss() {
    let recording = cold_start(34);
    let whole = launch_in(Perfetto::default().write(&recording));
    let without = |at: usize| {
        let mut damaged = recording.clone();
        damaged.events.remove(at);
        damaged
    };
    let [ui, render] = ["Choreographer#doFrame", "DrawFrame"].map(|it| first_slice(&recording, it));
    let mut garbled = recording.clone();
    if let EventKind::Marker(_, Marker::Begin(name)) = &mut garbled.events[render.0].kind {
        *name = name.replace("Frame", "Fsame");
    }
    // The trace goes on, so an unfinished slice is not just cut off.
    let last = recording.events.last().unwrap();
    let later = Event { time: last.time + seconds(2), ..last.clone() };
    let cases = [
        ("the frame's begin", without(ui.0), "ttid_ns"),
        ("the frame's end", without(ui.1), "ttfd_ns"),
        ("the render's begin", without(render.0), "ttid_ns"),
        ("the render's end", without(render.1), "ttid_ns"),
        ("the render's name", garbled, "ttid_ns"),
    ];
    for (case, mut damaged, key) in cases {
        damaged.events.push(later.clone());
        let trace = Perfetto::default().write(&damaged);
        assert_right_or_unknown(&trace, &whole, case);
        assert_eq!(launch_in(trace)[key], Value::Null, "{case}");
    }
}

#[test]
fn a_later_frame_does_not_replace_one_that_lost_its_beginning() {
    let recording = cold_start(34);
    let reported = first_slice(&recording, "reportFullyDrawn").0;
    let whole = launch_in(Perfetto::default().write(&recording));
    for prefix in ["Choreographer#doFrame", "DrawFrame"] {
        let is_begin = |it: &Event| matches!(&it.kind, EventKind::Marker(_, Marker::Begin(name)) if name.starts_with(prefix));
        let mut damaged = recording.clone();
        let after_report = &recording.events[reported..];
        let repeated =
            after_report.iter().map(|it| Event { time: it.time + seconds(1), ..it.clone() });
        damaged.events.extend(repeated);
        damaged.events.remove(reported + after_report.iter().position(is_begin).unwrap());
        let trace = Perfetto::default().write(&damaged);
        assert_right_or_unknown(&trace, &whole, prefix);
        assert_eq!(launch_in(trace)["ttfd_ns"], Value::Null, "{prefix}");
    }
}

#[test]
fn a_gate_names_a_damaged_run_in_every_format_and_does_not_pass() {
    let (folder, candidate) = (Scratch::new(), Scratch::new());
    let record =
        |run: u64| Device::new(34).uptime(seconds(100 * run)).launch(Launch::cold(NOTES)).record();
    for run in 1..=4 {
        folder.file(&format!("before{run}"), Perfetto::default().write(&record(run)));
        candidate.file(&format!("after{run}"), Perfetto::default().write(&record(10 + run)));
    }
    let gate = |format: &str, has_baseline: bool| {
        let mut gate = amsa();
        gate.args(["gate", "--strict", "--budget", "5s", "--format", format]);
        gate.arg("--candidate").arg(candidate.path());
        if has_baseline {
            gate.arg("--baseline").arg(folder.path());
        }
        Run::of(&mut gate)
    };
    assert_eq!(gate("text", false).code, Some(0));

    let recording = record(20);
    let render = &recording.events[first_slice(&recording, "DrawFrame").0];
    let [trace, _] = overrun(&recording, render.cpu, render.time..render.time + ms(1));
    candidate.file("overrun.pftrace", trace);
    let [trace, _] = overrun(&record(30).without_atrace(), 0, 0..0);
    candidate.file("launchless.pftrace", trace);
    for format in ["text", "json", "markdown", "junit", "html"] {
        for has_baseline in [false, true] {
            let Run { code, stdout, stderr } = gate(format, has_baseline);
            assert_eq!(code, Some(3), "{format}: {stderr}");
            let text = Vec::from_iter(stdout.split_whitespace()).join(" ").replace("<wbr>", "");
            for part in ["overrun.pftrace", "left out", "1 damaged capture"] {
                assert!(text.contains(part), "{format} lacks {part}: {stdout}");
            }
        }
    }
    let trend = Run::of(amsa().arg("trend").args([folder.path(), candidate.path()])).text();
    assert!(trend.contains("Warning: Data is lost or damaged in 1 run"), "{trend}");
}
