//! Times the whole of `amsa analyze` beside Perfetto's trace processor and `md5sum`.
//!
//! ```sh
//! TRACE_PROCESSOR=/path/to/trace_processor_shell cargo bench --bench speed [-- WORD]
//! ```
//!
//! `WORD` picks the inputs whose names hold it. Without `TRACE_PROCESSOR` that column is left empty.

mod inputs;
mod measure;

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs, io};

use inputs::Input;
use measure::{Measurement, measure};

const PREPARE: &str = "--prepare";

/// What a user of Perfetto runs to get the same answers.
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
    let queries = scratch.join("queries.sql");
    fs::write(&queries, QUERIES)?;
    let peer = env::var_os("TRACE_PROCESSOR").map(PathBuf::from);

    println!("| Input | Size | amsa | Throughput | Cores | Peer | Peer / amsa | amsa / md5sum |");
    println!("|---|---:|---:|---:|---:|---:|---:|---:|");
    for input in chosen() {
        match (input.prepare)(&scratch) {
            Ok(path) => report(input, &path, peer.as_deref(), &queries)?,
            Err(cause) => eprintln!("skipped {}: {cause}", input.name),
        }
    }
    Ok(())
}

fn report(input: &Input, path: &Path, peer: Option<&Path>, queries: &Path) -> io::Result<()> {
    let files = if path.is_dir() { inputs::files_in(path)? } else { vec![path.to_owned()] };
    let bytes = files.iter().map(|file| Ok(file.metadata()?.len())).sum::<io::Result<u64>>()?;
    let amsa = measure(Command::new(env!("CARGO_BIN_EXE_amsa")).arg("analyze").arg(path))?;
    let checksum = measure(Command::new("md5sum").args(&files)).ok();
    let peer = peer.filter(|_| input.suits_peer);
    let peer = peer
        .map(|peer| {
            measure(Command::new(peer).args(["--no-ftrace-raw", "-q"]).args([queries, path]))
        })
        .transpose()?;

    let ratio = |a: Option<Measurement>, b: Option<Measurement>| {
        a.zip(b).map(|(a, b)| format!("{:.1}x", a.seconds / b.seconds)).unwrap_or_default()
    };
    let megabytes = bytes as f64 / 1e6;
    println!(
        "| {} | {megabytes:.1} MB | {amsa} | {:.0} MB/s | {:.1} | {} | {} | {} |",
        input.name,
        megabytes / amsa.seconds,
        amsa.cpu_seconds / amsa.seconds,
        peer.map(|peer| peer.to_string()).unwrap_or_default(),
        ratio(peer, Some(amsa)),
        ratio(Some(amsa), checksum),
    );
    Ok(())
}
