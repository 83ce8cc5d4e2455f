//! The inputs: real ones from the corpus beside the repository, and generated ones. Each is made once.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use amsa_fixtures::{Buffer, Device, Launch, Logcat, Perfetto, Work, ms, seconds, us};
use flate2::Compression;
use flate2::read::{GzEncoder, ZlibEncoder};

pub struct Input {
    pub name: &'static str,
    /// Takes a folder to make it in.
    pub prepare: fn(&Path) -> io::Result<PathBuf>,
    pub kind: Kind,
}

#[derive(PartialEq)]
pub enum Kind {
    Plain,
    /// The peer is timed on it too.
    Shared,
    /// It comes through standard input.
    Piped,
}

pub const ALL: &[Input] = &[
    Input {
        name: "One Wear trace",
        prepare: |_| one_of(corpus("traces", "cold_none_iter000")?),
        kind: Kind::Shared,
    },
    Input { name: "20 Wear traces, concatenated", prepare: wear_traces, kind: Kind::Shared },
    Input { name: "The same in zlib packets", prepare: zlib_packets, kind: Kind::Shared },
    Input {
        name: "Systrace HTML",
        prepare: |_| one_of(corpus("traces", "systrace.html")?),
        kind: Kind::Shared,
    },
    Input { name: "A phone-shaped trace", prepare: phone_trace, kind: Kind::Shared },
    Input { name: "Logcat", prepare: |folder| logcat(folder, 6), kind: Kind::Plain },
    Input {
        name: "One log of 30,000 launches",
        prepare: |folder| long_log(folder.join("launches"), Buffer::DEFAULT),
        kind: Kind::Plain,
    },
    Input {
        name: "30,000 launches with their events",
        prepare: |folder| long_log(folder.join("launches-events"), Buffer::ALL),
        kind: Kind::Plain,
    },
    Input { name: "1 GB log, piped", prepare: |folder| logcat(folder, 48), kind: Kind::Piped },
    Input {
        name: "1 GB log, gzipped",
        prepare: |folder| gzipped(&logcat(folder, 48)?),
        kind: Kind::Plain,
    },
    Input {
        name: "1 GB trace, piped",
        prepare: |folder| dense_trace(folder, 200),
        kind: Kind::Piped,
    },
    Input {
        name: "1 GB trace, gzipped",
        prepare: |folder| gzipped(&dense_trace(folder, 200)?),
        kind: Kind::Plain,
    },
    Input { name: "1 GB of track events", prepare: track_events, kind: Kind::Plain },
    Input {
        name: "Generated, 20 launches",
        prepare: |folder| dense_trace(folder, 20),
        kind: Kind::Shared,
    },
    Input {
        name: "Generated, 200 launches",
        prepare: |folder| dense_trace(folder, 200),
        kind: Kind::Plain,
    },
    Input {
        name: "Sparse, 1,000 launches",
        prepare: |folder| sparse_trace(folder, 1000),
        kind: Kind::Plain,
    },
    Input {
        name: "Sparse, 10,000 launches",
        prepare: |folder| sparse_trace(folder, 10_000),
        kind: Kind::Plain,
    },
    Input {
        name: "Folder of 100 traces",
        prepare: |folder| many_traces(folder, 100),
        kind: Kind::Plain,
    },
    Input {
        name: "Folder of 1,000 traces",
        prepare: |folder| many_traces(folder, 1000),
        kind: Kind::Plain,
    },
];

pub fn files_in(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut files =
        folder.read_dir()?.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>()?;
    files.sort();
    Ok(files)
}

fn corpus(folder: &str, word: &str) -> io::Result<Vec<PathBuf>> {
    let mut files =
        files_in(&Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/corpus").join(folder))?;
    files.retain(|file| {
        file.to_str().is_some_and(|name| name.contains(word) && !name.ends_with(".json"))
    });
    Ok(files)
}

fn one_of(files: Vec<PathBuf>) -> io::Result<PathBuf> {
    files.into_iter().next().ok_or(io::ErrorKind::NotFound.into())
}

/// A file of these parts, unless it is there from an earlier run.
fn joined(path: PathBuf, parts: impl Iterator<Item = io::Result<Vec<u8>>>) -> io::Result<PathBuf> {
    if !path.exists() {
        let draft = path.with_extension("draft");
        let mut file = File::create(&draft)?;
        for part in parts {
            file.write_all(&part?)?;
        }
        fs::rename(draft, &path)?;
    }
    Ok(path)
}

fn wear_traces(folder: &Path) -> io::Result<PathBuf> {
    let in_time_order =
        [corpus("traces", "cold_none")?, corpus("traces", "cold_baselineprofile")?].concat();
    joined(folder.join("wear"), in_time_order.iter().map(fs::read))
}

/// The corpus's UTF-8 logs, so many times over.
fn logcat(folder: &Path, times: usize) -> io::Result<PathBuf> {
    let mut logs = corpus("logcat", "")?;
    logs.retain(|log| {
        log.to_str().is_some_and(|name| !name.contains("utf16") && !name.contains("dumpsys"))
    });
    joined(
        folder.join(format!("logcat-{times}")),
        logs.iter().cycle().take(times * logs.len()).map(fs::read),
    )
}

fn gzipped(plain: &Path) -> io::Result<PathBuf> {
    let content =
        std::iter::once_with(|| all_of(GzEncoder::new(File::open(plain)?, Compression::fast())));
    joined(plain.with_extension("gz"), content)
}

fn all_of(mut reader: impl Read) -> io::Result<Vec<u8>> {
    let mut all = Vec::new();
    reader.read_to_end(&mut all).map(|_| all)
}

/// As Perfetto compresses a trace: whole packets, about 512 KiB of them to a stream.
fn zlib_packets(folder: &Path) -> io::Result<PathBuf> {
    const PACKET: &[u8] = &[0x0a];
    const COMPRESSED_PACKETS: &[u8] = &[0x92, 0x03];
    let field = |tag: &[u8], body: &[u8]| {
        let length = [0, 7, 14, 21]
            .map(|shift| (body.len() >> shift) as u8 & 0x7f | u8::from(shift < 21) << 7);
        [tag, &length, body].concat()
    };
    let trace = fs::read(wear_traces(folder)?)?;
    let (mut streams, mut start, mut end) = (Vec::new(), 0, 0);
    while end < trace.len() {
        let digits = 1 + trace[end + 1..].iter().take_while(|&&it| it >= 0x80).count();
        let length =
            trace[end + 1..][..digits].iter().rfold(0, |sum, it| sum << 7 | usize::from(it & 0x7f));
        end += 1 + digits + length;
        if end - start >= 512 << 10 || end == trace.len() {
            streams.push(&trace[std::mem::replace(&mut start, end)..end]);
        }
    }
    let packet = |plain| {
        let stream = all_of(ZlibEncoder::new(plain, Compression::default()))?;
        Ok(field(PACKET, &field(COMPRESSED_PACKETS, &stream)))
    };
    joined(folder.join("wear-zlib"), streams.into_iter().map(packet))
}

/// Forty million of them, on one thread and 128 ns apart.
fn track_events(folder: &Path) -> io::Result<PathBuf> {
    const THREAD_TRACK: &[u8] = b"\x0a\x0d\x50\x63\xe2\x03\x08\x08\x09\x22\x04\x08\x07\x10\x07";
    let event = |number: u64| {
        let time = [0, 7, 14, 21, 28].map(|shift| ((number << 7) >> shift) as u8 | 0x80);
        let edge = [1 + (number % 2) as u8];
        [
            &b"\x0a\x17\x40"[..],
            &time,
            b"\x01\x50\x63\x5a\x0c\x48",
            &edge,
            b"\x58\x09\xba\x01\x05frame",
        ]
        .concat()
    };
    let parts =
        (0..400).map(|part| (part * 100_000..(part + 1) * 100_000).flat_map(event).collect());
    joined(folder.join("track-events"), [THREAD_TRACK.to_vec()].into_iter().chain(parts).map(Ok))
}

fn device(number: u64) -> Device {
    let work = [Work::section(
        "Database.open",
        [Work::Run(ms(30)), Work::WaitForIo(ms(20)), Work::BinderCall(ms(5))],
    )];
    let launch =
        Launch::cold("com.example.notes").on_application_create(work).fully_drawn_after(ms(150));
    Device::new(34).uptime(seconds(1000 + 5 * number)).launch(launch)
}

/// A launch every five seconds, in a megabyte a second: about the density of the real traces.
fn dense_trace(folder: &Path, launches: u64) -> io::Result<PathBuf> {
    let part = |number| {
        Ok(Perfetto::default().write(&device(number).record().with_background(seconds(5), us(255))))
    };
    joined(folder.join(format!("dense-{launches}")), (0..launches).map(part))
}

/// One launch in 20 s of a phone with eight CPUs and over 1,200 threads.
fn phone_trace(folder: &Path) -> io::Result<PathBuf> {
    // A device writes no flags on its events.
    let format = Perfetto { interrupt_flags: false, ..Perfetto::default() };
    let recording = || device(0).record().with_phone_background(seconds(20), us(50));
    joined(folder.join("phone"), std::iter::once_with(|| Ok(format.write(&recording()))))
}

fn sparse_trace(folder: &Path, launches: u64) -> io::Result<PathBuf> {
    let part = |number| Ok(Perfetto::default().write(&device(number).record()));
    joined(folder.join(format!("sparse-{launches}")), (0..launches).map(part))
}

/// Each launch has three lines of text, and about twenty events.
fn long_log(path: PathBuf, buffers: &'static [Buffer]) -> io::Result<PathBuf> {
    let logcat = Logcat { buffers, dividers: false, ..Logcat::default() };
    let part = |number: u64| {
        let device = Device::new(34).uptime(seconds(1000 + 5 * number));
        let launch = Launch::cold("com.example.notes").pid(5000 + (number % 25_000) as u32);
        Ok(logcat.write(&device.launch(launch).record()).into_bytes())
    };
    joined(path, (0..30_000).map(part))
}

fn many_traces(folder: &Path, count: usize) -> io::Result<PathBuf> {
    let folder = folder.join(format!("traces-{count}"));
    fs::create_dir_all(&folder)?;
    for (number, trace) in corpus("traces", "wear")?.iter().cycle().take(count).enumerate() {
        joined(folder.join(number.to_string()), [trace].into_iter().map(fs::read))?;
    }
    Ok(folder)
}
