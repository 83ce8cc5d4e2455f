//! The inputs: real ones from the corpus beside the repository, and generated ones. Each is made once.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use amsa_fixtures::{Device, Launch, Perfetto, Work, ms, seconds, us};

pub struct Input {
    pub name: &'static str,
    /// Takes a folder to make it in.
    pub prepare: fn(&Path) -> io::Result<PathBuf>,
    pub suits_peer: bool,
}

pub const ALL: [Input; 10] = [
    Input {
        name: "One Wear trace",
        prepare: |_| one_of(corpus("traces", "cold_none_iter000")?),
        suits_peer: true,
    },
    Input { name: "20 Wear traces, concatenated", prepare: wear_traces, suits_peer: true },
    Input {
        name: "Systrace HTML",
        prepare: |_| one_of(corpus("traces", "systrace.html")?),
        suits_peer: true,
    },
    Input { name: "Logcat", prepare: logcat, suits_peer: false },
    Input {
        name: "Generated, 20 launches",
        prepare: |folder| dense_trace(folder, 20),
        suits_peer: true,
    },
    Input {
        name: "Generated, 200 launches",
        prepare: |folder| dense_trace(folder, 200),
        suits_peer: false,
    },
    Input {
        name: "Sparse, 1,000 launches",
        prepare: |folder| sparse_trace(folder, 1000),
        suits_peer: false,
    },
    Input {
        name: "Sparse, 10,000 launches",
        prepare: |folder| sparse_trace(folder, 10_000),
        suits_peer: false,
    },
    Input {
        name: "Folder of 100 traces",
        prepare: |folder| many_traces(folder, 100),
        suits_peer: false,
    },
    Input {
        name: "Folder of 1,000 traces",
        prepare: |folder| many_traces(folder, 1000),
        suits_peer: false,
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

/// The corpus's UTF-8 logs, six times over.
fn logcat(folder: &Path) -> io::Result<PathBuf> {
    let mut logs = corpus("logcat", "")?;
    logs.retain(|log| {
        log.to_str().is_some_and(|name| !name.contains("utf16") && !name.contains("dumpsys"))
    });
    joined(folder.join("logcat"), logs.iter().cycle().take(6 * logs.len()).map(fs::read))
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

fn sparse_trace(folder: &Path, launches: u64) -> io::Result<PathBuf> {
    let part = |number| Ok(Perfetto::default().write(&device(number).record()));
    joined(folder.join(format!("sparse-{launches}")), (0..launches).map(part))
}

fn many_traces(folder: &Path, count: usize) -> io::Result<PathBuf> {
    let folder = folder.join(format!("traces-{count}"));
    fs::create_dir_all(&folder)?;
    for (number, trace) in corpus("traces", "wear")?.iter().cycle().take(count).enumerate() {
        joined(folder.join(number.to_string()), [trace].into_iter().map(fs::read))?;
    }
    Ok(folder)
}
