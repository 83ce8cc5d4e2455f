//! Tests files that exceed a limit, with memory and CPU time capped.

use std::fs;

use amsa_fixtures::{
    Category, Compression, EventKind, FtraceText, Logcat, Marker, Perfetto, Recording, bomb, gzip,
    samples, zip,
};
use amsa_parsers::limits;
use assert_cmd::Command;

use super::{FILE, amsa_after, assert_refused, run_as};
use crate::support::{NOTES, Run, Scratch, amsa, is_linux};

const CAP_MEBIBYTES: usize = 250;
const CAP_SECONDS: u32 = 30;

/// What a bomb expands to: eight times the cap.
const BOMB_MEBIBYTES: usize = 8 * CAP_MEBIBYTES;

fn under_caps() -> Command {
    let mut amsa =
        amsa_after(&format!("ulimit -d {} && ulimit -t {CAP_SECONDS}", CAP_MEBIBYTES << 10));
    // Each thread's stack counts against the cap.
    amsa.env("RAYON_NUM_THREADS", "2").env("POLARS_MAX_THREADS", "2");
    amsa
}

fn capped(command_line: &str, content: impl AsRef<[u8]>) -> Run {
    run_as(under_caps(), command_line, content)
}

fn trace(recording: &Recording) -> Vec<u8> {
    Perfetto::default().write(recording)
}

#[test]
fn a_bomb_is_refused_in_every_wrapper() {
    if !is_linux() {
        return;
    }
    for make in [bomb::gzip, bomb::zstd, bomb::zip, bomb::atrace_z] {
        let run = capped("analyze", make(BOMB_MEBIBYTES));
        assert_refused(&run, &[FILE, "expands to more than 64 MiB", "unpack it"]);
    }
}

/// This also shows that the cap is enforced, so the other tests pass because of the limits.
#[test]
fn content_larger_than_memory_goes_to_disk_or_is_refused_without_one() {
    if !is_linux() {
        return;
    }
    // Zstd skips this frame, which only lowers the compression ratio.
    let padding = 4_u32 << 20;
    let skipped = [&b"\x50\x2a\x4d\x18"[..], &padding.to_le_bytes(), &vec![0; padding as usize]];
    let file = [bomb::zstd(1), skipped.concat(), bomb::zstd(2 * CAP_MEBIBYTES)].concat();
    assert_refused(&capped("analyze", &file), &[FILE, "not a capture"]);
    let mut without_disk = under_caps();
    without_disk.env("TMPDIR", "/absent");
    assert_refused(&run_as(without_disk, "analyze", file), &[FILE, "does not fit in memory"]);
}

#[test]
fn a_piped_trace_larger_than_the_memory_is_read() {
    if !is_linux() {
        return;
    }
    // A packet of one mebibyte, in a field that no reader knows.
    let filler = [&b"\x0a\x85\x80\x40\xe2\x38\x80\x80\x40"[..], &[0; 1 << 20]].concat();
    let recording = samples::cold_start();
    let piped = [trace(&recording), filler.repeat(CAP_MEBIBYTES + 50)].concat();
    let run = Run::of(under_caps().args(["analyze", "-", "-f", "json"]).write_stdin(piped));
    run.analysis().assert_launches(&recording.launches);
}

#[test]
fn members_and_wrappers_share_one_budget() {
    if !is_linux() {
        return;
    }
    let member = bomb::zstd(40);
    let names: Vec<_> = (0..50).map(|index| index.to_string()).collect();
    let members: Vec<_> = names.iter().map(|name| (name.as_str(), &member[..])).collect();
    assert_refused(&capped("analyze", zip(&members)), &[FILE, "expands to more than 64 MiB"]);
}

#[test]
fn a_compressed_packet_past_its_limit_is_counted_as_damage() {
    if !is_linux() {
        return;
    }
    let recording = samples::cold_start();
    let file = [trace(&recording), bomb::packet(Compression::Zlib, BOMB_MEBIBYTES)].concat();
    let analysis = capped("analyze -f json", file).analysis();
    analysis.assert_launches(&recording.launches).assert_note("data_lost");
    assert_eq!(analysis.inputs()[0]["unreadable"]["bad_compressed_packets"], 1);
}

#[test]
fn compressed_packets_share_one_budget() {
    if !is_linux() {
        return;
    }
    for packets in [
        bomb::packet(Compression::Zstd, BOMB_MEBIBYTES).repeat(2),
        bomb::packet(Compression::Zstd, 10).repeat(300),
        bomb::packet(Compression::Zlib, 10).repeat(25),
    ] {
        let file = [trace(&samples::cold_start()), packets].concat();
        assert_refused(&capped("analyze", file), &[FILE, "expands to more than 64 MiB"]);
    }
}

#[test]
fn wrappers_are_opened_up_to_the_limit() {
    if !is_linux() {
        return;
    }
    let recording = samples::cold_start();
    let wrap = |inner: Vec<u8>, depth| match depth % 2 {
        0 => gzip(&inner),
        _ => zip(&[("inner", &inner)]),
    };
    let deepest = (0..limits::NESTING).fold(trace(&recording), wrap);
    capped("analyze -f json", &deepest).analysis().assert_launches(&recording.launches);
    assert_refused(&capped("analyze", gzip(&deepest)), &[FILE, "more than 5 nested wrappers"]);
}

#[test]
fn too_many_members_are_refused_with_or_without_a_directory() {
    if !is_linux() {
        return;
    }
    let archive = bomb::zip_of_members(limits::ARCHIVE_MEMBERS + 1);
    for file in [&archive[..], &archive[..archive.len() - 100]] {
        assert_refused(&capped("analyze", file), &[FILE, "more than 20000 members"]);
    }
}

#[test]
fn a_length_that_claims_gigabytes_allocates_nothing() {
    if !is_linux() {
        return;
    }
    let recording = samples::cold_start();
    let three_gibibytes = [0x80, 0x80, 0x80, 0x80, 0x0c];
    for (opening, note) in [
        (&[0x0a][..], "cut_short"),
        // A packet's bundle, and a bundle's event.
        (&[0x0a, 6, 0x0a], "data_lost"),
        (&[0x0a, 8, 0x0a, 6, 0x12], "data_lost"),
    ] {
        let file = [&trace(&recording), opening, &three_gibibytes].concat();
        let analysis = capped("analyze -f json", file).analysis();
        analysis.assert_launches(&recording.launches).assert_note(note);
    }

    let mut archive = zip(&[("trace", &trace(&recording))]);
    let directory = archive.windows(4).rposition(|it| it == b"PK\x01\x02").unwrap();
    for size in [22, directory + 24] {
        archive[size..][..4].copy_from_slice(&(3_u32 << 30).to_le_bytes());
    }
    capped("analyze -f json", archive).analysis().assert_launches(&recording.launches);
}

#[test]
fn an_overlong_line_is_counted_and_the_rest_is_read() {
    if !is_linux() {
        return;
    }
    let recording = samples::cold_start();
    let dump = fs::read_to_string(samples::directory().join("tasks.dumpsys.txt")).unwrap();
    for (command, text, word) in [
        ("analyze", FtraceText::default().write(&recording), "sched_switch"),
        ("analyze", Logcat::default().write(&recording), "Start proc"),
        ("tasks", dump, "Hist"),
    ] {
        let line = text.lines().find(|line| line.contains(word)).unwrap();
        let long = format!("{line}\n{line}{}", " x".repeat(16 * limits::LINE_BYTES));
        let report = capped(command, text.replacen(line, &long, 1)).text();
        let report = report.split_whitespace().collect::<Vec<_>>().join(" ");
        assert!(report.contains("overlong lines (1)") && report.contains(NOTES), "{report}");
    }
}

#[test]
fn slices_past_the_depth_limit_are_noted_and_the_times_stay_right() {
    if !is_linux() {
        return;
    }
    let mut recording = samples::cold_start();
    let (begin, _) = recording.find_slice("bindApplication").unwrap();
    let nest = [Marker::Begin("recurse".to_owned()), Marker::End].map(|marker| {
        let mut event = recording.events[begin].clone();
        event.kind = EventKind::Marker(Category::App, marker);
        vec![event; 20 * limits::SLICE_DEPTH]
    });
    recording.events.splice(begin + 1..begin + 1, nest.concat());

    let analysis = capped("analyze -f json", trace(&recording)).analysis();
    analysis.assert_launches(&recording.launches).assert_phases(&recording.launches);
    assert_eq!(analysis.launches()[0]["notes"][0]["id"], "slices_too_deep");
}

#[test]
fn a_small_archive_is_read_without_writing_to_disk() {
    if !is_linux() {
        return;
    }
    let (recording, scratch) = (samples::cold_start(), Scratch::new());
    let inner = zip(&[("../escaped", &gzip(&trace(&recording)))]);
    let archive = scratch.file("folder/archive", zip(&[("runs/inner.zip", &inner)]));
    // The first byte written to any file would end the process.
    let mut amsa = amsa_after("ulimit -f 0");
    amsa.current_dir(scratch.path().join("folder")).env("TMPDIR", scratch.path());
    Run::of(amsa.args(["analyze", "-f", "json"]).arg(archive))
        .analysis()
        .assert_launches(&recording.launches);
    for folder in [scratch.path(), &scratch.path().join("folder")] {
        assert_eq!(fs::read_dir(folder).unwrap().count(), 1);
    }
}

/// Returns a table of one launch without its checksum, as if another engine had written it.
fn unsealed_table() -> Vec<u8> {
    const MARK: &[u8] = b"\xffamsa crc32\xff";
    let scratch = Scratch::new();
    let capture = scratch.file("trace", trace(&samples::cold_start()));
    let mut table = amsa()
        .arg("analyze")
        .arg(capture)
        .args(["-f", "parquet"])
        .output()
        .expect("amsa starts")
        .stdout;
    let at = table.windows(MARK.len()).rposition(|it| it == MARK).expect("it has a checksum");
    table.drain(at..at + MARK.len() + 4);
    table
}

#[test]
fn a_huge_size_in_a_parquet_file_allocates_nothing() {
    if !is_linux() {
        return;
    }
    // In Thrift these bytes begin a number or a list, and `huge` encodes about a billion.
    let (openings, huge) = ([0x15, 0x16, 0xfc], [0xfe, 0xff, 0xff, 0xff, 0x07]);
    let (table, scratch) = (unsealed_table(), Scratch::new());
    let (body, tail) = table.split_last_chunk::<8>().unwrap();
    let footer_length = u32::from_le_bytes(*tail.first_chunk().unwrap()) as usize;
    let footer = body.len() - footer_length;
    let mut files = Vec::new();
    for start in (1..body.len()).filter(|&at| openings.contains(&body[at - 1])) {
        let Some(last) = body[start..].iter().position(|&byte| byte < 0x80) else { continue };
        let swollen = [&body[..start], &huge, &body[start + last + 1..]].concat();
        let length = if start > footer { swollen.len() - footer } else { footer_length };
        let file = [&swollen[..], &(length as u32).to_le_bytes(), b"PAR1"].concat();
        files.push(scratch.file(&start.to_string(), file));
    }
    let run = Run::of(under_caps().arg("analyze").args(files));
    assert_refused(&run, &["its data is damaged"]);
    assert!(capped("analyze", table).text().contains(NOTES));
}
