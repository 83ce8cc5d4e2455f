//! Checks that a large file does not stay in memory. The test measures its own process's peak.
#![cfg(target_os = "linux")]

use std::fs;
use std::io::Write;

use amsa_parsers::apk::Apk;
use amsa_parsers::dumpsys::Dump;
use amsa_parsers::input::{self, Bytes, Kind};
use amsa_parsers::logcat::{Log, Selection};
use amsa_parsers::trace::Trace;
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipArchive, ZipWriter};

const FILE_BYTES: usize = 64 << 20;

const EVENT: &str = "01-01 00:00:01.000   500   500 I am_proc_bound: [0,4215,com.example]\n";
const DUMP: &str = "ACTIVITY MANAGER ACTIVITIES (dumpsys activity activities)\nDisplay #0\n";

/// Returns the peak resident size since the last call.
fn peak_bytes() -> usize {
    let status = fs::read_to_string("/proc/self/status").expect("Linux has it");
    fs::write("/proc/self/clear_refs", "5").expect("the peak can be reset");
    let kibibytes = status.split_whitespace().skip_while(|&it| it != "VmHWM:").nth(1);
    kibibytes.and_then(|it| it.parse::<usize>().ok()).expect("it has the peak") << 10
}

/// Returns the number of events and dumps that are found after `FILE_BYTES` of filler.
fn read(head: &str, filler: &[u8], tail: &str) -> std::io::Result<(usize, usize)> {
    let mut file = tempfile::NamedTempFile::new()?;
    file.write_all(head.as_bytes())?;
    (0..FILE_BYTES / filler.len()).try_for_each(|_| file.write_all(filler))?;
    file.write_all(tail.as_bytes())?;
    let mut found = (0, 0);
    input::unwrap(Bytes::open(file.path())?, &mut |_, capture| {
        let capture = capture.expect("it is a capture");
        let log = match capture.kind {
            Kind::Perfetto => {
                Trace::survey(&capture, &|_| false).expect("it can be read").log(&Selection::EVENTS)
            }
            _ => Some(Log::read(&capture, &Selection::EVENTS).expect("it can be read")),
        };
        found = (log.map_or(0, |it| it.entries.len()), Dump::read_all(&capture).len());
    });
    Ok(found)
}

/// Returns an APK of `FILE_BYTES`, with a real manifest and many dex files of zeros.
fn large_apk() -> zip::result::ZipResult<tempfile::NamedTempFile> {
    const DEX_BYTES: usize = 2 << 20;
    let small = concat!(env!("CARGO_MANIFEST_DIR"), "/../fixtures/apps/release.apk");
    let mut apk = ZipWriter::new(tempfile::NamedTempFile::new()?);
    apk.raw_copy_file(ZipArchive::new(fs::File::open(small)?)?.by_name("AndroidManifest.xml")?)?;
    for number in 1..=FILE_BYTES / DEX_BYTES {
        let name = if number == 1 { "classes.dex".into() } else { format!("classes{number}.dex") };
        apk.start_file(
            name,
            SimpleFileOptions::default().compression_method(CompressionMethod::Stored),
        )?;
        apk.write_all(&vec![0; DEX_BYTES])?;
    }
    apk.finish()
}

#[test]
fn no_kind_of_capture_stays_in_memory() {
    let words = "word ".repeat(800);
    let (prose, entry) = (format!("{words}\n"), format!("{} Tag: {words}\n", &EVENT[..32]));
    let payload = format!("\x04Tag\0{words}\0");
    let length = (payload.len() as u16).to_le_bytes();
    let record = [&length[..], &[0; 18], payload.as_bytes()].concat();
    let report = "== dumpstate: 2025-01-01 00:00:00\n";
    let sections =
        format!("------ EVENT LOG (logcat) ------\n{EVENT}------ DUMPSYS ------\n{DUMP}");
    // Packets that hold only a timestamp and a sequence.
    let packets = "\n\x04\x40\x01\x50\x01".repeat(100);
    for (name, head, filler, tail, expected) in [
        ("one process's log", "", entry.as_bytes(), EVENT, (1, 0)),
        ("a binary log", "", &record, "", (0, 0)),
        ("a bugreport", report, prose.as_bytes(), &sections, (1, 1)),
        ("a dump after other text", "", prose.as_bytes(), DUMP, (0, 1)),
        ("a trace with a damaged end", &packets, prose.as_bytes(), "", (0, 0)),
    ] {
        peak_bytes();
        assert_eq!(read(head, filler, tail).unwrap(), expected, "{name}");
        let peak = peak_bytes();
        assert!(peak < FILE_BYTES * 3 / 4, "{name}: {} MiB", peak >> 20);
    }

    let apk = large_apk().unwrap();
    peak_bytes();
    Apk::read(&Bytes::open(apk.path()).unwrap()).unwrap();
    let peak = peak_bytes();
    assert!(peak < FILE_BYTES * 3 / 4, "an APK: {} MiB", peak >> 20);
}
