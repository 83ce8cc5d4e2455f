//! Times the whole of `amsa analyze` beside Perfetto's trace processor and `md5sum`.
//!
//! ```sh
//! TRACE_PROCESSOR=/path/to/trace_processor_shell cargo bench --profile dist --bench speed [-- WORD]
//! ```
//!
//! `WORD` picks the inputs whose names hold it. Without `TRACE_PROCESSOR` its columns are left empty.
//! `AMSA` names another binary to time, such as a wheel's or an earlier release.

mod inputs;
mod measure;

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs, io};

use inputs::{Input, Kind};
use measure::{Measurement, Timed, measure};

const PREPARE: &str = "--prepare";

/// What a user of Perfetto runs to get the same answers.
const PATH_QUERIES: &str = "../shared/tools/peer-path.sql";

/// The same without the critical path.
const QUERIES: &str = "
INCLUDE PERFETTO MODULE android.startup.startups;
INCLUDE PERFETTO MODULE android.startup.time_to_display;
INCLUDE PERFETTO MODULE android.startup.startup_breakdowns;
SELECT s.*, t.time_to_initial_display, t.time_to_full_display, b.reason, b.dur
FROM android_startups s
LEFT JOIN android_startup_time_to_display t USING (startup_id)
LEFT JOIN (
  SELECT startup_id, reason, sum(dur) AS dur FROM android_startup_opinionated_breakdown GROUP BY 1, 2
) b USING (startup_id);
";

fn main() -> io::Result<()> {
    let word = env::args().skip(1).find(|argument| !argument.starts_with('-')).unwrap_or_default();
    let scratch = Path::new(env!("CARGO_TARGET_TMPDIR")).join("speed");
    fs::create_dir_all(&scratch)?;
    let chosen = || inputs::ALL.iter().filter(|input| input.name.contains(&word));
    // A child's peak memory starts from its parent's, so another process makes the inputs.
    if env::args().any(|argument| argument == PREPARE) {
        chosen().for_each(|input| drop((input.prepare)(&scratch)));
        return Ok(());
    }
    Command::new(env::current_exe()?).args([PREPARE, &word]).status()?;
    let simple = scratch.join("queries.sql");
    fs::write(&simple, QUERIES)?;
    let queries = [Path::new(env!("CARGO_MANIFEST_DIR")).join(PATH_QUERIES), simple];
    let peer = env::var_os("TRACE_PROCESSOR").map(PathBuf::from);

    println!(
        "| Input | Size | amsa | Cores | Peer | Peer / amsa | Without the path | amsa / md5sum |"
    );
    println!("|---|---:|---:|---:|---:|---:|---:|---:|");
    for input in chosen() {
        match (input.prepare)(&scratch) {
            Ok(path) => report(input, &path, peer.as_deref(), &queries)?,
            Err(cause) => eprintln!("skipped {}: {cause}", input.name),
        }
    }
    Ok(())
}

fn report(
    input: &Input,
    path: &Path,
    peer: Option<&Path>,
    queries: &[PathBuf; 2],
) -> io::Result<()> {
    let files = if path.is_dir() { inputs::files_in(path)? } else { vec![path.to_owned()] };
    let bytes = files.iter().map(|file| Ok(file.metadata()?.len())).sum::<io::Result<u64>>()?;
    let binary = env::var_os("AMSA").unwrap_or(env!("CARGO_BIN_EXE_amsa").into());
    let piped = (input.kind == Kind::Piped).then_some(path);
    let argument = if piped.is_some() { Path::new("-") } else { path };
    let mut amsa = Timed { command: Command::new(binary), piped };
    amsa.command.arg("analyze").arg(argument);
    let checksum = Command::new("md5sum").arg("--version").output().ok().map(|_| {
        let mut command = Command::new("md5sum");
        command.args(&files);
        Timed { command, piped: None }
    });
    let [with_path, simple] = queries.each_ref().map(|queries| {
        let mut command = Command::new(peer.filter(|_| input.kind == Kind::Shared)?);
        command.args(["--no-ftrace-raw", "-q"]).arg(queries).arg(path);
        Some(Timed { command, piped: None })
    });
    let [Some(amsa), checksum, with_path, simple] =
        measure([Some(amsa), checksum, with_path, simple])?
    else {
        return Err(io::Error::other("amsa was not run"));
    };

    let ratio = |a: Option<Measurement>, b: Option<Measurement>| {
        a.zip(b).map(|(a, b)| format!("{:.1}x", a.seconds / b.seconds)).unwrap_or_default()
    };
    println!(
        "| {} | {:.1} MB | {amsa} | {:.1} | {} | {} | {} | {} |",
        input.name,
        bytes as f64 / 1e6,
        amsa.cpu_seconds / amsa.seconds,
        with_path.map(|peer| peer.to_string()).unwrap_or_default(),
        ratio(with_path, Some(amsa)),
        ratio(simple, Some(amsa)),
        ratio(Some(amsa), checksum),
    );
    Ok(())
}
